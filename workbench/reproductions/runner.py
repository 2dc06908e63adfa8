"""The runs behind a reproduction. They go through a study's workers and store."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, TypeVar

from optgap.catalog import problem_of
from optgap.core.errors import InputError, VerificationError
from optgap.core.instances import Instance, Plan
from optgap.core.values import Levels, compare
from optgap.loading import Source, read
from optgap.studies.design.cases import Case
from optgap.studies.execution.batch import RunRequest, open_runs
from optgap.studies.storage.run import Run, levels_of
from optgap.validation.gaps import Reference, reference_of

InstanceT = TypeVar("InstanceT", bound=Instance)


@dataclass(frozen=True)
class Options:
    """What the user asked for. Where a value is None, each reproduction has a default."""

    full: bool = False
    runs: int | None = None
    time_limit: float | None = None
    evaluations: int | None = None
    seed: int = 0
    data: Path | None = None
    instance: Source | None = None
    jobs: int = 1
    out: Path | None = None

    def instance_or(self, default: str, kind: type[InstanceT]) -> InstanceT:
        """The user's instance, which must be of this `kind`, or else the bundled `default`."""
        instance = read(default if self.instance is None else self.instance, data=self.data)
        if not isinstance(instance, kind):
            raise InputError(f"--instance: this table is not about {instance.problem}")
        return instance

    def budget_words(self, default: str) -> str:
        """The user's budget for a heuristic's run in words, or else `default`."""
        limits = [f"{self.time_limit:g} s"] if self.time_limit else []
        limits += [f"{self.evaluations:,} evaluations"] if self.evaluations else []
        return " or ".join(limits) or default


class HeuristicColumn(NamedTuple):
    """A heuristic's column of a table, with the budget that it has unless the user sets one."""

    method: str
    evaluations: int | None = None
    seconds: float | None = None
    parameters: tuple[tuple[str, float], ...] = ()
    is_rule: bool = False
    """Whether it is a deterministic rule, which needs only one run."""

    @property
    def label(self) -> str:
        settings = ", ".join(f"{name}={value:g}" for name, value in self.parameters)
        return f"{self.method}({settings})" if settings else self.method


Runs = dict[str, list[Run]]
"""One instance's heuristic runs, by label."""


class Runner(ExitStack):
    """Makes a reproduction's runs under the user's options. The first run opens the store."""

    def __init__(self, options: Options) -> None:
        super().__init__()
        self.options = options
        self._run: Callable[[Sequence[RunRequest]], list[Run]] | None = None

    def prove(self, cases: Sequence[Case], seconds: float, method: str = "tight") -> list[Run]:
        """An exact run on each case, for `seconds` unless the user set a limit."""
        options = self.options
        requests = [
            RunRequest(c, method, options.seed, options.time_limit or seconds) for c in cases
        ]
        return self._execute(requests, plans=True)

    def prove_from_scratch(
        self, cases: Sequence[Case], seconds: float, method: str, certify: bool = False
    ) -> list[Run]:
        """As `prove`, but with no warm start. A certificate may take all the time that is left."""
        seed, limit = self.options.seed, self.options.time_limit or seconds
        requests = [
            RunRequest(case, method, seed, limit, from_scratch=True, certify=certify)
            for case in cases
        ]
        return self._execute(requests, plans=True)

    def search(
        self,
        cases: Sequence[Case],
        columns: Callable[[int], Iterable[HeuristicColumn]],
        runs: int,
        targets: Sequence[Levels] = (),
        plans: bool = False,
    ) -> list[Runs]:
        """Run the heuristics `columns(n)` on the nth case, over `runs` seeds unless the user set
        another number.

        Each run stops at `targets[n]`, if given, and keeps its plan only with `plans`.
        """
        options, requests, places = self.options, [], []
        seeds = range(options.seed, options.seed + (options.runs or runs))
        for number, case in enumerate(cases):
            for column in columns(number):
                budget = self.budget(column)
                target, parameters = targets[number] if targets else (), dict(column.parameters)
                for seed in seeds[:1] if column.is_rule else seeds:
                    requests.append(
                        RunRequest(case, column.method, seed, *budget, target, parameters)
                    )
                    places.append((number, column.label))
        found: list[Runs] = [{} for _ in cases]
        for (number, label), run in zip(places, self._execute(requests, plans), strict=True):
            found[number].setdefault(label, []).append(run)
        return found

    def budget(self, column: HeuristicColumn) -> tuple[float | None, int | None]:
        """The seconds and evaluations of a run: the user's, or else the column's own."""
        given = self.options.time_limit, self.options.evaluations
        return given if any(given) else (column.seconds, column.evaluations)

    def _execute(self, requests: Sequence[RunRequest], plans: bool) -> list[Run]:
        if self._run is None:
            self._run = self.enter_context(open_runs(self.options.out, self.options.jobs))
        runs = self._run(requests)
        return [_checked(r.case, run, plans) for r, run in zip(requests, runs, strict=True)]


def _checked(case: Case, run: Run, with_plan: bool) -> Run:
    """Raise if the run failed. Else drop its bulky parts, of which thousands would fill memory."""
    if run.status == "failed":  # a table would then compare means over different seeds
        error = InputError if run.cause == "bad input" else VerificationError
        raise error(f"{case.label}: {run.method}: {run.note}")
    return run._replace(plan=run.plan if with_plan else None, trace=(), environment=None)


def plan_in(run: Run, instance: Instance) -> Plan | None:
    """The run's plan, if it has one. A heuristic's is kept only if `search` was given `plans`."""
    return problem_of(instance).plan_type.from_json(run.plan) if run.plan else None


def solver_alone(run: Run) -> Run:
    """What the solver reached by itself. It has no figures if it had help or did not run."""
    if not run.milp or run.milp.warm_started:
        return Run(run.method, "not run", note=run.note)
    objective = levels_of(run.milp.objective)
    is_its_plan = len(objective) == len(run.objective) and not compare(objective, run.objective)
    return run._replace(
        status=run.milp.status,
        objective=objective,
        bound=levels_of(run.milp.bound) if run.milp.trusted else (),
        seconds=run.milp.seconds,
        plan=run.plan if is_its_plan else None,
    )


def case_of(source: Instance | str, data: Path | None = None) -> Case:
    """A case that reads its instance anew for each use, since a suite may not fit in memory."""

    def make() -> Instance:
        return read(source, data=data)

    instance = make()
    return Case(instance.name or instance.problem, instance.problem, instance.fingerprint, make)


def reference(exact: Iterable[Run], searches: Mapping[str, list[Run]] | None = None) -> Reference:
    """The best plan of one instance. Raises VerificationError if a plan refutes another's proof."""
    heuristic = (run for runs in (searches or {}).values() for run in runs)
    return reference_of([*(r.claim(True) for r in exact), *(r.claim(False) for r in heuristic)])
