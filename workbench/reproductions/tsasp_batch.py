"""Tables 3 and 4 and Fig. 10 of Jung, Woo, Koh and Kim (2018)."""

from collections.abc import Iterator
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from optgap.data.tsasp_batch import LARGE, SMALL, designs
from optgap.data.tsasp_batch_printed import METHODS, TABLE3, TABLE4
from optgap.plots.lines import draw_lines
from optgap.reproductions.common import Picture, Reproduction, against_random, percent
from optgap.reproductions.runner import HeuristicColumn, Runner, Runs, case_of, reference
from optgap.studies.storage.run import Run
from optgap.tables import ResultTable
from optgap.validation.gaps import PROVEN, mean_absolute_deviation

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PAPER_RUNS, _PAPER_GENERATIONS = 30, 1000
_BASELINES = dict.fromkeys(("sga", "shs"), "random")
"""For each method, the random search that uses the same decoder."""
_BASELINES |= dict.fromkeys(("hga", "hhs", "hsea"), "random-bsd")
_ALL = (*METHODS, "random", "random-bsd")
_FACTORS = ["setup", "maintenance", "deterioration"]


class _TableDesign(NamedTuple):
    """One table, with the sample that runs by default."""

    number: int
    designs: list[dict[str, float]]
    printed: list[dict[str, float]]
    instances: int
    runs: int
    generations: int
    exact_seconds: float


_TABLE3 = _TableDesign(3, designs(SMALL), TABLE3, 24, 3, _PAPER_GENERATIONS, 60)
_TABLE4 = _TableDesign(4, designs(LARGE), TABLE4, 8, 3, 300, 2)


def _tables(design: _TableDesign, runner: Runner) -> Iterator[ResultTable | Picture]:
    options = runner.options
    if options.full:
        design = _TableDesign(*design[:3], 24, _PAPER_RUNS, _PAPER_GENERATIONS, 60)
    number, sizes, printed, count, runs, generations, seconds = design
    cases = [case_of(f"tsasp-batch/table{number}-{n:02}") for n in range(1, count + 1)]
    exact = runner.prove(cases, seconds)
    searches = runner.search(
        cases,
        lambda n: [
            HeuristicColumn(method, generations * 2 * int(sizes[n]["products"])) for method in _ALL
        ],
        runs,
        [run.optimum for run in exact],
    )
    frame = pd.DataFrame([_row(*row) for row in zip(sizes, exact, searches, strict=False)])
    # On the large instances the paper has no solver, so its reference is its own best run.
    measure = "RPD" if number == 3 else "RPD among them"
    notes = (
        "The paper's instances are unpublished: ours follow its Table 2.",
        f"{count} of 24 instances, with {options.runs or runs} runs of "
        f"{options.budget_words(f'{generations} generations')} each. --full follows the paper: "
        f"all, with {_PAPER_RUNS} runs of {_PAPER_GENERATIONS}.",
        "RPD (Eq. 21) is in % of the reference, and MAD (Eq. 22) in % of the method's mean. The "
        "reference is the best plan of all runs, those of our own model and searches (tight) too.",
        against_random(searches, _BASELINES),
    )
    yield ResultTable(f"Table {number} of Jung et al. (2018)", frame, notes, _parts())
    yield _by_size(frame, pd.DataFrame(printed), measure)
    if number == 4:
        by_factor = frame.groupby(_FACTORS, sort=False)[[f"{m} {measure}" for m in _ALL]].mean()
        by_factor.columns = pd.Index(_ALL)
        finding = (
            "The paper finds HSEA lowest throughout, and the others worst at setup 5, maintenance "
            "20 and low deterioration. Our copy lacks the figure's values."
        )
        title = "Fig. 10: mean RPD by factor, from the best run of the five"
        caveat = "At the printed rates SHS changes half of all keys at a time: see the errata."
        yield ResultTable(title, by_factor.round(2).reset_index(), (finding, caveat))
        yield Picture("figure10", partial(_draw_factors, by_factor, title))


def _parts() -> dict[str, list[str]]:
    def of(measure: str) -> list[str]:
        return ["L", *(f"{method} {measure}" for method in _ALL)]

    return {
        "the instances": ["L", *_FACTORS, "Opt.", "tight s", "reference"],
        **{measure: of(measure) for measure in ("Mean", "RPD", "MAD")},
    }


def _row(design: dict[str, float], exact: Run, runs: Runs) -> dict[str, object]:
    best = reference([exact], runs)
    value, proven = best.value[0], best.kind == PROVEN
    values = {method: [run.objective[0] for run in found] for method, found in runs.items()}
    best_of_five = min(min(values[method]) for method in METHODS)
    row: dict[str, object] = {
        "L": design["units"],
        "setup": design["setup"],
        "maintenance": design["maintenance"],
        "deterioration": "high" if design["min_rate"] >= 0.1 else "low",
        "Opt.": round(value, 2) if proven else None,
        "Time": round(exact.seconds, 2),
        "tight s": round(exact.seconds, 2),
        "reference": PROVEN if proven else f"best found, {value:.1f}",
    }
    for method, found in values.items():
        mean = fmean(found)
        row[f"{method} Mean"] = round(mean, 1)
        row[f"{method} RPD"] = percent(mean, value, of=value)
        row[f"{method} RPD among them"] = percent(mean, best_of_five, of=best_of_five)
        row[f"{method} MAD"] = round(mean_absolute_deviation(found) or 0, 2)
    return row


def _by_size(frame: pd.DataFrame, printed: pd.DataFrame, measure: str) -> ResultTable:
    """Our means beside the printed ones, by size, since the printed rows omit their factors."""
    rows, notes = [], []
    for size, group in frame.groupby("L"):
        same_size = printed[printed["L"] == size].dropna()
        computed, published = group.mean(numeric_only=True), same_size.mean()
        rows += [
            {
                "L": size,
                "method": method,
                "RPD": computed[f"{method} {measure}"],
                "printed RPD": published.get(f"{method} RPD"),
                "MAD": computed[f"{method} MAD"],
                "printed MAD": published.get(f"{method} MAD"),
            }
            for method in _ALL
        ]
        if "Time" in published:
            notes.append(
                f"L = {size}: tight took {computed['tight s']:.2f} s on average. The authors' "
                f"CPLEX took {published['Time']:.1f} s on their MILP, over the {len(same_size)} "
                "of 8 instances that it solved. The printed deviations are for those alone."
            )
    whose = "the optimum" if measure == "RPD" else "the best run of the five, as in the paper"
    return ResultTable(
        f"Means by size, with RPD from {whose}", pd.DataFrame(rows).round(2), tuple(notes)
    )


def _draw_factors(by_factor: pd.DataFrame, title: str, figure: "Figure") -> None:
    axes = figure.subplots()
    labels = ["\n".join(map(str, levels)) for levels in by_factor.index]
    draw_lines(axes, by_factor.set_axis(labels))
    axes.set(xlabel="setup time, maintenance time and deterioration", ylabel="mean RPD, %")
    axes.set_title(title, loc="left")
    figure.legend(loc="outside right upper", frameon=False)


_LARGE = Reproduction("the same on large instances, and by factor", partial(_tables, _TABLE4))

REPRODUCTIONS = {
    "tsasp-batch/table3": Reproduction(
        "five metaheuristics against optima", partial(_tables, _TABLE3)
    ),
    "tsasp-batch/table4": _LARGE,
    "tsasp-batch/figure10": _LARGE,
}
