"""Which rows form a family, where a modeller or a file keeps only their names."""

import re
from collections.abc import Sequence

_BEFORE_INDEX = re.compile(r".[^\d(\[]*", re.DOTALL)
_BRACKETED_LABEL = re.compile(r"[^\W\d]*\(\d[\w.]*\)(?=[_\[(]+\w)|\(\d[\w.]*\)")
"""(1), and eq(1) where an index follows."""
_BEFORE_BRACKET = re.compile(r"([^(\[]+?)_?[(\[]")
_NUMBERED = re.compile(r"(?P<word>[^\W\d]+)(?P<number>\d+)[a-z]?(?=$|[_ ,.-])")
_LABEL_WORDS = re.compile(r"(c|r|ct|cn?str?|con|cons|constr\w*|eq\w*|res|restr\w*)_?", re.I)
"""Words that only announce the number of an equation."""
_MOST_NUMBERED = 40
"""More numbers than this after one word are an index, and do not count families."""
_DEFAULT_NAME = re.compile(r"(_C|[RrCc]|row |constr\(|auto_c_)\d+\)?")


def stem(name: str) -> str:
    """x for x_1, x(1) and x[1]."""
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
    counting = {word for word, seen in numbers.items() if _counts_families(word, seen)}
    families: dict[str, list[int]] = {}
    for row, (name, match) in enumerate(zip(names, numbered, strict=True)):
        if label := _BRACKETED_LABEL.match(name):
            family = label[0]
        elif match and match["word"] in counting:
            family = match[0]
        elif (before := _BEFORE_BRACKET.match(name)) and _NUMBERED.fullmatch(before[1]):
            family = before[1]
        else:
            family = stem(name).strip() if name[:1].isalpha() or name[:1] == "_" else name
        families.setdefault(family or name, []).append(row)
    return families


def _counts_families(word: str, numbers: set[int]) -> bool:
    """Whether the 1 of eq1_3 belongs to the name. That of order_1_3 is an index."""
    if len(numbers) > _MOST_NUMBERED:
        return False
    return bool(_LABEL_WORDS.fullmatch(word)) or not (word.endswith("_") or 0 in numbers)
