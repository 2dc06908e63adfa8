"""The arcs of a task table, from its own columns or from another sheet."""

from collections.abc import Iterable
from graphlib import CycleError, TopologicalSorter

from optgap.core.limits import MAX_LIST_ENTRIES, check_limit
from optgap.files.cells import Cell, quoted
from optgap.files.headings import Header
from optgap.problems.albp.task_table.names import Names, text_of
from optgap.problems.albp.task_table.words import LINKS

Arc = tuple[int, int]
"""The rows of the earlier and of the later task."""


def arcs_in_columns(header: Header, rows: list[int], names: Names) -> set[Arc]:
    """The arcs in the table's own columns of predecessors or successors."""
    arcs: set[Arc] = set()
    for row in rows:
        for role in LINKS:
            for column in header.columns.get(role, ()):
                cell, what = header.grid.cell(row, column), role.removesuffix("s")
                others = names.listed_in(cell, what)
                if row in others:
                    raise cell.error(f"task {quoted(cell.text())} is its own {what}")
                _add(arcs, arcs_of(row, others, role), cell)
    return arcs


def arc_rows(header: Header) -> list[int]:
    """The rows of a sheet of arcs."""
    used = {*header.columns["before"], *header.columns["after"]}
    rows = header.grid.rows.items()
    return [number for number, row in rows if number > header.row and not used.isdisjoint(row)]


def names_tasks(header: Header, names: Names) -> bool:
    """Whether a sheet headed from and to is about these tasks, and not about shifts or places."""
    ends = [header.columns["before"][0], header.columns["after"][0]]
    cells = [header.grid.cell(row, column) for row in arc_rows(header) for column in ends]
    return 2 * sum(bool(names.mentioned_in(cell)) for cell in cells) > len(cells)


def arcs_on_sheet(header: Header, names: Names) -> set[Arc]:
    """The arcs on a sheet of their own. Either end may list several tasks."""
    arcs: set[Arc] = set()
    rows, grid = arc_rows(header), header.grid
    sides = [header.columns["before"], header.columns["after"]]
    if min(map(len, sides)) > 1:
        raise header.error("several columns give each end of an arc: keep one pair of them")
    # A sheet with a row for each task has blanks for those without arcs. On a sheet with a row
    # for each arc, a blank means that one end is missing.
    listings = [side[0] for side in sides if _lists_each_task_once(header, rows, side, names)]
    for row in rows:
        cells = [[grid.cell(row, column) for column in side] for side in sides]
        ends = [[task for c in side for task in names.listed_in(c, "name")] for side in cells]
        for side in cells:
            if all(cell.blank for cell in side) and not listings and any(ends):
                raise side[0].error("is blank: name a task, or write - for none")
        if set(ends[0]) & set(ends[1]):
            raise cells[1][0].error("a task is its own predecessor")
        check_limit(3 * len(ends[0]) * len(ends[1]), MAX_LIST_ENTRIES, "list entries")
        _add(arcs, ((before, after) for before in ends[0] for after in ends[1]), cells[0][0])
    for column in header.unused(rows):
        filled = [grid.rows[row][column] for row in rows if column in grid.rows[row]]
        is_beside = column - 1 in (*sides[0], *sides[1]) and column not in header.cells
        naming = [c for c in filled if names.mentioned_in(c) and (c.is_remark or is_beside)]
        if filled and len(naming) == len(filled):
            raise filled[0].error(
                f"{header.title(column)} names tasks but is not read: give each arc a row"
            )
    return arcs


def _lists_each_task_once(header: Header, rows: list[int], side: list[int], names: Names) -> bool:
    texts = {text_of(header.grid.cell(row, side[0])) for row in rows}
    return len(side) == 1 and "" not in texts and len(texts) == len(rows) == names.count


def arcs_of(row: int, others: list[int], role: str) -> list[Arc]:
    """The arcs between a task and the `others`, which are its predecessors or its successors."""
    return [(other, row) if role == "predecessors" else (row, other) for other in others]


def _add(arcs: set[Arc], more: Iterable[Arc], cell: Cell) -> None:
    """Add arcs within the limit on lists. An arc counts three entries: itself and its ends."""
    arcs.update(more)
    check_limit(3 * len(arcs), MAX_LIST_ENTRIES, "list entries", cell.place)


def ancestors(rows: Iterable[int], arcs: Iterable[Arc]) -> dict[int, int] | None:
    """For each row, a bit set of itself and the rows that must come earlier; None for a cycle.

    Bits are in topological order, so a row's own bit is the highest in its set.
    """
    direct: dict[int, list[int]] = {row: [] for row in rows}
    for before, after in arcs:
        direct[after].append(before)
    try:
        order = list(TopologicalSorter(direct).static_order())
    except CycleError:
        return None
    earlier = {row: 1 << position for position, row in enumerate(order)}
    for row in order:
        for before in direct[row]:
            earlier[row] |= earlier[before]
    return earlier


def implied(earlier: dict[int, int], arcs: Iterable[Arc]) -> bool:
    """Whether all these arcs follow from `earlier`, which is a result of `ancestors`."""
    return all(a != b and earlier[b] >> (earlier[a].bit_length() - 1) & 1 for a, b in arcs)
