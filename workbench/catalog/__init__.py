"""The table of problems."""

import importlib
import math
import sys
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

from optgap.catalog.own import (
    BUILT_IN,
    add,
    check_name,
    load_problem_file,
    problem_file,
    registered,
)
from optgap.engine.linear.building import Recipe
from optgap.engine.linear.record import RegisteredModel, model_problem
from optgap.engine.problem import Problem
from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["BUILT_IN", "load_problem_file", "problem_file", "register", "register_model"]


def register(problem: Problem) -> Problem:
    """Add a problem of your own, or replace one that you added.

    With a decoder it gets the generic metaheuristics, which the returned record includes.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"register takes an optgap.Problem, not {problem!r:.40}")
    return add(problem, sys._getframe(1))


def register_model(
    name: str,
    model: Callable[[Any], Any],
    *,
    read: Callable[[Path], Any] | None = None,
    generate: Callable[[Any, int], Any] | None = None,
    build_limit: float = 60.0,
) -> Problem:
    """Add the problem that `model(data)` defines by returning a linear model.

    It may be of Pyomo, PuLP, gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt or highspy.

    `data` is any object. `read(path)` makes it from a file of yours, and `generate(rng, size)`
    makes small ones, of size 1 to 5, for `validate`. All three run in another process, and count
    as hung ten seconds after `build_limit` for one instance.
    """
    check_name(name)
    if not (isinstance(build_limit, Real) and 0 < build_limit < math.inf):
        raise InputError(f"build_limit: must be a positive number of seconds, not {build_limit}")
    recipe = Recipe(name, model, read, generate, build_limit)
    recipe.check()
    return add(RegisteredModel.of(recipe), sys._getframe(1))


def problem_names() -> list[str]:
    return [*BUILT_IN, *registered()]


def get_problem(name: object) -> Problem:
    if isinstance(name, str) and name in BUILT_IN:
        return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PROBLEM
    if isinstance(name, str) and name == FILE_PROBLEM:
        return model_problem(name)
    if not isinstance(name, str) or name not in registered():
        raise InputError(f"unknown problem {name!r:.40}; there are: {', '.join(problem_names())}")
    return registered()[name]


def problem_of(instance: Instance) -> Problem:
    if isinstance(instance, ModelInstance):  # it may be minimised or maximised
        return model_problem(instance.problem, instance.program.maximize)
    return get_problem(instance.problem)


def all_problems() -> list[Problem]:
    return [get_problem(name) for name in problem_names()]


def problems_table() -> "pd.DataFrame":
    """Every problem, method, suite, bundled instance and reproduction, one a row."""
    import pandas as pd

    rows = [(p.name, *entry) for p in all_problems() for entry in _entries(p)]
    return pd.DataFrame(rows, columns=["problem", "kind", "name", "summary"])


def _entries(problem: Problem) -> list[tuple[str, str, str]]:
    exact = {
        "tight": "the strongest MILP, started from the best heuristic",
        "paper": "the paper's MILP, with only the repairs that correctness needs",
        "model": "your MILP",
        "enumerate": "brute force, for tiny instances",
    }
    title = f"{problem.summary} ({problem.source})" if problem.source else problem.summary
    entries = [("problem", problem.name, title)]
    entries += [("method", name, exact.get(name, "a MILP")) for name in problem.exact_methods]
    entries += [("method", name, h.summary) for name, h in problem.heuristics.items()]
    for name, suite in problem.suites.items():
        if suite.needs_data:
            entries.append(("suite", name, f"{suite.summary}; needs --data"))
        else:
            members = list(suite.cases(None))
            entries.append(("suite", name, f"{suite.summary}: {members[0]} to {members[-1]}"))
    entries += [("instance", name, "") for name in problem.examples]
    entries += [("reproduce", name, r.summary) for name, r in problem.reproductions.items()]
    return entries
