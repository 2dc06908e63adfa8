"""Works out which columns of a table of results hold whose values."""

import re
from collections import Counter
from statistics import median
from typing import NamedTuple

from optgap.display import say
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import (
    METHOD_HEADINGS,
    OBJECTIVE_HEADINGS,
    SEED_HEADINGS,
    TIME_HEADINGS,
    Measure,
    has_word,
    words_of,
)
from optgap.studies.design.reading.statuses import further_statuses
from optgap.studies.design.reading.values import SPREAD

_VARIANT = "config|configuration|variant|strategy|formulation"
"""Such a column names the method, in a table that has no other column for it."""
_VALUES = (Measure.RUN, Measure.OBJECTIVE, Measure.BEST, Measure.MEAN)
_OF_A_RUN = (Measure.TIME, Measure.STATUS, Measure.OTHER)
_WHOLE_PART = re.compile(r"(?m)^-?(\d{1,30})(?:[.,]\d{1,2}|[.,]\d{4,})?$")
"""Captures the digits before the decimal mark, but not in 1,250, which may be 1250 or 1.25."""
_LEADING_NUMBER = re.compile(r"-?\d{1,30}([.,]\d+)?")
_ROWS_SAMPLED = 200
_ACRONYM = re.compile(r"[A-Z]{2,}|[A-Z]+([-+][A-Z]+)+")
_PLAIN_MEASURE = "min|max|worst|gap|time|cpu|std"
"""Words that are no part of a method's name even in capitals."""
_NUMBERED_RUN = re.compile(r"(?i)(r|s|exp|try|test|repeat|repetition|replication)[ _#.-]*\d+")
SAME_SCALE = 1.5
"""Methods seldom differ by a larger factor on most instances, and sizes or times usually do."""
_OTHER_SCALE = 5
"""No method is worse than another by this factor on every instance, but a count may differ so."""


class ValueColumn(NamedTuple):
    """A column with a value in each row, and the columns that go with it."""

    method: str
    """Empty where a column or the file's name gives the method."""
    statistic: str
    """Such as "best" or "mean", where a value stands for several runs."""
    column: int
    seconds: int | None
    statuses: list[int]
    guessed: bool
    """Whether it was taken only because its heading is unknown, and so may as well be a size."""


class ResultLayout(NamedTuple):
    """The numbers of the columns that have each role in a table of results."""

    method: list[int]
    seed: int | None
    series: list[ValueColumn]
    later_levels: list[int | None]
    value: list[int]
    """The columns of best known values."""
    bound: list[int]


def layout_of(
    columns: ColumnRoles, levels: int, file_method: str, with_published: bool
) -> ResultLayout:
    """Gives roles to all `columns` but the instance's.

    The objective has so many `levels`. `file_method` is the name of a method that has no other.
    Best known values and bounds are sought only `with_published`.
    """
    methods = columns.headed(METHOD_HEADINGS)
    if not (columns.headed(OBJECTIVE_HEADINGS) or "objective" in columns.chosen):
        methods = [c for c in methods if not columns.is_numeric(c)]  # a method called "heuristic"
    if not methods:
        methods = [c for c in columns.headed((_VARIANT,)) if not columns.is_numeric(c)]
    method = columns.single("method", methods)
    seed = next(iter(columns.single("seed", columns.headed(SEED_HEADINGS))), None)
    later = columns.later_levels("objective", levels)
    _check_groups(columns)
    found = _value_columns(columns, bool(method))
    series = [_series_in(columns, column, found, bool(method)) for column in found]
    _check_distinct(columns, series)
    if len(series) > 1 and any(column is not None for column in later):
        raise columns.table.error("a second level needs one column of objectives, and a row a run")
    for one in series:
        name = one.method or ("" if method else file_method)
        columns.take(f"{one.statistic or 'objective'}{f' of {name}' * bool(name)}", [one.column])
    for role, extras in (
        ("seconds", [one.seconds for one in series]),
        ("status", [column for one in series for column in one.statuses]),
    ):
        columns.take(role, [column for column in dict.fromkeys(extras) if column is not None])
    is_shared = len({one.method.casefold() for one in series}) > 1
    if further := columns.take("status", further_statuses(columns, is_shared)):
        series = [one._replace(statuses=one.statuses + further) for one in series]
    value, bound = _published(columns, bool(method), series) if with_published else ([], [])
    return ResultLayout(method, seed, series, later, value, bound)


