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
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.engine.linear.building import Recipe
from optgap.engine.linear.record import RegisteredModel, model_problem, problem_of_model
from optgap.engine.problem import Problem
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
    decode: Callable[[Any, Any], Any] | None = None,
    permutation: Callable[[Any], int] | None = None,
    keys: Callable[[Any], int] | None = None,
) -> Problem:
    """Add the problem that `model(data)` defines by returning a linear model.

    It may be of Pyomo, PuLP, gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt or highspy.

    `data` is any object. All your functions run in another process.

    Parameters
    ----------
    name
        Lower-case letters, digits, - and _.
    model
        `model(data)` returns the model.
    read
        `read(path)` makes the data from a file of yours.
    generate
        `generate(rng, size)` makes small data, of size 1 to 5, for `validate`.
    build_limit
        The seconds that those three have for one instance. Ten seconds later they count as hung.
    decode
        `decode(data, solution)` returns values by the model's names and their objective, or None
        for no plan. With it the problem gets `best`, `random` and the generic metaheuristics, the
        solver gets a first plan, and `validate` holds the decoder against the model.
    permutation
        `permutation(data)` gives n, and a solution is a list that orders 0 to n - 1.
    keys
        In its place: `keys(data)` gives n, and a solution is an array of n keys in [0, 1).
    """
    check_name(name)
    if not (isinstance(build_limit, Real) and 0 < build_limit < math.inf):
        raise InputError(f"build_limit: must be a positive number of seconds, not {build_limit}")
    recipe = Recipe(name, model, read, generate, build_limit, decode, permutation, keys)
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
        return problem_of_model(instance)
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
