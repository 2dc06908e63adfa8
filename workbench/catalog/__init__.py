"""The table of problems."""

import importlib
from typing import TYPE_CHECKING

from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.validation.problem import Problem

if TYPE_CHECKING:
    import pandas as pd

__all__: list[str] = []

BUILT_IN = ("albp",)


def problem_names() -> list[str]:
    return list(BUILT_IN)


def get_problem(name: object) -> Problem:
    if not isinstance(name, str) or name not in BUILT_IN:
        raise InputError(f"unknown problem {name!r:.40}; there are: {', '.join(problem_names())}")
    return importlib.import_module(f"{__name__}.{name.replace('-', '_')}").PROBLEM


def problem_of(instance: Instance) -> Problem:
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
