"""A table of tasks, times and predecessors, from a delimited file or a workbook."""

import math
from collections.abc import Collection, Sized

from optgap.core.errors import InputError
from optgap.core.limits import MAX_ELEMENTS, MAX_NAME_LENGTH, check_limit
from optgap.core.values import tidy
from optgap.files.cells import Cell, Grid, quoted
from optgap.files.delimited import find_separator, read_table
from optgap.files.formats import SUMMARY, Fields, TextFormat
from optgap.files.headings import (
    IGNORE,
    ColumnChoices,
    Header,
    headings_found,
    listed,
    named_sheets,
    other_sheets,
)
from optgap.problems.albp.task_table import arcs, layout
from optgap.problems.albp.task_table.names import Names, loose, text_of
from optgap.problems.albp.task_table.rows import TaskRow, task_rows
from optgap.problems.albp.task_table.times import Times
from optgap.problems.albp.task_table.unused import check_unused
from optgap.problems.albp.task_table.words import ARCS, LABELS, LINKS, TASKS

ASK_FOR_STATIONS = {"stations": "the file has no number of stations; give it with --stations M"}

_Labels = dict[int, list[Cell]]
"""By row, the cells that identify its task, in the order of `LABELS`. The first is its key."""


def parse_text(text: str, sheet: str | None = None, columns: ColumnChoices | None = None) -> Fields:
    """Read a task table from CSV or other delimited text."""
    if sheet is not None:
        raise InputError("--sheet does not apply, since this file is no workbook")
    words = TASKS.choosing(columns, list(ARCS.first))
    grid = read_table(text, words.likeness)
    if not words.likeness(grid):
        raise InputError(f"{layout.EXPECTED}; {headings_found([grid])}. {layout.COLUMNS_ADVICE}")
    return _parse(words.header(grid), [], [grid])


def parse_sheets(
    grids: list[Grid], sheet: str | None = None, columns: ColumnChoices | None = None
) -> Fields | None:
    """Read the task table of a workbook, or return None if no sheet holds one."""
    words = TASKS.choosing(columns, list(ARCS.first))
    shown = [grid for grid in grids if not grid.hidden]
    named = [] if sheet is None else named_sheets(grids, str(sheet))
    header = layout.task_sheet(named[:1] or shown, words)
    if header is None and named:
        found = headings_found([Grid(named[0].sheet, named[0].rows)])
        raise InputError(f"{layout.EXPECTED}; {found}. {layout.COLUMNS_ADVICE}")
    if header is None:
        if hidden := [grid.sheet for grid in grids if grid.hidden and words.likeness(grid)]:
            raise InputError(
                f"{layout.EXPECTED}; {headings_found(grids)}. {layout.COLUMNS_ADVICE}. "
                f'To read the hidden sheet, give --sheet "{hidden[0]}"'
            )
        return None
    has_links = LINKS[0] not in header.missing
    found_arcs = layout.arc_sheets(
        named[1:] or ([] if named and has_links else shown), words, header
    )
    if named[1:] and not found_arcs:
        raise InputError(
            f"expected arcs under the headings from and to; {headings_found(named[1:])}. "
            "Rename them, or add before=NAME,after=NAME to --columns"
        )
    return _parse(header, found_arcs, grids, arcs_named=bool(named[1:]))


def _recognises(text: str, suffix: str) -> bool:
    return suffix in (".csv", ".tsv") or find_separator(text, TASKS.likeness) is not None