def _check_groups(columns: ColumnRoles) -> None:
    """Refuse a group title that is centred above its columns.

    It is read as starting where it stands, so the group's first columns would go to the method
    before it.
    """
    head = columns.table.head
    grouped = {head.own[column] for column in head.groups}
    for column in columns.of(*_VALUES, Measure.TIME):
        if column not in head.groups and head.own[column] in grouped:
            raise columns.table.error(
                f"no method's name stands above {columns.table.title(column)}: put each name above "
                f"its group's first column, or give {columns.table.option('ignore', column)}"
            )


def _value_columns(columns: ColumnRoles, has_method: bool) -> list[int]:
    """The columns of objective values. `has_method` says whether a column names each row's method.

    Without one, the candidates are `named` (such as "GA cost"), `bare` (such as "GA") and `own`
    (such as "cost", which names no method). A mixture that could be read in two ways is refused.
    """
    table = columns.table
    if chosen := columns.chosen.get("objective"):
        return chosen
    if has_method:
        if not (found := _values_of(columns, "")):
            numeric = [c for c in columns.free if table.headings[c] and columns.is_numeric(c)]
            likely = columns.of(*_VALUES, columns.sides()[0]) or numeric or table.columns[-1:]
            raise table.error(
                f"no column is headed 'objective' among {columns.titles(table.columns)}: "
                f"name it, as in {table.option('objective', likely[0])}"
            )
        return found
    owners = {
        columns.meanings[column].owner.casefold(): None
        for column in columns.of(*_VALUES, columns.sides()[0])
        if columns.is_numeric(column)
    }
    named = [column for owner in owners if owner for column in _values_of(columns, owner)]
    bare = _bare_names(columns)
    own = _values_of(columns, "")
    if sure := named or [c for c in own if columns.meanings[c].measure is not Measure.BEST]:
        bare = [
            c for c in bare if _has_companions(columns, c) or not _far_from(columns, c, sure[0])
        ]
    if named or bare:
        # Beside methods, a lone "best" is the best known value, and "mean" sums up the row.
        own = [c for c in own if columns.meanings[c].measure in (Measure.OBJECTIVE, Measure.RUN)]
    unsure = [column for column in bare if not _has_companions(columns, column)]
    found = sorted({*named, *bare, *own})
    if hidden := _possible_methods(columns, found):
        raise table.error(
            f"the numbers under {columns.titles(hidden)} are like a method's: give "
            f"{table.option('objective', *sorted({*found, *hidden}))} if these are all methods, "
            f"or else {table.option('ignore', *hidden)}"
        )
    if own and (named or bare):
        raise table.error(
            f"{columns.titles(own)} may be the only objective, or "
            f"{columns.titles([*named, *bare])} may be methods too: "
            f"give {table.option('objective', *own)} for the first, "
            f"or {table.option('objective', *found)} for the second"
        )
    if unsure and (len(unsure) < len(found) or (len(found) == 1 and not columns.of(Measure.KNOWN))):
        raise table.error(
            f"it is not clear whether {columns.titles(unsure)} holds a method's values: give "
            f"{table.option('objective', *found)} if so, or else {table.option('ignore', *unsure)}"
        )
    if unlike := [c for c in named[1:] if _far_from(columns, c, named[0])]:
        raise table.error(
            f"{columns.titles([named[0], *unlike])} differ too much to be one objective: name the "
            f"right columns, as in {table.option('objective', named[0])}"
        )
    if not found:
        likely = columns.of(columns.sides()[0], Measure.KNOWN) or table.columns[-1:]
        raise table.error(
            f"none of {columns.titles(table.columns)} is known to hold a method's values: "
            f"name each that does, as in {table.option('objective', likely[0])}"
        )
    return found


