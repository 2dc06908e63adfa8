"""Tables 2 to 6 and Figs. 3 and 4 of Kayvanfar, Komaki, Sheikh and Teymourian.

RPD is the paper's relative percentage deviation of a value from the lower bound. DVL is the
deviation of a lower bound from the best plan.
"""

from collections.abc import Callable, Iterator
from functools import partial
from statistics import fmean
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optgap.catalog import get_problem
from optgap.core.instances import Instance
from optgap.data.ahfs import DESIGNS, FACTORS
from optgap.data.ahfs_printed import MEAN_DVL_OF_LB1, MEASURES, RPD, RULES, SEARCHES
from optgap.plots.lines import draw_lines
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.bounds import assembly_bound, machining_bound
from optgap.reproductions.common import Picture, Reproduction, against_random
from optgap.reproductions.runner import HeuristicColumn, Runner, Runs, case_of, reference
from optgap.studies.storage.run import Run
from optgap.tables import ResultTable
from optgap.validation.gaps import PROVEN

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PER_SIZE = 5
_RUNS = 3
_SAMPLE_SHARE = 0.1
"""The share of its default budget that a heuristic gets without --full."""
_SAMPLED = (*SEARCHES, "random")
_MEANS = {rule: f"{rule} RPD" for rule in RULES} | {m: f"{m} ave" for m in _SAMPLED}
"""The column that holds each method's mean RPD."""


def tables(runner: Runner) -> Iterator[ResultTable | Picture]:
    options = runner.options
    numbers = list(range(len(DESIGNS))) if options.full else _sample()
    cases = [case_of(f"ahfs/generated-{number + 1:03}") for number in numbers]
    exact = runner.prove(cases, 60 if options.full else 2)
    heuristics = _heuristics(1 if options.full else _SAMPLE_SHARE)
    # No run is told the optimum, since its time is reported.
    searches = runner.search(cases, lambda _: heuristics, _RUNS)
    frame = pd.DataFrame(
        DESIGNS[number] | _row(case.load(), run, runs)
        for number, case, run, runs in zip(numbers, cases, exact, searches, strict=True)
    )
    budgets = "their default budgets" if options.full else "a tenth of their default budgets"
    notes = (
        f"{len(numbers)} of our 720 instances (--full: all), with {options.runs or _RUNS} runs of "
        f"{options.budget_words(budgets)}. random has the GA's budget, which is the least. The "
        "printed means are over the paper's own 720, so they show the trend and no more.",
        "RPD is in % of the bound max(LB-I, LB-II), which overstates the gap. The true gap is "
        "to the optimum. It and the RPD above it are means over the proven instances alone.",
        "The paper prints the ants' parameters and iterations, but not their rules. These are "
        "ours, so a weak result of aco-a or aco-b is no evidence against the authors' programs.",
        against_random(searches, dict.fromkeys(SEARCHES, "random")),
    )
    for number, factor in enumerate(FACTORS, 2):
        table = _by_factor(frame, factor)
        yield ResultTable(
            f"Table {number}, by {factor}", table, notes * (number == 2), _parts(table)
        )
    averages = pd.DataFrame(RPD["products"]).rename(columns={c: m for m, c in _MEANS.items()})
    caveat = "The paper's instances, product structures and ACO rules are not published."
    yield ResultTable(
        "Table 2's printed averages", averages[["products", *RULES, *SEARCHES]], (caveat,)
    )
    by_products = frame.groupby("products").mean()
    deviation = by_products[["DVL of LB-I", "DVL of LB-II"]].round(2).reset_index()
    mean = f"LB-I averages {frame['DVL of LB-I'].mean():.2f}, and {MEAN_DVL_OF_LB1} in the paper."
    yield ResultTable(
        "DVL, Eq. (30) and Fig. 4: the bounds in % below the best plan", deviation, (mean,)
    )
    yield from _run_times(by_products)


def _heuristics(share: float) -> list[HeuristicColumn]:
    heuristics = get_problem("ahfs").heuristics
    budgets = {method: round(share * heuristics[method].evaluations) for method in SEARCHES}
    return [
        *(HeuristicColumn(rule, is_rule=True) for rule in RULES),
        *(HeuristicColumn(method, budget) for method, budget in budgets.items()),
        HeuristicColumn("random", min(budgets.values())),
    ]


def _sample() -> list[int]:
    """For each number of products, a few instances in which every factor takes all its values."""
    rng, numbers = np.random.default_rng(0), []
    for products in FACTORS["products"]:
        columns = {name: np.resize(rng.permutation(v), _PER_SIZE) for name, v in FACTORS.items()}
        for row in range(_PER_SIZE):
            design = {name: column[row] for name, column in columns.items()}
            numbers.append(DESIGNS.index(design | {"products": products}))
    return numbers