def _parse(
    header: Header, arc_sheets: list[Header], grids: list[Grid], arcs_named: bool = False
) -> Fields:
    """Read the table under `header`. `arcs_named` says that --sheet named the sheet of arcs."""
    layout.choose_columns(header, bool(arc_sheets))
    labels, times = _read_body(header)
    rows = _find_task_rows(header, labels, times, arc_sheets)
    keys = _keys({row: labels[row][0] for row in rows})
    # Tasks that are called 1 to n keep those numbers, in whatever order their rows stand.
    numbered = set(map(loose, keys.values())) == {str(n + 1) for n in range(len(rows))}
    if numbered:
        rows.sort(key=lambda row: int(loose(keys[row])))
    keys = {row: keys[row] for row in rows}
    durations, time_notes = times.of(keys)

    names = Names({row: labels[row] for row in rows})
    found, arc_sheet = _read_arcs(header, arc_sheets, rows, names, arcs_named)
    check_unused(header, rows, names, found)

    number = {row: task for task, row in enumerate(rows, 1)}
    fields = {"times": durations, "precedence": sorted([number[a], number[b]] for a, b in found)}
    if not numbered or len(labels[rows[0]]) > 1:
        fields["task_names"] = _task_names([labels[row] for row in rows])
    total = tidy(math.fsum(durations))
    summary = [
        f"{_count(rows, 'task')}, {_count(found, 'arc')}, total time {total}",
        *_describe_sources(header, rows, arc_sheet, grids),
        *time_notes,
        *_note_isolated_tasks(keys, found),
    ]
    return fields | {SUMMARY: "; ".join(summary)}


def _read_body(header: Header) -> tuple[_Labels, Times]:
    """The labels and times of all rows under the headings, totals and notes included."""
    grid, columns = header.grid, header.columns
    used = {column for role, some in columns.items() if role != IGNORE for column in some}
    body = [n for n, row in grid.rows.items() if n > header.row and not used.isdisjoint(row)]
    check_limit(len(body), 2 * MAX_ELEMENTS, "rows")
    labels = {row: [grid.cell(row, columns[r][0]) for r in LABELS if r in columns] for row in body}
    times = Times(
        {row: grid.cell(row, columns["time"][0]) for row in body}, grid.usual_decimal_mark
    )
    return labels, times


def _find_task_rows(
    header: Header, labels: _Labels, times: Times, arc_sheets: list[Header]
) -> list[int]:
    rows = task_rows(_describe_rows(header, labels, times, arc_sheets)) if labels else []
    if not rows:
        raise header.error("there are no tasks under the headings")
    check_limit(len(rows), MAX_ELEMENTS, "tasks")
    header.grid.check_widths(header.row, rows)
    return rows


def _read_arcs(
    header: Header, arc_sheets: list[Header], rows: list[int], names: Names, arcs_named: bool
) -> tuple[set[arcs.Arc], Header | None]:
    """The arcs in the table's own columns and on a sheet of arcs, and that sheet if one is read."""
    found = arcs.arcs_in_columns(header, rows, names)
    if arc_sheet := _choose_arc_sheet(header, arc_sheets, rows, names, found, arcs_named):
        found |= arcs.arcs_on_sheet(arc_sheet, names)
    return found, arc_sheet


def _describe_sources(
    header: Header, rows: list[int], arc_sheet: Header | None, grids: list[Grid]
) -> list[str]:
    """Which sheets, rows and columns were read, and which were passed over."""
    passed = other_sheets(grids, header.grid, (arc_sheet or header).grid)
    texts = [header.summary(rows, passed)]
    if arc_sheet:
        texts.append(f"arcs from {arc_sheet.summary(arcs.arc_rows(arc_sheet))}")
    return texts


def _note_isolated_tasks(keys: dict[int, str], found: Collection[arcs.Arc]) -> list[str]:
    """Name the tasks without arcs, the last first: a total that passed for a task would be one."""
    linked = {row for arc in found for row in arc}
    alone = [quoted(key) for row, key in keys.items() if row not in linked]
    return [f"without arcs: {listed(alone[::-1], 3)}"] if found and alone else []


def _rows_with_arcs(links: dict[int, list[Cell]], names: Names, sheets: list[Header]) -> set[int]:
    """The rows that seem to be at either end of an arc, in the cells of `links` or on `sheets`."""
    linked: set[int] = set()
    for row, cells in links.items():
        for others in filter(None, map(names.mentioned_in, cells)):
            linked |= others | {row}
    for sheet in sheets:
        for row in arcs.arc_rows(sheet):
            ends = (sheet.grid.cell(row, c) for role in ARCS.first for c in sheet.columns[role])
            linked.update(*map(names.mentioned_in, ends))
    return linked


