"""Computing a paper's table anew."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from optgap.api import solve
from optgap.catalog import all_problems, get_problem, problem_names
from optgap.display import Sheet
from optgap.loading import PathLike, data_folder
from optgap.problems.base import Instance
from optgap.problems.errors import InputError
from optgap.validation.result import Result
from optgap.validation.settings import Settings


@dataclass(frozen=True)
class Options:
    """What the user asked for. Where a value is None, each reproduction has a default."""

    full: bool = False
    runs: int | None = None
    time_limit: float | None = None
    evaluations: int | None = None
    seed: int = 0
    data: Path | None = None

    def prove(self, instance: Instance, seconds: float, method: str = "tight") -> Result:
        """An exact run, for `seconds` unless the user set a limit."""
        return _run(instance, method, time_limit=self.time_limit or seconds, seed=self.seed)

    def search(
        self, instance: Instance, method: str, runs: int, evaluations: int | None, **extra: Any
    ) -> list[Result]:
        """A heuristic's runs over consecutive seeds, on the user's budget or else this one."""
        budget = self.evaluations or (None if self.time_limit else evaluations)
        return [
            _run(instance, method, time_limit=self.time_limit, evaluations=budget, seed=s, **extra)
            for s in range(self.seed, self.seed + (self.runs or runs))
        ]


@dataclass(frozen=True)
class Reproduction:
    summary: str
    run: Callable[[Options], Iterable[Sheet]]


def reproduce(
    name: str,
    *,
    full: bool = False,
    runs: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    data: PathLike | None = None,
) -> list[Sheet]:
    """Compute a published table such as "albp/table3". Each sheet holds a pandas `frame`.

    The default is a quick sample, which the notes state; `full` runs the paper's whole design.
    """
    prefix = name.partition("/")[0]
    if prefix not in problem_names() or name not in get_problem(prefix).reproductions:
        known = ", ".join(name for problem in all_problems() for name in problem.reproductions)
        raise InputError(f"unknown table {name!r}; there are: {known}")
    Settings(time_limit=time_limit, evaluations=evaluations, seed=seed)
    if runs is not None and runs < 1:
        raise InputError(f"runs must be at least 1, not {runs}")
    options = Options(full, runs, time_limit, evaluations, seed, data_folder(data))
    return list(get_problem(prefix).reproductions[name].run(options))


def _run(instance: Instance, method: str, **settings: Any) -> Result:
    result = solve(instance, method, **settings)
    if result.interrupted:
        raise KeyboardInterrupt
    return result
