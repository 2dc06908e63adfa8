"""Turns stored runs into rows with gaps, each measured against its instance's reference."""

import json
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import pandas as pd

from optgap.core.values import signed
from optgap.studies.analysis.aggregates import aggregated, best_first
from optgap.studies.analysis.references import UNCHECKED, Notice
from optgap.studies.analysis.rows import Row, at_level, column_types, rows_of
from optgap.studies.storage import legacy
from optgap.studies.storage.run import Run
from optgap.studies.storage.store import Store
from optgap.validation.gaps import BEST_HEURISTIC, time_to_target

_DETAILS = {
    **dict.fromkeys(("doubtful", "demoted", "outdated", "trace_checked", "milp_trusted"), bool),
    **dict.fromkeys(("release", "fault", "cause", "filled_in"), object),
}
"""Facts about each run that the report needs and `gap` does not return. `_details` explains
them."""


class RunCounts(NamedTuple):
    """Numbers of runs, with a row for each instance and a column for each compared method.

    Every mark and caveat on missing runs comes from these.
    """

    due: pd.DataFrame
    """The runs that there should be. Imported results may omit their failures, so each imported
    method is due as many as the one with the most runs on the instance."""
    made: pd.DataFrame
    valued: pd.DataFrame
    """The runs that found a value."""
    measured: list[pd.DataFrame]
    """On each level, the runs that can be compared with the reference."""

    def share_not_among(self, some: pd.DataFrame) -> pd.DataFrame:
        """The share of the runs made that are not among `some`, and 1 where none was made."""
        return (1 - some / self.made).fillna(1)


@dataclass(frozen=True)
class Findings:
    """A study's runs with their gaps, and the views of them that tables, tests and plots share."""

    about: dict[str, Any]
    """The study's description in the store: title, levels, methods and published values."""
    runs: pd.DataFrame
    """The frame that `gap` returns."""
    planned_runs: dict[tuple[str, str], int]
    """How many runs the design has, by instance and method."""
    environments: list[dict[str, Any]]
    """The distinct machines and package versions on which the runs were made."""
    notices: list[Notice]
    """What was noticed about single instances."""
    details: pd.DataFrame
    """Beside each row of `runs`: the columns of `_DETAILS`, and `rounding` on each level."""
    is_marked: bool = False
    unchecked_names: dict[str, str] = field(default_factory=dict)
    """Once marked, the name under which each unchecked method is shown."""

    @property
    def levels(self) -> list[str]:
        return self.about["levels"]

    @cached_property
    def methods(self) -> list[str]:
        """The methods under comparison that have a run, in the study's order."""
        present = set(self.runs["method"])
        return [
            m["label"] for m in self.about["methods"] if m["compared"] and m["label"] in present
        ]

    @property
    def exact_method(self) -> str | None:
        """The label of the exact method that the study runs on every instance."""
        return next((m["label"] for m in self.about["methods"] if m["reference"]), None)

    @property
    def imported(self) -> list[str]:
        """The methods whose runs were made elsewhere."""
        return [m["label"] for m in self.about["methods"] if m.get("imported")]

    @property
    def statistics(self) -> dict[str, str]:
        """For imported columns that sum up runs, such as a paper's best and mean: which it is."""
        return {m["label"]: m["statistic"] for m in self.about["methods"] if m.get("statistic")}

    @cached_property
    def instances(self) -> pd.DataFrame:
        """Each instance's first run.

        The columns about its reference are the same in all its runs.
        """
        return self.runs.drop_duplicates("instance").set_index("instance", drop=False)

    @cached_property
    def compared(self) -> pd.DataFrame:
        chosen = self.runs["method"].isin(self.methods)
        return self.runs if chosen.all() else self.runs[chosen]

    @property
    def planned(self) -> int:
        return sum(self.planned_runs.values())

    @property
    def pending(self) -> int:
        return self.planned - len(self.runs)

    @cached_property
    def marked(self) -> "Findings":
        """A copy for showing, in which unchecked methods and doubtful statuses are marked so."""
        if self.is_marked:
            return self
        unchecked = self.runs["method"][~self.runs["checked"]]
        names = {label: f"{label} (unchecked)" for label in set(unchecked)}

        def mark(label: str) -> str:
            return names.get(label, label)

        columns = {
            name: self.runs[name].map(mark).astype(object)
            for name in ("method", "reference_method")
        }
        doubtful, status = self.details["doubtful"], self.runs["status"]
        claims = doubtful & status.isin(["optimal", "infeasible", "unbounded"])
        columns["status"] = status.mask(claims, status + " (doubtful)")
        columns |= {name: self.runs[name].mask(doubtful) for name in self.columns("bound")}
        methods = [method | {"label": mark(method["label"])} for method in self.about["methods"]]
        return replace(
            self,
            about=self.about | {"methods": methods},
            runs=self.runs.assign(**columns),
            is_marked=True,
            unchecked_names=names,
            planned_runs={(i, mark(label)): n for (i, label), n in self.planned_runs.items()},
        )

    def columns(self, name: str) -> list[str]:
        """The columns of `runs` that hold one measure on each level."""
        return [at_level(name, level) for level in range(len(self.levels))]

    @cached_property
    def by_instance_and_method(self) -> pd.DataFrame:
        """The runs of the compared methods, summed up by `aggregated`."""
        return aggregated(self.compared, ["instance", "method"], len(self.levels))

    @cached_property
    def ranked(self) -> pd.DataFrame:
        """All runs that have a value, in the order of `best_first`."""
        return best_first(self.runs, len(self.levels))

    @cached_property
    def referenced(self) -> pd.DataFrame:
        """The compared runs on the instances whose gaps enter means."""
        runs = self.compared
        return runs[~runs["instance"].isin(self.unreferenced)] if self.unreferenced else runs

    @cached_property
    def unreferenced(self) -> list[str]:
        """The instances that mean gaps leave out, since their reference is just the best run.

        If that holds for every instance and there are several methods, none is left out: the
        methods are then measured against the best of them.
        """
        firsts = self.instances
        solved = self.runs["instance"][self.runs["method"] == self.exact_method]
        own = firsts["reference"].isin([UNCHECKED, BEST_HEURISTIC])
        own &= firsts["published_value"].isna() & ~firsts.index.isin(solved)
        relative = len(self.methods) > 1 and own[firsts["reference_value"].notna()].all()
        return [] if relative else list(firsts.index[own])

    @property
    def unfinished_instances(self) -> list[str]:
        """The instances on which a compared method that is not imported lacks a run."""
        made, imported = self.by_instance_and_method["runs"].to_dict(), self.imported
        run_here = [method for method in self.methods if method not in imported]
        return [
            name
            for name in self.instances.index
            if any(made.get((name, m), 0) < self.planned_runs.get((name, m), 1) for m in run_here)
        ]

    @cached_property
    def counts(self) -> RunCounts:
        def grid(counts: pd.Series) -> pd.DataFrame:
            return counts.unstack().reindex(index=self.instances.index, columns=self.methods)

        due = grid(pd.Series(self.planned_runs)).fillna(1)
        imported = due.columns.intersection(self.imported)
        most = due[imported].max(axis=1)
        for method in imported:
            due[method] = most
        made, valued, *measured = (
            grid(self.by_instance_and_method[name]).fillna(0).astype(float)
            for name in ("runs", "plans", *self.columns("measured"))
        )
        return RunCounts(due, made, valued, measured)

    def lacking(self, level: int) -> pd.DataFrame:
        """By instance and method, whether a mean gap there lacks runs that it should have."""
        return self._lacking[level]

    @cached_property
    def _lacking(self) -> list[pd.DataFrame]:
        return [
            measured.lt(self.counts.due.mul(self.instances[reference].notna(), axis=0))
            for measured, reference in zip(
                self.counts.measured, self.columns("reference_value"), strict=True
            )
        ]


