"""Table 3 of Meng, Tang, Zhang and Qian (2020)."""

from collections.abc import Iterator, Sequence

import pandas as pd

from optgap.catalog import problem_of
from optgap.core.ledger import CERTIFICATE
from optgap.core.values import Levels, compare
from optgap.data.albp import CASES, TABLE3
from optgap.loading import suite
from optgap.problems.albp import AlbpInstance
from optgap.problems.albp.evaluator import normalizers
from optgap.reproductions.albp_heuristics import table4, table6, table7
from optgap.reproductions.common import Reproduction, mean_seconds, percent
from optgap.reproductions.runner import (
    HeuristicColumn,
    Runner,
    Runs,
    case_of,
    plan_in,
    reference,
    solver_alone,
)
from optgap.studies.storage.run import Run
from optgap.tables import Column, Group, ResultTable
from optgap.validation.checks.encoding import reach_of
from optgap.validation.gaps import comparable_levels

_WEIGHTINGS = {"unit": "unit weights, CT* + TA", "normalized": "the weights of Eq. (2)"}
_EVALUATIONS = 50_000
_EXACT_SECONDS = 60
_SEARCHES = {"iwoa": "IWOA", "random": "random"}
_PARTS = {
    "the optima": (
        *("No.", "case", "M", "Jsc", "CT*max", "TAmax", "printed", "tight", "differs", "tight s"),
    ),
    "the paper's methods": (
        *("No.", "HiGHS", "HiGHS Gap %", "HiGHS s", "printed CPLEX s"),
        *("IWOA", "IWOA Gap %", "IWOA s", "printed IWOA s", "random Gap %"),
    ),
}


def table3(runner: Runner) -> Iterator[ResultTable]:
    """The whole table, under the plain sum that it prints and under the weights of Eq. (2)."""
    columns = [HeuristicColumn(method, _EVALUATIONS) for method in _SEARCHES]
    for weights, words in _WEIGHTINGS.items():
        instances = _lines(weights)
        cases = [case_of(instance) for instance in instances]
        paper, tight = (
            runner.prove(cases, _EXACT_SECONDS, "paper"),
            runner.prove(cases, _EXACT_SECONDS),
        )
        optima = [reference(runs).value for runs in zip(paper, tight, strict=True)]
        searches = runner.search(cases, lambda _: columns, 1, optima, plans=True)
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
        yield ResultTable(f"Table 3 of Meng et al. (2020) under {words}", frame, notes, _PARTS)


def table3_certified(runner: Runner) -> Iterator[ResultTable]:
    """The table on one screen, under the weights for which its printed values are optimal."""
    instances = _lines("unit")
    cases = [case_of(instance) for instance in instances]
    paper = runner.prove_from_scratch(cases, _EXACT_SECONDS, "paper")
    # The stronger LP relaxation of `tight` makes its certificates several times quicker to find.
    tight = runner.prove_from_scratch(cases, _EXACT_SECONDS, "tight", certify=True)
    optima = [reference(runs).value for runs in zip(paper, tight, strict=True)]
    searches = runner.search(cases, lambda _: [HeuristicColumn("iwoa", _EVALUATIONS)], 1, optima)

    highs, iwoa = list(map(solver_alone, paper)), [_best(runs["iwoa"]) for runs in searches]
    best = [reference(exact, runs) for *exact, runs in zip(paper, tight, searches, strict=True)]
    certified = [
        CERTIFICATE in proof.proofs and bool(run.objective) and run.objective == proof.optimum
        for run, proof in zip(highs, tight, strict=True)
    ]
    names = [
        Column("No.", range(1, len(cases) + 1)),
        Column("case", [graph for graph, *_ in CASES[: len(cases)]]),
        Column("stations", [instance.stations for instance in instances]),
        Column("closed", list(map(_closed_stations, instances))),
    ]
    printed = [(row.cycle_times[0], sum(row.cycle_times[1:]) + row.alteration) for row in TABLE3]
    by_highs = [
        *_objective_columns([run.objective for run in highs]),
        Column("s", [run.seconds if run.status != "not run" else None for run in highs], 2),
        Column("certified", ["yes" if flag else "no" for flag in certified]),
    ]
    gaps = [_gap(run.objective, known.value) for run, known in zip(iwoa, best, strict=True)]
    by_iwoa = [
        *_objective_columns([run.objective for run in iwoa]),
        Column("gap %", gaps, 2),
        Column("s", [mean_seconds(runs["iwoa"]) for runs in searches], 3),
    ]
    groups = [
        Group("", names, names_rows=True),
        Group("printed", _objective_columns(printed)),
        Group("HiGHS on the paper's MILP", by_highs),
        Group("IWOA", by_iwoa),
    ]
    proven = sum(run.status == "optimal" for run in highs)
    budget = runner.options.budget_words(f"{_EVALUATIONS:,} evaluations")
    notes = (
        "closed: the stations that close for maintenance, one at a time. s: seconds.",
        "cycle: the cycle time with all stations open. It is minimised first, and then the cost.",
        "cost: the cycle times during maintenance, plus how many stations the tasks move in all.",
        f"HiGHS proved {proven} of {len(cases)} from scratch. certified: proven in exact "
        "arithmetic too, on our tighter MILP.",
        f"IWOA, the paper's heuristic, stops at the best value (gap 0) or after {budget}.",
    )
    title = "Table 3 of Meng et al. (2020): balancing an assembly line with planned maintenance"
    yield ResultTable.of_groups(title, groups, notes)


