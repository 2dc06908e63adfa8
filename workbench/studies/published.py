"""Reads --best-known: published values and bounds, from a table or from MIPLIB's .solu."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from optgap.display import listed, say
from optgap.problems.errors import InputError
from optgap.problems.files.cells import Cell, quoted
from optgap.problems.files.records import read_records
from optgap.problems.files.text import lines, read_text
from optgap.problems.values import Levels, as_objective, compare, signed
from optgap.studies.outside import INSTANCE_HEADINGS, Names, levels_in, named, roundings
from optgap.studies.references import Published

_BEST = "value|objective|best|best known( value| solution)?|best value|bks|optimum|optimal|opt"
_HEADINGS = {
    False: (f"{_BEST}|upper( bound)?|ub", "bound|lower( bound)?|lb|dual bound|best bound"),
    True: (f"{_BEST}|lower( bound)?|lb", "bound|upper( bound)?|ub|dual bound|best bound"),
}
"""Those of the value and of the bound, by whether the problem is maximised."""

_SOLU_LINE = re.compile(r"=(opt|best|bestdual|inf|unbd|unkn|feas)=\s+(\S+)\s*(\S*)")


class _Line(NamedTuple):
    name: Cell
    value: Levels = ()
    bound: Levels = ()
    infeasible: bool = False


def read_published(path: str, senses: dict[str, bool], levels: int) -> dict[str, Published]:
    """What is published about the instances in `senses`, which says if each is maximised."""
    if _is_solu(path):
        found = _solu_lines(path)
    else:
        found = _table_lines(path, all(senses.values()), levels)
    slacks = roundings([line.value for line in found] + [line.bound for line in found])
    names = Names(senses)
    published: dict[str, Published] = {}
    for position, (name, value, bound, infeasible) in enumerate(found):
        if (label := names.find(name)) is None or not (value or bound or infeasible):
            continue
        entry = Published(value, bound, slacks[position], slacks[len(found) + position], infeasible)
        published[label] = _merged(published.get(label, Published()), entry, name)
        _check_sense(published[label], senses[label], name)
    if not published:
        theirs = listed([line.name.text() for line in found]) or "none"
        raise InputError(
            f"{path} has a value for no instance of this study. Its names: {theirs}. "
            f"The study's: {listed(list(senses))}"
        )
    if lacking := [label for label in senses if label not in published]:
        say(f"{path} has no value for {listed(lacking)}")
    return published


def _merged(old: Published, new: Published, name: Cell) -> Published:
    """A value and a bound may stand on two lines, but two values would need a guess."""
    for first, second in ((old.value, new.value), (old.bound, new.bound)):
        if compare(first, second):
            raise name.error(
                f"{name.text()} is given both {as_objective(first)} and {as_objective(second)}"
            )
    return Published._make(ours or theirs for ours, theirs in zip(old, new, strict=True))


def _check_sense(entry: Published, maximize: bool, name: Cell) -> None:
    if entry.infeasible and entry.value:
        raise name.error(f"{name.text()} has a value, but is also said to be infeasible")
    if compare(signed(entry.value, maximize), signed(entry.bound, maximize)) < 0:
        side, sense = ("above", "maximised") if maximize else ("below", "minimised")
        raise name.error(
            f"the value {as_objective(entry.value)} lies {side} its bound "
            f"{as_objective(entry.bound)}, which cannot be where the objective is {sense}. "
            "Check the two columns, and --maximize"
        )


def _table_lines(path: str, maximize: bool, levels: int) -> list[_Line]:
    value, bound = _HEADINGS[maximize]
    later = {f"{role} {n}": f"{role} {n}" for role in ("value", "bound") for n in _later(levels)}
    table = read_records(
        Path(path),
        {"instance": INSTANCE_HEADINGS, "value": value},
        optional={"bound": bound, **later},
    )
    found = []
    for row in table.rows:
        value_levels, bound_levels = (
            levels_in(table, [row[role], *(row[f"{role} {n}"] for n in _later(levels))])
            for role in ("value", "bound")
        )
        if value_levels or bound_levels:
            named(row["instance"], "instance")
            found.append(_Line(row["instance"], value_levels, bound_levels))
    return found


def _later(levels: int) -> Sequence[int]:
    return range(2, levels + 1)


def _is_solu(path: str) -> bool:
    try:
        return path.lower().endswith(".solu") or bool(_SOLU_LINE.match(_text(path).lstrip()))
    except InputError:  # such as a workbook
        return False


def _text(path: str) -> str:
    try:
        return read_text(Path(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _solu_lines(path: str) -> list[_Line]:
    found = []
    for number, line in lines(_text(path)):
        if line.startswith("#"):
            continue
        place = f"{path}: line {number}"
        if not (match := _SOLU_LINE.fullmatch(line)):
            raise InputError(f"{place}: expected a line such as `=opt= NAME 12.5`: {quoted(line)}")
        kind, name, word = match.groups()
        given = (_solu_number(word, place),) if kind in ("opt", "best", "bestdual") else ()
        value, bound = (given if kind in (own, "opt") else () for own in ("best", "bestdual"))
        found.append(_Line(Cell(place, name), value, bound, kind == "inf"))
    return found


def _solu_number(word: str, place: str) -> float:
    try:
        if math.isfinite(number := float(word)):
            return number
    except ValueError:
        pass
    raise InputError(f"{place}: expected a number with a decimal point, found {quoted(word)}")