def _possible_methods(columns: ColumnRoles, found: list[int]) -> list[int]:
    """Columns such as "LP-round" that may be methods, although a word in them names a measure.

    They are those with numbers like the values `found`.
    """
    methods = {"", *(columns.meanings[column].owner.casefold() for column in found)}

    def may_be_name(column: int) -> bool:
        heading, (owner, measure) = columns.table.headings[column], columns.meanings[column]
        if measure is Measure.NONE or has_word(heading, r"[lu]b\d*|bounds?|#|n|num|number"):
            return False
        if owner.casefold() not in methods:
            return True
        is_plain = heading == "LP" or has_word(heading, _PLAIN_MEASURE)
        return measure in _OF_A_RUN and bool(_ACRONYM.fullmatch(heading)) and not is_plain

    others = [column for column in columns.free if column not in found and may_be_name(column)]
    return [c for c in others if any(_are_alike(columns, c, other) for other in found)]


def _are_alike(columns: ColumnRoles, column: int, other: int) -> bool:
    """Whether the numbers of the two columns are typically of the same size."""
    texts = (columns.table.texts(c, strict=False)[:_ROWS_SAMPLED] for c in (column, other))
    ratios = [
        size_ratio(float(first[0].replace(",", ".")), float(second[0].replace(",", ".")))
        for left, right in zip(*texts, strict=True)
        if (first := _LEADING_NUMBER.match(left)) and (second := _LEADING_NUMBER.match(right))
    ]
    return bool(ratios) and median(ratios) <= SAME_SCALE


def size_ratio(one: float, other: float) -> float:
    small, large = sorted((abs(one), abs(other)))
    return 1.0 if one == other else large / small if small else float("inf")


def _has_companions(columns: ColumnRoles, column: int) -> bool:
    """Whether another column has this one's time or gap, as "vns_time" shows "vns" is a method."""
    return bool(columns.of(*_OF_A_RUN, owner=columns.meanings[column].owner))


def _far_from(columns: ColumnRoles, column: int, other: int) -> bool:
    """Whether no row has numbers of like size in the two columns."""
    texts = zip(*(columns.table.texts(c, strict=False) for c in (column, other)), strict=True)
    pairs = [
        sorted(map(int, pair))
        for row in texts
        if len(pair := _WHOLE_PART.findall("\n".join(row))) == 2
    ]
    return bool(pairs) and all(large > _OTHER_SCALE * (small + 1) for small, large in pairs)


def _values_of(columns: ColumnRoles, owner: str) -> list[int]:
    """The columns with one method's values. Single runs are preferred to their best and mean."""
    if runs := columns.of(Measure.RUN, owner=owner):
        return runs
    plain = columns.of(Measure.OBJECTIVE, owner=owner)
    if not owner:
        plain = [c for c in columns.headed(OBJECTIVE_HEADINGS) if c in plain] or plain
    if numeric := [column for column in plain if columns.is_numeric(column)]:
        plain = numeric
    else:  # an "objective" full of text is kept, so that the refusal can name its first cell
        plain = [] if owner else plain[:1]
    statistics = columns.of(Measure.BEST, Measure.MEAN, owner=owner)
    if plain or statistics:
        return plain + statistics if owner else plain or statistics
    primal, dual = columns.sides()
    is_solver = owner and columns.of(dual, *_OF_A_RUN, owner=owner)
    return columns.of(primal, owner=owner) if is_solver else []


def _bare_names(columns: ColumnRoles) -> list[int]:
    """The numeric columns with unknown headings.

    One letter is taken for a size, such as n, unless the table has both A and B.
    """
    headings = {column: columns.table.headings[column] for column in columns.of(Measure.NONE)}
    lettered = {"a", "b"} <= {text.lower() for text in headings.values()}
    return [
        column
        for column, text in headings.items()
        if (len(text) > (0 if lettered else 1) or text.isdigit()) and columns.is_numeric(column)
    ]


def _series_in(
    columns: ColumnRoles, column: int, found: list[int], has_method: bool
) -> ValueColumn:
    """One of the columns `found` to hold values, with its method, time and statuses."""
    measure, alone = columns.meanings[column].measure, len(found) == 1
    method = _method_of(columns, column, found, has_method)
    statistic = _statistic_of(columns, column)
    if has_method and alone and statistic == "best":
        statistic = ""  # with a row for each run, this is the best that the run found
    owners = {columns.meanings[other].owner.casefold() for other in found} - {method.casefold()}
    statuses = [
        chosen
        for chosen in columns.chosen.get("status", ())
        if columns.meanings[chosen].owner.casefold() not in owners - {""}
    ]
    statuses += columns.of(Measure.STATUS, owner=method)
    if alone and method:
        statuses += columns.of(Measure.STATUS, owner="")
    seconds = _time_of(columns, method, alone, has_method)
    guessed = measure is Measure.NONE and "objective" not in columns.chosen
    return ValueColumn(method, statistic, column, seconds, statuses, guessed)


