"""Gives roles to the columns that tables of results and of best values both have."""

import re
from collections.abc import Sequence

from optgap.files.headings import IGNORE, bare_heading, listed
from optgap.files.records import Records
from optgap.studies.design.reading.choices import Chosen
from optgap.studies.design.reading.headings import (
    INSTANCE_HEADINGS,
    Meaning,
    Measure,
    meaning_of,
    surest,
)
from optgap.studies.design.reading.values import bare_number

_NO_METHOD = (Measure.KNOWN, Measure.BOUND, Measure.SIZE)
"""Under a group heading with one of these measures, the headings do not name methods."""
_STARTS_AS_NUMBER = re.compile(r"[<>+\u2212-]?[.,]?\d(?![\d ]*[x\u00d7] ?\d)")
"""Does not match a size such as "20 x 5"."""


class ColumnRoles:
    """Gives each column of a `table` at most one role.

    `chosen` are the roles that the user gave. `free` lists the columns that have none yet, and
    `roles` those that were taken.
    """

    def __init__(self, table: Records, chosen: Chosen, maximize: bool) -> None:
        self.table, self.chosen, self.maximize = table, chosen, maximize
        self.roles: list[tuple[str, int]] = []
        taken = {column for columns in chosen.values() for column in columns}
        self.free = [column for column in table.columns if column not in taken]
        self.meanings = {column: self._meaning(column) for column in table.columns}

    def _meaning(self, column: int) -> Meaning:
        """What a column's heading means, together with any group heading in the row above."""
        own = meaning_of(self.table.head.own.get(column, ""), self.maximize)
        group = self.table.head.groups.get(column)
        if group is None or (own.measure is Measure.KNOWN and self._is_unique(column)):
            return own
        above = meaning_of(group, self.maximize)
        if re.fullmatch("|".join(INSTANCE_HEADINGS), bare_heading(group)):
            return Meaning("", Measure.SIZE) if own.measure is Measure.NONE else own
        if above.owner:
            if own.measure is Measure.NONE:
                return Meaning(f"{group} {own.owner}", Measure.NONE)
            return Meaning(f"{group} {own.owner}".strip(), own.measure)
        # The measure may stand above the methods, as "Makespan" above "GA" and "SA".
        measure = min(above.measure, own.measure, key=lambda found: found.value)
        return Meaning("" if above.measure in _NO_METHOD else own.owner, measure)

    def _is_unique(self, column: int) -> bool:
        own = self.table.head.own
        return list(own.values()).count(own[column]) == 1

    def take(self, role: str, columns: Sequence[int]) -> list[int]:
        """Give the `columns` a role, and return them."""
        self.roles += [(role, column) for column in columns]
        self.free = [column for column in self.free if column not in columns]
        return list(columns)

    def headed(self, patterns: tuple[str, ...]) -> list[int]:
        """The free columns that fit the `patterns` best; hidden ones only if no other fits."""
        headings = {column: self.table.head.own.get(column, "") for column in self.free}
        shown = {c: text for c, text in headings.items() if c not in self.table.grid.hidden_columns}
        return surest(shown, patterns) or surest(headings, patterns)

    def single(self, role: str, columns: Sequence[int]) -> list[int]:
        """Take the user's columns for the `role`, or else `columns`, if there is at most one."""
        if role not in self.chosen and len(columns) > 1:
            titles = listed([self.table.title(column) for column in columns])
            both = f", or {self.table.option(role, *columns)} for all together"
            raise self.table.error(
                f"each of {titles} may give the {role}: name one, as in "
                f"{self.table.option(role, columns[0])}{both * (role in ('instance', 'method'))}"
            )
        return self.take(role, self.chosen.get(role, columns))

    def instance(self) -> list[int]:
        """Take the columns that name the instance. A first column of names needs no heading."""
        table, found = self.table, self.headed(INSTANCE_HEADINGS)
        if not found and "instance" not in self.chosen:
            first = next((c for c in self.free if not self.is_numeric(c)), table.columns[0])
            if table.headings[first] or first != table.columns[0] or self.is_numeric(first):
                raise table.error(
                    f"no column is headed 'instance' among {self.titles(table.columns)}: "
                    f"name it, as in {table.option('instance', first)}"
                )
            found = [first]
        return self.single("instance", found)

    def of(self, *measures: Measure, owner: str | None = None) -> list[int]:
        """The free columns with one of these `measures`, and this `owner` if one is given."""
        return [
            column
            for column in self.free
            if self.meanings[column].measure in measures
            and (owner is None or self.meanings[column].owner.casefold() == owner.casefold())
        ]

    def is_numeric(self, column: int) -> bool:
        """Whether at least half of what the `column` holds is meant as numbers."""
        texts = [bare_number(text) for text in set(self.table.texts(column, strict=False))]
        found = [bool(_STARTS_AS_NUMBER.match(text)) for text in texts if text]
        return 2 * sum(found) >= len(found)

    def has_numbers(self, column: int) -> bool:
        """Whether any cell of the `column` is meant as a number."""
        return any(map(_STARTS_AS_NUMBER.match, set(self.table.texts(column, strict=False))))

    def holds_values(self, column: int) -> bool:
        """Whether a column holds objective values. One headed "optimal" may hold flags instead."""
        texts = set(self.table.texts(column, strict=False))
        # Only the start of a cell is matched, since any kind of thousands separator may follow.
        numbers = {text for text in texts if _STARTS_AS_NUMBER.match(bare_number(text) or "")}
        return self.is_numeric(column) and not numbers <= {"0", "1"}

    def later_levels(self, role: str, levels: int) -> list[int | None]:
        """Take the columns headed "objective 2" and so on, with None for a level that has none."""
        names = [f"{role} {level}" for level in range(2, levels + 1)]
        return [next(iter(self.single(name, self.headed((name,)))), None) for name in names]

    def sides(self) -> tuple[Measure, Measure]:
        """The upper and the lower bound: first the one that a plan gives, then the proven one."""
        return (Measure.LOWER, Measure.UPPER) if self.maximize else (Measure.UPPER, Measure.LOWER)

    def titles(self, columns: Sequence[int]) -> str:
        return listed([self.table.title(column) for column in columns], 20)

    @property
    def ignored(self) -> list[int]:
        return self.chosen.get(IGNORE, [])
