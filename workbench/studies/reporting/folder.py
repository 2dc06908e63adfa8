"""Writing a study's folder: runs.csv, the tables, the plots and report.html."""

import base64
from collections.abc import Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd

from optgap.display import show
from optgap.files.saving import saving
from optgap.loading import PathLike
from optgap.plots import drawing
from optgap.studies.analysis.findings import Findings, findings_of
from optgap.studies.analysis.rows import at_level
from optgap.studies.analysis.standings import standings_of
from optgap.studies.reporting.comparisons import comparison_tables
from optgap.studies.reporting.figures import Plot, plots_of
from optgap.studies.reporting.gap_table import gap_table
from optgap.studies.reporting.remarks import remarks_on
from optgap.studies.reporting.tables import result_tables
from optgap.studies.storage.store import reading
from optgap.tables import ResultTable, markup
from optgap.tables.columns import Block, columns_of, has_footer, rows_of
from optgap.tables.layout import blocks_of, first_rows, proportional
from optgap.validation.gaps import PROVEN

_TABLES = ("gaps", "references", "results", "summary", "unfinished", "ranks", "pairs")
_PLOTS = ("convergence", "gaps", "intervals", "profiles")
_WRITERS = {"csv": markup.as_csv, "md": markup.as_markdown, "tex": markup.as_latex}
_MOST_LEVELS = 9
"""Tables of an earlier report are looked for up to this level of the objective."""

# These match the styles in report.html.jinja, with room for a wide font.
_PAGE_PIXELS, _FONT_PIXELS, _PADDING_PIXELS = 1200, 15, 17
_LONGEST_UNBROKEN = 24
"""Longer text wraps in its cell."""
_MOST_ROWS, _ROWS_OF_A_LONGER = 200, 20
"""The page shows only the start of a longer table, and names the file that has it all."""


def report(folder: PathLike) -> Path:
    """Rebuild a study's report from the runs that are stored so far.

    It needs neither the instances nor your code, and also works while the study runs or after it
    was killed. It writes these files into the folder:

    - ``report.html``: everything on one page, with no scripts and no other files.
    - ``runs.csv``: a row for each run, unrounded.
    - ``tables/``: gaps, references, results, summary, ranks, pairs and unfinished, where they have
      rows, each as CSV, Markdown and LaTeX.
    - ``plots/``: convergence, gaps, intervals and profiles, each as PNG and PDF.

    Parameters
    ----------
    folder
        The ``out`` folder of `gap` or `calibrate`.

    Returns
    -------
    pathlib.Path
        The path of ``report.html``.

    Raises
    ------
    InputError
        If the folder holds no study, its store is damaged or of a later format, or a file cannot be
        written.
    VerificationError
        If a stored plan contradicts a stored proof.
    """
    with reading(folder) as store:
        findings = findings_of(store)
    return write_report(findings, folder)


def write_report(findings: Findings, folder: PathLike) -> Path:
    """Write all the files that `report` describes, and return the path of report.html."""
    folder = Path(folder)
    write_text(folder / "runs.csv", markup.as_csv(ResultTable("Runs", findings.runs)))
    levels = standings_of(findings) if findings.methods[1:] else []
    results, statistics = result_tables(findings), comparison_tables(levels)
    main = {"gaps": gap_table(findings)} if len(findings.runs) else {}
    write_tables(folder, tables := main | results | statistics)
    with reading(folder) as store:
        plots = {plot: write_plot(folder, plot) for plot in plots_of(findings, store)}
    _remove_stale(folder, set(tables), {plot.name for plot in plots})

    firsts = findings.instances
    references = firsts["reference"]
    page = _template().render(
        about=findings.about,
        findings=findings,
        instances=len(references),
        proven=int((references == PROVEN).sum()),
        certified=int(firsts["certified"][references == PROVEN].sum()),
        senses=set(firsts["maximize"]),
        main=main.get("gaps"),
        own_model=findings.about.get("own_model"),
        longest_unbroken=_LONGEST_UNBROKEN,
        most_rows=_MOST_ROWS,
        rows_of_a_longer=_ROWS_OF_A_LONGER,
        notices=remarks_on(findings),
        results=results,
        statistics=statistics,
        verdicts=[verdict for level in levels for verdict in level.verdicts()],
        plots=plots,
        settings=_settings(findings.marked),
        machines=ResultTable("Machines and versions", pd.DataFrame(findings.environments)),
    )
    write_text(folder / "report.html", page)
    return folder / "report.html"


def write_text(path: Path, text: str) -> None:
    with saving(path) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")


def write_tables(folder: Path, tables: Mapping[str, ResultTable]) -> None:
    """Save each table under its name, as CSV, Markdown and LaTeX."""
    for name, table in tables.items():
        for suffix, writer in _WRITERS.items():
            write_text(folder / "tables" / f"{name}.{suffix}", writer(table))


def write_plot(folder: Path, plot: Plot) -> str:
    """Save a plot as PNG and PDF, and return the PNG in base 64."""
    picture = folder / "plots" / f"{plot.name}.png"
    with drawing(picture) as figure:
        plot.draw(figure)
        with saving(picture.with_suffix(".pdf")) as draft:
            figure.savefig(draft)
    return base64.b64encode(picture.read_bytes()).decode()


def _remove_stale(folder: Path, tables_written: set[str], plots_written: set[str]) -> None:
    """Delete an earlier report's tables and plots, which would pass for this one's."""
    tables = {at_level(name, level) for name in _TABLES for level in range(_MOST_LEVELS)}
    for place, names, suffixes in (
        ("tables", tables - tables_written, tuple(_WRITERS)),
        ("plots", set(_PLOTS) - plots_written, ("png", "pdf")),
    ):
        for name in names:
            for suffix in suffixes:
                (folder / place / f"{name}.{suffix}").unlink(missing_ok=True)


def _settings(findings: Findings) -> ResultTable:
    """The table of each method's limits and parameters."""
    limits = findings.runs[["time_limit", "evaluation_limit", "evaluations"]]

    def row(method: dict[str, Any]) -> dict[str, object]:
        options = method.get("options", {})
        chosen = method["parameters"] | options.get("solver_options", {})
        chosen |= {
            name: options[name] for name in ("threads", "confirm", "certificate") if name in options
        }
        parameters = [method["solver"], *(f"{name}={value}" for name, value in chosen.items())]
        runs = limits[findings.runs["method"] == method["label"]]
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
    return ResultTable("Methods", pd.DataFrame(map(row, findings.about["methods"])), (note,))


def _page_blocks(table: ResultTable) -> list[Block]:
    """The table in blocks that fit the page's width, and cut short if it is long."""
    is_long = len(table.frame) > _MOST_ROWS
    groups = first_rows(table.groups, _ROWS_OF_A_LONGER) if is_long else table.groups
    width_of = proportional(_FONT_PIXELS, _PADDING_PIXELS, _LONGEST_UNBROKEN)
    return blocks_of(groups, _PAGE_PIXELS, width_of)


def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        autoescape=True, undefined=jinja2.StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"show": show, "blocks": _page_blocks, "has_footer": has_footer}
    environment.filters |= {"columns": columns_of, "rows": rows_of}
    source = files(__package__).joinpath("report.html.jinja").read_text(encoding="utf-8")
    return environment.from_string(source)
