"""Choosing a method's parameters by a designed experiment, as Meng et al. (2020) do."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from optgap.core.errors import InputError
from optgap.display import say
from optgap.engine.plugins.naming import Code
from optgap.loading import PathLike
from optgap.studies.analysis.findings import Findings, direction
from optgap.studies.analysis.rows import at_level
from optgap.studies.design.study import (
    NO_REFERENCE,
    Instances,
    Study,
    make_study,
    refusing_unknown_options,
)
from optgap.studies.gap_study import conduct, publish
from optgap.studies.reporting.tables import rounded
from optgap.tables import ResultTable
from optgap.validation.gaps import lexicographic

if TYPE_CHECKING:
    from matplotlib.figure import Figure

L9 = [(a, b, (a + b) % 3, (2 * a + b) % 3) for a in range(3) for b in range(3)]
"""Taguchi's array: any two columns hold each pair of levels once."""

_GAP = "mean gap %"
_UNCHECKED = "These values are unchecked, since the heuristic gave no plans for them."


@dataclass(frozen=True)
class Calibration:
    """What `calibrate` found.

    Attributes
    ----------
    trials : pandas.DataFrame
        A row for each combination that was tried: its number ``trial``, a column for each varied
        parameter, ``mean gap %``, and the mean objective on each level, such as ``mean CT1``.
    effects : pandas.DataFrame
        A row for each ``parameter`` and ``value``, with those means over the trials that used it.
    best : dict
        For each parameter, the value with the best main effect. It is empty if a run is missing or
        has no value.
    runs : pandas.DataFrame
        A row for each run, as `gap` returns them.
    """

    trials: pd.DataFrame
    effects: pd.DataFrame
    best: dict[str, float]
    runs: pd.DataFrame

    def sheets(self) -> dict[str, ResultTable]:
        """The results as the command prints them.

        Returns
        -------
        dict
            A `ResultTable` under each of ``"trials"`` and ``"effects"``, rounded and with notes.
        """
        choice = ", ".join(f"{name}={value:g}" for name, value in self.best.items())
        notes: tuple[str, ...] = (
            "The gap is on the first level, against each instance's reference; later levels "
            "break ties.",
            f"Best by main effects: {choice}. Small differences may be chance."
            if choice
            else "No choice is made, since some trials lack a result.",
        )
        shared = (direction(self.runs), *[_UNCHECKED] * (not self.runs["checked"].all()))
        varied = self.effects.drop(columns="value").round(9).groupby("parameter").nunique()
        if self.best and (idle := [name for name in self.best if varied.loc[name].max() == 1]):
            notes += (f"Made no difference, so the choice is arbitrary: {', '.join(idle)}.",)
        return {
            "trials": ResultTable("Trials", _readable(self.trials), shared),
            "effects": ResultTable("Main effects", _readable(self.effects), shared + notes),
        }


@refusing_unknown_options
def calibrate(
    instances: Instances,
    method: Code,
    factors: Mapping[str, Sequence[float]],
    *,
    design: str | None = None,
    title: str | None = None,
    parameters: Mapping[str, float] | None = None,
    runs: int | None = None,
    seed: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    reference: str | None = None,
    exact_time_limit: float | None = None,
    confirm: bool | float | None = None,
    confirm_time_limit: float | None = None,
    certificate: bool | PathLike | None = None,
    solver: str | None = None,
    solver_options: Mapping[str, bool | int | float | str] | None = None,
    threads: int | None = None,
    log: PathLike | None = None,
    best_known: PathLike | None = None,
    results: PathLike | Iterable[PathLike] | None = None,
    maximize: bool | None = None,
    problem: str | None = None,
    data: PathLike | None = None,
    stations: int | None = None,
    maintenance: Sequence[int] | None = None,
    weights: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    columns: str | Mapping[str, str | Sequence[str]] | None = None,
    out: PathLike | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    timeout: float | None = None,
) -> Calibration:
    """Try a heuristic with several values of its parameters, and choose by the main effects.

    The main effect of a value is the mean result of the trials that used it. For each parameter,
    the value with the lowest mean gap is chosen, and later levels of the objective break ties. Main
    effects overlook interactions, so confirm the choice with `gap`.

    Parameters
    ----------
    instances
        The instances to try it on, as for `gap`.
    method
        The heuristic: a built-in one's name, a function, or ``"FILE.py:FUNCTION"``.
    factors
        For each parameter to vary, two or more different values.
    design
        ``"l9"`` makes the nine trials of Taguchi's L9 array, for two to four parameters of three
        values each. ``"grid"`` tries every combination. The default is L9 where it fits.
    parameters
        Values for the parameters that are not varied.
    runs, seed, time_limit, evaluations
        The runs of each trial on each instance, as for `gap`. By default there is one, on seed 0.
    reference
        An exact method to run on every instance. By default there is none, and gaps are measured
        against the best value that is known or found.
    certificate
        As for `gap`, but by default none is sought.
    exact_time_limit, confirm, confirm_time_limit, solver, solver_options, threads, log
        The settings of the reference, as for `gap`.
    best_known, results, maximize
        Values from elsewhere, as for `gap`.
    problem, data, stations, maintenance, weights, layout, sheet, columns
        How files are read, as for `gap`.
    out, title
        The folder and title of the report, as for `gap`. It gains the tables ``trials`` and
        ``effects``, and the plot ``effects``.
    jobs, scheduler, timeout
        Where the runs are made and when one is killed, as for `gap`. By default there is one job.

    Returns
    -------
    Calibration
        The ``best`` values, and the frames ``trials``, ``effects`` and ``runs``.

    Raises
    ------
    InputError
        If ``factors`` do not fit the method or the ``design``, and wherever `gap` raises it.
    VerificationError
        If a checked plan contradicts a proof.

    Examples
    --------
    >>> import optgap
    >>> found = optgap.calibrate("albp/table3-01", "ga", {"population": [10, 20]}, evaluations=100)
    >>> found.trials["population"].tolist(), list(found.best)
    ([10, 20], ['population'])
    """
    options = {name: value for name, value in locals().items() if name in Study.model_fields}
    trials = _trials(factors, design)
    methods = [{"name": method, "parameters": trial} for trial in trials]
    study = make_study(methods=methods, **options)
    study = study.replace(reference=study.reference or NO_REFERENCE)
    if study.certificate is True and not certificate:
        study = study.replace(certificate=False)  # the tables of a calibration show no proofs
    findings = conduct(study)
    for notice in findings.notices:
        say(str(notice))
    rows = [
        {"trial": number, **trial, **_responses(findings, tried.title)}
        for number, (trial, tried) in enumerate(zip(trials, study.methods, strict=True), 1)
    ]
    calibration = _main_effects(pd.DataFrame(rows), factors, findings)
    publish(study, findings)
    if study.out is not None:
        _write(calibration, Path(study.out))
    return calibration


