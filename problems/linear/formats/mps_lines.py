"""The layout of the lines of an MPS file."""

import re
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.problems.linear.formats.lines import Lines, looked_up, numbers_or_nan, pieces, split
from optgap.problems.linear.formats.parsed import at_line

BLANK = "\0"
"""Stands for a blank inside a name. Decoded text never holds this character."""

_COMMENT = re.compile(r"\n(?:\*|[ \t]+\*(?!\S)).*")
# The fixed format has its fields in columns 2-3, 5-12, 15-22, 25-36, 40-47 and 50-61.
_FIXED_WIDTH = 61
_FIXED_LINE = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12})")


@dataclass
class SetName:
    """Checks that all lines of RHS, RANGES or BOUNDS give the same name for their set.

    The format allows several named sets in a section, of which some solvers read only the first.
    """

    section: str
    first: str | None = None

    def require(self, line: int, name: str) -> None:
        if self.first is None:
            self.first = name
        elif name != self.first:
            raise at_line(
                line,
                f"{self.section} holds the set {name!r:.40} after {self.first!r:.40}. Some solvers "
                "read only the first: give all its lines one name, or delete a set",
            )


def blocks(text: str) -> Iterator[Lines]:
    """The whole file without its comments, some thousand lines at a time."""
    for line, piece in pieces(text, 1):
        yield split(_COMMENT.sub("\n", f"\n{piece}")[1:] if "*" in piece else piece, line)


def without_comments(lines: Lines, *names: Container[str]) -> Lines:
    """Cut each line at a $ that begins its third or a later word, unless that word is a name."""
    if not lines.has_dollar:
        return lines
    count = lines.count.copy()
    for at, (_, words) in enumerate(lines):
        for position, word in enumerate(words[2:], 2):
            if word[0] == "$" and not any(word in known for known in names):
                count[at] = position
                break
    return replace(lines, count=count)


def pairs(lines: Lines, row_of: Mapping[str, int]) -> tuple[Ints, Ints, Floats]:
    """The one or two pairs of a row and a number that end each line.

    Returns the position of each pair's line among these lines, its row and its number.
    """
    pair_lines = np.repeat(np.arange(len(lines)), lines.count // 2)
    second = np.diff(pair_lines, prepend=-1) == 0
    places = (lines.first + lines.count % 2)[pair_lines] + 2 * second
    names = lines.words[places].tolist()
    rows = looked_up(names, row_of)
    for at in np.flatnonzero(rows < 0)[:1]:
        raise at_line(lines.number[pair_lines[at]], f"ROWS has no row {names[at]!r:.60}")
    words = lines.words[places + 1].tolist()
    values = numbers_or_nan(words)
    for at in np.flatnonzero(np.isnan(values))[:1]:
        complaint = f"expected a number such as 1.5 or 2E3, found {words[at]!r:.40}"
        raise at_line(lines.number[pair_lines[at]], complaint)
    return pair_lines, rows, values


def fixed_as_free(text: str) -> str | None:
    """The file with BLANK for each blank in a name, if it is in fixed format and has such names."""
    lines = text.split("\n")
    for at, line in enumerate(lines):
        if line.startswith(" ") and len(line.split()) > 1 and "'MARKER'" not in line:
            fields = _FIXED_LINE.fullmatch(line.rstrip().ljust(_FIXED_WIDTH))
            if not fields:
                return None
            lines[at] = " " + " ".join(f.strip().replace(" ", BLANK) for f in fields.groups())
    free = "\n".join(lines)
    return free if BLANK in free else None
