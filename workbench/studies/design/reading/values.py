"""What the cells of a table of results hold: names, values, times and seeds."""

import re
from collections.abc import Sequence
from decimal import Decimal

from optgap.core.values import Levels
from optgap.files.records import Records
from optgap.studies.design.reading.headings import words_of

_NO_VALUE = re.compile(
    r"(?i)[-\u2013\u2014\u2212?*/]*|#?n[/.]?a\.?|nan|none|null|unknown|time[ -]?out|time ?limit"
    r"|[+-]?(inf(inity)?|\u221e)|infeas(ible)?|fail(ed)?|error|no solution|tle?|oom|dnf"
)
_MARKS = "*\u2020\u2021 "
"""Papers star or dagger a value that is optimal or best."""
SPREAD = re.compile(r"(?<=\d)\s*(\u00b1|\+/?-)\s*\d[\d.,]*$")
"""What follows a mean, as in 101 +/- 2."""
_RANGE = re.compile(r"[(\[]?\d[\d.,]*\s*([-\u2013;]|\.\.|to|, )\s*\d[\d.,]*[)\]]?")
_PRINTED_NOISE = 1e-7
"""Solvers print values such as 82.199999, whose last digits are their own tolerance."""
_UNITS = {"s|secs?|seconds?": 1.0, "ms|msecs?|milliseconds?|millis": 1e-3, "us|\u03bcs": 1e-6}
_UNITS |= {"ns": 1e-9, "mins?|minutes?": 60.0, "h|hours?": 3600.0}


def is_missing(text: str) -> bool:
    return bool(_NO_VALUE.fullmatch(text))


def bare_number(text: str) -> str | None:
    """A value without its marks, or None if the `text` stands for no value."""
    return None if is_missing(text) else SPREAD.sub("", text.strip(_MARKS))


def names_in(table: Records, columns: Sequence[int], what: str) -> list[str]:
    """The name of `what` in each row, which several `columns` may give together."""
    parts = [table.texts(column) for column in columns]
    for column, texts in zip(columns, parts, strict=True):
        if "" in texts and (what == "instance" or column == columns[0]):
            raise table.cell(texts.index(""), column).error(
                f"the {what} is blank; write it in every row"
            )
    if len(parts) == 1:
        return parts[0]
    if what == "instance":
        return ["/".join(row) for row in zip(*parts, strict=True)]
    titles = ["", *(f"{table.headings[column]}=" for column in columns[1:])]
    return [
        " ".join(title + text for title, text in zip(titles, row, strict=True) if text)
        for row in zip(*parts, strict=True)
    ]


def levels_in(table: Records, columns: Sequence[int | None]) -> list[Levels]:
    """Each row's objective from its levels' `columns`, of which the later ones may be empty."""
    found: list[Levels] = [()] * len(table.rows)
    for level, column in enumerate(columns):
        if column is None:
            continue
        _check_no_range(table, column)
        for row, number in enumerate(table.numbers(column, bare_number)):
            if number is not None:
                if len(found[row]) < level:
                    raise table.cell(row, column).error(
                        "a later level is given without the one before it: give both or neither"
                    )
                found[row] = (*found[row], float(number))
    return found


def _check_no_range(table: Records, column: int) -> None:
    texts = table.texts(column, strict=False)
    if text := next(filter(_RANGE.fullmatch, dict.fromkeys(texts)), None):
        raise table.cell(texts.index(text), column).error(
            f"{text!r} is a range: keep the value of the best plan here, and put the bound in a "
            "column 'bound'"
        )


def seconds_in(table: Records, column: int) -> list[float | None]:
    """The times in seconds, from the unit that the heading gives. One such as >3600 is unknown."""
    heading = table.headings[column]
    words = words_of(heading)
    bracketed = words_of(" ".join(re.findall(r"[(\[](.*?)[)\]]", heading)))
    units = {
        unit
        for word in bracketed or [word for word in words[-1:] if word != "min"]
        for pattern, unit in _UNITS.items()
        if re.fullmatch(pattern, word)
    }
    in_brackets = bracketed and not any(
        word in words_of(other)
        for word in bracketed
        for at, other in table.headings.items()
        if at != column
    )  # Time (GA) names a method
    if len(units) > 1 or (in_brackets and not units) or (words[-1:] == ["min"] and not units):
        raise table.error(
            f"give the unit in {heading!r} as (s), (ms), (min) or (h), "
            f"or {table.option('ignore', column)}"
        )
    unit = units.pop() if units else 1.0
    times = table.numbers(column, lambda text: None if text[:1] in "<>" else bare_number(text))
    for row, time in enumerate(times):
        if time is not None and time < 0:
            raise table.cell(row, column).error(
                f"the time is {time:g}, but must be at least 0; leave an unknown one blank"
            )
    return [None if time is None else unit * time for time in times]


def seeds_in(table: Records, column: int) -> list[int | None]:
    seeds = table.numbers(column, bare_number)
    for row, seed in enumerate(seeds):
        if seed is not None and (seed != int(seed) or not 0 <= seed < 2**63):
            raise table.cell(row, column).error(
                f"a seed is a whole number of at least 0, not {seed}; "
                f"to count the runs instead, give {table.option('ignore', column)}"
            )
    return [None if seed is None else int(seed) for seed in seeds]


def roundings_by_method(column: Sequence[Levels], methods: Sequence[str]) -> list[list[float]]:
    """The `roundings` of a column, for each method apart, since each may print in its own way.

    A method's whole numbers do not show how it prints, so they get the rounding of the whole
    column.
    """
    own: dict[str, set[Levels]] = {}
    for method, values in zip(methods, column, strict=True):
        own.setdefault(method, set()).add(values)
    slacks = {m: dict(zip(own[m], roundings(list(own[m])), strict=True)) for m in own}
    shared = roundings(column)
    return [
        slacks[method][values] if any(slacks[method][values]) else fallback
        for method, values, fallback in zip(methods, column, shared, strict=True)
    ]


def roundings(column: Sequence[Levels]) -> list[list[float]]:
    """How far each value may lie from the one that its author computed.

    A column shows how it was printed: to so many decimals, or to so many digits. One of whole
    numbers is taken as exact.
    """
    slacks: dict[Levels, list[float]] = {values: [] for values in column}
    for level in range(max(map(len, slacks), default=0)):
        numbers = {
            values: Decimal(repr(values[level])).normalize()
            for values in slacks
            if len(values) > level
        }
        digits = max(len(number.as_tuple().digits) for number in numbers.values())
        finest = min(int(number.as_tuple().exponent) for number in numbers.values())
        for values, number in numbers.items():
            last = max(finest, number.adjusted() + 1 - digits) if number else finest
            noise = _PRINTED_NOISE * abs(values[level]) if values[level] % 1 else 0.0
            slacks[values].append(max(10.0**last / 2, noise) if finest < 0 else 0.0)
    return [slacks[values] for values in column]
