"""Where one word of an LP file ends and the next begins.

To most solvers `x-y` is a difference and `2x` a product. Gurobi and SCIP put blanks around every
operator and write names as they are, so in their files each of those is one name.
"""

import math
import re
from functools import lru_cache

from optgap.problems.linear.formats.lp_sections import Section
from optgap.problems.linear.formats.parsed import ParsedModel, at_line, not_linear, number_or_nan
from optgap.problems.linear.formats.writers import Writer, writer_of

SIGNS = {"+": 1.0, "-": -1.0}
RELATIONS = {"<=": -1, "=<": -1, "<": -1, ">=": 1, "=>": 1, ">": 1, "=": 0, "==": 0}
"""-1 sets an upper limit, 1 a lower one, and 0 both."""

_LETTER = r"[^\s\-+*^<>=:\[\]\u2010-\u2015\u2212\u2264\u2265\u00d7\u00b7\u200b]"
"""A character of a name. Typeset operators are excluded, so that a pasted formula is refused."""
_NAME = re.compile(rf"(?![\d;,/]|\.\d){_LETTER}(?:{_LETTER}|\[[^\s\[\]]*\])*+")
_PART = re.compile(
    rf"->|[<>=]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|{_NAME.pattern}:?|\S"
)
_LABEL = re.compile(r"[^\s<>=:]+:")
_LEADING_LABEL = re.compile(r"[^\s<>=:]+:(?=\S)")
_NAME_AS_WRITTEN = re.compile(r"(?![-+*^\[\]<>=:/])\S+(?<![-+:])")
_BEFORE_COLON = re.compile(r"(?<![ \t])[ \t]+:")
_LONE_SIGN = re.compile(r"\s[-+]\s")
_LIKE_AN_EXPONENT = re.compile(r"[eE][0-9]")
_NUMBER_AND_EXPONENT = re.compile(rf"(?<![^\s:+-])([0-9.]++)([eE][0-9]{_LETTER}*+)")
_TERM_END = re.compile(r"\s*+(?:[-+]|\Z)")


def is_name(word: str) -> bool:
    return word.isidentifier() or bool(_NAME.fullmatch(word))


@lru_cache(maxsize=1)
def has_lone_sign(line: str) -> bool:
    """Whether some + or - has blanks on both sides, which suggests that `x-y` is one name."""
    return bool(_LONE_SIGN.search(line))


class Lexer:
    """Splits words as the file's writer meant them, and gives each new name its column."""

    def __init__(self, text: str, model: ParsedModel) -> None:
        self.writer = writer_of(text)
        self.blanks_around_operators = self.writer in (Writer.GUROBI, Writer.SCIP)
        self.written_by_tool = self.blanks_around_operators or self.writer in (
            Writer.OR_TOOLS,
            Writer.DOCPLEX,
        )
        """Whether the file comes from a tool that is known to write each cost and bound once."""
        self.model = model

    def words(self, text: str) -> list[str]:
        """Split a line at its blanks, keeping a label together with its colon."""
        return (_BEFORE_COLON.sub(":", text) if " :" in text or "\t:" in text else text).split()

    def is_label(self, word: str) -> bool:
        return bool(_LABEL.fullmatch(word)) or (self.blanks_around_operators and len(word) > 1)

    def parts(self, line: int, word: str, text: str) -> list[str]:
        """The signs, numbers, names and relations in a word of the line `text`."""
        if is_name(word) or self._is_name_as_written(word):
            return [word]
        if label := _LEADING_LABEL.match(word):
            return [label[0], word[label.end() :]]
        parts: list[str] = _PART.findall(word)
        if len(parts) > 2 and parts[1] == "-" and is_name(parts[0]) and has_lone_sign(text):
            raise at_line(
                line,
                f"{word!r:.60} is one name to Gurobi and a difference to other solvers: "
                "put blanks around the sign, or rename the variable",
            )
        return parts

    def bound_words(self, line: int, text: str) -> list[str]:
        """The names, relations and numbers of a line of bounds, with each sign on its number."""
        words: list[str] = []
        variables = self.model.column_of
        for word in text.split():
            whole = word in RELATIONS or word in variables or not math.isnan(number_or_nan(word))
            for part in (word,) if whole else self.parts(line, word, ""):
                if words and words[-1] in SIGNS:
                    words[-1] += part
                else:
                    words.append(part)
        return words

    def column(self, line: int, name: str) -> int:
        """The column of a variable, which is added if it is new."""
        column_of = self.model.column_of
        if name not in column_of and not is_name(name):
            self._require_name_as_written(line, name)
        return column_of.setdefault(name, len(column_of))

    def stray_column(self, line: int, name: str, role: str) -> int:
        """Like `column`, but outside the objective and rows, where a new name draws a warning."""
        if name not in self.model.column_of:
            remark = f"{name:.60} {role}, but appears nowhere else. Is it misspelt?"
            self.model.warn_once(line, role, remark)
        return self.column(line, name)

    def refuse_names_as_exponents(self, sections: list[Section]) -> None:
        """Refuse `3e1` where it may mean 3 times a variable e1, since some solvers read 30."""
        names = set(filter(_LIKE_AN_EXPONENT.match, self.model.column_of))
        for kind, line, text in sections if names and not self.written_by_tool else ():
            for found in _NUMBER_AND_EXPONENT.finditer(text):
                # A whole number is in no doubt as a right-hand side or before a variable.
                constant = kind != "rows" and _TERM_END.match(text, found.end())
                if found[2] in names and (constant or not found[2][1:].isdigit()):
                    raise at_line(
                        line + text.count("\n", 0, found.start()),
                        f"{found[0]!r:.60} may hold an exponent or the variable {found[2]:.60}: "
                        f"write `{found[1]:.40} {found[2]:.60}`, or the number without an exponent",
                    )

    def _require_name_as_written(self, line: int, word: str) -> None:
        if word in ("[", "]", "^", "*"):
            raise not_linear(line, "this is a quadratic term")
        if word in RELATIONS:
            raise at_line(line, f"found {word} outside a row or bound: is Subject To missing?")
        if not self._is_name_as_written(word):
            raise at_line(line, f"expected a variable's name, found {word!r:.60}")
        remark = f"{word:.60} was read as one name, since Gurobi or SCIP wrote the file"
        self.model.warn_once(line, "name", remark)

    def _is_name_as_written(self, word: str) -> bool:
        """Whether a word such as `x-y` is one name, because Gurobi or SCIP wrote the file."""
        named = self.blanks_around_operators and _NAME_AS_WRITTEN.fullmatch(word)
        return bool(named) and math.isnan(number_or_nan(word))
