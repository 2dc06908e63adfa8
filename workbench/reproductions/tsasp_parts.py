"""The four questions of Yavari and Isvandi (2018), on our reconstruction of their model."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from optgap.api.solving import generate
from optgap.heuristics.tsasp_parts.costs import plan_of, time_schedule
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan, evaluate
from optgap.problems.tsasp_parts.arrays import data_of
from optgap.reproductions.common import (
    Reproduction,
    against_random,
    mean_of,
    mean_seconds,
    percent,
    rounded,
)
from optgap.reproductions.runner import (
    HeuristicColumn,
    Runner,
    case_of,
    plan_in,
    reference,
    solver_alone,
)
from optgap.tables import ResultTable
from optgap.validation.gaps import PROVEN

_CAVEAT = "The model is our reconstruction of the paper's, and the instances are our own."

_Rows = Callable[[Sequence[PartsInstance], Runner], Iterator[dict[str, object]]]
"""Makes the runs that answer one question, and yields a row for each instance."""


def _against_solver(
    instances: Sequence[PartsInstance], runner: Runner
) -> Iterator[dict[str, object]]:
    """The GA and random keys against the paper's MILP and the best plan found."""
    cases, seconds = [case_of(instance) for instance in instances], 60 if runner.options.full else 3
    exact = zip(runner.prove(cases, seconds, "paper"), runner.prove(cases, seconds), strict=True)
    searches = runner.search(
        cases, lambda _: [HeuristicColumn("ga", 20_000), HeuristicColumn("random", 20_000)], 3
    )
    for (paper, tight), runs in zip(exact, searches, strict=True):
        best, ga = reference([paper, tight], runs), mean_of(runs["ga"])
        plain = solver_alone(paper)
        yield {
            "paper model": plain.value,
            "its status": plain.status,
            "its s": round(plain.seconds, 2),
            "GA mean": rounded(ga, 1),
            "GA s": mean_seconds(runs["ga"]),
            "GA better by %": percent(plain.value, ga, of=plain.value),
            "tight": tight.value,
            "reference": PROVEN if best.kind == PROVEN else "best found",
            "GA gap %": percent(ga, best.value[0], of=best.value[0]),
            "random gap %": percent(mean_of(runs["random"]), best.value[0], of=best.value[0]),
            "runs": runs,
        }


def _integration(instances: Sequence[PartsInstance], runner: Runner) -> Iterator[dict[str, object]]:
    """Scheduling and ordering parts together, against ordering for a finished schedule."""

    def without_parts_costs(instance: PartsInstance) -> PartsInstance:
        nothing = np.zeros(instance.parts)
        return instance.replace(order_cost=nothing, holding_cost=nothing)

    joint = runner.prove([case_of(instance) for instance in instances], 60)
    first_steps = runner.prove([case_of(without_parts_costs(i)) for i in instances], 60)
    for instance, together, first_step in zip(instances, joint, first_steps, strict=True):
        apart = None
        if isinstance(schedule := plan_in(first_step, instance), PartsPlan):
            apart = evaluate(instance, _order_afterwards(instance, schedule)).levels[0]
        yield {
            "integrated": together.value,
            "non-integrated": apart,
            "both proven": "yes" if together.status == first_step.status == "optimal" else "no",
            "saving %": percent(apart, together.value, of=apart),
        }


def _order_afterwards(instance: PartsInstance, schedule: PartsPlan) -> PartsPlan:
    """Keep the job orders, start everything as early as it can, and then size the lots."""
    data = data_of(instance)
    start = np.column_stack((schedule.start, schedule.assembly_start)).T.copy()
    time_schedule(data, start.argsort(axis=1), np.zeros_like(start), start)
    return plan_of(data, start)[0]


def _permutation(instances: Sequence[PartsInstance], runner: Runner) -> Iterator[dict[str, object]]:
    """Schedules with one job order on all machines, against those with any."""
    runs = (
        runner.prove([case_of(instance.replace(permutation=same)) for instance in instances], 60)
        for same in (False, True)
    )
    for free, fixed in zip(*runs, strict=True):
        yield {
            "free": free.value,
            "permutation": fixed.value,
            "both proven": "yes" if free.status == fixed.status == "optimal" else "no",
            "saving %": percent(fixed.value, free.value, of=fixed.value),
        }


def _study(
    title: str, rows: _Rows, designs: list[dict[str, int]], seeds: int, printed: str, runner: Runner
) -> Iterator[ResultTable]:
    seeds = 10 if runner.options.full else seeds
    cases = [design | {"seed": runner.options.seed + n} for design in designs for n in range(seeds)]
    instances: list[Any] = [generate("tsasp-parts", **case) for case in cases]
    frame = pd.DataFrame(
        [case | row for case, row in zip(cases, rows(instances, runner), strict=True)]
    )
    notes = [_CAVEAT, f"Instances of each size: {seeds} (--full: 10).", printed]
    blocks = {}
    if rows is _against_solver:
        searches, columns = frame.pop("runs"), list(frame.columns)
        middle = columns.index("tight")
        blocks = {"the paper's methods": columns[:middle], "gaps": [*cases[0], *columns[middle:]]}
        notes += [
            "The paper model runs on HiGHS, with no help.",
            against_random(searches, {"ga": "random"}),
        ]
    yield ResultTable(f"Yavari and Isvandi (2018): {title}", frame, tuple(notes), blocks)


_SMALL = [{"jobs": jobs} for jobs in (3, 4, 5)]
_STUDIES: dict[str, tuple[str, _Rows, list[dict[str, int]], int, str]] = {
    "jobs": (
        "the GA against the solver as jobs grow",
        _against_solver,
        [{"jobs": jobs} for jobs in (2, 3, 4, 5, 6, 8, 12, 20)],
        1,
        "The paper reports its GA ahead of CPLEX by 2.96% to 37.70%.",
    ),
    "integration": (
        "integrated against non-integrated",
        _integration,
        _SMALL,
        4,
        "The paper reports savings of up to 8.16%.",
    ),
    "permutation": (
        "permutation against free schedules",
        _permutation,
        _SMALL,
        4,
        "The paper finds that permutation schedules do not suffice.",
    ),
    "parts": (
        "the effect of more shared or specific parts",
        _against_solver,
        [{"shared": a, "specific": b} for a, b in ((1, 0), (2, 0), (4, 0), (0, 1), (0, 2), (2, 2))],
        1,
        "The paper finds that more parts of either kind slow the solver more than the GA.",
    ),
}
"""By name: the title, the rows, the generator's arguments, instances of each, and the paper's
finding."""

REPRODUCTIONS = {
    f"tsasp-parts/{name}": Reproduction(study[0], partial(_study, *study))
    for name, study in _STUDIES.items()
}