def _lines(weights: str) -> list[AlbpInstance]:
    lines = (line.replace(weights=weights) for line in suite("albp/table3"))
    return [line for line in lines if isinstance(line, AlbpInstance)]


def _closed_stations(instance: AlbpInstance) -> str:
    return ";".join(str(station + 1) for station in instance.maintenance)


def _objective_columns(values: Sequence[Levels]) -> list[Column]:
    return [
        Column(heading, [value[level] if value else None for value in values])
        for level, heading in enumerate(("cycle", "cost"))
    ]


def _row(
    index: int, instance: AlbpInstance, paper: Run, tight: Run, runs: Runs
) -> dict[str, object]:
    printed, largest = TABLE3[index], normalizers(instance)
    best = reference([paper, tight], runs)
    highs = solver_alone(paper)
    printed_values = _cell(printed.cycle_times, printed.alteration)
    agrees = _values(instance, tight) == printed_values and largest == printed[:2]
    divisors = largest if instance.weights == "normalized" else (1, 1)
    row: dict[str, object] = {
        "No.": index + 1,
        "case": CASES[index][0],
        "M": instance.stations,
        "Q-1": len(instance.maintenance),
        "Jsc": _closed_stations(instance),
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
    """The gap in percent on the first level that differs.

    It is a share of `value` if `of` is 0, as for a solver, and of `lower` if it is 1, as for the
    paper's relative percentage deviation.
    """
    if not (value and lower):
        return None
    pair = comparable_levels(value, lower)[-1]
    return percent(*pair, of=pair[of])


def _misses(
    frame: pd.DataFrame, instances: list[AlbpInstance], optima: list[Levels], searches: list[Runs]
) -> Iterator[str]:
    """Notes on IWOA's misses.

    Trying every distinct input of its decoder shows whether the decoder or the search is to blame.
    """
    unreachable: list[int] = []
    missed: list[int] = []
    for index, (instance, optimum) in enumerate(zip(instances, optima, strict=True)):
        found = _best(searches[index]["iwoa"]).objective
        if compare(found, optimum) > 0:
            reach = reach_of(problem_of(instance), instance, "priority", optimum)
            is_unreachable = reach.exact and compare(reach.best, optimum) > 0
            (unreachable if is_unreachable else missed).append(index)
    if unreachable:
        yield (
            f"IWOA cannot reach the optimum of No. {_listed(frame.iloc[unreachable])}: no input "
            "of its decoder gives it. Fig. 4 fills the stations greedily at a sequence's least "
            "cycle time, while these optima accept a longer one in order to move fewer tasks."
        )
    if missed:
        yield (
            f"On No. {_listed(frame.iloc[missed])} the decoder can give the optimum, but IWOA's "
            "search did not find it. Another seed may: try --runs."
        )


def _mean_times(frame: pd.DataFrame) -> Iterator[str]:
    for method, printed_as, rows in (
        ("HiGHS", "CPLEX", frame[frame["HiGHS status"] == "optimal"]),
        ("IWOA", "IWOA", frame[frame["IWOA Gap %"] == 0]),
    ):
        if len(rows):
            yield (
                f"Mean time over the {len(rows)} rows that our {method} solved: "
                f"{rows[f'{method} s'].mean():.3f} s, and "
                f"{rows[f'printed {printed_as} s'].mean():.3f} s for the authors' {printed_as} "
                "on their machine."
            )


def _listed(rows: pd.DataFrame) -> str:
    return ", ".join(map(str, rows["No."])) or "none"


def _values(instance: AlbpInstance, run: Run) -> str | None:
    """The run's plan as the paper prints it: CT1 | CT* | TA."""
    if (plan := plan_in(run, instance)) is None:
        return None
    return _cell(**problem_of(instance).evaluate(instance, plan).breakdown)


def _cell(cycle_times: list[int], alteration: int) -> str:
    return f"{cycle_times[0]} | {';'.join(map(str, cycle_times[1:]))} | {alteration}"


REPRODUCTIONS = {
    "albp/table3": Reproduction("the paper's MILP and IWOA on the 12 small cases", table3),
    "albp/table3-certified": Reproduction(
        "the same on one screen, with every optimum certified", table3_certified, jobs=2
    ),
    "albp/table4": Reproduction("IWOA's calibration by an L9 array; needs --data", table4),
    "albp/table6": Reproduction("WOA, six variants and IWOA; needs --data", table6),
    "albp/table7": Reproduction("IWOA against six other algorithms; needs --data", table7),
}
