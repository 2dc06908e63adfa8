"""How far values violate a program, without tolerance and with its numbers read as decimals."""

import math
from fractions import Fraction
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import as_fraction, looks_rounded
from optgap.problems.linear.program import Program


class Miss(NamedTuple):
    """The size of a violation of a row or bound, measured in two ways."""

    absolute: float
    """In units of the row's largest coefficient."""
    relative: float
    """As a share of the size of the row's terms."""


def holds_rounded_numbers(program: Program) -> bool:
    """Whether a row or bound holds a number that needs all digits of a float, such as 1 / 3."""
    arrays = (
        program.coefficients,
        program.row_lower,
        program.row_upper,
        program.lower,
        program.upper,
    )
    numbers = np.unique(np.concatenate(arrays))
    return any(map(looks_rounded, numbers[np.isfinite(numbers)].tolist()))


def largest_miss(program: Program, values: Floats) -> Miss:
    """The largest violation of any row or bound. It uses fractions, so suits small programs."""
    point = list(map(as_fraction, values.tolist()))
    misses = [
        _miss([(1.0, x)], lower, upper)
        for x, lower, upper in zip(point, program.lower, program.upper, strict=True)
    ]
    coefficients, columns = program.coefficients.tolist(), program.columns.tolist()
    for row, (start, end) in enumerate(pairwise(program.starts.tolist())):
        terms = [(coefficients[at], point[columns[at]]) for at in range(start, end)]
        misses.append(_miss(terms, program.row_lower[row], program.row_upper[row]))
    return Miss(*np.max([Miss(0, 0), *misses], axis=0).tolist())


def _miss(terms: list[tuple[float, Fraction]], lower: float, upper: float) -> Miss:
    products = [as_fraction(coefficient) * x for coefficient, x in terms if x]
    total = sum(products, Fraction(0))
    below = as_fraction(lower) - total if math.isfinite(lower) else 0
    above = total - as_fraction(upper) if math.isfinite(upper) else 0
    if (miss := float(max(below, above))) <= 0:
        return Miss(0, 0)
    largest = max((abs(coefficient) for coefficient, _ in terms), default=1.0)
    return Miss(miss / largest, miss / (miss + float(sum(map(abs, products)))))
