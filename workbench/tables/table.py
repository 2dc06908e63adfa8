"""A table: its figures as a frame, its notes, and how it is shown."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Self

import pandas as pd

from optgap.tables.columns import Block, columns_of, flat_headings, plain_groups
from optgap.tables.text import PIPED_WIDTH, block_lines, text_blocks, wrapped


@dataclass(frozen=True, eq=False)
class ResultTable:
    """A titled table with the notes that a reader needs.

    ``print`` shows it as the command line does.

    Attributes
    ----------
    title : str
        The text above it.
    frame : pandas.DataFrame
        All its figures.
    notes : tuple of str
        The sentences below it.
    parts : dict
        For a table that is shown as several: under each subtitle, the names of some of the frame's
        columns, or a frame with the same figures laid out otherwise.
    layout : list
        The groups of columns in which it is shown. If empty, these are the frame's plain columns.
    """

    title: str
    frame: pd.DataFrame
    notes: tuple[str, ...] = ()
    parts: Mapping[str, Sequence[str] | pd.DataFrame] = field(default_factory=dict)
    layout: Block = field(default_factory=list)

    @classmethod
    def of_groups(cls, title: str, groups: Block, notes: tuple[str, ...]) -> Self:
        """A table whose frame holds just what the groups show, without their footers."""
        frame = pd.DataFrame(dict(enumerate(column.values for column in columns_of(groups))))
        return cls(title, frame.set_axis(flat_headings(groups), axis=1), notes, layout=groups)

    @cached_property
    def groups(self) -> Block:
        """The columns as they are shown."""
        return self.layout or plain_groups(self.frame)

    def pages(self) -> list["ResultTable"]:
        """A table for each part. The last one has the notes."""
        return [
            ResultTable(
                f"{self.title}: {subtitle}" if subtitle else self.title,
                part if isinstance(part, pd.DataFrame) else self.frame[list(part)],
                self.notes if number == len(self.parts) else (),
            )
            for number, (subtitle, part) in enumerate(self.parts.items(), 1)
        ] or [self]

    def captions(self, best_mark: str) -> tuple[str, ...]:
        """The notes, with the meaning of the marks that occur. `best_mark` is the format's own."""
        columns = columns_of(self.groups)
        best = [f"{best_mark} marks the best of a row."] * any(c.best for c in columns)
        partial = any(c.cells[row].text.startswith("(") for c in columns for row in c.partial)
        caveat = ["A figure in parentheses lacks some runs: do not compare it."] * partial
        return *best, *self.notes, *caveat

    def to_json(self) -> dict[str, object]:
        """The ``title``, the ``rows`` of the frame and the ``notes``, with None where a value
        lacks.
        """
        cells = self.frame.astype(object).where(self.frame.notna(), None)
        return {"title": self.title, "rows": cells.to_dict("records"), "notes": list(self.notes)}

    def as_text(self, width: int | None = None) -> str:
        """The table for a terminal.

        Parameters
        ----------
        width
            How many characters a line may have. Columns that do not fit continue in further blocks.
            By default that is 120 for a table with a ``layout``, and any number for another.

        Returns
        -------
        str
            The title, the rows and the notes.
        """
        room = width or (PIPED_WIDTH if self.layout else math.inf)
        blocks = ("\n".join(block_lines(block)) for block in text_blocks(self.groups, room))
        title, *notes = (wrapped(text, width) for text in (self.title, *self.captions("*")))
        return "\n".join([title, "\n\n".join(blocks), *notes])

    def __str__(self) -> str:
        return "\n\n".join(page.as_text() for page in self.pages())
