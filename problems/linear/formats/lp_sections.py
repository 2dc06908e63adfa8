"""Divides an LP file into its sections.

Modellers let a variable be called `end` or `bin`, and write it as it is. So a keyword opens a
section only at the start of a line, and only where it cannot be such a variable.
"""

import re
from collections.abc import Container, Iterator
from functools import cached_property
from typing import NamedTuple

from optgap.problems.linear.formats.lines import with_plain_blanks
from optgap.problems.linear.formats.parsed import at_line

_KEYWORDS = {
    "minimize": "min(?:imi[sz]e|imum)?",
    "maximize": "max(?:imi[sz]e|imum)?",
    "rows": r"subject[ \t]+to|such[ \t]+that|s\.t\.?|st\.?",
    "bounds": "bounds?",
    "constraints": r"gen(?:eral)?[ \t]+con(?:straint|str)?s?|g\.c\.|genconstrs",
    "general": "gen(?:erals?)?|int(?:egers?)?",
    "binary": "bin(?:ary|aries)?",
    "semi": "semi(?:s|-continuous|-integer)?",
    "sos": "sos[12]?",
    "lazy": r"lazy[ \t]+constraints",
    "cuts": r"user[ \t]+cuts",
    "piecewise": "pwl(?:obj)?",
    "scenario": "scenario",
    "nonlinear_objective": r"nonlinear[ \t]+objective",
    "nonlinear_rows": r"nonlinear[ \t]+constraints",
    "end": "end",
}
KEYWORD = re.compile("|".join(f"(?P<{k}>{words})" for k, words in _KEYWORDS.items()), re.IGNORECASE)

_CANDIDATE = re.compile(
    rf"\n([ \t]*+)(?=[msbgilupen])(?:{KEYWORD.pattern})(?!\S)(?![ \t]*:)", re.IGNORECASE
)
_AS_IN_A_BOUND = re.compile(r"[ \t]*(?:[<>=]|free[ \t]*\n)", re.IGNORECASE)
_SIGN = re.compile(r"[ \t]*[-+]")
_INDENTED = re.compile(r"\n[ \t]+\S")
_WORD = re.compile(r"\S+")
_COMMENT = re.compile(r"\\.*")
_OBJECTIVES, _LISTS = ("minimize", "maximize"), ("general", "binary", "semi")
_UNINDENTED_LISTS = ("Generals", "Binaries", "Integers")
"""The headings under which PuLP and CBC write names without indenting them."""


class Section(NamedTuple):
    """One section of an LP file, with the number of the line on which it begins."""

    kind: str
    """A key of `_KEYWORDS`."""
    line: int
    text: str
    """What follows the keyword, beginning on its line."""

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.text.split("\n"), self.line)


def sections(text: str, variables: Container[str]) -> Iterator[Section]:
    """The file's sections in order, beginning with the objective and leaving out End.

    The caller adds each section's variables to `variables` before it asks for the next.
    """
    text = with_plain_blanks(f"\n{_COMMENT.sub('', text)}\n")
    return iter(_Splitter(text, variables))


class _Splitter:
    """Yields the sections, deciding for each keyword that starts a line whether it is a heading."""

    def __init__(self, text: str, variables: Container[str]) -> None:
        self.text, self.variables = text, variables
        self.candidates = list(_CANDIDATE.finditer(text))
        self.heading = self._first_heading()
        self.depth = len(self.heading[1])
        """The deepest indentation of a heading so far."""
        self.last_rows_heading = max(
            (
                c.start()
                for c in self.candidates
                if c.lastgroup == "rows" and not self._is_indented(c)
            ),
            default=0,
        )

    def __iter__(self) -> Iterator[Section]:
        line, last = self._line(self.heading.end()), self.candidates[-1]
        ended = last.lastgroup == "end" and not _WORD.search(self.text, last.end())
        for candidate in self.candidates[1:]:
            if (ended and candidate is last) or not self._is_variable(candidate):
                body = self.text[self.heading.end() : candidate.start()]
                yield Section(str(self.heading.lastgroup), line, body)
                line += body.count("\n") + 1
                if candidate.lastgroup == "rows" and self.heading.lastgroup not in _OBJECTIVES:
                    raise at_line(
                        line,
                        f"{candidate[0].strip()!r} must follow the objective, and only once. "
                        "Indent every line that begins with a variable named like a section",
                    )
                self.heading, self.depth = candidate, max(self.depth, len(candidate[1]))
                if candidate.lastgroup in _OBJECTIVES:
                    raise at_line(line, "a second objective begins: keep one of them")
                more = _WORD.search(self.text, candidate.end())
                if more and candidate.lastgroup == "end":
                    raise at_line(self._line(more.end()), f"{more[0]!r:.40} follows End: remove it")
        if not ended:
            raise at_line(
                self._line(len(self.text.rstrip())),
                "the file ends without a line End, so it may have been cut short",
            )

    def _first_heading(self) -> re.Match[str]:
        word = _WORD.search(self.text)
        for first in self.candidates[:1]:
            if word and first.end() == word.end() and first.lastgroup in _OBJECTIVES:
                return first
        found = repr(word[0])[:40] if word else "only comments"
        if word and (word[0].startswith(("/*", "//")) or word[0].lower()[:4] in ("max:", "min:")):
            found += ". If this is lp_solve's own format, have lp_solve write the model as MPS"
        raise at_line(
            self._line(word.end()) if word else 1, f"expected Minimize or Maximize, found {found}"
        )

    def _is_variable(self, candidate: re.Match[str]) -> bool:
        """Whether a keyword at the start of a line names a variable, and so begins no section."""
        word, current = candidate[0].strip(), self.heading.lastgroup
        if current in _LISTS:
            return self._is_listed(candidate, word)
        if _AS_IN_A_BOUND.match(self.text, candidate.end()):  # as in `end <= 5`
            return True
        if not self._is_indented(candidate):  # it stands where the headings do
            return False
        if current in _OBJECTIVES:  # the objective goes on until Subject To
            return candidate.start() < self.last_rows_heading
        # An indented keyword is a term if it continues a row, or begins one as in `end + x`.
        before = self.text[max(0, candidate.start() - 200) : candidate.start()].rstrip()
        return before.endswith(("+", "-", ":")) or (
            current == "rows" and bool(_SIGN.match(self.text, candidate.end()))
        )

    def _is_listed(self, candidate: re.Match[str], word: str) -> bool:
        """Whether a keyword in a list of names is a variable. Only the indentation can tell."""
        known = word.split()[0] in self.variables
        if self._is_indented(candidate):
            if known:
                return True
        elif not known or self.last_indented >= self.heading.end():
            return False
        elif self.heading[0].strip() in _UNINDENTED_LISTS and word not in _UNINDENTED_LISTS:
            return True
        raise at_line(
            self._line(candidate.end()),
            f"{word!r} may be a variable or begin a section: start each section in the first "
            "column and indent the names, or rename the variable",
        )

    @cached_property
    def last_indented(self) -> int:
        """The position in the text of the last indented line, or -1."""
        return max((found.start() for found in _INDENTED.finditer(self.text)), default=-1)

    def _is_indented(self, candidate: re.Match[str]) -> bool:
        """Whether it is indented further than every heading so far."""
        return len(candidate[1]) > self.depth

    def _line(self, position: int) -> int:
        return self.text.count("\n", 0, position)
