"""Bound propagation: the bounds that the rows imply, rounded outwards so that they are safe."""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.cancellation import Terms

ROUNDING = 2.0**-51
"""Twice the relative error of one operation, which also covers reading a decimal as a double."""
_INTEGRALITY = 1e-5
"""A bound this near to a whole number admits it, as the checker's tolerance does."""
_WORK = 2e7
"""The budget, in nonzeros times rounds. Each round carries a bound one row further."""
_ROUNDS = (20, 200)
"""The least and the most rounds that the budget may allow."""
_PROGRESS = 0.005
"""Another round follows only if some bound moved by this share of itself, or of its range."""


def upper_rows(matrix: Matrix) -> tuple[Terms, Floats]:
    """Every finite limit as a row `terms <= limit`: the upper ones, then the lower ones negated."""
    terms, count = matrix.terms, len(matrix.row_upper)
    limits = np.concatenate((matrix.row_upper, -matrix.row_lower))
    both = Terms(
        np.concatenate((terms.row, terms.row + count)),
        np.tile(terms.column, 2),
        np.concatenate((terms.coefficient, -terms.coefficient)),
    )
    return both.where(np.isfinite(limits[both.row])), limits


def implied_bounds(matrix: Matrix, cutoff: float = math.inf) -> tuple[Floats, Floats] | None:
    """Bounds that hold for every solution whose objective is at most `cutoff`.

    Returns None if the bounds cross, so that there is no such solution.
    """
    terms, limits = upper_rows(matrix)
    if math.isfinite(cutoff):
        # The objective becomes one more row, `cost . x <= cutoff - offset`.
        priced = np.flatnonzero(matrix.cost)
        terms = Terms(
            np.append(terms.row, np.full(len(priced), len(limits))),
            np.append(terms.column, priced),
            np.append(terms.coefficient, matrix.cost[priced]),
        )
        rounding = ROUNDING * (abs(cutoff) + abs(matrix.offset))
        limits = np.append(limits, cutoff - matrix.offset + rounding)
    lower, upper = _rounded_for_integers(matrix, matrix.lower, matrix.upper)
    for _ in range(int(np.clip(_WORK / max(len(terms.row), 1), *_ROUNDS))):
        before = lower, upper
        lower, upper = _rounded_for_integers(matrix, *_one_round(terms, limits, lower, upper))
        if (lower > upper).any():
            return None
        if not _progressed(*before, lower, upper):
            break
    return lower, upper


def _one_round(terms: Terms, limits: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """Tighten all bounds once: a term is at most its row's limit less the others' least values."""
    row, column, coefficient = terms
    count, positive = len(limits), coefficient > 0
    least = coefficient * np.where(positive, lower[column], upper[column])
    infinite = ~np.isfinite(least)
    least[infinite] = 0
    others, size = _sums_of_others(row, least, count)
    # One rounding for each term of the row, and three for the steps that follow the sum.
    error = ROUNDING * (np.bincount(row, minlength=count)[row] + 3) * (size + np.abs(limits[row]))
    bound = (limits[row] - others + error) / coefficient
    # A term gets a bound only if no other term of its row can fall without limit.
    usable = np.bincount(row, infinite, count)[row] == infinite
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, column[usable & positive], bound[usable & positive])
    np.maximum.at(lower, column[usable & ~positive], bound[usable & ~positive])
    return lower, upper


def _sums_of_others(row: Ints, terms: Floats, count: int) -> tuple[Floats, Floats]:
    """For each term, the sum of the others in its row, and the size that bounds that sum's error.

    Usually this is the row's total less the term. For a term that outweighs all the rest, as a
    loose bound of 10^15 does, that would lose their digits, so they are added without it.
    """
    sizes = np.abs(terms)
    size: Floats = np.bincount(row, sizes, count)[row].astype(float)
    dominant = sizes > 0.9 * size
    others: Floats = np.bincount(row, terms, count)[row] - terms
    for sums, added in ((others, terms), (size, sizes)):
        sums[dominant] = np.bincount(row, added * ~dominant, count)[row[dominant]]
    return others, size


def _rounded_for_integers(matrix: Matrix, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return (
        np.where(matrix.integer, np.ceil(lower - _INTEGRALITY), lower),
        np.where(matrix.integer, np.floor(upper + _INTEGRALITY), upper),
    )


def _progressed(old_lower: Floats, old_upper: Floats, lower: Floats, upper: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        moved = np.array([lower - old_lower, old_upper - upper])
    return bool((moved > _PROGRESS * np.minimum(upper - lower, np.abs([lower, upper]))).any())
