"""The tables of a study, for the terminal and the report alike."""

from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import pandas as pd

from optgap.display import Sheet
from optgap.problems.values import signed
from optgap.studies.findings import Findings
from optgap.studies.gap_table import gap_formula, trust_notes
from optgap.studies.references import SETTLED
from optgap.studies.remarks import misprint_notes
from optgap.studies.rows import at_level
from optgap.validation import gaps


def result_tables(findings: Findings) -> dict[str, Sheet]:
    """The tables that have rows, by file name."""
    findings = findings.marked
    sheets = {
        "references": _references(findings),
        "results": _results(findings),
        "summary": _summary(findings),
        "unfinished": unfinished_table(findings),
    }
    return {name: sheet for name, sheet in sheets.items() if len(sheet.frame)}


def rounded(value: Any, digits: int = 4) -> float | None:
    """To significant digits, so that a small gap never reads as none."""
    if pd.isna(value):
        return None
    return float(round(value)) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")


def _seconds(value: float) -> float | None:
    return round(value, 3) if value >= 0.001 else rounded(value, 1)


def _references(findings: Findings) -> Sheet:
    exact = findings.exact_method
    is_open = not findings.runs["reference"].isin(SETTLED).all()
    any_certified = findings.runs["certified"].any()
    rows = []
    for instance, runs in findings.runs.groupby("instance", sort=False):
        first = runs.iloc[0]
        row = {"instance": instance, "reference": first["reference"]}
        for level, name in enumerate(findings.levels):
            row[name] = first[at_level("reference_value", level)]
        if is_open:
            for level, name in enumerate(findings.levels):
                row[f"{name} bound"] = first[at_level("reference_bound", level)]
            row |= _open_gaps(findings, first)
        row["found by"] = first["reference_method"]
        if exact is not None:
            proving = first["method"] == exact
            row[f"{exact} status"] = first["status"] if proving else "pending"
            row[f"{exact} s"] = _seconds(first["seconds"]) if proving else None
        certified = {"certified": "yes" if first["certified"] else "no"} if any_certified else {}
        rows.append(row | {"proofs": first["reference_proofs"]} | certified)
    notes = [
        "Without a proof, the optimum lies between the bound and the reference.",
        "open % = 100 x |reference - bound| / |reference|.",
    ]
    notes = [*notes * is_open, *trust_notes(findings), *misprint_notes(findings)]
    return Sheet("The reference of each instance", pd.DataFrame(rows), tuple(notes))


def _open_gaps(findings: Findings, run: pd.Series) -> dict[str, float | None]:
    value, bound = (
        signed(list(run[findings.columns(column)].dropna()), run["maximize"])
        for column in ("reference_value", "reference_bound")
    )
    known = [rounded(gaps.percent_gap(*p, "value")) for p in gaps.comparable_levels(value, bound)]
    return {f"{name} open %": gap for name, gap in zip_longest(findings.levels, known)}


def _results(findings: Findings) -> Sheet:
    runs = findings.compared
    groups = runs.groupby(["instance", "method"], sort=False)
    repeated = len(groups) < len(runs)
    rows = [
        {"instance": instance, "method": method}
        | (_spread(findings, group) if repeated else _single(findings, group.iloc[0]))
        | dict(_gap_cells(findings, group, "mean " if repeated else ""))
        | {"against": group["reference"].iloc[0]}
        | (_hits(group) if repeated else {"s": _seconds(group["seconds"].iloc[0])})
        for (instance, method), group in groups
    ]
    frame, notes = _trimmed(findings, rows)
    if repeated:
        notes.append("MAD %: the mean distance of a method's runs from their mean.")
    if repeated and len(findings.levels) > 1:
        notes.append("Best and worst are whole plans, so the best may be worse on a later level.")
    return Sheet("Each method on each instance", frame, tuple(notes))


def _single(findings: Findings, run: pd.Series) -> dict[str, Any]:
    values = {name: run[at_level("objective", n)] for n, name in enumerate(findings.levels)}
    return {"status": run["status"], **values}


