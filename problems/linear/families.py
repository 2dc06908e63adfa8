"""Grouping rows into families by their names, for modellers and files that keep nothing else.

A family is one constraint as its author declared it, such as cap for the rows cap_1 and cap_2. The
difficulty is that a number may be an index, as there, or part of a label, as in eq1_3 and eq2_3.
"""

import re
from collections.abc import Sequence

_BEFORE_INDEX = re.compile(r".[^\d(\[]*", re.DOTALL)
_BRACKETED_LABEL = re.compile(r"[^\W\d]*\.?[ _]?\(\d[\w.]*\)(?=[_ \[(]+\w)|\(\d[\w.]*\)")
"""An equation's number in brackets: (1), or eq(1) if an index follows it."""
_BEFORE_BRACKET = re.compile(r"([^(\[]+?)_?[(\[]")
_NUMBERED = re.compile(r"(?P<word>[^\W\d]+)(?P<number>\d+)[a-z]?(?=$|[_ ,.-])")
"""A word and the first number after it, as in cap3 or eq1_3."""
_EQUATION = re.compile(r"(?P<word>[^\W\d]*[. ]?_?)(?P<number>\d+(\.\d+)*)[a-z]?(?=$|[_ \[(])")
"""A label as papers write it: Eq.1, eq1.2 or 1a."""
_LATER_WORDS = re.compile(r"(_[a-z][^\W\d_]+)+(?=_\d|_?[(\[])")
"""The _cap of stage1_cap_0. A capital, as in cap1_Paris_0, is taken for an index."""
_LABEL_WORDS = re.compile(r"(c|r|ct|cn?str?|con|cons|constr\w*|eq\w*|res|restr\w*)_?", re.I)
"""Words that only announce the number of an equation."""
_MOST_NUMBERED = 40
"""If more different numbers than this follow one word, they are an index and not labels."""
_DEFAULT_NAME = re.compile(r"(_C|[RrCc]|row |constr\(|auto_c_)\d+\)?")


def stem(name: str) -> str:
    """A name without its index: x for x_1, x(1) and x[1]."""
    return _BEFORE_INDEX.findall(name)[0].rstrip("_") or name


def is_unnamed(name: str) -> bool:
    """Whether a row's name is one that a modeller makes up, such as _C7 or R7."""
    return bool(_DEFAULT_NAME.fullmatch(name))


def families_of(names: Sequence[str]) -> dict[str, list[int]]:
    """The rows by family: cap for cap_3 and cap3, eq1 for eq1_3, and (1) for (1)[3]."""
    numbered = [_NUMBERED.match(name) for name in names]
    numbers: dict[str, set[int]] = {}
    for name, match in zip(names, numbered, strict=True):
        if match and match.end() < len(name):
            numbers.setdefault(match["word"], set()).add(int(match["number"][:9]))
    labelled = {word for word, seen in numbers.items() if _numbers_are_labels(word, seen)}
    equations, later_words = _equation_labels(names), _later_words(numbered, labelled)
    families: dict[str, list[int]] = {}
    for row, (name, match) in enumerate(zip(names, numbered, strict=True)):
        if label := _BRACKETED_LABEL.match(name):
            family = label[0]
        elif row in equations:
            family = equations[row]
        elif match and match["word"] in labelled:
            family = match[0] + later_words.get(row, "")
        elif (before := _BEFORE_BRACKET.match(name)) and _NUMBERED.fullmatch(before[1]):
            family = before[1]
        else:
            family = stem(name).strip() if name[:1].isalpha() or name[:1] == "_" else name
            family += later_words.get(row, "")
        families.setdefault(family or name, []).append(row)
    return families


def _equation_labels(names: Sequence[str]) -> dict[int, str]:
    """By row, the labels that are written as in a paper: Eq.1, Eq 1, eq1.2, or a bare 1a."""
    by_word: dict[str, dict[int, re.Match[str]]] = {}
    for row, match in enumerate(map(_EQUATION.match, names)):
        if match:
            by_word.setdefault(match["word"], {})[row] = match
    labels: dict[int, str] = {}
    for word, matches in by_word.items():
        bare = word.rstrip("._ ")
        announced = not word or (word.rstrip("_") != bare and _LABEL_WORDS.fullmatch(bare))
        indexed = {match["number"] for match in matches.values() if match[0] != match.string}
        dotted = _LABEL_WORDS.fullmatch(bare) and any("." in number for number in indexed)
        if (announced or dotted) and 0 < len(indexed) <= _MOST_NUMBERED:
            labels |= {row: match[0] for row, match in matches.items()}
    return labels


def _later_words(numbered: Sequence[re.Match[str] | None], labelled: set[str]) -> dict[int, str]:
    """By row, the words after the first number that belong to the family's name.

    `labelled` holds the first words whose number is a label, such as the stage of stage1_cap_0.
    Where the number is an index, the later words are kept only if they differ between rows.
    """
    by_word: dict[str, dict[int, str]] = {}
    for row, match in enumerate(numbered):
        if match and (later := _LATER_WORDS.match(match.string, match.end())):
            by_word.setdefault(match["word"], {})[row] = later[0]
    words: dict[int, str] = {}
    for word, found in by_word.items():
        kinds = len(set(found.values()))
        distinguishes = word in labelled or kinds > 1
        if distinguishes and kinds <= _MOST_NUMBERED and not _LABEL_WORDS.fullmatch(word):
            words |= found
    return words


def _numbers_are_labels(word: str, numbers: set[int]) -> bool:
    """Whether the numbers after this word name families, as in eq1_3, and not rows: order_1_3."""
    if len(numbers) > _MOST_NUMBERED:
        return False
    return bool(_LABEL_WORDS.fullmatch(word)) or not (word.endswith("_") or 0 in numbers)
