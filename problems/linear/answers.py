"""Values by name, in the forms that people write them, matched to a program's columns."""

import difflib
import math
import re
from collections.abc import Iterator, Mapping, Set
from functools import lru_cache
from typing import Any

import numpy as np

from optgap.core.errors import InputError
from optgap.problems.linear.program import INFINITE, Index, Program

# The numbers and words of a name, without the punctuation in which x[1,2], x(1,2) and x_1_2 differ.
# A minus or point that is part of a number stays. Between words it only separates, like `_`.
_WORD = re.compile(r"(?<![^\W_])-?\d+(?:\.\d+)?|\d+(?:\.\d+)?|[^\W\d_]+|[^\w\s\[\](),.'\"+>/-]")
_AMBIGUOUS = -1
"""In place of a column, where several names consist of the same words."""


def given_values(program: Program, answer: Any, open_group: str | None = None) -> dict[int, float]:
    """The columns that an answer decides, with their values.

    Naming any entry of an indexed variable decides all its entries: the others are 0, unless the
    model fixes them. An empty answer sets every integer variable to 0. In `open_group`, naming some
    entries leaves the others open.
    """
    if not _is_mapping(answer) and len(program.groups) == 1 and not isinstance(answer, str):
        answer = dict.fromkeys(program.groups, answer)
    if not _is_mapping(answer):
        example = {next(iter(program.names), "x"): 1}
        raise InputError(f"expected values by name, such as {example}, found {answer!r:.80}")
    values: dict[int, float] = {}
    named = set()
    for key, content in answer.items():
        if not isinstance(key, str):
            raise InputError(f"expected a variable's name, found the key {key!r:.40}")
        key = key.replace(".binary_indicator_var", ".indicator_var")
        if key in program.groups:
            named.add(key)
        for column, value in _entries(program, key, content):
            if values.setdefault(column, value) != value:
                raise InputError(f"{program.names[column]} is given two values")
    decided = [
        column
        for group, members in program.groups.items()
        if group in named or (group != open_group and not values.keys().isdisjoint(members))
        for column in members
    ]
    if not len(answer):  # or else a heuristic that chose nothing would be handed the optimum
        decided = np.flatnonzero(program.integer | (not program.integer.any())).tolist()
    defaults = np.where(program.lower == program.upper, program.lower, 0.0).tolist()
    return {column: defaults[column] for column in decided} | values


def column_named(program: Program, name: str) -> int:
    """A variable's column. take[3] may also be spelt take_3 or take(3), as PuLP and LP files do."""
    if (column := _find(program, name)) is None:
        raise _unknown(program, name)
    return column


