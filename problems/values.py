"""Comparing and printing objective values."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction

Levels = tuple[float, ...]
"""An objective, most important level first. Most problems have one level."""

Objective = float | Levels
"""An objective as users see it: a number, or a tuple where there are several levels."""

EXACT_SHARE = 1e-12
"""`optimal` by a bound or enumeration: no plan is better by over this share of the value."""
SOLVER_SHARE = 1e-7
"""The same for `optimal` by a solver or by a certificate."""

MAX_DECIMALS = 6
_EXACT_WHOLE = 2.0**50
"""Below this, whole numbers are added without rounding, so a difference of 1 is real."""


def same(first: float, second: float) -> bool:
    """Whether two values differ by no more than the rounding of floating-point sums."""
    if not math.isclose(first, second, rel_tol=1e-13, abs_tol=1e-13):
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


def common_unit(values: Iterable[float]) -> Fraction | None:
    """The largest unit of which all values are whole multiples; None past MAX_DECIMALS."""
    scale = 10**MAX_DECIMALS
    divisor = 0
    for value in values:
        scaled = round(float(value) * scale)
        if not math.isclose(scaled, float(value) * scale, rel_tol=1e-15):
            return None
        divisor = math.gcd(divisor, scaled)
    return Fraction(divisor, scale) if divisor else Fraction(1)
