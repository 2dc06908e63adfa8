"""The problems by name: the built-in ones, and those that users register.

Each built-in problem's record is the `PROBLEM` of the module of its name, which is imported only
when the problem is asked for.
"""

import importlib
import math
import sys
from collections.abc import Callable
from numbers import Real
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from optgap.catalog.own import (
    BUILT_IN,
    add_problem,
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

__all__ = [
    "BUILT_IN",
    "get_problem",
    "load_problem_file",
    "problem_file",
    "register",
    "register_model",
]


def register(problem: Problem) -> Problem:
    """Add a problem of your own from its whole record, or replace one that you added.

    `register_model` is enough for most problems. A record gives an evaluator that is independent of
    any model, several formulations, a lexicographic objective and brute force.

    Parameters
    ----------
    problem
        The record. It needs at least one of ``candidates``, ``decoders``, ``formulations`` and
        ``heuristics``. Its name must be the default of its instances' field ``problem``.

    Returns
    -------
    Problem
        The record as registered. With a decoder, it has gained the generic metaheuristics.

    Raises
    ------
    InputError
        If the name is malformed or built in, or the record has no method.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"register takes an optgap.Problem, not {problem!r:.40}")
    return add_problem(problem, sys._getframe(1))


def register_model(
    name: str,
    model: Callable[[Any], object],
    *,
    read: Callable[[Path], object] | None = None,
    generate: Callable[[np.random.Generator, int], object] | None = None,
    build_limit: float = 60.0,
    decode: Callable[[Any, Any], object] | None = None,
    permutation: Callable[[Any], int] | None = None,
    keys: Callable[[Any], int] | None = None,
) -> Problem:
    """Add the problem that your linear model defines, or replace one of the same name.

    Its one exact method is called ``"model"``. All your functions run in another process. The model
    is built once for each instance, outside any time limit.

    Parameters
    ----------
    name
        The problem's name, of lower-case letters, digits, ``-`` and ``_``.
    model
        ``model(data)`` returns a minimised or maximised model of Pyomo, PuLP, gurobipy, docplex,
        python-mip, OR-Tools, PySCIPOpt or highspy. The data are any object that can be pickled.
    read
        ``read(path)`` makes the data from a file of yours. Raise `InputError` for a bad one.
    generate
        ``generate(rng, size)`` makes random data with a numpy generator. `validate` asks for the
        sizes 1 to 5, and `generate` for any.
    build_limit
        The seconds that those three have for one instance. Ten seconds later they count as hung.
    decode
        ``decode(data, solution)`` returns a pair of the values by the model's names and their
        objective, or None for no plan. With it the problem gets ``"best"``, ``"random"`` and the
        generic metaheuristics, the solver gets a first plan, and `validate` checks the decoder and
        the model against each other. It needs one of ``permutation`` and ``keys``.
    permutation
        ``permutation(data)`` gives n, and a solution is a list that orders 0 to n - 1.
    keys
        ``keys(data)`` gives n, and a solution is an array of n random keys in [0, 1).

    Returns
    -------
    Problem
        The record of the new problem.

    Raises
    ------
    InputError
        If the name is malformed or built in, a function takes the wrong arguments, or ``decode``
        does not come with exactly one of ``permutation`` and ``keys``. The functions are first
        called when an instance is made, where a crash or hang is a `PluginFault`.

    Examples
    --------
    >>> import optgap, pulp
    >>> def knapsack(data):
    ...     model = pulp.LpProblem("knapsack", pulp.LpMaximize)
    ...     items = range(len(data["value"]))
    ...     take = [model.add_variable(f"take_{i}", cat="Binary") for i in items]
    ...     model += pulp.lpDot(data["value"], take)
    ...     model += pulp.lpDot(data["weight"], take) <= data["capacity"]
    ...     return model
    >>> problem = optgap.register_model("knapsack", knapsack)
    >>> data = {"value": [6, 5, 4], "weight": [4, 3, 2], "capacity": 5}
    >>> result = optgap.solve(data, problem="knapsack")
    >>> result.status, result.objective
    ('optimal', 9)
    """
    check_name(name)
    if not (isinstance(build_limit, Real) and 0 < build_limit < math.inf):
        raise InputError(f"build_limit: must be a positive number of seconds, not {build_limit}")
    recipe = Recipe(name, model, read, generate, build_limit, decode, permutation, keys)
    recipe.check()
    return add_problem(RegisteredModel.of(recipe), sys._getframe(1))


def problem_names() -> list[str]:
    """The built-in problems' names, and then the registered ones'. No record is imported."""
    return [*BUILT_IN, *registered()]


def get_problem(name: object) -> Problem:
    """Look up a problem's record.

    Parameters
    ----------
    name
        A built-in or registered problem's name, or ``"milp"`` for the problem of model files.

    Returns
    -------
    Problem
        The record, with the problem's evaluator, formulations, heuristics and suites.

    Raises
    ------
    InputError
        If there is no such problem.

    Examples
    --------
    >>> from optgap.catalog import get_problem
    >>> get_problem("albp").levels
    ('CT1', 'f2')
    """
    if isinstance(name, str) and name in BUILT_IN:
        return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PROBLEM
    if isinstance(name, str) and name == FILE_PROBLEM:
        return model_problem(name)
    if not isinstance(name, str) or name not in registered():
        raise InputError(f"unknown problem {name!r:.40}; there are: {', '.join(problem_names())}")
    return registered()[name]


def problem_of(instance: Instance) -> Problem:
    """The record to solve this instance with."""
    if isinstance(instance, ModelInstance):  # only the built model says if it is maximised
        return problem_of_model(instance)
    return get_problem(instance.problem)


def all_problems() -> list[Problem]:
    return [get_problem(name) for name in problem_names()]


def problems_table() -> "pd.DataFrame":
    """List every problem, method, suite, bundled instance and reproducible table.

    Returns
    -------
    pandas.DataFrame
        What ``optgap list`` shows, with the columns ``problem``, ``kind``, ``name`` and
        ``summary``. The kinds are ``problem``, ``method``, ``suite``, ``instance`` and
        ``reproduce``.

    Examples
    --------
    >>> import optgap
    >>> table = optgap.problems_table()
    >>> table.query("problem == 'albp' and kind == 'method'")["name"].tolist()[:3]
    ['tight', 'paper', 'enumerate']
    """
    import pandas as pd

    rows = [(p.name, *row) for p in all_problems() for row in _table_rows(p)]
    return pd.DataFrame(rows, columns=["problem", "kind", "name", "summary"])


def _table_rows(problem: Problem) -> list[tuple[str, str, str]]:
    """The kind, name and summary of each thing that the problem offers."""
    exact = {
        "tight": "the strongest MILP, started from the best heuristic",
        "paper": "the paper's MILP, with only the repairs that correctness needs",
        "model": "your MILP",
        "enumerate": "brute force, for tiny instances",
    }
    title = f"{problem.summary} ({problem.source})" if problem.source else problem.summary
    rows = [("problem", problem.name, title)]
    rows += [("method", name, exact.get(name, "a MILP")) for name in problem.exact_methods]
    rows += [("method", name, h.summary) for name, h in problem.heuristics.items()]
    for name, suite in problem.suites.items():
        if suite.needs_data:
            rows.append(("suite", name, f"{suite.summary}; needs --data"))
        else:
            members = list(suite.cases(None))
            rows.append(("suite", name, f"{suite.summary}: {members[0]} to {members[-1]}"))
    rows += [("instance", name, "") for name in problem.examples]
    rows += [("reproduce", name, r.summary) for name, r in problem.reproductions.items()]
    return rows
