"""How a program is stated in a certificate: its exact numbers and its names.

A double stands for its shortest decimal, so what was typed stays as typed. A number that fills a
double, such as 1 / 3, stands for some number nearby. In a row or bound it is replaced by the next
double on the side that admits more solutions, so that 3 * (1 / 3) >= 1 holds.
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

_KEPT = "[](),:;+*/=<>'!?@#&|^"


class Constraint(NamedTuple):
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
    bounds: list[Constraint]
    rows: list[Constraint]


def state(program: Program, watch: Callable[[], None] = lambda: None) -> Statement:
    """State a program exactly.

    Parameters
    ----------
    program
        The model, with its numbers as doubles.
    watch
        Called for every row. It may raise, to end a long job.
    """
    names, integer = _words(program.names), program.integer.tolist()
    objective = {j: _exact(cost) for j, cost in enumerate(program.cost.tolist()) if cost}
    box = list(zip(program.lower.tolist(), program.upper.tolist(), strict=True))
    bounds = [
        bound
        for j, name in enumerate(names)
        for bound in _sides(f"{name}~bound", {j: 1.0}, box[j], box)
    ]
    if program.offset or not objective:  # the reference checker cannot take an empty objective
        objective[len(names)] = 1
        bounds.append(Constraint(f"{CONSTANT}~bound", "E", _exact(program.offset), {len(names): 1}))
        names, integer = [*names, CONSTANT], [*integer, False]

    rows: list[Constraint] = []
    columns, coefficients = program.columns.tolist(), program.coefficients.tolist()
    sides = zip(program.row_lower.tolist(), program.row_upper.tolist(), strict=True)
    spans = pairwise(program.starts.tolist())
    for name, side, (start, end) in zip(_words(program.row_names), sides, spans, strict=True):
        watch()
        terms: dict[int, float] = {}
        for j, coefficient in zip(columns[start:end], coefficients[start:end], strict=True):
            terms[j] = terms.get(j, 0.0) + coefficient
        rows += _sides(name, {j: a for j, a in terms.items() if a}, side, box)
    return Statement(names, integer, program.maximize, objective, bounds, rows)


def _sides(
    name: str, terms: dict[int, float], sides: tuple[float, float], box: list[tuple[float, float]]
) -> Iterator[Constraint]:
    stated = [
        Constraint(name, sense, *_widened(terms, side, sign, box))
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
    terms: dict[int, float], side: float, sign: int, box: list[tuple[float, float]]
) -> tuple[Number, dict[int, Number]]:
    """The right-hand side and the terms of sign * (terms . x - side) >= 0."""
    rhs, exact = _exact(side, -sign), {}
    for j, coefficient in terms.items():
        lower, upper = box[j]
        exact[j] = _exact(coefficient, sign if lower >= 0 else -sign if upper <= 0 else 0)
        if lower < 0 < upper and (reach := max(-lower, upper)) < math.inf:
            # No one coefficient suits both signs, so the side gives way. With no bound it cannot.
            rhs -= sign * (_exact(coefficient, 1) - exact[j]) * _exact(reach)
    return rhs, exact


@lru_cache(maxsize=4096)
def _exact(number: float, direction: int = 0) -> Number:
    """A number that looks rounded moves to the next double above (1) or below (-1)."""
    if direction and looks_rounded(number):
        number = math.nextafter(number, direction * math.inf)
    value = as_fraction(number)
    return value.numerator if value.denominator == 1 else value


def _words(names: Iterable[str]) -> list[str]:
    """Distinct words of plain ASCII. An odd byte becomes $ and its code: "a b" is a$20b.

    The mark ~ is left to the names that we add.
    """
    words, seen = [], Counter[str]()
    for name in names:
        word = quote(name, _KEPT, errors="surrogatepass").replace("%", "$").replace("~", "$7E")
        seen[word] += 1
        words.append(word if word and seen[word] == 1 else f"{word}~{seen[word]}")
    return words
