"""The one formulation of a problem that a model defines."""

import numpy as np

from optgap.core.decimals import decimal_places
from optgap.core.values import common_unit
from optgap.engine.linear.completing import without_gain_from_tolerance
from optgap.models.formulation import Formulation
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.checker import check
from optgap.problems.linear.instance import ModelInstance, Values


def _read_plan(instance: ModelInstance, matrix: Matrix) -> Values:
    """The solver's solution as a plan. Unlike a user's, it may not rely on the tolerance."""
    program = instance.program
    plan = Values.of(program, matrix.values())
    report = check(program, plan.vector(program))
    if report.leaning:
        plan = without_gain_from_tolerance(program, plan)
        report = check(program, plan.vector(program))
    if report.needs_tolerance and not report.violations:
        return plan.model_copy(update={"conflict": ("it holds only within the tolerances",)})
    return plan


def _step(instance: ModelInstance, level: int) -> float | None:
    """A unit of which every objective value is a whole multiple, if there is one."""
    program = instance.program
    if program.cost[~program.integer].any():
        return None
    prices = np.unique(np.abs([*program.cost, program.offset]))
    decimals = decimal_places(prices)
    unit = None if decimals is None else common_unit(prices, decimals)
    return None if unit is None else float(unit)


FORMULATIONS = {
    "model": Formulation(
        build=lambda instance, known: matrix_of(instance.program),
        read_plan=_read_plan,
        write_plan=lambda instance, matrix, plan: matrix.load(plan.vector(instance.program)),
        step=_step,
        plan_is_values=True,
    )
}
