"""Table 3 of Meng, Tang, Zhang and Qian (2020)."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from optgap.catalog import problem_of
from optgap.core.values import Levels, compare
from optgap.data.albp import CASES, TABLE3
from optgap.loading import suite
from optgap.problems.albp import AlbpInstance
from optgap.problems.albp.evaluator import normalizers
from optgap.reproductions.albp_heuristics import table4, table6, table7
from optgap.reproductions.runner import (
    HeuristicColumn,
    Runner,
    Runs,
    case_of,
    plan_in,
    reference,
    solver_alone,
)
from optgap.reproductions.sheets import Reproduction, mean_seconds, percent
from optgap.studies.storage.run import Run
from optgap.tables import Table
from optgap.validation.checks.encoding import reach_of
from optgap.validation.gaps import comparable_levels

_WEIGHTINGS = {"unit": "unit weights, CT* + TA", "normalized": "the weights of Eq. (2)"}
_EVALUATIONS = 50_000
_SEARCHES = {"iwoa": "IWOA", "random": "random"}
_BLOCKS = {
    "the optima": (
        *("No.", "case", "M", "Jsc", "CT*max", "TAmax", "printed", "tight", "differs", "tight s"),
    ),
    "the paper's methods": (
        *("No.", "HiGHS", "HiGHS Gap %", "HiGHS s", "printed CPLEX s"),
        *("IWOA", "IWOA Gap %", "IWOA s", "printed IWOA s", "random Gap %"),
    ),
}


def table3(runner: Runner) -> Iterator[Table]:
    entries = [HeuristicColumn(method, _EVALUATIONS) for method in _SEARCHES]
    for weights, words in _WEIGHTINGS.items():
        instances: list[Any] = [line.replace(weights=weights) for line in suite("albp/table3")]
        cases = [case_of(instance) for instance in instances]
        paper, tight = runner.prove(cases, 60, "paper"), runner.prove(cases, 60)
        optima = [reference(runs).value for runs in zip(paper, tight, strict=True)]
        searches = runner.search(cases, lambda _: entries, 1, optima, plans=True)
        rows = zip(instances, paper, tight, searches, strict=True)
        frame = pd.DataFrame([_row(index, *row) for index, row in enumerate(rows)])
        differing = _listed(frame[frame["differs"] == "*"])
        notes = (
            "Cells read CT1 | CT* | TA. The paper prints the same values for CPLEX and IWOA, and "
            "a Gap of 0 throughout.",
            f"* Our optimum differs from the printed one: {differing}.",
            "HiGHS solves the paper's own MILP with no help, and its Gap is what it left open. "
            "tight is our model and searches, which often need no solver.",
            "The heuristics stop at the optimum, as in the paper, or after "
            f"{runner.options.budget_words(f'{_EVALUATIONS:,} evaluations')}. Their Gap is that of "
            "the best run, on CT1 or else on f2.",
            *_misses(frame, instances, optima, searches),
            *_mean_times(frame),
        )
        yield Table(f"Table 3 of Meng et al. (2020) under {words}", frame, notes, _BLOCKS)


def _row(index: int, instance: AlbpInstance, paper: Run, tight: Run, runs: Runs) -> dict[str, Any]:
    printed, largest = TABLE3[index], normalizers(instance)
    best = reference([paper, tight], runs)
    highs = solver_alone(paper)
    printed_values = _cell(printed.cycle_times, printed.alteration)
    agrees = _values(instance, tight) == printed_values and largest == printed[:2]
    divisors = largest if instance.weights == "normalized" else (1, 1)
    row = {
        "No.": index + 1,
        "case": CASES[index][0],
        "M": instance.stations,
        "Q-1": len(instance.maintenance),
        "Jsc": ";".join(str(station + 1) for station in instance.maintenance),
        "CT*max": largest[0],
        "TAmax": largest[1],
        "printed": printed_values,
        "printed f2": sum(printed.cycle_times[1:]) / divisors[0] + printed.alteration / divisors[1],
        "printed CPLEX s": printed.cplex_seconds,
        "printed IWOA s": printed.iwoa_seconds,
        "HiGHS": _values(instance, highs),
        "HiGHS status": highs.status,
        "HiGHS Gap %": _gap(highs.objective, highs.bound, of=0),
        "HiGHS s": round(highs.seconds, 3),
        "ours": _values(instance, tight),
        "tight": _values(instance, tight),
        "f2": tight.objective[1] if tight.objective else None,
        "status": tight.status,
        "tight s": round(tight.seconds, 3),
        "s": round(tight.seconds, 3),
        "differs": "?" if tight.status != "optimal" else "" if agrees else "*",
    }
    for method, name in _SEARCHES.items():
        run = _best(runs[method])
        row[name], row[f"{name} Gap %"] = _values(instance, run), _gap(run.objective, best.value)
        row[f"{name} s"] = mean_seconds(runs[method])
    return row


def _best(runs: list[Run]) -> Run:
    return min(runs, key=lambda run: run.objective)


def _gap(value: Levels, lower: Levels, of: int = 1) -> float | None:
    """On the first level that differs. A solver divides by the value (0), the RPD by `lower`."""
    if not (value and lower):
        return None
    pair = comparable_levels(value, lower)[-1]
    return percent(*pair, of=pair[of])


def _misses(
    frame: pd.DataFrame, instances: list[AlbpInstance], optima: list[Levels], searches: list[Runs]
) -> Iterator[str]:
    """Where IWOA misses, try every distinct input of its decoder to see which is to blame."""
    capped: list[int] = []
    missed: list[int] = []
    for index, (instance, optimum) in enumerate(zip(instances, optima, strict=True)):
        found = _best(searches[index]["iwoa"]).objective
        if compare(found, optimum) > 0:
            reach = reach_of(problem_of(instance), instance, "priority", optimum)
            is_capped = reach.exact and compare(reach.best, optimum) > 0
            (capped if is_capped else missed).append(index)
    if capped:
        yield (
            f"IWOA cannot reach the optimum of No. {_listed(frame.iloc[capped])}: no input of its "
            "decoder gives it. Fig. 4 fills the stations greedily at a sequence's least cycle "
            "time, while these optima accept a longer one in order to move fewer tasks."
        )
    if missed:
        yield (
            f"On No. {_listed(frame.iloc[missed])} the decoder can give the optimum, but IWOA's "
            "search did not find it. Another seed may: try --runs."
        )


def _mean_times(frame: pd.DataFrame) -> Iterator[str]:
    for ours, theirs, rows in (
        ("HiGHS", "CPLEX", frame[frame["HiGHS status"] == "optimal"]),
        ("IWOA", "IWOA", frame[frame["IWOA Gap %"] == 0]),
    ):
        if len(rows):
            yield (
                f"Mean time over the {len(rows)} rows that our {ours} solved: "
                f"{rows[f'{ours} s'].mean():.3f} s, and {rows[f'printed {theirs} s'].mean():.3f} s "
                f"for the authors' {theirs} on their machine."
            )


def _listed(rows: pd.DataFrame) -> str:
    return ", ".join(map(str, rows["No."])) or "none"


def _values(instance: AlbpInstance, run: Run) -> str | None:
    if (plan := plan_in(run, instance)) is None:
        return None
    return _cell(**problem_of(instance).evaluate(instance, plan).breakdown)


def _cell(cycle_times: list[int], alteration: int) -> str:
    return f"{cycle_times[0]} | {';'.join(map(str, cycle_times[1:]))} | {alteration}"


REPRODUCTIONS = {
    "albp/table3": Reproduction("the paper's MILP and IWOA on the 12 small cases", table3),
    "albp/table4": Reproduction("IWOA's calibration by an L9 array; needs --data", table4),
    "albp/table6": Reproduction("WOA, six variants and IWOA; needs --data", table6),
    "albp/table7": Reproduction("IWOA against six other algorithms; needs --data", table7),
}
