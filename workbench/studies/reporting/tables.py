"""The long tables of a study, for the terminal and the report alike."""

from collections.abc import Iterator
from itertools import zip_longest

import pandas as pd

from optgap.core.values import signed
from optgap.studies.analysis.aggregates import aggregated
from optgap.studies.analysis.findings import Findings, direction
from optgap.studies.analysis.references import SETTLED
from optgap.studies.analysis.rows import at_level
from optgap.studies.reporting.remarks import (
    gap_formula,
    misprint_notes,
    trust_notes,
    unreferenced_notes,
)
from optgap.tables import ResultTable
from optgap.tables.columns import flagged, plain_groups
from optgap.validation import gaps

_Columns = dict[str, pd.Series]


def result_tables(findings: Findings) -> dict[str, ResultTable]:
    """The tables that have rows, by file name."""
    findings, tables = findings.marked, {}
    if len(findings.runs):
        tables["references"] = _references(findings)
    if findings.methods:
        tables |= {"results": _results(findings), "summary": summary_table(findings)}
    unfinished = unfinished_table(findings)
    return tables | ({"unfinished": unfinished} if len(unfinished.frame) else {})


def rounded(value: float | None, digits: int = 4) -> float | None:
    """Round to significant digits, so that a small gap never reads as none."""
    if value is None or pd.isna(value):
        return None
    return float(round(value)) if abs(value) >= 10**digits else float(f"{value:.{digits}g}")


def _seconds(value: float) -> float | None:
    return round(value, 3) if value >= 0.001 else rounded(value, 1)


def _references(findings: Findings) -> ResultTable:
    exact, firsts = findings.exact_method, findings.instances
    is_open = not firsts["reference"].isin(SETTLED).all()
    any_certified = firsts["certified"].any()
    rows = []
    for first in firsts.to_dict("records"):
        row = {"instance": first["instance"], "reference": first["reference"]}
        value, bound = (
            [first[name] for name in findings.columns(column)]
            for column in ("reference_value", "reference_bound")
        )
        row |= zip(findings.levels, value, strict=True)
        if is_open:
            row |= zip((f"{name} bound" for name in findings.levels), bound, strict=True)
            ranks = (signed([*filter(pd.notna, v)], first["maximize"]) for v in (value, bound))
            known = (gaps.percent_gap(*pair, "value") for pair in gaps.comparable_levels(*ranks))
            row |= {f"{n} open %": rounded(gap) for n, gap in zip_longest(findings.levels, known)}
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
    notes = [direction(firsts), *notes * is_open, *trust_notes(findings), *misprint_notes(findings)]
    return ResultTable("The reference of each instance", pd.DataFrame(rows), tuple(notes))


def _results(findings: Findings) -> ResultTable:
    cells, runs = findings.by_instance_and_method, findings.compared
    repeated = len(cells) < len(runs)
    firsts = runs.drop_duplicates(["instance", "method"]).set_index(["instance", "method"])
    if repeated:
        columns = {"plans": _plans(cells), **_best_mean_worst(findings)}
    else:
        values = (firsts[name] for name in findings.columns("objective"))
        columns = {"status": firsts["status"], **dict(zip(findings.levels, values, strict=True))}
    columns |= dict(_gap_columns(findings, cells, "mean " if repeated else ""))
    columns["against"] = firsts["reference"]
    columns |= _hits(cells) if repeated else {"s": cells["seconds"].map(_seconds)}
    notes = ["MAD %: the mean distance of a method's runs from their mean."] * repeated
    if repeated and len(findings.levels) > 1:
        notes.append("Best and worst are whole plans, so the best may be worse on a later level.")
    frame = pd.DataFrame(columns, cells.index).reset_index()
    lacking = [findings.lacking(n).stack()[cells.index] for n in range(len(findings.levels))]
    return _with_gap_notes(
        findings, "Each method on each instance", frame, notes, _partial(findings, lacking)
    )


def _plans(cells: pd.DataFrame) -> pd.Series:
    """How many of the runs found a plan, as in "4/5"."""
    return cells["plans"].astype(str) + "/" + cells["runs"].astype(str)


def _best_mean_worst(findings: Findings) -> _Columns:
    cells, found, by = findings.by_instance_and_method, findings.ranked, ["instance", "method"]
    best, worst = (found.drop_duplicates(by, keep=end).set_index(by) for end in ("first", "last"))
    columns = {}
    for name, column in zip(findings.levels, findings.columns("objective"), strict=True):
        columns[f"best {name}"] = best[column]
        columns[f"mean {name}"] = cells[column].map(lambda mean: rounded(mean, 7))
        columns[f"worst {name}"] = worst[column]
    values = found["objective"].to_numpy()
    deviations = {
        pair: rounded(gaps.mean_absolute_deviation(values[rows].tolist()))
        for pair, rows in found.groupby(by).indices.items()
    }
    return columns | {"MAD %": pd.Series(map(deviations.get, cells.index), cells.index, float)}


