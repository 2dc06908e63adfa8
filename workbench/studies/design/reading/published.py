"""Reads --best-known: published values and bounds, from a table, JSON or MIPLIB's .solu."""

import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from optgap.core.errors import InputError
from optgap.core.values import Levels, as_objective, compare, signed
from optgap.display import listed, say
from optgap.files.cells import Cell, quoted
from optgap.files.text import lines, read_text, say_read
from optgap.studies.analysis.references import Published
from optgap.studies.design.reading import doubts
from optgap.studies.design.reading.choices import PUBLISHED_ROLES, Choices
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import KNOWN_HEADINGS, Measure
from optgap.studies.design.reading.names import InstanceNames
from optgap.studies.design.reading.rows import drop_captions, drop_other_rows
from optgap.studies.design.reading.statuses import Ending, further_statuses, statuses_in
from optgap.studies.design.reading.values import levels_in, names_in, roundings

_COMMENT = re.compile(r"(^|\s)(#|%|//).*")
_SOLU_LINE = re.compile(r"=(opt|best|bestdual|inf|unbd|unkn|feas)=\s+(\S+)\s*(\S*)")
_SOLU_START = re.compile(r"(\s*+(#|%|//).*+)*+\s*+=[a-z]+=\s")


class PublishedEntry(NamedTuple):
    """What one line of a file says about an instance."""

    name: Cell
    value: Levels = ()
    bound: Levels = ()
    infeasible: bool = False


def read_published(
    path: str, senses: dict[str, bool], levels: int, choices: Choices, maximize: bool | None
) -> dict[str, Published]:
    """What the file at `path` says about the instances in `senses`, each maximised or not.

    The objective has so many `levels`, `choices` are the user's --columns, and `maximize` is None
    if the user did not state it.
    """
    if _is_solu(path):
        found = _solu_lines(path)
    else:
        found = _table_lines(path, InstanceNames(senses), levels, choices, maximize)
    if not (published := published_in(found, senses)):
        names = listed([line.name.text() for line in found]) or "none"
        raise InputError(
            f"{path} has a value for no instance of this study. Its names: {names}. "
            f"The study's: {listed(list(senses))}. Make them agree, or name another column "
            'with --columns "instance=HEADING"'
        )
    if lacking := [label for label in senses if label not in published]:
        say(f"{path} has no value for {listed(lacking)}")
    return published


def published_in(found: Sequence[PublishedEntry], senses: dict[str, bool]) -> dict[str, Published]:
    """Merges the lines `found` for each instance in `senses`, which says if it is maximised."""
    if not found:
        return {}
    slacks = roundings([line.value for line in found] + [line.bound for line in found])
    names = InstanceNames(senses)
    published: dict[str, Published] = {}
    for position, (name, value, bound, infeasible) in enumerate(found):
        if (label := names.find(name)) is None or not (value or bound or infeasible):
            continue
        entry = Published(value, bound, slacks[position], slacks[len(found) + position], infeasible)
        published[label] = _merged(published.get(label, Published()), entry, name)
        _check_sense(published[label], senses[label], name)
    return published


def _merged(old: Published, new: Published, name: Cell) -> Published:
    """Combine two lines on one instance, such as its value and its bound.

    Two values are refused.
    """
    for first, second in ((old.value, new.value), (old.bound, new.bound)):
        if compare(first, second):
            raise name.error(
                f"{name.text()} is given both {as_objective(first)} and {as_objective(second)}: "
                "keep one, or add the column that tells them apart to the name, as in "
                '--columns "instance=SET,instance=NAME"'
            )
    return Published._make(first or second for first, second in zip(old, new, strict=True))


def _check_sense(entry: Published, maximize: bool, name: Cell) -> None:
    """Refuse a value that contradicts its own bound or status."""
    if entry.infeasible and entry.value:
        raise name.error(f"{name.text()} has a value, but is also said to be infeasible: keep one")
    if compare(signed(entry.value, maximize), signed(entry.bound, maximize)) < 0:
        side, sense = ("above", "maximised") if maximize else ("below", "minimised")
        raise name.error(
            f"the value {as_objective(entry.value)} lies {side} its bound "
            f"{as_objective(entry.bound)}, which cannot be where the objective is {sense}. "
            "Check the two columns, and --maximize"
        )