def _describe_rows(
    header: Header, labels: _Labels, times: Times, sheets: list[Header]
) -> list[TaskRow]:
    """Collect for each row the evidence on whether it is a task."""
    grid = header.grid
    columns = [column for role in LINKS for column in header.columns.get(role, ())]
    links = {row: [grid.rows[row][c] for c in columns if c in grid.rows[row]] for row in labels}
    linked = _rows_with_arcs(links, Names(labels), sheets)
    (time,) = header.columns["time"]
    first = next(header.columns[role][0] for role in LABELS if role in header.columns)
    banners = {rows[0] for rows, span in grid.merged if time in span[1:] and len(rows) == 1}
    entries, block, next_row = [], 0, 0
    for row, cells in labels.items():
        block += bool(next_row) and row > next_row
        # In a text file, a quoted value may run over several lines.
        breaks = sum(text_of(cell).count("\n") for cell in grid.rows[row].values())
        next_row = row + 1 + (breaks if grid.sheet is None else 0)
        texts = cells if first in grid.rows[row] else grid.rows[row].values()
        entries.append(
            TaskRow(
                row,
                cells,
                time=times.peek(row),
                has_time_cell=not times.cells[row].blank,
                links=" ".join(text_of(cell) or "?" for cell in links[row]),
                linked=row in linked,
                block=block,
                is_banner=row in banners and not links[row],
                words=[cell.heading[:MAX_NAME_LENGTH] for cell in texts],
            )
        )
    return entries


def _keys(cells: dict[int, Cell]) -> dict[int, str]:
    """The text that identifies each row's task. It must be there, and be unique."""
    first_use: dict[str, Cell] = {}
    for cell in cells.values():
        if not cell.text():
            raise cell.error("the task has no name or number")
        check_limit(len(cell.text()), MAX_NAME_LENGTH, "characters", cell.place)
        if (first := first_use.setdefault(cell.text(), cell)) is not cell:
            raise cell.error(f"task {quoted(cell.text())} is also at {first.place}")
    return {row: cell.text() for row, cell in cells.items()}


def _task_names(labels: list[list[Cell]]) -> list[str]:
    """Each task's last label, or all its labels together if the last ones are not unique."""
    names = [cells[-1].text() for cells in labels]
    if len(set(names) - {""}) == len(names):
        return names
    return [" ".join(cell.text() for cell in cells).strip() for cells in labels]


def _choose_arc_sheet(
    header: Header,
    sheets: list[Header],
    rows: list[int],
    names: Names,
    own: set[arcs.Arc],
    named: bool,
) -> Header | None:
    """The sheet of arcs to read, if any.

    If the table has arcs of its `own`, a sheet is read only if the user `named` it. One that would
    add arcs is then refused, so that none is lost unnoticed.
    """
    tasks = header.grid.sheet
    if LINKS[0] not in header.missing and not named:
        sheets = [sheet for sheet in sheets if arcs.names_tasks(sheet, names)]
    if own and not named:
        earlier = arcs.ancestors(rows, own)
        for sheet in sheets:
            if earlier and not arcs.implied(earlier, arcs.arcs_on_sheet(sheet, names)):
                raise sheet.error(
                    f"this sheet has arcs that {tasks!r} lacks: read both with "
                    f'--sheet "{tasks},{sheet.grid.sheet}", or only one with --sheet "{tasks}"'
                )
        return None
    if sheets[1:]:
        first, second = (sheet.grid.sheet for sheet in sheets[:2])
        raise InputError(
            f"the sheets {first!r} and {second!r} both hold arcs: "
            f'choose one, as in --sheet "{tasks},{first}"'
        )
    return sheets[0] if sheets else None


def _count(things: Sized, noun: str) -> str:
    return f"{len(things)} {noun}{'s' * (len(things) != 1)}"


TASK_TABLE = TextFormat(
    "task table",
    _recognises,
    parse_text,
    options=("sheet", "columns"),
    parse_sheets=parse_sheets,
    asks_for=ASK_FOR_STATIONS,
    hint="For a task table with other headings, "
    'give --columns "task=NAME,time=NAME,predecessors=NAME"',
)
