"""Which sheet holds the tasks, which one the arcs, and which column is what."""

from dataclasses import replace

from optgap.core.errors import InputError
from optgap.core.limits import MAX_PREDECESSOR_COLUMNS, check_limit
from optgap.files.cells import Grid, quoted
from optgap.files.headings import IGNORE, Header, Vocabulary, row_text
from optgap.problems.albp.task_table.names import Names, text_of
from optgap.problems.albp.task_table.words import ARCS, LABELS, LINKS

EXPECTED = "expected a row with the headings task, time and predecessors"
COLUMNS_ADVICE = 'Rename them, or give --columns "task=NAME,time=NAME,predecessors=NAME"'


def task_sheet(grids: list[Grid], words: Vocabulary) -> Header | None:
    """The headings of the one sheet that holds tasks, or None. Two such sheets are refused."""
    headers = [words.header(grid) for grid in grids if words.likeness(grid)]
    # A sheet of tasks and predecessors alone gives the arcs of another.
    timed = [header for header in headers if "time" in header.columns] or headers
    rivals = [header for header in timed if not header.missing or _may_hold_arcs(header)] or timed
    if len(rivals) > 1:
        first, second = (header.grid.sheet for header in rivals[:2])
        raise InputError(
            f"the sheets {first!r} and {second!r} both hold tasks: "
            f'choose one, as in --sheet "{first}"'
        )
    return rivals[0] if rivals else None


def _may_hold_arcs(header: Header) -> bool:
    """Whether a column with an unknown heading looks like one of predecessors or successors.

    At least half of its cells name tasks, none names its own row, and some row names no task.
    """
    rows = {number: row for number, row in header.grid.rows.items() if number > header.row}
    labels = [column for role in LABELS for column in header.columns.get(role, ())]
    names = Names({n: [row[c] for c in labels if c in row] for n, row in rows.items()})
    for column in header.unused(()):
        cells = {n: row[column] for n, row in rows.items() if column in row}
        named = {n: found for n, cell in cells.items() if (found := names.mentioned_in(cell))}
        if len(rows) > len(named) >= len(cells) / 2 > 0 and all(n not in named[n] for n in named):
            return True
    return False


def arc_sheets(grids: list[Grid], words: Vocabulary, tasks: Header) -> list[Header]:
    """The headings of the other sheets that give both ends of arcs, such as "from" and "to"."""
    chosen = {role: names for role, names in words.chosen.items() if role in ARCS.first}
    others = [grid for grid in grids if grid is not tasks.grid and grid.rows]
    untimed = [grid for grid in others if {"task", "time"} & set(words.header(grid).missing)]
    headers = [replace(ARCS, chosen=chosen).header(grid) for grid in untimed]
    return [_spread_merged_headings(header) for header in headers if not header.missing]


def choose_columns(header: Header, has_arc_sheet: bool) -> None:
    """Leave each role with the columns to read, or refuse the headings."""
    columns, hidden = header.columns, header.grid.hidden_columns
    of_arcs = [name for role in ARCS.first for name in header.words.chosen.get(role, ())]
    if unknown := [name for name in header.unknown if not (has_arc_sheet and name in of_arcs)]:
        raise header.error(
            f"--columns: {quoted(unknown[0])} is not among the headings {row_text(header.cells)}"
        )
    for role in ARCS.first:
        columns.pop(role, None)
    if lacking := [role for role in header.missing if role != LINKS[0] or not has_arc_sheet]:
        raise header.error(_missing_column_message(header, lacking[0]))
    # Of predecessors and successors only one is read. `check_unused` makes sure that the other
    # adds no arc.
    if all(role in columns for role in LINKS):
        for role in [r for r in LINKS if r not in header.words.chosen][-1:]:
            del columns[role]
    for role, found in columns.items():
        shown = [column for column in found if column not in hidden]
        if role in LINKS:
            check_limit(len(found), MAX_PREDECESSOR_COLUMNS, f"columns of {role}")
        if role not in header.words.chosen and shown:
            found = columns[role] = shown
        if found[1:] and role not in (*LINKS, IGNORE):
            raise header.grid.cell(header.row, found[1]).error(
                f"a second column gives the {role}: choose one, as in "
                + header.option(role, found[0])
            )
    _check_distinct(header)
    _check_hidden_time(header)
    _spread_merged_headings(header)


def _missing_column_message(header: Header, role: str) -> str:
    found = row_text(header.cells)
    if role != LINKS[0]:
        return f"{EXPECTED}; {role!r} is not among {found}. {COLUMNS_ADVICE}"
    labels = [column for role in LABELS for column in header.columns.get(role, ())]
    rows = (row for number, row in header.grid.rows.items() if number > header.row)
    names = {text_of(row[column]) for row in rows for column in labels if column in row}
    if len(names & {text_of(cell) for cell in header.cells.values()} - {""}) > 1:
        return (
            "this is a precedence matrix, which is not read, since its arcs may run either way: "
            "replace it by a column 'predecessors' that lists those of each task"
        )
    advice = f"{EXPECTED}; {role!r} is not among {found}. {COLUMNS_ADVICE}, or successors=NAME. "
    if header.grid.sheet is not None:
        advice += "A sheet of arcs needs the headings from and to. "
    return advice + "If there are no arcs, add an empty column 'predecessors'"


def _check_distinct(header: Header) -> None:
    roles: dict[int, str] = {}
    for role, columns in header.columns.items():
        for column in columns:
            if roles.setdefault(column, role) != role:
                raise InputError(
                    f"--columns: {header.title(column)} is given as {roles[column]} and as {role}"
                )


def _check_hidden_time(header: Header) -> None:
    """Refuse a hidden column of times beside a visible column of numbers that is not read.

    Old times are often hidden when new ones get a column under some other heading.
    """
    grid, (time,) = header.grid, header.columns["time"]
    if time not in grid.hidden_columns or "time" in header.words.chosen:
        return
    rows = [row for number, row in grid.rows.items() if number > header.row]
    for column in set(header.unused(())) - grid.hidden_columns:
        if any(column in row and not row[column].is_remark for row in rows):
            raise header.cells[time].error(
                f"the times are hidden, and {header.title(column)} is not: choose with "
                f"{header.option('time', column)} or {header.option('time', time)}"
            )


def _spread_merged_headings(header: Header) -> Header:
    """Give a merged heading of arcs all the columns that it stands over."""
    for role in (*LINKS, *ARCS.first):
        found = header.columns.get(role, [])
        for rows, span in header.grid.merged:
            if header.row in rows and span[0] in found:
                found += [c for c in span[:MAX_PREDECESSOR_COLUMNS] if c not in found]
    return header
