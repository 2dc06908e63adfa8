"""Finding the rows that a big M switches off, from their numbers alone.

In `a + t <= b + M (1 - y)` the binary y is the *switch*, and the row is *on* when M drops out. The
variables that are not binary are *amounts*: a is a *load*, which the row limits from above, and b
is a *relief*, whose growth loosens the row.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import as_fraction
from optgap.problems.linear.program import Program

_ALIKE = 0.75
"""A binary is a switch if its coefficient is at least this share of the largest binary's. The two
need not be equal, since `M y + t y` is stored as one term."""
_DOMINANCE = 2
"""An M is at least this many times the coefficient of any binary that is no switch."""
_BEYOND_SETUP = 10
"""In `a + t y <= c`, t is taken for a setup time, unless it is this many times c - t."""


class BigM(NamedTuple):
    """The row `terms <= limit + value * (constant - sum(on_at_one) + sum(on_at_zero))`."""

    row: int
    side: int
    """1 if the program states it with <=, and -1 if negated, with >=."""
    value: float
    """M itself."""
    terms: dict[int, float]
    """The coefficients by column, without M."""
    limit: float
    constant: int
    on_at_one: tuple[int, ...]
    on_at_zero: tuple[int, ...]
    """The columns of the switches that turn the row on by being 1, and by being 0."""
    measures: tuple[tuple[int, float], ...]
    """The column and coefficient of each amount."""

    @property
    def is_difference(self) -> bool:
        """Whether it has both a load and a relief, such as two starting times."""
        return len({factor > 0 for _, factor in self.measures}) == 2

    @property
    def is_fixed_charge(self) -> bool:
        """Whether it reads `load <= M y`, where M may well be a real capacity."""
        return self.limit == 0 and not self.is_difference

    @property
    def is_count(self) -> bool:
        """Whether it reads `x + y + z <= M w` in binaries, so that M is a number of things."""
        return not self.measures and all(factor == 1 for factor in self.terms.values())

    @property
    def loads(self) -> set[int]:
        """The columns of the amounts that the row limits from above."""
        return {column for column, factor in self.measures if factor > 0}

    @property
    def reliefs(self) -> set[int]:
        """The columns of the amounts whose growth loosens the row."""
        return {column for column, factor in self.measures if factor < 0}

    def needed(self, lower: Floats, upper: Floats) -> float:
        """The least M with which the row, switched off, holds everywhere within these bounds."""
        ends = (a * (upper[c] if a > 0 else lower[c]) for c, a in self.terms.items())
        return max(0.0, math.fsum(ends) - self.limit)


def switched_row(program: Program, row: int) -> BigM | None:
    """The row read as one with a big M, if it has that form. `is_big` says if it is likely one."""
    lower, upper = program.row_lower[row], program.row_upper[row]
    if math.isfinite(lower) == math.isfinite(upper):
        return None
    side, limit = (1, float(upper)) if math.isfinite(upper) else (-1, -float(lower))
    span = slice(program.starts[row], program.starts[row + 1])
    factors = (side * program.coefficients[span]).tolist()
    terms = dict(zip(program.columns[span].tolist(), factors, strict=True))
    sizes = {column: abs(factor) for column, factor in terms.items() if program.binary[column]}
    largest = max(sizes.values(), default=0.0)
    switches = [column for column, size in sizes.items() if size >= _ALIKE * largest]
    if not 0 < len(switches) < len(terms):
        return None
    value = min(sizes[column] for column in switches)
    measures = tuple(sorted(term for term in terms.items() if term[0] not in sizes))
    lesser = [size for size in sizes.values() if size < value]
    if any(_DOMINANCE * size > value for size in lesser) or any(
        abs(factor) > value for _, factor in measures
    ):
        return None
    on_at_one = tuple(column for column in switches if terms[column] > 0)
    on_at_zero = tuple(column for column in switches if terms[column] < 0)
    count = _constant(program, on_at_one, limit / largest)
    for column in switches:
        terms[column] -= math.copysign(value, terms[column])
    terms = {column: factor for column, factor in terms.items() if factor}
    rest = float(as_fraction(limit) - count * as_fraction(value))
    return BigM(row, side, value, terms, rest, count, on_at_one, on_at_zero, measures)


def _constant(program: Program, on_at_one: tuple[int, ...], limit_in_ms: float) -> int:
    """The k of `M (k - x - y)`, which the modeller has multiplied out.

    `a + t <= b + M (k - x - y)` is stored with the limit k M - t. For a t below M, k is thus the
    limit in Ms, rounded up. It is at least 1, and at most the number of switches that can be 1.
    """
    if not on_at_one:
        return 0
    if limit_in_ms <= 1 or len(on_at_one) == 1 or _are_exclusive(program, on_at_one):
        return 1
    return min(len(on_at_one), math.ceil(limit_in_ms))


def is_big(found: BigM) -> bool:
    """Whether the row's own numbers suggest a big M, without a look at other rows.

    Among binaries alone, only `load <= M y` does. Otherwise M must outweigh the other numbers: the
    t of `a + t <= b + M (1 - y)`, and twice the c of `a <= c + M y`. So `a + 5 y <= b`, which is
    `a + 5 <= b + 5 (1 - y)`, has none.
    """
    if not found.measures:
        return found.limit == 0 and not found.on_at_one and len(found.on_at_zero) == 1
    if any(abs(factor) >= found.value for _, factor in found.measures):
        return False
    return -found.value < found.limit <= found.value / _DOMINANCE


def big_m_rows(program: Program) -> list[BigM]:
    """Every row with a big M. Among them are fixed charges, whose M may be a real capacity."""
    switched = [found for row in _candidates(program) if (found := switched_row(program, row))]
    opposed = _opposed_rows(switched)
    family = {row: name for name, rows in program.families.items() for row in rows}

    def form(found: BigM) -> tuple[object, ...]:
        shape = len(found.loads), len(found.reliefs), len(found.on_at_one), len(found.on_at_zero)
        return family.get(found.row), found.value, shape

    # An M that is too small may not look big in every row. So a row also counts if one of the
    # same family, M and shape does.
    evident = {found.row for found in switched if is_big(found)} | opposed
    forms = {form(found) for found in switched if found.row in evident and found.measures}
    rows = [found for found in switched if found.row in evident or form(found) in forms]
    overtime = _with_overtime(program, rows)
    setups = {found.row for found in rows if _may_be_setup(found, found.row in overtime)}
    if setups:
        setups -= {found.row for found in either_or_rows(program, rows)}
    return [found for found in rows if found.row not in setups]


def _candidates(program: Program) -> list[int]:
    """The rows with a binary whose coefficient is above 1, or is 1 beside two amounts."""
    binary, sizes = program.binary[program.columns], np.abs(program.coefficients)
    amounts = np.bincount(program.entry_rows[~binary], minlength=len(program.row_names))
    large = (sizes > 1) | ((sizes == 1) & (amounts[program.entry_rows] == 2))
    return list(np.unique(program.entry_rows[binary & large]).tolist())


def _may_be_setup(found: BigM, has_overtime: bool) -> bool:
    """Whether `a + 6 y <= 8` is a likelier reading than `a <= 2 + 6 (1 - y)`."""
    if not found.on_at_one:
        return False
    if has_overtime and found.constant > 1 and len(found.loads) > 1:
        return True
    return found.value < _BEYOND_SETUP * (abs(found.limit) if has_overtime else found.limit)


def _with_overtime(program: Program, rows: list[BigM]) -> set[int]:
    """The rows that read `load <= capacity + overtime`, with a switch on the capacity.

    An either-or row has the same form, with a starting time in place of the overtime. The
    difference is that a start is a load in some other row, itself or through the end that follows
    from it, while overtime never is.
    """
    rows = [found for found in rows if found.is_difference]
    loads = {column for found in rows for column in found.loads}
    reliefs = {column for found in rows for column in found.reliefs}
    rows = [
        found
        for found in rows
        if (found.limit >= 0 or len(found.loads) > 1)
        and loads.isdisjoint(found.reliefs)
        and reliefs.isdisjoint(found.loads)
    ]
    if not rows:
        return set()
    times = _starts_tied_to_ends(program, reliefs, loads) | _selected_amounts(program, rows)
    return {found.row for found in rows if times.isdisjoint(found.reliefs)}


def _starts_tied_to_ends(program: Program, starts: set[int], ends: set[int]) -> set[int]:
    """Those of `starts` whose growth forces one of `ends` to grow, as in `start + 5 <= end`."""
    with_start, with_end = (
        program.entry_rows[np.isin(program.columns, list(columns))] for columns in (starts, ends)
    )
    tied = set()
    for row in np.intersect1d(with_start, with_end).tolist():
        span = slice(program.starts[row], program.starts[row + 1])
        terms = list(zip(program.columns[span].tolist(), program.coefficients[span], strict=True))
        of_ends = {factor for column, factor in terms if column in ends}
        for column, factor in terms:
            limits = program.row_upper if factor > 0 else program.row_lower
            if column in starts and -factor in of_ends and math.isfinite(limits[row]):
                tied.add(column)
    return tied


def _selected_amounts(program: Program, rows: list[BigM]) -> set[int]:
    """The reliefs for which exclusive switches pick a load: `end[k] <= finish + M (1 - at[k])`."""
    switches: dict[int, set[int]] = {}
    for found in rows:
        for column in found.reliefs if len(found.on_at_one) == 1 else ():
            switches.setdefault(column, set()).update(found.on_at_one)
    return {c for c, own in switches.items() if len(own) > 1 and _are_exclusive(program, own)}


def either_or_rows(program: Program, rows: list[BigM]) -> list[BigM]:
    """Those of `big_m_rows` that are meant to be redundant while they are switched off.

    A capacity, with or without overtime, has a big M's form too, but is meant to bind.
    """
    rows = [found for found in rows if found.measures and not found.is_fixed_charge]
    overtime = _with_overtime(program, rows)
    rows = [found for found in rows if found.row not in overtime and is_on_or_off(program, found)]
    opposed = _opposed_rows(rows)
    on_at_one = {(column, found.value) for found in rows for column in found.on_at_one}
    on_at_zero = {(column, found.value) for found in rows for column in found.on_at_zero}
    orders = {column for found in rows if found.is_difference for column in found.on_at_one}

    def is_either_or(found: BigM) -> bool:
        if found.is_difference:
            has_other_way = not (orders.isdisjoint(found.on_at_zero))
            is_choice = any(_is_one_of_two(program, column) for column in found.on_at_zero)
            return bool(found.on_at_one) or has_other_way or is_choice or found.row in opposed
        return any((column, found.value) in on_at_zero for column in found.on_at_one) or any(
            (column, found.value) in on_at_one for column in found.on_at_zero
        )

    return list(filter(is_either_or, rows))


def with_values(program: Program, rows: Iterable[BigM], values: Mapping[int, float]) -> Program:
    """The program with another M in each of these rows. `values` is by row."""
    coefficients = program.coefficients.copy()
    row_lower, row_upper = program.row_lower.copy(), program.row_upper.copy()
    for found in rows:
        value = values[found.row]
        signs = dict.fromkeys(found.on_at_one, 1) | dict.fromkeys(found.on_at_zero, -1)
        for entry in range(program.starts[found.row], program.starts[found.row + 1]):
            if (column := int(program.columns[entry])) in signs:
                factor = found.terms.get(column, 0.0) + signs[column] * value
                coefficients[entry] = found.side * factor
        limits = row_upper if found.side > 0 else row_lower
        limits[found.row] = found.side * (found.limit + found.constant * value)
    return replace(program, coefficients=coefficients, row_lower=row_lower, row_upper=row_upper)


def enlarged(program: Program, rows: list[BigM], factor: int = 1) -> Program:
    """The program with a far larger M in these rows, yet none so large as to mislead a solver."""
    horizon = sum(abs(found.limit) for found in rows)
    values = {
        found.row: factor * math.ceil(min(10 * found.value + horizon, 1e3 * found.value))
        for found in rows
    }
    return with_values(program, rows, values)


def _opposed_rows(rows: list[BigM]) -> set[int]:
    """The rows `a + s <= b` for which there is a `b + t <= a`, so that not both can be on."""
    strict = [found for found in rows if found.is_difference and found.limit < 0]
    stated = {found.measures for found in strict}
    return {
        found.row
        for found in strict
        if tuple((column, -factor) for column, factor in found.measures) in stated
    }


def is_on_or_off(program: Program, found: BigM) -> bool:
    """Whether M is never subtracted. In `M (1 - x - y)` it is, if x and y can both be 1."""
    return found.constant == len(found.on_at_one) or _are_exclusive(program, found.on_at_one)


def _are_exclusive(program: Program, columns: Iterable[int]) -> bool:
    """Whether some row allows at most one of these binaries to be 1. `columns` is not empty."""
    return bool(
        set.intersection(*(_at_most_one_rows(program).get(column, set()) for column in columns))
    )


@lru_cache(maxsize=2)
def _at_most_one_rows(program: Program) -> dict[int, set[int]]:
    """For each binary, the rows such as `x + y + z <= 1` that hold it."""
    choices: dict[int, set[int]] = {}
    for row in np.flatnonzero(program.row_upper == 1).tolist():
        span = slice(program.starts[row], program.starts[row + 1])
        if program.binary[program.columns[span]].all() and (program.coefficients[span] >= 1).all():
            for column in program.columns[span].tolist():
                choices.setdefault(column, set()).add(row)
    return choices


def _is_one_of_two(program: Program, column: int) -> bool:
    """Whether a binary stands in a row such as `y + z = 1`."""
    rows = _at_most_one_rows(program).get(column, ())
    return any(program.starts[row + 1] - program.starts[row] == 2 for row in rows)
