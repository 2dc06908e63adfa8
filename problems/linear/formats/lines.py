"""Lines of text as arrays of words, so that a million are read without a loop in Python."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import repeat

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.problems.linear.formats.parsed import at_line, number_or_nan
from optgap.problems.linear.formats.spans import Spans

_BLOCK = 100_000
"""Characters that are split at a time: few enough for their words to stay in the cache."""
_LINE_END = re.compile("\n")
_ODD_SPACE = re.compile(r"[^\S\n]")


@dataclass(frozen=True)
class Lines:
    """Some non-empty lines of a text, as places in one array of all its words."""

    words: np.ndarray
    first: Ints
    """For each line, the place of its first word in `words`."""
    count: Ints
    """For each line, how many words it has."""
    number: Ints
    """For each line, its number in the file."""
    has_dollar: bool
    """Whether the text holds a $, which may begin a comment in MPS."""

    def __len__(self) -> int:
        return len(self.first)

    def __getitem__(self, part: slice | Flags) -> "Lines":
        return replace(
            self, first=self.first[part], count=self.count[part], number=self.number[part]
        )

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        """Each line's number and words."""
        if len(self):
            start, end = self.first[0], self.first[-1] + self.count[-1]
            words, firsts = self.words[start:end].tolist(), (self.first - start).tolist()
            for line, at, n in zip(self.number.tolist(), firsts, self.count.tolist(), strict=True):
                yield line, words[at : at + n]

    def field(self, position: int | Ints) -> np.ndarray:
        """The word at this position of each line, counted from 0."""
        return self.words[self.first + position]

    def require(self, good: Flags, expected: str) -> None:
        """Raise an error for the first line that is not `good`, saying what was `expected`."""
        for line, words in self[~good][:1]:
            raise at_line(line, f"expected {expected}, found {' '.join(words)!r:.80}")


def with_plain_blanks(text: str) -> str:
    """The text with ASCII blanks for white space such as U+00A0, which a search by bytes misses."""
    return text if text.isascii() else _ODD_SPACE.sub(" ", text)


def split(text: str, line: int = 1) -> Lines:
    """Split a text into lines and words. `line` is the number of its first line."""
    text = with_plain_blanks(text)
    firsts = Spans.of(text).line_starts()
    counts = np.diff(firsts)
    filled = np.flatnonzero(counts)
    words = np.fromiter(text.split(), object, firsts[-1])
    return Lines(words, firsts[filled], counts[filled], filled + line, "$" in text)


def pieces(text: str, line: int, end: re.Pattern[str] = _LINE_END) -> Iterator[tuple[int, str]]:
    """Cut a text into cache-sized pieces at matches of `end`, each with its first line's number."""
    start = 0
    while start < len(text):
        found = end.search(text, start + _BLOCK)
        piece = text[start : found.end() if found else None]
        yield line, piece
        start, line = start + len(piece), line + piece.count("\n")


def looked_up(names: list[str], positions: Mapping[str, int]) -> Ints:
    """The position of each name, or -1 for an unknown one."""
    return np.fromiter(map(positions.get, names, repeat(-1)), int, len(names))


def numbers_or_nan(words: list[str]) -> Floats:
    joined = "".join(words)
    if joined.isascii() and "_" not in joined:
        with suppress(ValueError):
            return np.fromiter(map(float, words), float, len(words))
    return np.array([number_or_nan(word) for word in words], float)
