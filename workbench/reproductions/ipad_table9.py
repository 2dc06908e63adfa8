"""Table 9 of Bahmani, Adibi and Mehdizadeh (2023): the solver against WOA, IWOA and the GA."""

import itertools
from collections.abc import Iterator
from typing import Any

import pandas as pd

from optgap.data.ipad import SIZES
from optgap.data.ipad_printed import METHODS, SOLVED, TABLE9
from optgap.reproductions.lab import Entry, Lab, Run, Runs, case_of, reference
from optgap.reproductions.sheets import (
    Table,
    against_random,
    mean_of,
    mean_seconds,
    percent,
    rounded,
)
from optgap.validation.gaps import PROVEN

_SMALL_AND_MEDIUM = 10
_RUNS, _EVALUATIONS = 5, 20_000
_PAPER_SECONDS, _SAMPLE_SECONDS = 3600, 20
_ENTRIES = [
    *(Entry(method, _EVALUATIONS) for method in METHODS),
    Entry("random", _EVALUATIONS),
    Entry("iwoa", _EVALUATIONS, parameters=(("step", 1.0),)),
]


def table9(lab: Lab) -> Iterator[Table]:
    options = lab.options
    count = len(SIZES) if options.full else _SMALL_AND_MEDIUM
    cases = [case_of(f"ipad/table9-{number:02}") for number in range(1, count + 1)]
    limit = options.time_limit or (_PAPER_SECONDS if options.full else _SAMPLE_SECONDS)
    paper, tight = lab.prove(cases[:_SMALL_AND_MEDIUM], limit, "paper"), lab.prove(cases, 60)
    searches = lab.search(cases, lambda _: _ENTRIES, _RUNS)
    rows = itertools.zip_longest(paper, tight, searches)
    frame = pd.DataFrame([_row(index, *row) for index, row in enumerate(rows)])
    complete = frame.dropna(subset=[f"{entry.label} Gap %" for entry in _ENTRIES])
    means = {entry.label: complete[f"{entry.label} Gap %"].mean() for entry in _ENTRIES}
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
        *([against_random(means, dict.fromkeys(METHODS, "random"))] if len(complete) else []),
        *(
            f"P{n}: {run.note}"
            for n, run in (*enumerate(paper, 1), *enumerate(tight, 1))
            if run.note
        ),
        *(() if options.full else ("--full runs all 40.",)),
    )
    yield Table(f"Table 9 of Bahmani et al. (2023), P1 to P{count}", frame, notes, _blocks())


def _blocks() -> dict[str, list[str]]:
    def beside_the_printed(measure: str) -> list[str]:
        columns = ["P"]
        for label in (entry.label for entry in _ENTRIES):
            columns += [f"{label} {measure}", *[f"printed {label} {measure}"] * (label in METHODS)]
        return columns

    exact = ["P", "I J E V L", "printed Z", "HiGHS Z", "HiGHS Gap %", "HiGHS T", "printed CPLEX T"]
    return {
        "the exact methods": [*exact, "tight Z", "tight T", "reference"],
        "the heuristics' Z": beside_the_printed("Z"),
        "the heuristics' T": beside_the_printed("T"),
        "the heuristics' Gap": beside_the_printed("Gap %"),
    }


def _row(index: int, paper: Run | None, tight: Run, runs: Runs) -> dict[str, Any]:
    best, printed = reference([tight, *filter(None, [paper])], runs), TABLE9[index]
    value = best.value[0] if best.value else None
    size = SIZES[index] | {"customers": SIZES[index]["customers"] + 1}  # E counts the factory
    row = {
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
        highs = paper.solver_alone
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
            for label in (entry.label for entry in _ENTRIES)
        )
        yield (
            f"Mean Gap % over {len(rows)} rows from P{rows['P'].min()} to P{rows['P'].max()}, with "
            f"the printed mean of the same rows: {gaps}. The paper's gaps there are "
            f"{printed_reference}."
        )
