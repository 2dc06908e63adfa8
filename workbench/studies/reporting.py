"""Writing a study's folder: runs.csv, the tables, the plots and report.html."""

import base64
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from optgap.display import Sheet, show
from optgap.loading import PathLike
from optgap.plots import drawing
from optgap.saving import saving
from optgap.studies import grouped_markup, markup
from optgap.studies.comparisons import comparison_tables
from optgap.studies.figures import Plot, plots_of
from optgap.studies.findings import Findings, findings_of
from optgap.studies.gap_table import gap_table
from optgap.studies.grouped import GroupedTable, columns_of, rows_of
from optgap.studies.paging import LONGEST_UNBROKEN, sheet_blocks, table_blocks
from optgap.studies.remarks import remarks_on
from optgap.studies.rows import at_level
from optgap.studies.store import reading
from optgap.studies.tables import result_tables
from optgap.validation.gaps import PROVEN

_TABLES = ("gaps", "references", "results", "summary", "unfinished", "ranks", "pairs")
_PLOTS = ("convergence", "gaps", "intervals", "profiles")
_MOST_LEVELS = 9


def report(folder: PathLike) -> Path:
    """Rebuild a study's files from the runs stored so far, and return the path of report.html."""
    with reading(folder) as store:
        findings = findings_of(store)
    return write_report(findings, folder)


def write_report(findings: Findings, folder: PathLike) -> Path:
    folder = Path(folder)
    write_text(folder / "runs.csv", markup.as_csv(findings.runs))
    results = result_tables(findings)
    statistics, verdicts = comparison_tables(findings)
    write_tables(folder, results | statistics)
    main = gap_table(findings) if len(findings.runs) else None
    if main:
        _write_main_table(folder / "tables", main)
    with reading(folder) as store:
        plots = {plot: write_plot(folder, plot) for plot in plots_of(findings, store)}
    tables = {*results, *statistics, *(["gaps"] if main else [])}
    _remove_stale(folder, tables, {plot.name for plot in plots})

    firsts = findings.runs.drop_duplicates("instance")
    references = firsts["reference"]
    page = _template().render(
        about=findings.about,
        findings=findings,
        instances=len(references),
        proven=int((references == PROVEN).sum()),
        certified=int(firsts["certified"][references == PROVEN].sum()),
        senses=set(findings.runs["maximize"]),
        main=main,
        longest_unbroken=LONGEST_UNBROKEN,
        notices=remarks_on(findings),
        results=results,
        statistics=statistics,
        verdicts=verdicts,
        plots=plots,
        settings=_settings(findings.marked),
        machines=Sheet("Machines and versions", pd.DataFrame(findings.environments)),
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def write_text(path: Path, text: str) -> None:
    with saving(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_tables(folder: Path, sheets: Mapping[str, Sheet]) -> None:
    for name, sheet in sheets.items():
        write_text(folder / "tables" / f"{name}.csv", markup.as_csv(sheet.frame))
        write_text(folder / "tables" / f"{name}.md", markup.as_markdown(sheet))
        write_text(folder / "tables" / f"{name}.tex", markup.as_latex(sheet))


def write_plot(folder: Path, plot: Plot) -> str:
    """Save a plot as PNG and PDF, and return the PNG in base 64."""
    picture = folder / "plots" / f"{plot.name}.png"
    with drawing(picture) as figure:
        plot.draw(figure)
        with saving(picture.with_suffix(".pdf")) as draft:
            figure.savefig(draft)
    return base64.b64encode(picture.read_bytes()).decode()


def _write_main_table(folder: Path, table: GroupedTable) -> None:
    write_text(folder / "gaps.csv", grouped_markup.as_csv(table))
    write_text(folder / "gaps.md", grouped_markup.as_markdown(table))
    write_text(folder / "gaps.tex", grouped_markup.as_latex(table))


def _remove_stale(folder: Path, tables_written: set[str], plots_written: set[str]) -> None:
    """An earlier report's table must not pass for one of this study. Other files stay."""
    tables = {at_level(name, level) for name in _TABLES for level in range(_MOST_LEVELS)}
    for place, names, suffixes in (
        ("tables", tables - tables_written, ("csv", "md", "tex")),
        ("plots", set(_PLOTS) - plots_written, ("png", "pdf")),
    ):
        for name in names:
            for suffix in suffixes:
                (folder / place / f"{name}.{suffix}").unlink(missing_ok=True)


def _settings(findings: Findings) -> Sheet:
    def row(method: dict[str, Any]) -> dict[str, Any]:
        options = method.get("options", {})
        chosen = method["parameters"] | options.get("solver_options", {})
        chosen |= {
            name: options[name] for name in ("threads", "confirm", "certificate") if name in options
        }
        parameters = [method["solver"], *(f"{name}={value}" for name, value in chosen.items())]
        runs = findings.runs[findings.runs["method"] == method["label"]]
        return {
            "label": method["label"],
            "method": method["method"],
            "role": "reference" if method["reference"] else "compared",
            "runs": method["runs"],
            "time limit, s": runs["time_limit"].max(),
            "evaluations": runs["evaluation_limit"].astype(float).max(),
            "most used": runs["evaluations"].astype(float).max() or None,
            "settings": ", ".join(filter(None, parameters)) or None,
        }

    note = "The limits are those that held. most used: the most evaluations that a run counted."
    return Sheet("Methods", pd.DataFrame(map(row, findings.about["methods"])), (note,))


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"show": show, "cells": markup.cells_of, "texts": markup.text_columns}
    environment.filters |= {"sheet_blocks": sheet_blocks, "table_blocks": table_blocks}
    environment.filters |= {"columns": columns_of, "rows": rows_of}
    source = files("optgap.studies").joinpath("report.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(source)
