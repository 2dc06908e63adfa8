"""Finding tasks by what the table calls them."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

from optgap.files.cells import GROUPED_LIST, Cell, quoted
from optgap.problems.albp.task_table.words import NOTHING

_SEPARATORS = (r"[;|\n\uff1b]", r"[,\uff0c\u3001]", r"(?i)\b(?:and|und)\b|[&+]", r"[\s\[\]{}']+")
"""What may stand between the tasks of a list, in the order in which it is split."""
_ANY_SEPARATOR = re.compile("|".join(s.removeprefix("(?i)") for s in _SEPARATORS))


def loose(name: str) -> str:
    """A name without its letter case and spacing; a number without padding zeros."""
    name = " ".join(unicodedata.normalize("NFC", name).casefold().split())
    number = re.fullmatch(r"([0-9]{1,9})(\.0+)?", name)
    return str(int(number[1])) if number else name


def text_of(cell: Cell) -> str:
    """A cell's text, or "" if it is faulty. A fault matters only once the cell is really read."""
    return "" if cell.fault else cell.text()


class Names:
    """The rows of the table by their labels. With two columns of labels, either may be used."""

    def __init__(self, labels: Mapping[int, Sequence[Cell]]) -> None:
        self.count = len(labels)
        self._exact: dict[str, set[int]] = {}
        self._loose: dict[str, set[int]] = {}
        for row, cells in labels.items():
            for text in filter(None, map(text_of, cells)):
                self._exact.setdefault(text, set()).add(row)
                self._loose.setdefault(loose(text), set()).add(row)

    def is_nothing(self, cell: Cell) -> bool:
        """Whether a cell says "no task", as - or none does unless a task is called that."""
        return not cell.fault and loose(cell.text()) in NOTHING and not self._named(cell.text())

    def mentioned_in(self, cell: Cell) -> set[int]:
        """The rows that a cell may refer to, even if part of it makes no sense."""
        return self._mentioned(text_of(cell), _SEPARATORS)

    def listed_in(self, cell: Cell, what: str = "predecessor") -> list[int]:
        """The rows of the tasks that a cell lists. Anything unknown or ambiguous is refused."""
        if cell.grouped and all(map(self._named, f"{cell.value:,}".split(","))):
            raise cell.error(GROUPED_LIST)
        if self.is_nothing(cell):
            return []
        rows = self._find(cell, cell.text(), _SEPARATORS, what)
        if len(set(rows)) < len(rows):  # a spreadsheet that took 1,10 for a number saves 1,1
            raise cell.error(f"{quoted(cell.text())} lists a task twice")
        return rows

    def _named(self, text: str) -> set[int]:
        return self._exact.get(text) or self._loose.get(loose(text), set())

    def _mentioned(self, text: str, separators: tuple[str, ...]) -> set[int]:
        if (found := self._named(text)) or not separators or not _ANY_SEPARATOR.search(text):
            return found
        pieces = re.split(separators[0], text)
        return set().union(*(self._mentioned(p.strip(), separators[1:]) for p in pieces))

    def _find(self, cell: Cell, text: str, separators: tuple[str, ...], what: str) -> list[int]:
        """The rows that `text` lists. It is tried whole first: a name may hold a separator."""
        found = self._named(text)
        pieces = [p.strip() for p in re.split(r"[;|\n,]", text) if p.strip()]
        if len(found) > 1 or (found and len(pieces) > 1 and all(map(self._named, pieces))):
            raise cell.error(f"{quoted(text)} can mean different tasks: rename one of them")
        if found or not text:
            return list(found)
        if not separators:
            advice = ""
            if re.fullmatch(r"\d+ ?[.-] ?\d+", cell.text()):
                advice = f"; list each {what}, as in 1; 2, in a cell formatted as text"
            elif text.isdigit() and not any(map(str.isdigit, self._loose)):
                advice = "; if a column numbers the tasks, add number=NAME to --columns"
            raise cell.error(f"the {what} {quoted(text)} is not a task{advice}")
        pieces = [piece.strip() for piece in re.split(separators[0], text)]
        if len(separators) <= 2 and not self._mentioned(text, separators):
            pieces = [text]  # a mistyped name of several words is reported whole
        return [row for piece in pieces for row in self._find(cell, piece, separators[1:], what)]
