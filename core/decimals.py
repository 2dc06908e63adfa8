"""The exact value of a double: the shortest decimal that gives it, which is what was typed."""

from contextlib import AbstractContextManager
from decimal import MAX_EMAX, MAX_PREC, MIN_EMIN, Context, Decimal, localcontext
from fractions import Fraction
from functools import lru_cache
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Number = TypeVar("Number", float, Decimal)
"""An evaluator works in decimals. The same code in doubles is enough for a plot."""

_TYPED_DIGITS = 15
"""Any decimal of this many digits survives the trip through a double."""
_QUICK_PLACES = 6


def as_fraction(number: float) -> Fraction:
    """One tenth for 0.1. The number must be finite."""
    number = float(number)
    if number.is_integer() and abs(number) < 2**53:
        return Fraction(int(number))
    return Fraction(Decimal(repr(number)))


def looks_rounded(number: float) -> bool:
    """Whether it needs over 15 digits, as 1 / 3 and 0.1 + 0.2 do, and so was probably rounded."""
    number = float(number)
    if number.is_integer() and abs(number) < 2**53:
        return False
    return float(f"{number:.{_TYPED_DIGITS}g}") != number


@lru_cache(maxsize=1 << 14)
def as_decimal(number: float) -> Decimal:
    """Like `as_fraction`, for sums and products within `exactly`, which are many times quicker."""
    return Decimal(repr(float(number)))


def exactly(digits: int = MAX_PREC) -> AbstractContextManager[Context]:
    """Within, decimals keep this many digits: by default all, so nothing may be divided."""
    return localcontext(Context(prec=digits, Emax=MAX_EMAX, Emin=MIN_EMIN))


def exact_sum(numbers: NDArray[np.float64]) -> Decimal:
    with exactly():
        return sum(map(as_decimal, numbers.ravel().tolist()), Decimal(0))


def decimal_places(numbers: NDArray[np.float64]) -> int | None:
    """The most digits that any has after the point; None if one of them `looks_rounded`."""
    places, left = 0, numbers[numbers != np.rint(numbers)]
    while len(left) and places < _QUICK_PLACES:  # a table may hold millions of numbers
        places += 1
        digits = np.rint(left * 10.0**places)
        left = left[(digits / 10.0**places != left) | (np.abs(digits) > 10**_TYPED_DIGITS)]
    for number in np.unique(left).tolist():
        if looks_rounded(number):
            return None
        places = max(places, -int(as_decimal(number).as_tuple().exponent))
    return places


def mapped(
    numbers: NDArray[np.float64], factor: Decimal = Decimal(1), origin: Decimal = Decimal(0)
) -> NDArray[np.float64]:
    """`(numbers - origin) * factor`, worked out exactly and rounded once."""
    distinct, place = np.unique(numbers, return_inverse=True)
    with exactly():
        results = [float((as_decimal(number) - origin) * factor) for number in distinct.tolist()]
    return np.array(results)[place].reshape(numbers.shape)
