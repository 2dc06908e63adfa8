"""Checks that refuse a reading which the headings allow, but the cells or titles speak against."""

from collections.abc import Sequence
from statistics import median

from optgap.core.values import Levels
from optgap.display import say
from optgap.studies.design.reading.columns import ColumnRoles
from optgap.studies.design.reading.headings import (
    Measure,
    has_word,
    meaning_of,
    suggests_gaps_or_times,
    suggests_maximising,
    words_of,
)
from optgap.studies.design.reading.layout import SAME_SCALE, ResultLayout, size_ratio

_PLACEHOLDERS = (-1, 2**31 - 1, 2.0**63, 1e20, 1e30, 1e75, 1e99, 1e100)
"""What programs print when they have no value."""
_MOST_LABELS = 20
"""A column with more distinct texts is not one that names the objective, such as "profit"."""
_WHICH_SENSE = "give --maximize if higher is better, or else --minimize"

ValuesByColumn = dict[int, list[Levels]]
"""By column, the value in each row."""


def is_placeholder(value: Levels) -> bool:
    return bool(value) and value[0] in _PLACEHOLDERS


def check_scales(columns: ColumnRoles, layout: ResultLayout, values: ValuesByColumn) -> None:
    """Refuse a column that was taken for a method's by its name, if its numbers do not fit.

    It may then hold a size or a time. The same goes for a supposed best known value.
    """
    table, found = columns.table, [one.column for one in layout.series]
    guessed = [one.column for one in layout.series if one.guessed]
    for title in table.head.titles if guessed else ():
        if suggests_gaps_or_times(title):
            raise table.error(
                f"the title {title!r} suggests gaps or times, but objective values are needed: "
                f"if these are such, give {table.option('objective', *found)}"
            )
    for column in guessed + ([] if "value" in columns.chosen else layout.value):
        peers = [other for other in (*layout.value, *found) if other != column]
        own = [value[0] for value in values[column] if value]
        ratios = [
            size_ratio(value[0], median(beside))
            for row, value in enumerate(values[column])
            if value
            and (beside := [values[other][row][0] for other in peers if values[other][row]])
        ]
        is_constant = len(own) > 2 and len(set(own)) == 1 and len(set(ratios)) > 2
        if is_constant or (ratios and median(ratios) > SAME_SCALE):
            role, named = ("objective", found) if column in guessed else ("value", [column])
            raise table.error(
                f"the numbers under {table.title(column)} are unlike those beside them, so one "
                f"column may be a size, a time or a bound. Give {table.option('ignore', column)} "
                f"if it is this one, or {table.option(role, *named)} if all are objective values"
            )


def check_method_names(columns: ColumnRoles, column: int, methods: list[str]) -> None:
    """Refuse rows of bounds, best known values or averages, which would compete as methods."""
    moved = "move such rows to --best-known"
    doubts = dict.fromkeys((Measure.BOUND, columns.sides()[1]), f"a bound: {moved}")
    doubts[Measure.KNOWN] = f"the best known value: {moved}"
    for name in dict.fromkeys(methods) if "method" not in columns.chosen else ():
        owner, measure = meaning_of(name)
        doubt = doubts.get(measure)
        if measure is Measure.MEAN or has_word(name, "worst|std|stdev"):
            doubt = "a summary of other rows: remove such rows"
        if doubt and not owner:
            raise columns.table.cell(methods.index(name), column).error(
                f"{name!r} may be {doubt}, or give "
                f"{columns.table.option('method', column)} if it is a method"
            )


def check_placeholders(columns: ColumnRoles, values: ValuesByColumn, role: str) -> None:
    """Refuse a number such as -1 among large positive values, which may stand for no value.

    If the user gave the column its `role`, this is only a warning.
    """
    table = columns.table
    others = [v[0] for column in values.values() for v in column if v and not is_placeholder(v)]
    if not others or min(others) < 0 or max(others) < 10:
        return
    for column, found in values.items():
        if (row := next((r for r, v in enumerate(found) if is_placeholder(v)), None)) is not None:
            doubt = table.cell(row, column).error(
                f"{found[row][0]:g} may stand for no value: empty such cells if so"
            )
            if role not in columns.chosen:
                raise type(doubt)(f"{doubt}, or else give {table.option(role, *values)}")
            say(f"warning: {doubt}")


def check_sense_words(columns: ColumnRoles, value_columns: Sequence[int]) -> None:
    """Refuse words that suggest maximising, in a study whose sense the user did not state."""
    table = columns.table
    for text in (*(table.headings[column] for column in value_columns), *table.head.titles):
        if suggests_maximising(text):
            raise table.error(f"{text!r} suggests a maximised objective: {_WHICH_SENSE}")
    for column in columns.free:
        texts = set(table.texts(column, strict=False))
        labels = sorted(texts) if len(texts) <= _MOST_LABELS else []
        if named := next(
            (t for t in labels if len(words_of(t)) < 4 and suggests_maximising(t)), ""
        ):
            raise table.error(
                f"{named!r} under {table.title(column)} suggests a maximised objective: "
                f"{_WHICH_SENSE}"
            )
        if has_word(table.headings[column], "sense|direction") and any(
            text.lower().startswith("max") for text in texts
        ):
            raise table.error(
                f"{table.title(column)} says that an objective is maximised: give --maximize, "
                "and keep minimised instances in a study of their own"
            )


def check_sense_numbers(columns: ColumnRoles, layout: ResultLayout, values: ValuesByColumn) -> None:
    """Refuse numbers that suggest maximising, in a study whose sense the user did not state.

    When minimising, the best of some runs is not above their mean, nor a best known value above the
    runs.
    """
    table = columns.table
    means = {one.method: one.column for one in layout.series if one.statistic == "mean"}
    bests = [one for one in layout.series if one.statistic == "best" and one.method in means]
    pairs = [(one.column, [means[one.method]]) for one in bests]
    pairs += [(column, [one.column for one in layout.series]) for column in layout.value]
    for best, others in pairs:
        sides = [
            (value > beside) - (value < beside)
            for other in others
            for value, beside in zip(values[best], values[other], strict=True)
            if value and beside
        ]
        if sides.count(1) > 3 * sides.count(-1):
            raise table.error(
                f"{table.title(best)} lies above {columns.titles(others)}: {_WHICH_SENSE}"
            )
