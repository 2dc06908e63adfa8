"""Translates models of gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt and highspy to programs.

Each library is asked for its columns and rows, since the files that it exports round numbers,
change names and leave parts out. None is a dependency, so their classes are recognised by name and
their objects are `Any`.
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
    ("ortools.linear_solver", "Solver"): from_ortools.translate,
    ("ortools.linear_solver", "Model"): from_ortools.translate,
    ("pyscipopt", "Model"): from_scip.translate,
    ("highspy", "_Highs"): from_highs.translate,
}
"""By the package and name of the model's class, or of one that it derives from."""


def translator(model: object) -> Callable[[Any], Program] | None:
    """The function that translates this model, or None if it is from none of these libraries."""
    classes = [(f"{kind.__module__}.", kind.__name__) for kind in type(model).__mro__]
    found = (
        translate
        for (package, name), translate in _TRANSLATORS.items()
        if any(module.startswith(f"{package}.") and own == name for module, own in classes)
    )
    return next(found, None)
