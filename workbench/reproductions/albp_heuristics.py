"""Tables 4, 6 and 7 of Meng, Tang, Zhang and Qian (2020): IWOA's calibration and its rivals."""

from collections.abc import Iterator, Mapping, Sequence
from statistics import fmean

import pandas as pd

from optgap.core.errors import VerificationError
from optgap.data import albp_printed as printed
from optgap.data.albp_printed import Deviation
from optgap.loading import read
from optgap.problems.albp import AlbpInstance
from optgap.reproductions.common import against_random
from optgap.reproductions.runner import HeuristicColumn, Options, Runner, Runs, case_of, reference
from optgap.studies.calibration import calibrate
from optgap.tables import ResultTable
from optgap.validation.gaps import joined_value

_PAPER_RUNS = 10
_PAPER_BUDGET = "10 ms x tasks x tasks"
_SAMPLE_RUNS = 3
_SAMPLE_EVALUATIONS = 20_000
_SAMPLE_CASES = (16, 20, 24, 28)
"""The case with the most stations for each graph of 25 to 70 tasks."""


def table4(runner: Runner) -> Iterator[ResultTable]:
    options = runner.options
    instance = _line(printed.TABLE4_CASE, options)
    sampling = _heuristic("random", instance, options)
    time_limit, evaluations = runner.budget(sampling)
    found = calibrate(
        instance,
        "iwoa",
        printed.TABLE4_FACTORS,
        runs=_runs(options),
        seed=options.seed,
        time_limit=time_limit,
        evaluations=evaluations,
        jobs=options.jobs,
        out=options.out,
    )
    if found.runs.attrs["pending"]:
        raise KeyboardInterrupt
    if not found.best:
        raise VerificationError(f"a run gave no plan: {found.runs['note'].dropna().iloc[0]}")
    trials = found.trials.drop(columns="mean gap %")
    trials[["printed CT1", "printed f2"]] = printed.TABLE4
    (sampled,) = runner.search([case_of(instance)], lambda _: [sampling], _runs(options))
    cycle, second = _means(sampled)["random"]
    yield ResultTable(
        f"Table 4 of Meng et al. (2020): IWOA on case {printed.TABLE4_CASE}",
        trials.round({"mean CT1": 1, "mean f2": 3}),
        (
            _design(options, "trial"),
            "The paper states no budget for this table; --full takes that of Tables 6 and 7.",
            f"Random keys on the same budget: mean CT1 {cycle:.1f}, mean f2 {second:.3f}.",
        ),
    )
    effects = found.effects.drop(columns="mean gap %")
    effects["printed CT1"] = [
        trials["printed CT1"][trials[name] == value].mean()
        for name, value in zip(effects["parameter"], effects["value"], strict=True)
    ]
    choices = {"Our choice": found.best, "The paper's": printed.TABLE4_CHOICE}
    yield ResultTable(
        "Main effects",
        effects.round({"mean CT1": 1, "mean f2": 3, "printed CT1": 1}),
        tuple(
            f"{whose}: {', '.join(f'{name}={value:g}' for name, value in choice.items())}."
            for whose, choice in choices.items()
        ),
    )


def table6(runner: Runner) -> Iterator[ResultTable]:
    return _comparison("Table 6", "WOA, six variants and IWOA", printed.TABLE6, runner)


def table7(runner: Runner) -> Iterator[ResultTable]:
    return _comparison("Table 7", "six other algorithms and IWOA", printed.TABLE7, runner)


def _comparison(
    name: str, subject: str, table: Mapping[int, Mapping[str, Deviation]], runner: Runner
) -> Iterator[ResultTable]:
    options = runner.options
    numbers = list(table if options.full else _SAMPLE_CASES)
    lines, methods = [_line(number, options) for number in numbers], list(table[numbers[0]])
    searches = runner.search(
        [case_of(line) for line in lines],
        lambda n: [_heuristic(method, lines[n], options) for method in (*methods, "random")],
        _runs(options),
    )
    cases = zip(numbers, searches, strict=True)
    frame = pd.DataFrame([row for case, runs in cases for row in _rows(case, runs, table[case])])
    sample = f"Cases {', '.join(map(str, numbers))} are a sample of the paper's {len(table)}."
    yield ResultTable(
        f"{name} of Meng et al. (2020): {subject}",
        frame.round(3),
        (
            *(() if options.full else (sample,)),
            _design(options, "method and case"),
            "RPD % is Eq. (29), on round(CT1) + f2. Its reference is the best average, or the "
            "best minimum, of the paper's heuristics: 0 does not mean optimal, and random keys "
            "can be below it.",
            f"The paper's cells are fractions, shown here in percent. We read its rows "
            f"{printed.FIRST_ROW} to 40 as cases {printed.FIRST_CASE} to 44.",
        ),
    )
    deviations = [column for column in frame.columns if column.endswith("%")]
    means = frame.groupby("method", sort=False)[deviations].mean()
    verdict = against_random(searches, dict.fromkeys(methods, "random"))
    yield ResultTable(
        f"Means over these {len(numbers)} cases", means.round(3).reset_index(), (verdict,)
    )


def _means(runs: Runs) -> dict[str, list[float]]:
    """Each method's mean objective on each level."""
    return {
        method: [fmean(level) for level in zip(*(run.objective for run in found), strict=True)]
        for method, found in runs.items()
    }


def _rows(case: int, runs: Runs, published: Mapping[str, Deviation]) -> Iterator[dict[str, object]]:
    """One case's row for each method. RPD is the relative percentage deviation of Eq. (29)."""
    reference([], runs)  # raises if a plan beats any run's bound
    means = _means(runs)
    bests = {method: min(run.objective for run in found) for method, found in runs.items()}

    def deviation(values: Mapping[str, Sequence[float]], method: str) -> float:
        best = min(joined_value(*values[rival]) for rival in published)
        return 100 * (joined_value(*values[method]) - best) / best

    for method in runs:
        average, minimum = published.get(method, (None, None))
        yield {
            "case": case,
            "paper's row": case - printed.FIRST_CASE + printed.FIRST_ROW,
            "method": method,
            "mean CT1": means[method][0],
            "best CT1": bests[method][0],
            "avg RPD %": deviation(means, method),
            "printed avg %": average,
            "min RPD %": deviation(bests, method),
            "printed min %": minimum,
        }


def _line(number: int, options: Options) -> AlbpInstance:
    instance = read(f"albp/table2-{number:02}", data=options.data)
    assert isinstance(instance, AlbpInstance)
    return instance


def _runs(options: Options) -> int:
    return options.runs or (_PAPER_RUNS if options.full else _SAMPLE_RUNS)


def _heuristic(method: str, instance: AlbpInstance, options: Options) -> HeuristicColumn:
    if options.full:
        return HeuristicColumn(method, seconds=instance.tasks**2 / 100)
    return HeuristicColumn(method, _SAMPLE_EVALUATIONS)


def _design(options: Options, unit: str) -> str:
    """A note on the runs that were made for each `unit`, and on the paper's."""
    default = _PAPER_BUDGET if options.full else f"{_SAMPLE_EVALUATIONS:,} evaluations"
    return (
        f"Runs for each {unit}: {_runs(options)}, of {options.budget_words(default)}. "
        f"--full follows the paper: {_PAPER_RUNS}, of {_PAPER_BUDGET}."
    )