def _spread(findings: Findings, runs: pd.DataFrame) -> dict[str, Any]:
    columns = findings.columns("objective")
    sign = -1 if runs["maximize"].any() else 1
    found = runs[columns].dropna(subset="objective").itertuples(index=False)
    plans = sorted(
        found, key=lambda plan: gaps.lexicographic([sign * v for v in plan if pd.notna(v)])
    )
    cells: dict[str, Any] = {"plans": f"{len(plans)}/{len(runs)}"}
    for level, name in enumerate(findings.levels):
        values = [plan[level] for plan in plans]
        cells[f"best {name}"] = values[0] if plans else None
        cells[f"mean {name}"] = rounded(runs[columns[level]].mean(), 7)
        cells[f"worst {name}"] = values[-1] if plans else None
    firsts = [plan[0] for plan in plans]
    return cells | {"MAD %": rounded(gaps.mean_absolute_deviation(firsts)) if plans else None}


def _gap_cells(findings: Findings, runs: pd.DataFrame, prefix: str) -> Iterator[tuple[str, Any]]:
    """A mean that would hide a run with an undefined percentage is itself undefined."""
    for level, name in enumerate(findings.levels):
        excess = runs[at_level("excess", level)]
        counted = excess.notna()
        for column, words in (("gap", "gap %"), ("gap_to_bound", "to bound %")):
            mean = runs[at_level(column, level)][counted].mean(skipna=False)
            yield f"{prefix}{name} {words}", rounded(mean)
        yield f"{prefix}{name} excess", rounded(excess.mean(), 7)


def _hits(runs: pd.DataFrame) -> dict[str, Any]:
    hits = runs["time_to_target"].dropna()
    return {
        "hit %": rounded(100 * runs["hit"].mean(), 3),
        "s to target": _seconds(hits.median()) if len(hits) else None,
        "mean s": _seconds(runs["seconds"].mean()),
    }


def _summary(findings: Findings) -> Sheet:
    rows = []
    for method in findings.methods:
        runs = findings.runs[findings.runs["method"] == method]
        row: dict[str, Any] = {
            "method": method,
            "plans": f"{runs['objective'].count()}/{len(runs)}",
        }
        row |= dict(_gap_cells(findings, runs, "mean "))
        counted = runs["gap"][runs["excess"].notna()]
        row[f"worst {findings.levels[0]} gap %"] = rounded(counted.max(skipna=False))
        rows.append(row | _hits(runs))
    kinds = findings.runs.drop_duplicates("instance")["reference"].value_counts()
    notes = (
        "References: " + ", ".join(f"{count} x {kind}" for kind, count in kinds.items()) + ".",
        "Means are over the runs that have a gap. hit %: runs that equal the reference on every "
        "level. s to target: their median time to get there.",
        *misprint_notes(findings),
    )
    return Sheet("Each method over all instances", _trimmed(findings, rows)[0], notes)


def _trimmed(findings: Findings, rows: list[dict[str, Any]]) -> tuple[pd.DataFrame, list[str]]:
    """Drop the columns that are empty or would only repeat others, and explain those that stay."""
    runs, frame = findings.compared, pd.DataFrame(rows)
    notes = [f"gap % = {gap_formula(findings)}.", *misprint_notes(findings)]
    if len(findings.levels) > 1:
        notes.append("A later level has a gap only in runs that equal the reference before it.")
    undefined = any(
        (runs[at_level("gap", level)].isna() & runs[at_level("excess", level)].notna()).any()
        for level in range(len(findings.levels))
    )
    optional = {
        " to bound %": (
            not runs["reference"].isin(SETTLED).all(),
            "Without a proof, the true gap lies between gap % and to bound %.",
        ),
        " excess": (undefined, "excess is the difference, since a percentage of 0 is undefined."),
    }
    for ending, (needed, note) in optional.items():
        columns = [name for name in frame.columns if name.endswith(ending)]
        idle = [name for name in columns if not needed or frame[name].isna().all()]
        frame = frame.drop(columns=idle)
        if idle != columns:
            notes.append(note)
    return frame, notes


def unfinished_table(findings: Findings) -> Sheet:
    runs = findings.marked.runs
    runs = runs[runs["status"].isin(["failed", "skipped", "disputed"])]
    frame = runs[["instance", "method", "seed", "status", "note"]]
    return Sheet("Runs that failed or were set aside", frame.rename(columns={"note": "reason"}))
