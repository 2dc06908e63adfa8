"""Choosing the code that runs a solver, and testing that the solver works on this machine."""

import re
from collections.abc import Callable, Mapping
from functools import cache, partial

import numpy as np

from optgap.core.clock import Clock
from optgap.core.errors import SolverError, SolverUnavailableError
from optgap.models.solvers import highs
from optgap.models.solvers.matrix import Matrix
from optgap.models.solvers.request import Option, Outcome, Request, Tuning
from optgap.problems.linear.sparse_rows import SparseRows

_CUTS_PLANS_OFF = re.compile(
    r"cutoff|^cuto|objective_bound|objlimit|objllim|objulim|objdiff|^inc(r|$)|solve_relaxation"
    r"|^max(im|$)|objsense|modelsense"
)
"""Options with which a solver's 'optimal' or 'infeasible' is about another model."""


def back_end(solver: str) -> Callable[[Matrix, Request], Outcome]:
    """The function that runs a solver. PuLP or Pyomo is imported only for one that needs it."""
    if solver == "highs":
        return highs.solve
    if solver == "cbc":
        from optgap.models.solvers import cbc

        return cbc.solve
    from optgap.models.solvers import through_pyomo

    return partial(through_pyomo.solve, solver)


def check_solver(solver: str, options: Mapping[str, Option]) -> None:
    """Raise SolverUnavailableError unless the solver runs, and takes these options."""
    for name in options:
        if _CUTS_PLANS_OFF.search(name.lower()):
            raise SolverUnavailableError(
                f"the solver option {name} can cut off the optimum, so nothing would be proven"
            )
    if reason := _trial(solver, tuple(options.items())):
        raise SolverUnavailableError(reason)


def available(solver: str) -> bool:
    """Whether the solver is installed, licensed and able to solve a tiny model."""
    return _trial(solver, ()) is None


@cache
def _trial(solver: str, options: tuple[tuple[str, Option], ...]) -> str | None:
    """Why the solver cannot solve a model of one variable, if it cannot."""
    one = np.ones(1)
    tiny = Matrix.from_arrays(
        cost=one,
        rows=SparseRows(2 * one, np.array([0]), np.array([0, 1]), width=1),
        row_lower=one,
        row_upper=one * np.inf,
        lower=one * 0,
        upper=one * 3,
        integer=one > 0,
    )
    try:
        back_end(solver)(tiny, Request(Clock(30), tuning=Tuning(dict(options))))
    except (SolverUnavailableError, SolverError) as error:
        return str(error)
    return None
