"""Giving a table's columns their roles by their headings, and saying what was read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice

from optgap.core.errors import InputError
from optgap.files.cells import Grid, Row, column_letters, plain_words, quoted

ColumnChoices = str | Mapping[str, str | Sequence[str]]
"""What users give as --columns: "task=Vorgang,time=Dauer", or the same as a mapping."""

IGNORE = "ignore"
"""The role that users give to a column to have it passed over."""

_ROWS_PROBED = 100
_MOST_LISTED = 8
_DECORATION = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[.:*]")
SAFE_IN_A_SHELL = re.compile(r"[\w ()\[\]./#:,-]{1,60}")
"""Headings that a suggested --columns "..." may quote. Others are given by their letter."""


def choice_pairs(choices: ColumnChoices | None) -> list[tuple[str, str]]:
    """Each role with a heading, as the user wrote them in `choices`."""
    if isinstance(choices, str):  # a heading may hold a comma
        parts = re.split(r"[,;](?=\s*\w+\s*=)", choices)
        pairs = [part.partition("=")[::2] for part in parts]
    elif isinstance(choices, Mapping | None):
        pairs = [
            (str(role), str(name))
            for role, names in (choices or {}).items()
            for name in (names if isinstance(names, list | tuple) else [names])
        ]
    else:
        raise InputError("--columns: expected a mapping such as {'task': 'Vorgang'}")
    return pairs


@dataclass(frozen=True)
class Vocabulary:
    """Regular expressions for the headings of each role that a column can have, such as "time"."""

    first: Mapping[str, str]
    """By role, the usual headings."""
    needed: Sequence[Sequence[str]]
    """A table has a column of at least one role from each group."""
    second: Mapping[str, str] = field(default_factory=dict)
    """Rarer headings. They are tried only if `first` leaves a needed role without a column."""
    chosen: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The user's own headings, which overrule both kinds of pattern."""

    def choosing(self, choices: ColumnChoices | None, more: Sequence[str] = ()) -> "Vocabulary":
        """A copy with the user's --columns, which may also name the roles in `more`."""
        roles = list(dict.fromkeys([*self.first, *self.second, *more, IGNORE]))
        chosen: dict[str, list[str]] = {}
        for word, name in choice_pairs(choices):
            role = next((r for r in roles if plain_words(word) in (r, r.removesuffix("s"))), None)
            if role is None or not name.strip():
                raise InputError(
                    f"--columns: expected ROLE=HEADING, found {quoted(f'{word}={name}')}; "
                    f"the roles are {', '.join(roles)}"
                )
            chosen.setdefault(role, []).append(name.strip())
        return replace(self, chosen=chosen)

    def header(self, grid: Grid) -> "Header":
        """The row that comes nearest to having all the headings."""
        filled = {column for row in islice(grid.rows.values(), 2 * _ROWS_PROBED) for column in row}
        by_position = {column_letters(c).lower(): c for c in filled} if self.chosen else {}
        by_position |= {str(column + 1): column for column in by_position.values()}
        found = (Header(self, grid, row, by_position) for row in islice(grid.rows, _ROWS_PROBED))
        return min(found, key=lambda header: (len(header.missing), header.penalty))

    def likeness(self, grid: Grid) -> int:
        """How many of the needed headings the best row has; one alone may be chance."""
        found = len(self.needed) - len(self.header(grid).missing) if grid.rows else 0
        return found if found >= min(2, len(self.needed)) else 0


