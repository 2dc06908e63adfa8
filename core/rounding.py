"""Moving a number that was computed in doubles to the safe side of its true value."""

import math
from decimal import Decimal

from optgap.core.decimals import as_decimal

ROUNDOFF = 2.0**-53
"""The largest share by which reading a decimal, or one operation, moves a double."""


def below(value: float, roundings: int) -> float:
    """A lower bound on the true value of a sum of nonnegative terms computed in doubles.

    `roundings` is the most that any one term has been rounded.
    """
    return value * (1 - (roundings + 2) * ROUNDOFF)


def above(value: float, roundings: int) -> float:
    """The counterpart of `below`."""
    return value * (1 + (roundings + 3) * ROUNDOFF)


def next_multiple(bound: float, unit: float | None) -> float:
    """Raise a bound on a value that is a whole multiple of `unit`, if there is a unit."""
    # `common_unit` accepts data that miss their multiples by up to nine roundings.
    return math.ceil(below(bound / unit, 12)) * unit if unit else bound


def float_below(exact: Decimal) -> float:
    """The nearest double that does not stand for more."""
    nearest = float(exact)
    return nearest if as_decimal(nearest) <= exact else math.nextafter(nearest, -math.inf)


def float_above(exact: Decimal) -> float:
    return -float_below(exact.copy_negate())
