"""Comparing and printing objective values."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

from optgap.core.decimals import as_decimal

Levels = tuple[float, ...]
"""An objective, most important level first. Most problems have one level."""

Objective = float | Levels
"""An objective as users see it: a number, or a tuple where there are several levels."""

EXACT_SHARE = 1e-12
"""`optimal` by a bound or enumeration: no plan is better by over this share of the value."""
SOLVER_SHARE = 1e-7
"""The same for `optimal` by a solver or by a certificate."""

DOUBLE_ROUNDING = 1e-15
"""What a few operations on doubles may lose, as a share of their largest number."""

MAX_DECIMALS = 6
_EXACT_WHOLE = 2.0**50
"""Below this, whole numbers are added without rounding, so a difference of 1 is real."""


def same(first: float, second: float) -> bool:
    """Whether two values differ by no more than the rounding of floating-point sums."""
    if not math.isclose(first, second, rel_tol=1e-13):
        return False
    both_whole = first % 1 == 0 == second % 1 and abs(first) < _EXACT_WHOLE
    return first == second or not both_whole


def meets(bound: float, value: float) -> bool:
    """Whether a lower bound leaves no gap to a value, beyond `EXACT_SHARE` of that value."""
    if bound % 1 == 0 == value % 1 and abs(value) < _EXACT_WHOLE:
        return bound >= value
    return bound >= value - EXACT_SHARE * abs(value)


def compare(first: Sequence[float], second: Sequence[float], noise: float = 0.0) -> int:
    """Return -1, 0 or 1, comparing lexicographically over the levels that both have."""
    for ours, theirs in zip(first, second, strict=False):
        if not (same(ours, theirs) or abs(ours - theirs) <= noise):
            return -1 if ours < theirs else 1
    return 0


def rank_order(first: Sequence[float], second: Sequence[float]) -> int:
    """Like `compare`, but levels tie where a proof of either would cover the other."""
    for ours, theirs in zip(first, second, strict=False):
        if not (meets(ours, theirs) and meets(theirs, ours)):
            return -1 if ours < theirs else 1
    return 0


def tidy(value: float) -> float:
    """Drop floating-point noise, and give whole values as int."""
    value = float(value)
    if not value.is_integer():
        value = float(f"{value:.{13 if abs(value) < 1e9 else 15}g}")
    return int(value) if value.is_integer() else value


def as_objective(levels: Sequence[float]) -> Objective:
    values = tuple(tidy(value) for value in levels)
    return values[0] if len(values) == 1 else values


def signed(levels: Sequence[float] | None, maximize: bool) -> Levels:
    """Turn values of a maximised objective into ones to minimise, or back."""
    if levels is None:
        return ()
    return tuple(0 - value for value in levels) if maximize else tuple(levels)


def as_levels(objective: float | Sequence[float]) -> Levels:
    if isinstance(objective, Iterable):
        return tuple(float(value) for value in objective)
    return (float(objective),)


def common_unit(values: Iterable[float], decimals: int = MAX_DECIMALS) -> Fraction | None:
    """The largest unit of which all values are whole multiples; None if they have too many digits.

    They may have so many `decimals`. Where all are below 1, those count from the first digit of
    the largest, so that a tiny unit is found too.
    """
    numbers = [float(value) for value in values]
    largest = max(map(abs, numbers), default=0.0) or 1.0
    scale = 10 ** (decimals - min(0, as_decimal(largest).adjusted()))
    divisor = 0
    for number in numbers:
        if (multiple := _multiple(number, scale)) is None:
            return None
        divisor = math.gcd(divisor, multiple)
    return Fraction(divisor, scale) if divisor else Fraction(1)


def has_few_decimals(value: float) -> bool:
    """Whether it has at most MAX_DECIMALS."""
    return _multiple(value, 10**MAX_DECIMALS) is not None


def _multiple(value: float, scale: int) -> int | None:
    """`value * scale` if that is whole, but for a rounding such as that of 0.1 + 0.2."""
    numerator, denominator = as_decimal(value).as_integer_ratio()
    numerator *= scale
    nearest = (2 * numerator + denominator) // (2 * denominator)
    return nearest if abs(nearest * denominator - numerator) * 10**15 <= abs(numerator) else None