def direction(runs: pd.DataFrame) -> str:
    """Which way is better, as a sentence for the notes of a table of values and gaps."""
    senses = set(runs["maximize"].unique())
    if len(senses) > 1:
        return "Lower gaps are better. Some instances are minimised and some maximised."
    return f"{'Higher values and lower' if True in senses else 'Lower values and'} gaps are better."


def findings_of(store: Store) -> Findings:
    """Read a store's runs and compute their gaps.

    Raises VerificationError where checked plans and proofs contradict each other.
    """
    about = store.about()
    environments: dict[str, dict[str, Any]] = {}
    notices: list[Notice] = []
    types = column_types(len(about["levels"]))
    extras = _DETAILS | {at_level("rounding", n): float for n in range(len(about["levels"]))}
    columns: dict[str, list[object]] = {name: [] for name in [*types, *extras]}
    for _, group in groupby(store.runs(), lambda run: run.instance):
        stored = [_slimmed(run, environments) for run in group]
        vetted = list(map(_vetted, stored, legacy.presumed_faults(stored, about["problem"])))
        for row, *versions in zip(rows_of(vetted, about, notices), stored, vetted, strict=True):
            row |= _details(*versions)
            for name, values in columns.items():
                values.append(row.get(name))
    runs, details = (
        pd.DataFrame(
            {name: pd.Series(columns.pop(name), dtype=kind) for name, kind in kinds.items()}
        )
        for kinds in (types, extras)
    )
    planned = store.planned_runs()
    return Findings(about, runs, planned, list(environments.values()), notices, details)


def _slimmed(run: Run, environments: dict[str, dict[str, Any]]) -> Run:
    """The run without its bulk, so that a large study fits in memory.

    Its environment moves to `environments`, and its trace keeps only the moment when it reached its
    final value.
    """
    if run.environment:
        environments.setdefault(json.dumps(run.environment), dict(run.environment))
    elif not run.trace:
        return run
    trace = ((at, signed(value, run.maximize)) for at, value, _ in run.trace)
    found_at = time_to_target(trace, signed(run.objective, run.maximize))
    moment = [] if found_at is None else [(found_at, run.objective, None)]
    return run._replace(environment=None, trace=moment)


def _vetted(run: Run, fault: str) -> Run:
    """The run without what an earlier release claimed wrongly."""
    if not run.release:
        return run
    milp = None
    if run.milp and legacy.solver_ran_alone(run):
        milp = run.milp._replace(warm_started=False, model=run.method)
    run = run._replace(fault=fault, milp=milp)
    return run._replace(proofs=legacy.standing_proofs(run))


def _details(stored: Run, vetted: Run) -> Row:
    """The columns of `_DETAILS` for one run.

    Of an earlier release's runs, a `doubtful` one may have a false bound, a `demoted` one has lost
    a second proof or its solver's figures, and an `outdated` one is of a heuristic that has since
    been corrected. `rounding` is how far an imported value may lie from the unrounded one.
    """
    demoted = (stored.milp and not vetted.milp) or len(vetted.proofs) < len(stored.proofs)
    return {
        "doubtful": bool(vetted.fault),
        "demoted": bool(demoted) and not vetted.fault,
        "outdated": legacy.is_outdated(stored),
        "trace_checked": stored.trace_checked,
        "milp_trusted": vetted.milp is None or vetted.milp.trusted,
        "release": stored.release,
        "fault": vetted.fault,
        "cause": stored.cause,
        "filled_in": stored.filled_in,
        **{at_level("rounding", n): s for n, s in enumerate(stored.options.get("rounding", ()))},
    }
