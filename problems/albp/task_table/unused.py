"""Checks that no unread column holds arcs, or the overflow of an unquoted list."""

from contextlib import suppress

from optgap.core.errors import InputError
from optgap.files.cells import QUOTE_IT, Cell, quoted
from optgap.files.headings import IGNORE, Header
from optgap.problems.albp.task_table.arcs import Arc, ancestors, arcs_of, implied
from optgap.problems.albp.task_table.names import Names, text_of
from optgap.problems.albp.task_table.words import LINK, LINKS, QUANTITY, REMARK


def check_unused(header: Header, rows: list[int], names: Names, arcs: set[Arc]) -> None:
    """Refuse the table if passing over some column may lose arcs or part of a value."""
    if (earlier := ancestors(rows, arcs)) is None:
        return  # the arcs form a cycle, which the instance's own check reports
    columns: dict[int, dict[int, Cell]] = {column: {} for column in header.unused(rows)}
    for row in rows:
        for column, cell in header.grid.rows[row].items():
            if column in columns and not names.is_nothing(cell):
                columns[column][row] = cell
    for column, cells in columns.items():
        if cells and column not in header.columns.get(IGNORE, ()):
            unused = _UnreadColumn(header, column, cells, names)
            if first := unused.first_with_arcs(arcs, earlier):
                unused.refuse_arcs(first)
            unused.refuse_spilled_number(rows)


class _UnreadColumn:
    """A column without a role.

    `listed` has, by row, the tasks that its cell names. `rest` has the cells that name none.
    """

    def __init__(self, header: Header, column: int, cells: dict[int, Cell], names: Names) -> None:
        self.header, self.column, self.cells = header, column, cells
        self.heading = header.heading(column)
        self.listed: dict[int, list[int]] = {}
        for row, cell in cells.items():
            if mentioned := names.mentioned_in(cell):
                if LINK.search(self.heading):  # then a mistyped list counts too
                    self.listed[row] = sorted(mentioned)
                with suppress(InputError):
                    self.listed[row] = names.listed_in(cell)
        self.rest = [cell for row, cell in cells.items() if row not in self.listed]
        texts = (text_of(cells[row]) for row in self.listed)
        self.is_numeric = not any(character.isalpha() for text in texts for character in text)

    def first_with_arcs(self, arcs: set[Arc], earlier: dict[int, int]) -> int | None:
        """The first row that may give an arc which the table lacks, in either direction."""
        listed = self.listed.items()
        new_rows = min(
            (
                [r for r, some in listed if not implied(earlier, arcs_of(r, some, role))]
                for role in LINKS
            ),
            key=len,
        )
        if not new_rows or all(some == [row] for row, some in listed):
            return None
        readings = ({arc for r, some in listed for arc in arcs_of(r, some, role)} for role in LINKS)
        # Numbers, or an entry for every task, may name tasks by chance. Such a column counts only
        # if it can be read as arcs without forming a cycle.
        strict = self.is_numeric or len(self.cells) == len(earlier)
        if strict and not any(ancestors(earlier, arcs | reading) for reading in readings):
            return None
        return (
            None if self.is_numeric and self._holds_quantities(arcs, len(new_rows)) else new_rows[0]
        )

    def _holds_quantities(self, arcs: set[Arc], new_rows: int) -> bool:
        """Whether numbers that match tasks are more likely quantities, such as stations or counts.

        They are taken for arcs if they stand only beside other arcs, name only earlier rows, mostly
        repeat known arcs, or have a heading that speaks of precedence.
        """
        if QUANTITY.search(self.heading) or not all(cell.is_remark for cell in self.rest):
            return True
        continue_lists = any(self.listed.keys() <= set(ends) for ends in zip(*arcs, strict=True))
        point_back = all(max(some) < row for row, some in self.listed.items())
        repeat_arcs = 2 * new_rows <= len(self.listed)
        return not (continue_lists or point_back or repeat_arcs or LINK.search(self.heading))

    def refuse_arcs(self, row: int) -> None:
        """Raise an error that says how to read or ignore the column, unless it is mostly prose."""
        header, column, cell = self.header, self.column, self.cells[row]
        links = [c for role in LINKS for c in header.columns.get(role, ())]
        ignore = header.option(IGNORE, column)
        if self.rest and column - 1 in links and column - 1 in header.grid.rows[row]:
            advice = QUOTE_IT if header.grid.sheet is None else "; put the list in one cell"
            raise cell.error(
                f"{quoted(cell.text())} names a task, so the list before it may have spilled into "
                f"{header.title(column)}{advice}. If it is a remark, give {ignore}"
            )
        if len(self.rest) <= (0 if self.is_numeric else len(self.listed)):
            options = [f"as {role} with {header.option(role, column, LINKS)}" for role in LINKS]
            raise cell.error(
                f"{quoted(cell.text())} names a task, but {header.title(column)} is not read. "
                f"Read it {' or '.join(options)}, or pass over it with {ignore}"
            )

    def refuse_spilled_number(self, rows: list[int]) -> None:
        """Refuse a number that an unquoted 1,2 or 2,5 may have pushed over from the left."""
        header, column, grid = self.header, self.column, self.header.grid
        numbers = [row for row, cell in self.cells.items() if not cell.is_remark]
        is_beside = any(column - 1 in columns for columns in header.columns.values())
        if not numbers or not is_beside:
            return
        ignore = f"If it is a remark, give {header.option(IGNORE, column)}"
        if column not in header.cells:
            advice = QUOTE_IT if grid.sheet is None else ": add one"
            raise self.cells[numbers[0]].error(f"this column has no heading{advice}. {ignore}")
        narrowest = min(grid.widths.get(row, 0) for row in rows)
        holds_words = len(numbers) < len(self.cells) or REMARK.search(self.heading)
        for row in numbers if holds_words else ():
            if grid.widths.get(row, 0) > narrowest:
                raise self.cells[row].error(
                    f"a number may have spilled into {header.title(column)}{QUOTE_IT}. {ignore}"
                )