def _table_lines(
    path: str, names: InstanceNames, levels: int, choices: Choices, maximize: bool | None
) -> list[PublishedEntry]:
    table, chosen = choices.read(path, PUBLISHED_ROLES)
    columns = ColumnRoles(table, chosen, bool(maximize))
    instance = columns.instance()
    drop_other_rows(table, instance, [], names)
    primal, dual = columns.sides()

    def numeric(found: list[int]) -> list[int]:
        return [column for column in found if columns.holds_values(column)]

    usual = columns.headed(KNOWN_HEADINGS)
    likely = columns.headed(("value",)) or numeric([*usual, *columns.of(primal, owner="")])
    likely = likely or numeric(columns.of(Measure.KNOWN, owner=""))
    likely = likely or numeric(columns.of(Measure.BEST, Measure.OBJECTIVE, owner="")) or usual
    if not (value := columns.take("value", chosen.get("value", likely))):
        raise table.error(
            f"no column is headed 'value' among {columns.titles(table.columns)}: name it, as in "
            f"{table.option('value', (numeric(columns.free) or table.columns)[-1])}"
        )
    bounds = columns.headed(("bound",)) or columns.of(dual, Measure.BOUND, owner="")
    bound = columns.single("bound", bounds)
    if maximize is None:
        doubts.check_sense_words(columns, value)
    drop_captions(table, [*value, *bound])
    used = [column for _, column in columns.roles]
    table.check_no_overflow(used)
    table.settle_decimal_mark([*value, *bound])
    found = listings_in(columns, instance, value, bound, levels)
    statuses = columns.take("status", chosen.get("status") or columns.of(Measure.STATUS, owner=""))
    for column in statuses + columns.take("status", further_statuses(columns)):
        for row, status in enumerate(statuses_in(table, column, strict=False)):
            if status is Ending.INFEASIBLE:
                found[row] = PublishedEntry(found[row].name, infeasible=True)
            elif status is Ending.NO_VALUE:
                found[row] = found[row]._replace(value=())
    doubts.check_placeholders(columns, {value[0]: [line.value for line in found]}, "value")
    say_read(Path(path), table.summary(columns.roles))
    return found


def listings_in(
    columns: ColumnRoles, instance: list[int], value: list[int], bound: list[int], levels: int
) -> list[PublishedEntry]:
    """A listing for each row, from the columns of its `instance`, `value` and `bound`.

    Several columns may give the value, as "optimum" and "upper bound" do, if they never differ.
    Of several bounds, the tightest holds.
    """
    table = columns.table
    later = columns.later_levels("value", levels)
    values: list[Levels] = [()] * len(table.rows)
    for column in value:
        for row, found in enumerate(levels_in(table, [column, *later])):
            if compare(values[row], found):
                raise table.cell(row, column).error(
                    f"a second column gives the value, and {columns.titles(value)} differ: "
                    f"name one, as in {table.option('value', column)}"
                )
            values[row] = values[row] or found
    later = columns.later_levels("bound", levels)
    each = [levels_in(table, [column, *later]) for column in bound]
    each = each or [levels_in(table, [None, *later])]
    tightest = min if columns.maximize else max
    bounds = [tightest(filter(None, row), default=()) for row in zip(*each, strict=True)]
    return [
        PublishedEntry(table.cell(row, instance[-1])._replace(value=name), values[row], bounds[row])
        for row, name in enumerate(names_in(table, instance, "instance"))
    ]


def _is_solu(path: str) -> bool:
    try:
        return path.lower().endswith(".solu") or bool(_SOLU_START.match(_text(path)))
    except InputError:  # such as a workbook
        return False


def _text(path: str) -> str:
    try:
        return read_text(Path(path))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _solu_lines(path: str) -> list[PublishedEntry]:
    found = []
    for number, line in lines(_text(path)):
        if not (line := _COMMENT.sub("", line).strip()):
            continue
        place = f"{path}: line {number}"
        if not (match := _SOLU_LINE.fullmatch(line)):
            raise InputError(f"{place}: expected a line such as `=opt= NAME 12.5`: {quoted(line)}")
        kind, name, word = match.groups()
        given = (_solu_number(word, place),) if kind in ("opt", "best", "bestdual") else ()
        value, bound = (given if kind in (own, "opt") else () for own in ("best", "bestdual"))
        found.append(PublishedEntry(Cell(place, name), value, bound, kind == "inf"))
    return found


def _solu_number(word: str, place: str) -> float:
    try:
        if math.isfinite(number := float(word)):
            return number
    except ValueError:
        pass
    raise InputError(f"{place}: expected a number with a decimal point, found {quoted(word)}")
