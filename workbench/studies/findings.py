"""Turns stored runs into rows with gaps, each measured against its instance's reference."""

import json
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import groupby
from typing import Any

import pandas as pd

from optgap.studies import legacy
from optgap.studies.formats import Record
from optgap.studies.references import Notice
from optgap.studies.rows import at_level, column_types, condensed, rows_of
from optgap.studies.store import Store

_DETAILS = {
    **dict.fromkeys(("doubtful", "demoted", "outdated", "trace_checked", "milp_trusted"), bool),
    **dict.fromkeys(("release", "fault"), object),
}


@dataclass(frozen=True)
class Findings:
    about: dict[str, Any]
    runs: pd.DataFrame
    planned_runs: dict[tuple[str, str], int]
    """How many runs the design has, by instance and method."""
    environments: list[dict[str, Any]]
    notices: list[Notice]
    """What was noticed about single instances."""
    details: pd.DataFrame
    """Beside each row of `runs`: the columns of `_DETAILS`."""
    is_marked: bool = False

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
    def compared(self) -> pd.DataFrame:
        return self.runs[self.runs["method"].isin(self.methods)]

    @property
    def planned(self) -> int:
        return sum(self.planned_runs.values())

    @property
    def pending(self) -> int:
        return self.planned - len(self.runs)

    @cached_property
    def marked(self) -> "Findings":
        """For showing: unchecked methods say so in their names, and doubtful claims too."""
        if self.is_marked:
            return self
        unchecked = self.runs["method"][~self.runs["checked"]]
        names = {label: f"{label} (unchecked)" for label in set(unchecked)}

        def mark(label: Any) -> Any:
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
            planned_runs={(i, mark(label)): n for (i, label), n in self.planned_runs.items()},
        )

    def columns(self, name: str) -> list[str]:
        """The columns of `runs` that hold one measure on each level."""
        return [at_level(name, level) for level in range(len(self.levels))]

    def scores(self, level: int, methods: list[str] | None = None) -> pd.DataFrame:
        """Mean gaps by instance and method, on the instances where every run has a gap.

        Leaving out single runs would favour the method that fails on the hard ones.
        """
        methods = methods or self.methods
        runs = self.runs[self.runs["method"].isin(methods)]
        groups = runs.groupby(["instance", "method"], sort=False)[at_level("gap", level)]
        counts = groups.count()
        complete = counts == [self.planned_runs[pair] for pair in counts.index]
        return groups.mean().where(complete).unstack().reindex(columns=methods).dropna()


def findings_of(store: Store) -> Findings:
    """Raises VerificationError where checked plans and proofs contradict each other."""
    about = store.about()
    environments: dict[str, dict[str, Any]] = {}
    notices: list[Notice] = []
    types = column_types(len(about["levels"]))
    columns: dict[str, list[Any]] = {name: [] for name in [*types, *_DETAILS]}
    for _, group in groupby(store.records(), lambda record: record["instance"]):
        records = [_slimmed(record, environments) for record in group]
        faults = legacy.presumed_faults(records, about["problem"])
        records = [
            _vetted(record | {"fault": f}) for record, f in zip(records, faults, strict=True)
        ]
        for row in rows_of(records, about, notices):
            for name, values in columns.items():
                values.append(row.get(name))
    runs, details = (
        pd.DataFrame({name: pd.Series(columns[name], dtype=kind) for name, kind in kinds.items()})
        for kinds in (types, _DETAILS)
    )
    planned = store.planned_runs()
    return Findings(about, runs, planned, list(environments.values()), notices, details)


def _slimmed(record: Record, environments: dict[str, dict[str, Any]]) -> Record:
    if environment := record.pop("environment"):
        environments.setdefault(json.dumps(environment), environment)
    return condensed(record)


def _vetted(record: Record) -> Record:
    """The run without what an earlier release claimed wrongly, and with the flags that say so."""
    release, proofs, milp = (
        legacy.release_of(record),
        legacy.standing_proofs(record),
        record["milp"],
    )
    if release and milp:
        alone = legacy.solver_ran_alone(record)
        milp = milp | {"warm_started": False, "model": record["method"]} if alone else None
    demoted = (record["milp"] and not milp) or len(proofs) < len(record["proofs"] or ())
    return record | {
        "release": release,
        "proofs": proofs,
        "milp": milp,
        "doubtful": bool(record["fault"]),
        "demoted": bool(demoted) and not record["fault"],
        "outdated": legacy.is_outdated(record),
    }
