"""Reads the regular parts of an LP file with arrays, several times faster than word by word.

Regular means as programs write it, with blanks around every operator. Each function here gives
up on anything else, faults included, and then has changed nothing. So only the reader that goes
word by word says what an odd line means, or what is wrong with it.
"""

import math
import re
from itertools import repeat
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.problems.linear.formats.lines import Lines, looked_up, numbers_or_nan, split
from optgap.problems.linear.formats.lp_words import RELATIONS, is_name
from optgap.problems.linear.formats.parsed import ParsedModel
from optgap.problems.linear.formats.spans import Spans, WordCache
from optgap.problems.linear.program import INFINITE

_NAME, _SIGN, _NUMBER, _SIGNED, _RELATION, _RHS, _LABEL = range(7)
"""The kinds of words, such as x, +, 2, -2, <=, the number that ends a row, and c1: in turn."""
_TERM = [_NAME, _SIGN, _NUMBER, _SIGNED]
_FOLLOWERS = {
    _RHS: [_LABEL, *_TERM],
    _LABEL: _TERM,
    _SIGN: [_NUMBER, _NAME],
    _NUMBER: [_NAME],
    _SIGNED: [_NAME],
    _NAME: [_SIGN, _SIGNED, _RELATION],
    _RELATION: [_RHS],
}
"""The grammar of regular rows: which kinds of word may follow each kind."""
_MAY_FOLLOW = np.array([[after in _FOLLOWERS[kind] for after in range(7)] for kind in range(7)])
_IS_NUMBER = np.isin(range(7), (_NUMBER, _SIGNED, _RHS))
_BY_FIRST_BYTE = np.full(256, _NAME, np.uint8)
for _kind, _bytes in ((_NUMBER, b"0123456789."), (_SIGNED, b"+-"), (_RELATION, b"<>=")):
    _BY_FIRST_BYTE[list(_bytes)] = _kind
_PLAIN_NAMES = re.compile(r"(?:[A-Za-z_][\w(),.#]*+(?:\[[\w,.]*+\])?+ )*+", re.ASCII)
_NO_RELATION = 2
"""In place of a direction of `RELATIONS`, for a word that is none of them."""


class RowBlock(NamedTuple):
    """Some rows, or the objective's terms."""

    columns: Ints
    factors: Floats
    ends: Ints
    """For each row, where its terms end."""
    lower: Floats
    upper: Floats
    labels: list[str | None]


