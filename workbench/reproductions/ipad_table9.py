"""Table 9 of Bahmani, Adibi and Mehdizadeh (2023): the solver against WOA, IWOA and the GA."""

import itertools
from collections.abc import Iterable, Iterator

import pandas as pd

from optgap.data.ipad import SIZES
from optgap.data.ipad_printed import METHODS, SOLVED, TABLE9
from optgap.display import show
from optgap.reproductions.common import against_random, mean_of, mean_seconds, percent, rounded
from optgap.reproductions.runner import (
    HeuristicColumn,
    Runner,
    Runs,
    case_of,
    reference,
    solver_alone,
)
from optgap.studies.storage.run import Run
from optgap.tables import Column, Group, ResultTable
from optgap.tables.columns import Value, values_of
from optgap.validation.gaps import PROVEN

_SMALL_AND_MEDIUM = 10
"""The first so many instances are the sample, and the only ones given to the paper's MILP."""
_RUNS, _EVALUATIONS = 5, 20_000
_PAPER_SECONDS, _SAMPLE_SECONDS = 3600, 20
_DECIMALS = {"Z": 1, "T": 2, "Gap %": 2}
"""By the paper's headings: Z is the objective, and T the time in seconds."""
_HEURISTICS = [
    *(HeuristicColumn(method, _EVALUATIONS) for method in METHODS),
    HeuristicColumn("random", _EVALUATIONS),
    HeuristicColumn("iwoa", _EVALUATIONS, parameters=(("step", 1.0),)),
]


def table9(runner: Runner) -> Iterator[ResultTable]:
    options = runner.options
    count = len(SIZES) if options.full else _SMALL_AND_MEDIUM
    cases = [case_of(f"ipad/table9-{number:02}") for number in range(1, count + 1)]
    limit = options.time_limit or (_PAPER_SECONDS if options.full else _SAMPLE_SECONDS)
    paper, tight = runner.prove(cases[:_SMALL_AND_MEDIUM], limit, "paper"), runner.prove(cases, 60)
    searches = runner.search(cases, lambda _: _HEURISTICS, _RUNS)
    rows = itertools.zip_longest(paper, tight, searches)
    frame = pd.DataFrame([_row(index, *row) for index, row in enumerate(rows)])
    complete = frame.dropna(subset=[f"{heuristic.label} Gap %" for heuristic in _HEURISTICS])
    notes = (
        "P1 is the paper's example, whose printed Z we do not get (see the errata). The other "
        "instances are unpublished, and ours match them in size only: compare gaps, and not Z.",
        f"HiGHS solves the paper's own MILP with no help, on P1 to P10 for up to {limit:g} s each "
        f"(the paper: {_PAPER_SECONDS}). tight is our model and searches. T is in seconds, and "
        "printed times are from the authors' machine.",
        f"Heuristics: means of {options.runs or _RUNS} runs of "
        f"{options.budget_words(f'{_EVALUATIONS:,} evaluations')}. iwoa(step=1) takes ten times "
        "the printed step of Eq. (46).",
        "Gap is the paper's (Z - reference) / Z. Only a proven reference makes it a true gap.",
        *_mean_gaps(complete[complete["P"] <= SOLVED], "to its solver"),
        *_mean_gaps(complete[complete["P"] > SOLVED], "to its best heuristic, so they run lower"),
        against_random(searches, dict.fromkeys(METHODS, "random")),
        *(
            f"P{n}: {run.note}"
            for n, run in (*enumerate(paper, 1), *enumerate(tight, 1))
            if run.note
        ),
        *(() if options.full else ("--full runs all 40.",)),
    )
    title = f"Table 9 of Bahmani et al. (2023), P1 to P{count}"
    yield ResultTable(title, frame, notes, layout=_layout(frame))


def _layout(frame: pd.DataFrame) -> list[Group]:
    """A group for each method, as in the paper. Under each row of ours stands the printed one."""

    def in_pairs(computed: str, printed: str = "") -> list[Value]:
        both = frame.reindex(columns=[computed, printed])
        return [v for pair in zip(*(values_of(both[n]) for n in both), strict=True) for v in pair]

    def names(heading: str) -> Column:
        return Column(heading, [show(value) if value else "" for value in in_pairs(heading)])

    def group(
        title: str, computed: str, printed: str, measures: Iterable[str] = _DECIMALS
    ) -> Group:
        columns = [
            Column(name, in_pairs(f"{computed} {name}", f"{printed} {name}"), _DECIMALS[name])
            for name in measures
        ]
        return Group(title, columns)

    heuristics = [group(h.label, h.label, f"printed {h.label}") for h in _HEURISTICS]
    whose = Column("row", ["ours", "printed"] * len(frame))
    return [
        Group("", [names("P"), whose], names_rows=True),
        Group("", [names("I J E V L")]),
        group("HiGHS (printed: CPLEX)", "HiGHS", "printed"),
        *heuristics,
        group("tight", "tight", "printed tight", ("Z", "T")),
        Group("", [names("reference")]),
    ]


def _row(index: int, paper: Run | None, tight: Run, runs: Runs) -> dict[str, object]:
    best, printed = reference([tight, *filter(None, [paper])], runs), TABLE9[index]
    value = best.value[0] if best.value else None
    size = SIZES[index] | {"customers": SIZES[index]["customers"] + 1}  # E counts the factory
    row: dict[str, object] = {
        "P": index + 1,
        "I J E V L": " ".join(map(str, size.values())),
        "Z": tight.value,
        "bound": tight.bound[0] if tight.bound else None,
        "T": round(tight.seconds, 2),
        "tight Z": tight.value,
        "tight T": round(tight.seconds, 2),
        "printed CPLEX T": printed["T"],
        "reference": PROVEN if best.kind == PROVEN else "best found",
    } | {f"printed {name}": number for name, number in printed.items()}
    if paper is not None:
        highs = solver_alone(paper)
        bound = highs.bound[0] if highs.bound else None
        row["HiGHS Z"], row["HiGHS T"] = highs.value, round(highs.seconds, 2)
        row["HiGHS Gap %"] = percent(highs.value, bound, of=highs.value)
    for label, found in runs.items():
        mean = mean_of(found)
        row[f"{label} Z"], row[f"{label} T"] = rounded(mean, 2), mean_seconds(found)
        row[f"{label} Gap %"] = percent(mean, value, of=mean)
    return row


def _mean_gaps(rows: pd.DataFrame, printed_reference: str) -> Iterator[str]:
    if len(rows):
        means = rows.mean(numeric_only=True)
        gaps = ", ".join(
            f"{label} {means[f'{label} Gap %']:.2f}"
            + (f" ({means[f'printed {label} Gap %']:.2f})" if label in METHODS else "")
            for label in (heuristic.label for heuristic in _HEURISTICS)
        )
        yield (
            f"Mean Gap % over {len(rows)} rows from P{rows['P'].min()} to P{rows['P'].max()}, with "
            f"the printed mean of the same rows: {gaps}. The paper's gaps there are "
            f"{printed_reference}."
        )
