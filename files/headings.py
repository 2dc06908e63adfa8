"""Finding a table by its headings, and saying which parts of it were read."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby, islice

from optgap.core.errors import InputError
from optgap.files.cells import Grid, Row, column_letters, plain_words, quoted

ColumnChoices = str | Mapping[str, str | Sequence[str]]
"""What users give as --columns: "task=Vorgang,time=Dauer", or the same as a mapping."""

IGNORE = "ignore"

_ROWS_PROBED = 100
_MOST_LISTED = 8
_DECORATION = re.compile(r"\([^()]*\)|\[[^\[\]]*\]|[.:*]")
SAFE_IN_A_SHELL = re.compile(r"[\w ()\[\]./#:,-]{1,60}")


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
    """Patterns for the headings of each role that a column can have."""

    first: Mapping[str, str]
    needed: Sequence[Sequence[str]]
    """A table has a column of at least one role from each group."""
    second: Mapping[str, str] = field(default_factory=dict)
    """Tried for the roles still open, and only where `first` makes no whole table."""
    chosen: Mapping[str, Sequence[str]] = field(default_factory=dict)
    """The user's own headings, which come before both."""

    def choosing(self, choices: ColumnChoices | None, more: Sequence[str] = ()) -> "Vocabulary":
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
        spelt = {column_letters(c).lower(): c for c in filled} if self.chosen else {}
        spelt |= {str(column + 1): column for column in spelt.values()}
        found = (Header(self, grid, row, spelt) for row in islice(grid.rows, _ROWS_PROBED))
        return min(found, key=lambda header: (len(header.missing), header.distance))

    def likeness(self, grid: Grid) -> int:
        """How many of the needed headings the best row has; one alone may be chance."""
        found = len(self.needed) - len(self.header(grid).missing) if grid.rows else 0
        return found if found >= min(2, len(self.needed)) else 0


class Header:
    """A row taken as headings. `columns` gives the columns of each role that it has."""

    def __init__(self, words: Vocabulary, grid: Grid, row: int, spelt: dict[str, int]) -> None:
        self.words, self.grid, self.row = words, grid, row
        self.cells = grid.rows[row]
        self.columns: dict[str, list[int]] = {}
        self.unknown: list[str] = []
        self.distance = 0
        for role, names in words.chosen.items():
            for name in names:
                if columns := self._chosen(name, spelt):
                    self.columns[role] = sorted({*self.columns.get(role, ()), *columns})
                else:
                    self.unknown.append(name)
                    self.distance += 3
        self._recognise(words.first)
        if self.missing:
            self._recognise(words.second)

    @property
    def missing(self) -> list[str]:
        return [group[0] for group in self.words.needed if self.columns.keys().isdisjoint(group)]

    def _chosen(self, name: str, spelt: dict[str, int]) -> list[int]:
        """By its heading, or else by the letter or number of the column."""
        # B may also be a task, so a row that holds it comes no nearer than one with a column B.
        self.distance += name.lower() in spelt
        for form in (plain_words, bare_heading):
            texts = ((column, form(cell.heading)) for column, cell in self.cells.items())
            if found := [column for column, text in texts if text and text == form(name)]:
                return found
        if (column := spelt.get(name.lower())) is None:
            return []
        # Any row has a column B, but one with a number there is no row of headings.
        self.distance += column not in self.cells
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
        cell = self.cells.get(column)
        known = cell and not cell.fault
        return quoted(cell.text()) if cell and known else f"column {self.grid.column_name(column)}"

    def option(self, role: str, column: int, keep: Sequence[str] = (IGNORE,)) -> str:
        """The user's --columns with this column in this role. The roles to `keep` lose none."""
        chosen = {r: self.columns[r] for r in (*self.words.chosen, *keep) if r in self.columns}
        chosen[role] = [*chosen.get(role, ()), column] if role in keep else [column]
        pairs = [f"{r}={self._spelling(c)}" for r, some in chosen.items() for c in some]
        others = self.words.chosen.items()
        pairs += [f"{r}={name}" for r, names in others if r not in chosen for name in names]
        return f'--columns "{",".join(pairs)}"'

    def _spelling(self, column: int) -> str:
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
    others = (grid for grid in grids if grid.rows and not any(grid is own for own in read))
    return [f"{'hidden ' * grid.hidden}sheet {grid.sheet!r}" for grid in others]


def row_text(row: Row) -> str:
    return listed([quoted(cell.text()) for cell in row.values() if not cell.fault], 20)


def listed(texts: Sequence[str], most: int = _MOST_LISTED) -> str:
    return ", ".join(texts[:most]) + f" and {len(texts) - most} more" * (len(texts) > most)


def _sample(row: Row) -> str:
    return quoted(next((cell.text() for cell in row.values() if not cell.fault), ""))


def spans(numbers: Iterable[int]) -> str:
    runs = groupby(enumerate(sorted(numbers)), lambda pair: pair[1] - pair[0])
    found = ([number for _, number in run] for _, run in runs)
    return listed([f"{span[0]}-{span[-1]}" if span[1:] else str(span[0]) for span in found])


def bare_heading(heading: str) -> str:
    """A heading without its unit and punctuation."""
    return plain_words(_DECORATION.sub("", heading[:100]).replace("-", " "))