class TermCache:
    """Caches of the variables' columns and the numbers that a file's terms have used so far."""

    def __init__(self, column_of: dict[str, int], characters: int) -> None:
        self.column_of = column_of
        self.names = WordCache(min(characters // 32, 2**20))
        self.numbers = WordCache(min(characters // 32, 2**14))

    def columns(self, names: Spans) -> Ints | None:
        """The column of each name, adding new ones to `column_of`. None if a word is no name."""
        found = self.names.values_of(names, lambda new: _columns(new, self.column_of))
        return None if found is None else found.astype(int)


def regular_terms(text: str, known: TermCache, objective: bool) -> RowBlock | None:
    """Read whole rows, or an objective without a constant. None if the text is irregular."""
    words = Spans.of(text)
    codes, starts, lengths = words
    initials, finals = codes.take(starts), codes.take(starts + lengths - 1)
    kinds = _BY_FIRST_BYTE.take(initials)
    kinds[(kinds == _SIGNED) & (lengths == 1)] = _SIGN
    kinds[(finals == ord(":")) & (lengths > 1)] = _LABEL
    relations = np.flatnonzero(kinds[:-1] == _RELATION)
    kinds[relations + 1] = _RHS
    begins_line = np.zeros(len(kinds) + 1, bool)
    begins_line[words.line_starts()] = True
    if not (
        len(kinds)
        and kinds[-1] == (_NAME if objective else _RHS)
        and not (objective and len(relations))
        and _MAY_FOLLOW[_RHS, kinds[0]]
        and _MAY_FOLLOW.take(kinds[:-1] * len(_FOLLOWERS) + kinds[1:]).all()
        and begins_line[relations + 2].all()
    ):
        return None
    values, numeric = np.ones(len(kinds)), np.flatnonzero(_IS_NUMBER.take(kinds))
    values[numeric] = known.numbers.values_of(words.at(numeric), numbers_or_nan)
    directions = _directions(words.at(relations).strings())
    labelled = np.flatnonzero(kinds == _LABEL)
    labels = "".join(words.at(labelled).strings())
    if (
        not (np.abs(values) < INFINITE).all()
        or (directions == _NO_RELATION).any()
        or labels.count(":") != len(labelled)
        or re.search("[<>=]", labels)
    ):
        return None
    at = np.flatnonzero(kinds == _NAME)
    if (columns := known.columns(words.at(at))) is None:
        return None
    # A name's number and sign are among the two words before it. Where the text has no such
    # word, word 0 stands in: the name itself or its number, so no sign is found by mistake.
    before, two_before = np.maximum(at - 1, 0), np.maximum(at - 2, 0)
    minus = (kinds == _SIGN) & (initials == ord("-"))
    negative = minus[before] | ((kinds[before] == _NUMBER) & minus[two_before])
    factors = np.where(kinds[before] == _RHS, 1.0, values[before]) * np.where(negative, -1, 1)
    names = np.full(len(relations) + objective, None, object)
    names[np.searchsorted(relations, labelled)] = labels.split(":")[:-1]
    lower, upper = _limits(directions, values[relations + 1])
    return RowBlock(columns, factors, np.searchsorted(at, relations), lower, upper, names.tolist())


def regular_bounds(text: str, model: ParsedModel) -> bool:
    """Set the bounds and return True, if each line bounds a known variable for the first time."""
    lines = split(text)
    free, single, double = (lines[lines.count == count] for count in (2, 3, 5))
    if (
        len(free) + len(single) + len(double) < len(lines)
        or not set(free.field(1).tolist()) <= {"free", "Free"}
        or not {*double.field(1).tolist(), *double.field(3).tolist()} <= {"<="}
    ):
        return False
    number_first = looked_up(single.field(0).tolist(), model.column_of) < 0  # as in 2 <= x
    directions = _directions(single.field(1).tolist())
    sides = _numbers(single, np.where(number_first, 0, 2))
    ends = _numbers(double, 0), _numbers(double, 4)
    names = [free.field(0), single.field(np.where(number_first, 2, 0)), double.field(2)]
    columns = looked_up(np.concatenate(names).tolist(), model.column_of)
    if (
        (columns < 0).any()
        or (directions == _NO_RELATION).any()
        or not (np.abs(sides) < INFINITE).all()
        or not ((ends[0] < INFINITE) & (ends[1] > -INFINITE)).all()
        or not np.diff(np.sort(columns)).all()
        or not model.lower.keys().isdisjoint(listed := columns.tolist())
        or not model.upper.keys().isdisjoint(listed)
    ):
        return False
    directions = np.where(number_first, -directions, directions)
    for bounds, side, sign in ((model.lower, 0, -1), (model.upper, 1, 1)):
        stated = np.where(directions == sign, math.nan, sides)
        values = np.concatenate([np.full(len(free), sign * math.inf), stated, ends[side]])
        values[np.abs(values) >= INFINITE] = sign * math.inf
        given = ~np.isnan(values)
        bounds.update(zip(columns[given].tolist(), values[given].tolist(), strict=True))
    return True


def _numbers(lines: Lines, position: int | Ints) -> Floats:
    return numbers_or_nan(lines.field(position).tolist())


def _directions(words: list[str]) -> Ints:
    return np.fromiter(map(RELATIONS.get, words, repeat(_NO_RELATION)), int, len(words))


def _limits(directions: Ints, sides: Floats) -> tuple[Floats, Floats]:
    return np.where(directions < 0, -math.inf, sides), np.where(directions > 0, math.inf, sides)


def _columns(names: list[str], column_of: dict[str, int]) -> Ints | None:
    columns = looked_up(names, column_of)
    unknown = np.flatnonzero(columns < 0)
    found = list(map(names.__getitem__, unknown.tolist()))
    new = dict.fromkeys(found)
    if new and not (_PLAIN_NAMES.fullmatch(" ".join(new) + " ") or all(map(is_name, new))):
        return None
    numbers = range(len(column_of), len(column_of) + len(new))
    column_of.update(zip(new, numbers, strict=True))
    distinct = len(new) == len(found)
    columns[unknown] = (
        np.arange(numbers.start, numbers.stop) if distinct else looked_up(found, column_of)
    )
    return columns
