"""Whether a big M is too small: the same model with a larger one has a better plan."""

import math
from functools import lru_cache
from typing import NamedTuple

from optgap.core.values import Objective, as_levels
from optgap.engine.linear.record import problem_of_model
from optgap.engine.plugins.faults import agrees, spell
from optgap.engine.result import Result
from optgap.engine.settings import Settings
from optgap.problems.linear.big_m import BigM, big_m_rows, either_or_rows, enlarged
from optgap.problems.linear.checker import check
from optgap.problems.linear.instance import ModelInstance, Values
from optgap.problems.linear.program import Program
from optgap.problems.linear.row_text import named_row
from optgap.validation.checks.cases import levels_of, uninterrupted

_ROWS_SHOWN = 3
_FURTHER_FACTORS = (100, 200)
"""The enlarged M is multiplied by these in two more solves, to tell it from a real amount."""


class SmallM(NamedTuple):
    """A plan that only the size of M shuts out."""

    objective: float
    optimum: float | None
    """The unchanged model's optimum, or its bound if that is unproven. None if it has no plan."""
    plan: Values
    rows: tuple[str, ...]
    """The rows that the plan breaks although they are switched off, as text with their values."""

    @property
    def summary(self) -> str:
        own = "no plan" if self.optimum is None else f"none better than {spell([self.optimum])}"
        value = spell([self.objective])
        return f"with a larger M the model has a plan of value {value}, and as it stands {own}"


@lru_cache(maxsize=64)
def model_alone(instance: ModelInstance, seconds: float) -> Result:
    """What the solver makes of the model, with no start from a decoder."""
    settings = Settings(time_limit=seconds, warm_start=False, certificate=False)
    return uninterrupted(problem_of_model(instance), instance, "model", settings)


def too_small_m(
    instance: ModelInstance, seconds: float, known: tuple[str, Objective | None] | None = None
) -> SmallM | None:
    """Solve the model with a larger M in each either-or row that can bind while it is off.

    Parameters
    ----------
    seconds
        The time limit of each solve.
    known
        The model's own status and bound, if it has been solved.
    """
    program = instance.program
    rows = either_or_rows(program, big_m_rows(program))
    if not any(row.needed(program.lower, program.upper) > row.value for row in rows):
        return None
    if known is None:
        own = model_alone(instance, seconds)
        known = own.status, own.bound
    status, bound = known
    if bound is None and status != "infeasible":
        return None
    limit = None if bound is None else as_levels(bound)[0]
    wider = enlarged(program, rows)
    if not _can_bind(wider, rows, limit):
        return None
    found = model_alone(instance.replace(program=wider), seconds)
    if not isinstance(found.plan, Values):
        return None
    (value,) = levels_of(found)
    if limit is not None and not _is_better(program, value, limit):
        return None
    if found.proof and _is_an_amount(instance, rows, value, seconds):
        return None
    values = found.plan.vector(program)
    broken = check(program, values).broken_rows[:_ROWS_SHOWN]
    texts = tuple(named_row(program, row, values) for row in broken)
    return SmallM(value, limit, found.plan, texts) if texts else None


def _is_an_amount(
    instance: ModelInstance, rows: list[BigM], optimum: float, seconds: float
) -> bool:
    """Whether the optimum keeps improving as M grows, so that M is real data and no big M.

    A big M stops mattering at some size. A real amount, such as a saved setup time, never does.
    """
    for factor in _FURTHER_FACTORS:
        wider = enlarged(instance.program, rows, factor)
        values = levels_of(model_alone(instance.replace(program=wider), seconds))
        if not (values and _is_better(wider, values[0], optimum)):
            return False
        optimum = values[0]
    return True


def _is_better(program: Program, value: float, other: float) -> bool:
    return not agrees(value, other) and (value > other) == program.maximize


def _can_bind(wider: Program, rows: list[BigM], limit: float | None) -> bool:
    """Whether some plan of the wider model that is as good as `limit` may need more than M."""
    from optgap.models.linear.formulation import matrix_of
    from optgap.models.solvers.propagation import implied_bounds

    cutoff = math.inf if limit is None else -limit if wider.maximize else limit
    bounds = implied_bounds(matrix_of(wider), cutoff)
    return bounds is not None and any(row.needed(*bounds) > row.value for row in rows)
