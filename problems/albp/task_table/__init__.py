"""A table of tasks, times and predecessors, from a delimited file or a workbook."""

import math
from collections.abc import Sequence
from typing import Any

from optgap.core.errors import InputError
from optgap.core.limits import MAX_ELEMENTS, MAX_NAME_LENGTH, check_limit
from optgap.core.values import tidy
from optgap.files.cells import Cell, Grid, quoted
from optgap.files.delimited import find_separator, read_table
from optgap.files.formats import SUMMARY, TextFormat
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


def parse_text(
    text: str, sheet: str | None = None, columns: ColumnChoices | None = None
) -> dict[str, Any]:
    if sheet is not None:
        raise InputError("--sheet does not apply, since this file is no workbook")
    words = TASKS.choosing(columns, list(ARCS.first))
    grid = read_table(text, words.likeness)
    if not words.likeness(grid):
        raise InputError(f"{layout.EXPECTED}; {headings_found([grid])}. {layout.MAP_THEM}")
    return _parse(words.header(grid), [], [grid])


def parse_sheets(
    grids: list[Grid], sheet: str | None = None, columns: ColumnChoices | None = None
) -> dict[str, Any] | None:
    words = TASKS.choosing(columns, list(ARCS.first))
    shown = [grid for grid in grids if not grid.hidden]
    named = [] if sheet is None else named_sheets(grids, str(sheet))
    header = layout.task_sheet(named[:1] or shown, words)
    if header is None and named:
        found = headings_found([Grid(named[0].sheet, named[0].rows)])
        raise InputError(f"{layout.EXPECTED}; {found}. {layout.MAP_THEM}")
    if header is None:
        if hidden := [grid.sheet for grid in grids if grid.hidden and words.likeness(grid)]:
            raise InputError(
                f"{layout.EXPECTED}; {headings_found(grids)}. {layout.MAP_THEM}. "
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
) -> dict[str, Any]:
    layout.settle(header, bool(arc_sheets))
    grid, columns = header.grid, header.columns
    used = {column for role, some in columns.items() if role != IGNORE for column in some}
    body = [n for n, row in grid.rows.items() if n > header.row and not used.isdisjoint(row)]
    check_limit(len(body), 2 * MAX_ELEMENTS, "rows")
    labels = {row: [grid.cell(row, columns[r][0]) for r in LABELS if r in columns] for row in body}
    times = Times(
        {row: grid.cell(row, columns["time"][0]) for row in body}, grid.usual_decimal_mark
    )
    rows = task_rows(_entries(header, labels, times, arc_sheets)) if body else []
    if not rows:
        raise header.error("there are no tasks under the headings")
    check_limit(len(rows), MAX_ELEMENTS, "tasks")
    grid.check_widths(header.row, rows)

    keys = _keys({row: labels[row][0] for row in rows})
    numbered = set(map(loose, keys.values())) == {str(n + 1) for n in range(len(rows))}
    if numbered:
        rows.sort(key=lambda row: int(loose(keys[row])))
    durations, notes = times.of({row: keys[row] for row in rows})
    names = Names({row: labels[row] for row in rows})
    found = arcs.arcs_in_columns(header, rows, names)
    source = _arc_source(header, arc_sheets, rows, names, found, arcs_named)
    if source:
        found |= arcs.arcs_on_sheet(source, names)
        notes.insert(0, f"arcs from {source.summary(arcs.arc_rows(source))}")
    check_unused(header, rows, names, found)

    number = {row: task for task, row in enumerate(rows, 1)}
    fields = {"times": durations, "precedence": sorted([number[a], number[b]] for a, b in found)}
    if not numbered or len(labels[rows[0]]) > 1:
        fields["task_names"] = _names([labels[row] for row in rows])
    linked = {row for arc in found for row in arc}
    if found and (alone := [quoted(keys[row]) for row in rows if row not in linked]):
        notes.append(f"without arcs: {listed(alone[::-1], 3)}")
    passed = other_sheets(grids, grid, source.grid if source else grid)
    total = tidy(math.fsum(durations))
    counts = f"{_count(rows, 'task')}, {_count(list(found), 'arc')}, total time {total}"
    return fields | {SUMMARY: "; ".join([counts, header.summary(rows, passed), *notes])}


def _entries(header: Header, labels: _Labels, times: Times, sheets: list[Header]) -> list[TaskRow]:
    grid, names = header.grid, Names(labels)
    columns = [column for role in LINKS for column in header.columns.get(role, ())]
    links = {row: [grid.rows[row][c] for c in columns if c in grid.rows[row]] for row in labels}
    linked: set[int] = set()
    for row, cells in links.items():
        for others in filter(None, map(names.mentioned_in, cells)):
            linked |= others | {row}
    for sheet in sheets:
        for row in arcs.arc_rows(sheet):
            ends = (sheet.grid.cell(row, c) for role in ARCS.first for c in sheet.columns[role])
            linked.update(*map(names.mentioned_in, ends))
    (time,) = header.columns["time"]
    first = next(header.columns[role][0] for role in LABELS if role in header.columns)
    banners = {rows[0] for rows, span in grid.merged if time in span[1:] and len(rows) == 1}
    entries, block, expected = [], 0, 0
    for row, cells in labels.items():
        block += bool(expected) and row > expected
        # In a text file, a quoted value may run over several lines.
        breaks = sum(text_of(cell).count("\n") for cell in grid.rows[row].values())
        expected = row + 1 + (breaks if grid.sheet is None else 0)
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
    first_use: dict[str, Cell] = {}
    for cell in cells.values():
        if not cell.text():
            raise cell.error("the task has no name or number")
        check_limit(len(cell.text()), MAX_NAME_LENGTH, "characters", cell.place)
        if (first := first_use.setdefault(cell.text(), cell)) is not cell:
            raise cell.error(f"task {quoted(cell.text())} is also at {first.place}")
    return {row: cell.text() for row, cell in cells.items()}


def _names(labels: list[list[Cell]]) -> list[str]:
    names = [cells[-1].text() for cells in labels]
    if len(set(names) - {""}) == len(names):
        return names
    return [" ".join(cell.text() for cell in cells).strip() for cells in labels]


def _arc_source(
    header: Header,
    sheets: list[Header],
    rows: list[int],
    names: Names,
    own: set[arcs.Arc],
    named: bool,
) -> Header | None:
    """The sheet of arcs to read. Beside arcs in the table itself, one that adds any is refused."""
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


def _count(things: Sequence[object], noun: str) -> str:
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