def _trials(factors: Mapping[str, Sequence[float]], design: str | None) -> list[dict[str, float]]:
    """The combinations of values to try."""
    if not factors:
        raise InputError("name a parameter to vary, such as --vary population=30,50,70")
    for name, values in factors.items():
        if not isinstance(values, Iterable) or not 2 <= len(set(values)) == len(values):
            raise InputError(f"{name}: list two or more values, each once")
    fits = 2 <= len(factors) <= 4 and all(len(values) == 3 for values in factors.values())
    if design not in (None, "l9", "grid"):
        raise InputError(f"design: choose l9 or grid, not {design!r}")
    if design == "l9" and not fits:
        raise InputError("design: l9 takes two to four parameters of three values each")
    columns = list(factors.values())
    rows = L9 if fits and design != "grid" else product(*(range(len(c)) for c in columns))
    return [
        {name: factors[name][position] for name, position in zip(factors, row, strict=False)}
        for row in rows
    ]


def _responses(findings: Findings, label: str) -> dict[str, float]:
    """One trial's mean gap and objectives.

    A missing run makes them NaN, since a mean over fewer runs could not be compared with the other
    trials'.
    """
    runs = findings.runs[findings.runs["method"] == label]
    columns = {_GAP: "gap"} | {
        f"mean {name}": at_level("objective", level) for level, name in enumerate(findings.levels)
    }
    return {
        name: float("nan") if findings.pending else runs[column].mean(skipna=False)
        for name, column in columns.items()
    }


def _main_effects(
    trials: pd.DataFrame, factors: Mapping[str, Sequence[float]], findings: Findings
) -> Calibration:
    """Average the trials for each value, and choose by the gap and then by the later levels."""
    responses = list(trials.columns[1 + len(factors) :])
    deciding = [responses[0], *(name for name in responses[2:] if trials[name].notna().any())]
    signs = pd.Series(-1 if findings.runs["maximize"].any() else 1, deciding)
    signs[_GAP] = 1
    rows, best = [], {}
    for name, values in factors.items():
        means = {v: trials[trials[name] == v][responses].mean(skipna=False) for v in values}
        rows += [{"parameter": name, "value": value, **mean} for value, mean in means.items()]
        if trials[deciding].notna().all(axis=None):
            ranked = ((lexicographic(list(signs * means[v][deciding])), v) for v in values)
            _, best[name] = min(ranked)
    return Calibration(trials, pd.DataFrame(rows), best, findings.runs)


def _readable(frame: pd.DataFrame) -> pd.DataFrame:
    means = [name for name in frame.columns if name.startswith("mean ")]
    digits = {name: 4 if name == _GAP else 7 for name in means}
    return frame.assign(**{name: [rounded(v, digits[name]) for v in frame[name]] for name in means})


def _write(calibration: Calibration, folder: Path) -> None:
    from optgap.studies.reporting.figures import Plot
    from optgap.studies.reporting.folder import write_plot, write_tables

    def draw(figure: "Figure") -> None:
        groups = calibration.effects.groupby("parameter", sort=False)
        figure.set_figheight(3.2)
        panels = figure.subplots(1, len(groups), sharey=True, squeeze=False)[0]
        for axes, (name, effects) in zip(panels, groups, strict=True):
            ordered = effects.sort_values("value")
            axes.plot([f"{value:g}" for value in ordered["value"]], ordered[_GAP], marker="o")
            axes.set_xlabel(name)
        panels[0].set_ylabel(_GAP + " (unchecked)" * (not calibration.runs["checked"].all()))

    write_tables(folder, calibration.sheets())
    write_plot(folder, Plot("effects", "Main effects", "", draw))