def _gap_columns(
    findings: Findings, cells: pd.DataFrame, prefix: str
) -> Iterator[tuple[str, pd.Series]]:
    """The columns of gaps on each level, without those that are empty or would repeat others."""
    runs = findings.compared
    is_open = not findings.instances["reference"].isin(SETTLED).all()
    pairs = zip(findings.columns("gap"), findings.columns("excess"), strict=True)
    undefined = any((runs[gap].isna() & runs[excess].notna()).any() for gap, excess in pairs)
    for level, name in enumerate(findings.levels):
        yield f"{prefix}{name} gap %", cells[at_level("gap", level)].map(rounded)
        if is_open and (means := cells[at_level("gap_to_bound", level)]).count():
            yield f"{prefix}{name} to bound %", means.map(rounded)
        if undefined and (means := cells[at_level("excess", level)]).count():
            yield f"{prefix}{name} excess", means.map(lambda mean: rounded(mean, 7))


def _hits(cells: pd.DataFrame) -> _Columns:
    return {
        "hit %": cells["hit"].map(lambda share: rounded(100 * share, 3)),
        "s to target": cells["time_to_target"].map(_seconds),
        "mean s": cells["seconds"].map(_seconds),
    }


def summary_table(findings: Findings) -> ResultTable:
    """A row for each method. `findings` must have a run of one."""
    findings = findings.marked
    levels, runs = len(findings.levels), findings.referenced
    every, cells = (
        aggregated(some, ["method"], levels).reindex(findings.methods)
        for some in (findings.compared, runs)
    )
    unaffected = ["seconds", *findings.columns("gap_to_bound")]
    cells[unaffected] = every[unaffected]
    worst = runs.groupby("method")["gap"].max().reindex(cells.index).where(cells["gap"].notna())
    columns = {
        "plans": _plans(every),
        **dict(_gap_columns(findings, cells, "mean ")),
        f"worst {findings.levels[0]} gap %": worst.map(rounded),
        **_hits(cells),
    }
    kinds = findings.instances["reference"].value_counts()
    notes = [
        "References: " + ", ".join(f"{count} x {kind}" for kind, count in kinds.items()) + ".",
        "Means are over the runs that have a gap. hit %, where higher is better: runs that equal "
        "the reference on every level. s to target: their median time to get there.",
        *trust_notes(findings),
        *unreferenced_notes(findings),
    ]
    lacking = [findings.lacking(n).drop(findings.unreferenced).any() for n in range(levels)]
    frame = pd.DataFrame(columns).reset_index()
    # A share of hits counts the failures, but not those that imported results omit.
    omits_runs = lacking[0] & (cells["runs"] < cells["runs"].max())
    partial = _partial(findings, lacking) | {
        f"worst {findings.levels[0]} gap %": flagged(lacking[0]),
        "hit %": flagged(omits_runs),
        "mean s": flagged(omits_runs | (every["timed"] < every["runs"])),
    }
    return _with_gap_notes(findings, "Each method over all instances", frame, notes, partial)


def _partial(findings: Findings, lacking: list[pd.Series]) -> dict[str, list[int]]:
    """By heading, the rows whose means lack some runs. `lacking` flags them for each level."""
    return {
        f"mean {name}{measure}": flagged(rows)
        for name, rows in zip(findings.levels, lacking, strict=True)
        for measure in ("", " gap %", " to bound %", " excess")
    }


def _with_gap_notes(
    findings: Findings,
    title: str,
    frame: pd.DataFrame,
    own: list[str],
    partial: dict[str, list[int]],
) -> ResultTable:
    """A table with the notes that explain its gaps, followed by its `own`."""
    notes = [direction(findings.instances), f"gap % = {gap_formula(findings)}."]
    if len(findings.levels) > 1:
        notes.append("A later level has a gap only in runs that equal the reference before it.")
    if any(name.endswith(" to bound %") for name in frame):
        notes.append("Without a proof, the true gap lies between gap % and to bound %.")
    if any(name.endswith(" excess") for name in frame):
        notes.append("excess is the difference, since a percentage of 0 is undefined.")
    notes += [*misprint_notes(findings), *own]
    return ResultTable(title, frame, tuple(notes), layout=plain_groups(frame, partial))


def unfinished_table(findings: Findings) -> ResultTable:
    runs = findings.marked.runs
    runs = runs[runs["status"].isin(["failed", "skipped", "disputed"])]
    frame = runs[["instance", "method", "seed", "status", "note"]]
    return ResultTable(
        "Runs that failed or were set aside", frame.rename(columns={"note": "reason"})
    )