class Header:
    """A row taken as headings.

    `columns` has the columns of each role that was found, and `unknown` the user's headings that
    were not. `penalty` grows the worse the row fits the user's choices, and decides between rows
    that lack equally many roles. `by_position` maps letters and numbers, as in "b" and "2", to
    columns.
    """

    def __init__(
        self, words: Vocabulary, grid: Grid, row: int, by_position: dict[str, int]
    ) -> None:
        self.words, self.grid, self.row = words, grid, row
        self.cells = grid.rows[row]
        self.columns: dict[str, list[int]] = {}
        self.unknown: list[str] = []
        self.penalty = 0
        for role, names in words.chosen.items():
            for name in names:
                if columns := self._chosen(name, by_position):
                    self.columns[role] = sorted({*self.columns.get(role, ()), *columns})
                else:
                    self.unknown.append(name)
                    self.penalty += 3
        self._recognise(words.first)
        if self.missing:
            self._recognise(words.second)

    @property
    def missing(self) -> list[str]:
        """The needed roles that have no column."""
        return [group[0] for group in self.words.needed if self.columns.keys().isdisjoint(group)]

    def _chosen(self, name: str, by_position: dict[str, int]) -> list[int]:
        """The columns that the user means by `name`: a heading, or else a letter or number."""
        # "B" may be a column's letter and also a task's name. So a row with a cell "B" must not
        # fit better than one that merely has a column B.
        self.penalty += name.lower() in by_position
        for form in (plain_words, bare_heading):
            texts = ((column, form(cell.heading)) for column, cell in self.cells.items())
            if found := [column for column, text in texts if text and text == form(name)]:
                return found
        if (column := by_position.get(name.lower())) is None:
            return []
        # Any row has a column B, but one with a number there is no row of headings.
        self.penalty += column not in self.cells
        is_heading = column not in self.cells or any(map(str.isalpha, self.cells[column].heading))
        return [column] if is_heading else []

    def _recognise(self, patterns: Mapping[str, str]) -> None:
        taken = {column for columns in self.columns.values() for column in columns}
        open_roles = [r for r in patterns if r not in self.columns and r not in self.words.chosen]
        for column, cell in self.cells.items():
            heading = bare_heading(cell.heading)
            role = next((r for r in open_roles if re.fullmatch(patterns[r], heading)), None)
            if role and column not in taken:
                self.columns.setdefault(role, []).append(column)

    def error(self, what: str) -> InputError:
        return self.cells[min(self.cells)].error(what)

    def heading(self, column: int) -> str:
        return self.cells[column].heading if column in self.cells else ""

    def title(self, column: int) -> str:
        """What a message calls a column: its heading in quotes, or else its letter or number."""
        cell = self.cells.get(column)
        known = cell and not cell.fault
        return quoted(cell.text()) if cell and known else f"column {self.grid.column_name(column)}"

    def option(self, role: str, column: int, keep: Sequence[str] = (IGNORE,)) -> str:
        """The --columns option to suggest: the user's own, with `column` in `role`.

        The roles in `keep` retain the columns that they have. In any other, `column` replaces them.
        """
        chosen = {r: self.columns[r] for r in (*self.words.chosen, *keep) if r in self.columns}
        chosen[role] = [*chosen.get(role, ()), column] if role in keep else [column]
        pairs = [f"{r}={self._spelling(c)}" for r, some in chosen.items() for c in some]
        others = self.words.chosen.items()
        pairs += [f"{r}={name}" for r, names in others if r not in chosen for name in names]
        return f'--columns "{",".join(pairs)}"'

    def _spelling(self, column: int) -> str:
        """How to name a column in --columns so that it means no other."""
        headings = [cell.heading for cell in self.cells.values()]
        heading = self.heading(column)
        if headings.count(heading) == 1 and SAFE_IN_A_SHELL.fullmatch(heading):
            return " ".join(self.cells[column].text().split())
        letters = column_letters(column)
        return str(column + 1) if letters.lower() in map(bare_heading, headings) else letters

    def unused(self, rows: Iterable[int]) -> list[int]:
        """The columns without a role that have a heading, or a value in these rows."""
        filled = set(self.cells).union(*(self.grid.rows[row] for row in rows))
        roles = (columns for role, columns in self.columns.items() if role != IGNORE)
        return sorted(filled.difference(*roles))

    def summary(self, rows: Sequence[int], passed: Sequence[str] = ()) -> str:
        """The sheet, rows and columns that were read, and what was passed over."""
        grid = self.grid
        unit, sheet = ("line", "") if grid.sheet is None else ("row", f"sheet {grid.sheet!r}, ")
        used = [
            f"{role} = " + " + ".join(self._shown(column) for column in columns)
            for role, columns in sorted(self.columns.items(), key=lambda item: item[1])
            if role != IGNORE
        ]
        text = f"{sheet}{unit}s {spans(rows)}"
        if hidden := grid.hidden_rows.intersection(rows):
            text += f" (hidden, and read too: {spans(hidden)})"
        text += f"; {', '.join(used)}"
        read = {self.row, *rows}
        other_rows = [
            f"{unit} {number} ({_sample(row)})"
            for number, row in grid.rows.items()
            if number not in read
        ]
        other_columns = [self._shown(column) for column in self.unused(rows)]
        if parts := [listed(some) for some in (other_columns, other_rows, passed) if some]:
            text += f"; passed over {', '.join(parts)}"
        return text

    def _shown(self, column: int) -> str:
        return self.title(column) + " (hidden)" * (column in self.grid.hidden_columns)


def headings_found(grids: Sequence[Grid]) -> str:
    """What looks like the headings of each sheet, for a message that none of them fit."""
    parts = []
    for grid in grids:
        if grid.hidden:
            parts.append(f"the sheet {grid.sheet!r} is hidden")
        elif rows := list(islice(grid.rows.items(), _ROWS_PROBED)):
            wide = (2 * max(len(row) for _, row in rows) + 2) // 3
            number, row = next((n, row) for n, row in rows if len(row) >= min(wide, 3))
            place, found = grid.place(number, min(row)), row_text(row)
            if all(cell.is_remark for cell in row.values()):
                parts.append(f"{place} starts the headings {found}")
            else:
                parts.append(f"{place} starts {found}, so a row of headings may be missing")
    return "; ".join(parts[:_MOST_LISTED]) or "it is empty"


def named_sheets(grids: list[Grid], sheet: str) -> list[Grid]:
    """The sheet with this name, or else two whose names a comma joins."""
    known = {plain_words(grid.sheet or ""): grid for grid in grids}
    known |= {grid.sheet or "": grid for grid in grids}
    for names in ([sheet], sheet.split(",", 1)):
        found = [known.get(name) or known.get(plain_words(name)) for name in names]
        if all(found):
            return [grid for grid in found if grid]
    sheets = listed([repr(grid.sheet) for grid in grids], 20)
    raise InputError(f"--sheet: there is no sheet {quoted(sheet)}; the sheets are {sheets}")


def other_sheets(grids: Sequence[Grid], *read: Grid) -> list[str]:
    """What a summary calls the sheets that hold something and were not read."""
    others = (grid for grid in grids if grid.rows and not any(grid is own for own in read))
    return [f"{'hidden ' * grid.hidden}sheet {grid.sheet!r}" for grid in others]


def row_text(row: Row) -> str:
    return listed([quoted(cell.text()) for cell in row.values() if not cell.fault], 20)


def listed(texts: Sequence[str], most: int = _MOST_LISTED) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


def _sample(row: Row) -> str:
    return quoted(next((cell.text() for cell in row.values() if not cell.fault), ""))


def spans(numbers: Iterable[int]) -> str:
    """Numbers as ranges, such as "2-5, 8"."""
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    found = ([number for _, number in run] for _, run in runs)
    return listed([f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in found])


def bare_heading(heading: str) -> str:
    """A heading without its unit and punctuation."""
    return plain_words(_DECORATION.sub("", heading[:100]).replace("-", " "))