def _row(instance: Instance, exact: Run, runs: Runs) -> dict[str, float]:
    """One instance's figures. Those "on those" and "true" exist only if its optimum is proven."""
    assert isinstance(instance, AhfsInstance)
    first, second = assembly_bound(instance), machining_bound(instance)
    found = reference([exact], runs)
    best, bound, proven = found.value[0], max(first, second), found.kind == PROVEN
    row: dict[str, float] = {"proven": proven}
    for method, results in runs.items():
        values = [run.objective[0] for run in results]
        summaries: dict[str, Callable[[list[float]], float]] = {
            "best": min,
            "ave": fmean,
            "worst": max,
        }
        for label, summary in ({"RPD": fmean} if method in RULES else summaries).items():
            row[f"{method} {label}"] = 100 * (summary(values) / bound - 1)
        row[f"{method} on those"] = 100 * (fmean(values) / bound - 1) if proven else np.nan
        row[f"{method} true"] = 100 * (fmean(values) / best - 1) if proven else np.nan
        row[f"{method} s"] = fmean(run.seconds for run in results)
        row[f"{method} evaluations"] = fmean(run.evaluations or 0 for run in results)
    return row | {
        "DVL of LB-I": 100 * (1 - first / best),
        "DVL of LB-II": 100 * (1 - second / best),
    }


def _by_factor(frame: pd.DataFrame, factor: str) -> pd.DataFrame:
    groups = frame.groupby(factor)
    true_gaps = [f"{method} {kind}" for method in _MEANS for kind in ("on those", "true")]
    table = groups[[*MEASURES, "random ave", *true_gaps]].mean().round(2)
    table.insert(0, "proven", groups["proven"].sum())
    table.insert(0, "instances", groups.size())
    printed = pd.DataFrame(RPD[factor]).astype({factor: int}).set_index(factor)
    return table.join(printed.add_prefix("printed ")).reset_index()


def _parts(table: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """The three tables in which one factor's figures are shown."""
    factor = table.columns[0]

    def in_pairs(count: str, headings: dict[str, str], kinds: dict[str, str]) -> pd.DataFrame:
        """For each value of the factor, a row of each kind: its pattern names the columns."""
        return pd.DataFrame(
            {factor: row[factor], count: row[count] if kind != "printed" else None, "row": kind}
            | {heading: row.get(pattern.format(name)) for heading, name in headings.items()}
            for row in table.to_dict("records")
            for kind, pattern in kinds.items()
        )

    beside = {"ours": "{}", "printed": "printed {}"}
    extremes = {name: name for name in MEASURES if name not in _MEANS.values()}
    true_gaps = {"RPD on those": "{} on those", "true gap": "{} true"}
    return {
        "mean RPD": in_pairs("instances", _MEANS, beside),
        "best and worst RPD": in_pairs("instances", extremes, beside),
        "true gaps": in_pairs("proven", {method: method for method in _MEANS}, true_gaps),
    }


def _run_times(by_products: pd.DataFrame) -> Iterator[ResultTable | Picture]:
    seconds, evaluations = (
        by_products[[f"{method} {measure}" for method in _SAMPLED]]
        for measure in ("s", "evaluations")
    )
    notes = (
        "A run ends early if it meets the lower bound. The paper finds ACO-B the fastest, then the "
        "GA, and ACO-A slightly slower. Our copy lacks the figure's values.",
    )
    table = seconds.round(3).join(evaluations.round()).reset_index()
    yield ResultTable("Fig. 3: the mean time and evaluations of a run", table, notes)
    frames = (frame.set_axis(_SAMPLED, axis=1) for frame in (seconds, evaluations))
    yield Picture("figure3", partial(_draw_times, *frames))


def _draw_times(seconds: pd.DataFrame, evaluations: pd.DataFrame, figure: "Figure") -> None:
    figure.set_figheight(4)
    panels = {
        "seconds a run": seconds,
        "seconds for 1,000 evaluations": 1000 * seconds / evaluations,
    }
    for axes, (label, frame) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        draw_lines(axes, frame)
        axes.set(xlabel="products", xticks=frame.index, ylabel=label)
    axes.legend(frameon=False)
    figure.suptitle("Fig. 3: run time by the number of products")


_TABLES = Reproduction("RPD of five methods by each factor, DVL and run times", tables)

REPRODUCTIONS = {"ahfs/tables": _TABLES, "ahfs/figure3": _TABLES}