def as_number(value: Any, name: str) -> float:
    """The value as a finite float. Text is refused, with `name` in the error."""
    try:
        number = math.nan if isinstance(value, str | bytes) else float(value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if not abs(number) < INFINITE:
        raise InputError(f"{name}: expected a finite number, found {value!r:.40}")
    return number


def _entries(program: Program, key: str, content: Any) -> Iterator[tuple[int, float]]:
    """The columns and values under one key of an answer, from an array, dict, set or number."""
    if _is_list(content):
        yield from _from_array(program, key, content)
    elif _is_mapping(content) or isinstance(content, Set):
        for index, value in _flattened(content, ()):
            name = f"{key}[{','.join(index)}]"
            column = _by_index(program, key).get(index)
            column = _find(program, name) if column is None else column
            number = as_number(value, name)
            if column is not None:
                yield column, number
            elif number or key not in program.groups:
                raise _unknown(program, name)
    elif key in program.groups and key not in program.column_of:
        first = program.names[next(iter(program.groups[key]))]
        raise InputError(f"{key} has entries such as {first}: give a dict or array, not one value")
    else:
        yield column_named(program, key), as_number(content, key)


def _flattened(content: Any, at: Index) -> Iterator[tuple[Index, Any]]:
    """The indices and values in nested dicts. A set holds the indices whose value is 1."""
    if isinstance(content, Set):
        content = dict.fromkeys(content, 1)
    elif hasattr(content, "columns"):  # a DataFrame's items are its columns
        content = content.to_dict("index")
    for key, inner in content.items():
        index = (*at, *map(str, key if isinstance(key, tuple) else (key,)))
        if _is_mapping(inner) or isinstance(inner, Set):
            yield from _flattened(inner, index)
        else:
            yield index, inner


def _from_array(program: Program, group: str, array: Any) -> Iterator[tuple[int, float]]:
    """The columns and values of an indexed variable that is given as an array.

    The array must have a place for every entry. Otherwise a list of chosen items, such as [2, 5],
    could be misread as values.
    """
    if group not in program.groups:
        raise _unknown(program, group)
    members, cells = program.groups[group], dict(_cells(array, ()))
    for places in _layouts(members, cells):
        spare = cells.keys() - places.values()
        if len(cells) - len(spare) == len(members):
            for place in sorted(spare):
                if as_number(cells[place], group):
                    raise InputError(
                        f"{group}: the place {list(place)} has no variable, and is not 0"
                    )
            return ((c, as_number(cells[at], program.names[c])) for c, at in places.items())
    first, last = (program.names[pick(members)] for pick in (min, max))
    raise InputError(
        f"{group} has {len(members)} entries, {first} to {last}, and an array of {len(cells)} "
        "values does not fit them. Give a value for each, or a dict by index"
    )


def _layouts(
    members: dict[int, Index], cells: dict[tuple[int, ...], Any]
) -> Iterator[dict[int, tuple[int, ...]]]:
    """The way in which an array fits the variable's indices, if any: each column's place in it."""
    shape = [1 + max(axis) for axis in zip(*cells, strict=False)]
    if any(len(index) != len(shape) for index in members.values()):
        # PuLP's names do not show where one index ends and the next begins.
        if shape == [len(members)] and not all(map(_is_whole, sum(members.values(), ()))):
            yield {column: (place,) for place, column in enumerate(members)}
        return
    axes = [list(dict.fromkeys(axis)) for axis in zip(*members.values(), strict=True)]
    axes = [sorted(axis, key=int) if all(map(_is_whole, axis)) else axis for axis in axes]
    if shape == list(map(len, axes)):
        ranks = [{label: rank for rank, label in enumerate(axis)} for axis in axes]
        yield {c: tuple(map(dict.__getitem__, ranks, index)) for c, index in members.items()}
    elif all(_is_whole(label) for axis in axes for label in axis):
        # Some indices are unused, as with pairs i < j. The array must end at the largest.
        largest = max(int(axis[-1]) for axis in axes)
        if (first := largest + 1 - max(shape)) in (0, 1):
            yield {c: tuple(int(i) - first for i in index) for c, index in members.items()}


def _cells(array: Any, at: tuple[int, ...]) -> Iterator[tuple[tuple[int, ...], Any]]:
    """The place and value of each cell of nested lists. `at` is the place of `array` itself."""
    for position, inner in enumerate(array.tolist() if isinstance(array, np.ndarray) else array):
        if _is_list(inner):
            yield from _cells(inner, (*at, position))
        else:
            yield (*at, position), inner


def _is_whole(label: str) -> bool:
    return label.removeprefix("-").isdecimal()


def _is_list(value: object) -> bool:
    return isinstance(value, list | tuple | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def _is_mapping(value: object) -> bool:
    return isinstance(value, Mapping) or hasattr(value, "to_dict")


def _find(program: Program, name: str) -> int | None:
    """The column with this name, or else the one whose name differs only in punctuation."""
    if name in program.column_of:
        return program.column_of[name]
    column = _by_words(program).get(tuple(_WORD.findall(name)))
    if column == _AMBIGUOUS:
        raise InputError(f"{name!r:.80} could mean several variables: spell it as the model does")
    return column


@lru_cache(maxsize=1)
def _by_words(program: Program) -> dict[tuple[str, ...], int]:
    found: dict[tuple[str, ...], int] = {}
    for column, name in enumerate(program.names):
        words = tuple(_WORD.findall(name))
        found[words] = _AMBIGUOUS if words in found else column
    return found


@lru_cache(maxsize=1)
def _by_index(program: Program, group: str) -> dict[Index, int]:
    """The column of each index of an indexed variable. Empty if two indices are spelt alike."""
    members = program.groups.get(group, {})
    found = {index: column for column, index in members.items()}
    return found if len(found) == len(members) else {}


def _unknown(program: Program, name: str) -> InputError:
    near = difflib.get_close_matches(name, [*program.groups, *program.names[:2000]], 3, 0.4)
    hint = ", ".join(near or program.names[:3])
    return InputError(f"the model has no variable {name!r:.80}; it has, for instance, {hint}")
