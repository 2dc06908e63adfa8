"""The exact value of a double: the shortest decimal that gives it, which is what was typed."""

from decimal import Decimal
from fractions import Fraction

_TYPED_DIGITS = 15
"""Any decimal of this many digits survives the trip through a double."""


def as_fraction(number: float) -> Fraction:
    """One tenth for 0.1. The number must be finite."""
    number = float(number)
    if number.is_integer() and abs(number) < 2**53:
        return Fraction(int(number))
    return Fraction(Decimal(repr(number)))


def looks_rounded(number: float) -> bool:
    """Whether it fills a double, as 1 / 3 and 0.1 + 0.2 do, and so stands for a number nearby."""
    number = float(number)
    if number.is_integer() and abs(number) < 2**53:
        return False
    return float(f"{number:.{_TYPED_DIGITS}g}") != number
