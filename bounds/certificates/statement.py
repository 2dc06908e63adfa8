"""Restates a program of doubles in exact numbers, with names that a VIPR file can hold.

A double stands for its shortest decimal, so what was typed stays as typed. A double that needs over
15 digits, such as 1 / 3, was probably rounded. In a row or bound it is replaced by the next double
on the side that admits more solutions, so that 3 * (1 / 3) >= 1 holds.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple
from urllib.parse import quote

from optgap.core.decimals import as_fraction, looks_rounded
from optgap.problems.linear.program import Program

Number = int | Fraction
"""Whole numbers are ints, which are many times faster."""

CONSTANT = "objective~constant"
"""The fixed variable that carries the objective's constant."""
CUTOFF = "objective~cutoff"
"""The one row that a certificate may add: the objective is no worse than its own solution's."""

_SAFE_PUNCTUATION = "[](),:;+*/=<>'!?@#&|^"
"""The punctuation that stays unescaped in a name."""


class ExactConstraint(NamedTuple):
    """The sum of terms[j] * x[j] is at least (G), at most (L) or equal to (E) `rhs`."""

    name: str
    sense: str
    rhs: Number
    terms: dict[int, Number]


class Statement(NamedTuple):
    """A program in exact numbers. Its columns come first, in their order, then any `CONSTANT`."""

    names: list[str]
    integer: list[bool]
    maximize: bool
    objective: dict[int, Number]
    bounds: list[ExactConstraint]
    rows: list[ExactConstraint]


def state(program: Program, check_deadline: Callable[[], None] = lambda: None) -> Statement:
    """State a program exactly.

    Parameters
    ----------
    program
        The model, with its numbers as doubles.
    check_deadline
        Called for every row. It may raise, to end a long job.
    """
    names, integer = _vipr_names(program.names), program.integer.tolist()
    objective = {j: _exact(cost) for j, cost in enumerate(program.cost.tolist()) if cost}
    ranges = list(zip(program.lower.tolist(), program.upper.tolist(), strict=True))
    bounds = [
        bound
        for j, name in enumerate(names)
        for bound in _sides(f"{name}~bound", {j: 1.0}, ranges[j], ranges)
    ]
    if program.offset or not objective:  # the reference checker cannot take an empty objective
        objective[len(names)] = 1
        bounds.append(
            ExactConstraint(f"{CONSTANT}~bound", "E", _exact(program.offset), {len(names): 1})
        )
        names, integer = [*names, CONSTANT], [*integer, False]

    rows: list[ExactConstraint] = []
    columns, coefficients = program.columns.tolist(), program.coefficients.tolist()
    sides = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    spans = pairwise(program.starts.tolist())
    for name, side, (start, end) in zip(_vipr_names(program.row_names), sides, spans, strict=True):
        check_deadline()
        terms: dict[int, float] = {}
        for j, coefficient in zip(columns[start:end], coefficients[start:end], strict=True):
            terms[j] = terms.get(j, 0.0) + coefficient
        rows += _sides(name, {j: a for j, a in terms.items() if a}, side, ranges)
    return Statement(names, integer, program.maximize, objective, bounds, rows)


def _sides(
    name: str,
    terms: dict[int, float],
    sides: tuple[float, float],
    ranges: list[tuple[float, float]],
) -> Iterator[ExactConstraint]:
    """The constraints for lower <= terms . x <= upper: one per finite side, or one equation."""
    stated = [
        ExactConstraint(name, sense, *_widened(terms, side, sign, ranges))
        for sense, sign, side in zip("GL", (1, -1), sides, strict=True)
        if math.isfinite(side)
    ]
    if len(stated) < 2:
        yield from stated
    elif stated[0][2:] == stated[1][2:]:
        yield stated[0]._replace(sense="E")
    else:
        yield stated[0]._replace(name=f"{name}~lower")
        yield stated[1]._replace(name=f"{name}~upper")


def _widened(
    terms: dict[int, float], side: float, sign: int, ranges: list[tuple[float, float]]
) -> tuple[Number, dict[int, Number]]:
    """The exact right-hand side and terms of sign * (terms . x - side) >= 0, rounded outwards.

    The direction in which a coefficient loosens the row depends on the sign of its variable.
    """
    rhs, exact = _exact(side, -sign), {}
    for j, coefficient in terms.items():
        lower, upper = ranges[j]
        exact[j] = _exact(coefficient, sign if lower >= 0 else -sign if upper <= 0 else 0)
        if lower < 0 < upper and (magnitude := max(-lower, upper)) < math.inf:
            # The variable takes both signs, so loosen the right-hand side by the most that the
            # coefficient's rounding can matter. For an unbounded variable no amount would do.
            rhs -= sign * (_exact(coefficient, 1) - exact[j]) * _exact(magnitude)
    return rhs, exact


@lru_cache(maxsize=4096)
def _exact(number: float, direction: int = 0) -> Number:
    """A double as an exact number.

    If it looks rounded, it first moves to the next double above (`direction` 1) or below (-1).
    """
    if direction and looks_rounded(number):
        number = math.nextafter(number, direction * math.inf)
    value = as_fraction(number)
    return value.numerator if value.denominator == 1 else value


def _vipr_names(names: Iterable[str]) -> list[str]:
    """The names as distinct words of plain ASCII, since VIPR separates its fields by spaces.

    Any other byte becomes $ and its code: "a b" is a$20b. The mark ~ is reserved for the suffixes
    that this module adds, so that they cannot clash with a user's name.
    """
    words, seen = [], Counter[str]()
    for name in names:
        word = (
            quote(name, _SAFE_PUNCTUATION, errors="surrogatepass")
            .replace("%", "$")
            .replace("~", "$7E")
        )
        seen[word] += 1
        words.append(word if word and seen[word] == 1 else f"{word}~{seen[word]}")
    return words
