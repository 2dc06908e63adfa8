"""Compiles a user's model, written with any supported modelling library, to a `Program`."""

import sys
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pulp

from optgap.core.arrays import Floats
from optgap.core.errors import InputError
from optgap.models.linear import from_pulp
from optgap.models.linear.modellers import from_mip, translator
from optgap.problems.linear.program import Program


class Compiled(NamedTuple):
    """A Pyomo or PuLP model as a program, with the means to put a solution back into the model."""

    program: Program
    variables: list[Any]
    """The model's own variable for each column. None for an auxiliary column, which is added to
    state a domain such as "a multiple of 5"."""

    def load(self, values: Floats) -> None:
        """Put a solution into the model, with whole values for its integer variables."""
        rounded = np.where(self.program.integer, np.round(values), values)
        for variable, value in zip(self.variables, rounded.tolist(), strict=True):
            if isinstance(variable, pulp.LpVariable):
                variable.varValue = value
            elif variable is not None and not variable.fixed:
                variable.set_value(value, skip_validation=True)


def compile_model(
    model: object, objective: object = None, origins: from_pulp.Origins | None = None
) -> Compiled:
    """Compile a Pyomo or PuLP model. Raises InputError for a part that is not exactly linear.

    `objective` picks one of a Pyomo model's objectives, active or not. `origins` says which PuLP
    variables were declared together.
    """
    if isinstance(model, pulp.LpProblem):
        return Compiled(*from_pulp.translate(model, origins or {}))
    if _is_pyomo(model):
        from optgap.models.linear import from_pyomo

        return Compiled(*from_pyomo.translate(model, objective))
    raise InputError(f"expected a Pyomo ConcreteModel or a PuLP LpProblem, found {model!r:.80}")


def build_program(build: Callable[[], object]) -> Program:
    """Call `build`, and compile the model that it returns.

    The call is watched for what a finished model does not show: which PuLP variables were declared
    together, and whether python-mip was given lazy constraints.
    """
    with from_pulp.watching_variables() as origins, from_mip.watching_lazy_rows():
        model = build()
    if translate := translator(model):
        return translate(model)
    if not (isinstance(model, pulp.LpProblem) or _is_pyomo(model)):
        raise InputError(
            "expected a Pyomo ConcreteModel or a PuLP LpProblem, or a model of gurobipy, docplex, "
            f"python-mip, OR-Tools' linear solver, PySCIPOpt or highspy, found {model!r:.80}"
        )
    return compile_model(model, origins=origins).program


def _is_pyomo(model: object) -> bool:
    """Pyomo is slow to import, and whoever has made a model with it has imported it."""
    blocks = sys.modules.get("pyomo.core.base.block")
    return blocks is not None and isinstance(model, blocks.BlockData)