def _statistic_of(columns: ColumnRoles, column: int) -> str:
    measure = columns.meanings[column].measure
    if measure in (Measure.BEST, Measure.MEAN) and "median" in words_of(
        columns.table.headings[column]
    ):
        return "median"
    if measure is Measure.MEAN or any(map(SPREAD.search, set(columns.table.texts(column, False)))):
        return "mean"
    return "best" if measure is Measure.BEST else ""


def _method_of(columns: ColumnRoles, column: int, found: list[int], has_method: bool) -> str:
    """The name that the heading gives to the `column`'s method, if it gives one."""
    owner, measure = columns.meanings[column]
    heading, chosen = columns.table.headings[column], "objective" in columns.chosen
    if len(found) == 1 and (has_method or (chosen and measure is not Measure.NONE)):
        return "" if has_method else owner
    if measure not in (*_VALUES, columns.sides()[0]):
        return heading
    if chosen and measure not in (Measure.BEST, Measure.MEAN, Measure.RUN):
        twins = [other for other in found if columns.meanings[other] == columns.meanings[column]]
        return heading if len(twins) > 1 or not owner else owner
    return owner


def _time_of(columns: ColumnRoles, method: str, alone: bool, has_method: bool) -> int | None:
    """The column of a method's times, if exactly one fits.

    A time that names no method belongs to a column of values that is `alone`, or that names none
    either.
    """
    takes_unnamed = alone or not method
    picked = columns.chosen.get("seconds", [])
    times = [c for c in picked if method and columns.meanings[c].owner == method]
    if takes_unnamed:
        times = times or (picked if len(picked) == 1 else columns.headed(TIME_HEADINGS))
    if not times:
        times = columns.of(Measure.TIME, owner=method)
        if takes_unnamed:
            times = times or columns.of(Measure.TIME, owner="")
        if has_method:  # there, a "t" may as well be a setting
            times = [c for c in times if columns.table.headings[c].lower() != "t"]
    return times[0] if len(times) == 1 else None


def _check_distinct(columns: ColumnRoles, series: list[ValueColumn]) -> None:
    """Refuse two columns for one method, and numbered columns that may be runs or methods."""
    table = columns.table
    single = [one for one in series if columns.meanings[one.column].measure is not Measure.RUN]
    counts = Counter((one.method.casefold(), one.statistic) for one in single)
    if twins := [one.column for one in single if counts[one.method.casefold(), one.statistic] > 1]:
        raise table.error(
            f"a second column gives the objective, among {columns.titles(twins)}: head each with "
            f"its method's name, or name one, as in {table.option('objective', twins[0])}"
        )
    guessed = [one for one in series if one.guessed]
    numbered = [one.column for one in guessed if not re.search(r"[^\W\d]", one.method)]
    if len(runs := [one.column for one in guessed if _NUMBERED_RUN.fullmatch(one.method)]) > 1:
        numbered += runs
    if numbered:
        raise table.error(
            f"{columns.titles(numbered)} may be runs or methods: head runs as 'run 1', 'run 2', "
            f"or give {table.option('objective', *(one.column for one in series))} for methods"
        )


def _published(
    columns: ColumnRoles, has_method: bool, series: list[ValueColumn]
) -> tuple[list[int], list[int]]:
    """Take the columns of best known values and of bounds that stand beside the runs."""
    primal, dual = columns.sides()
    is_wide = any(one.method for one in series)

    def numeric(*measures: Measure) -> list[int]:
        return [
            column for column in columns.of(*measures, owner="") if columns.holds_values(column)
        ]

    value, bound = numeric(Measure.KNOWN), numeric(dual, Measure.BOUND)
    if is_wide:
        value = value or numeric(primal) or numeric(Measure.BEST)
    else:  # in a row for one run, a bound may be that run's own
        bound = []
    if has_method:
        if value and "value" not in columns.chosen:
            hint = columns.table.option("value", value[0])
            say(f"to measure against {columns.table.title(value[0])}, give {hint}")
        value = []
    return columns.single("value", value), columns.take("bound", columns.chosen.get("bound", bound))
