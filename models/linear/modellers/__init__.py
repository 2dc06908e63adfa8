"""Models of gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt and highspy as programs.

Each is asked for its columns and rows, since its files round numbers, change names and leave
parts out. None is a dependency, so their classes are known by name and their objects are `Any`.
"""

from collections.abc import Callable
from typing import Any

from optgap.models.linear.modellers import (
    from_docplex,
    from_gurobi,
    from_highs,
    from_mip,
    from_ortools,
    from_scip,
)
from optgap.problems.linear.program import Program

_TRANSLATORS: dict[tuple[str, str], Callable[[Any], Program]] = {
    ("gurobipy", "Model"): from_gurobi.translate,
    ("docplex", "Model"): from_docplex.translate,
    ("mip", "Model"): from_mip.translate,
    ("ortools", "Solver"): from_ortools.translate,
    ("ortools", "Model"): from_ortools.translate,
    ("pyscipopt", "Model"): from_scip.translate,
    ("highspy", "_Highs"): from_highs.translate,
}
"""By the package and name of the model's class, or of one that it derives from."""


def translator(model: object) -> Callable[[Any], Program] | None:
    """The function that takes this model, if it is of one of these modellers."""
    kinds = ((kind.__module__.partition(".")[0], kind.__name__) for kind in type(model).__mro__)
    return next((_TRANSLATORS[kind] for kind in kinds if kind in _TRANSLATORS), None)
