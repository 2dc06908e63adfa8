"""Bounds that the rows imply, in floating point that is rounded outwards."""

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
"""Nonzeros times rounds. A chain of rows passes a bound on by one row in each round."""
_ROUNDS = (20, 200)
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

    Returns None if there plainly is no such solution.
    """
    terms, limits = upper_rows(matrix)
    if math.isfinite(cutoff):
        priced = np.flatnonzero(matrix.cost)
        terms = Terms(
            np.append(terms.row, np.full(len(priced), len(limits))),
            np.append(terms.column, priced),
            np.append(terms.coefficient, matrix.cost[priced]),
        )
        rounding = ROUNDING * (abs(cutoff) + abs(matrix.offset))
        limits = np.append(limits, cutoff - matrix.offset + rounding)
    lower, upper = _whole(matrix, matrix.lower, matrix.upper)
    for _ in range(int(np.clip(_WORK / max(len(terms.row), 1), *_ROUNDS))):
        before = lower, upper
        lower, upper = _whole(matrix, *_one_round(terms, limits, lower, upper))
        if (lower > upper).any():
            return None
        if not _progressed(*before, lower, upper):
            break
    return lower, upper


def _one_round(terms: Terms, limits: Floats, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    """A term can take at most what its row's limit leaves when all others are at their least."""
    row, column, coefficient = terms
    count, rising = len(limits), coefficient > 0
    least = coefficient * np.where(rising, lower[column], upper[column])
    endless = ~np.isfinite(least)
    least[endless] = 0
    others, size = _sums_of_others(row, least, count)
    error = ROUNDING * (np.bincount(row, minlength=count)[row] + 3) * (size + np.abs(limits[row]))
    bound = (limits[row] - others + error) / coefficient
    usable = np.bincount(row, endless, count)[row] == endless
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, column[usable & rising], bound[usable & rising])
    np.maximum.at(lower, column[usable & ~rising], bound[usable & ~rising])
    return lower, upper


def _sums_of_others(row: Ints, terms: Floats, count: int) -> tuple[Floats, Floats]:
    """For each term, the sum of the others in its row, and the size of what was added for that.

    A term that outweighs all the rest, as a loose bound of 10^15 does, is kept out of its own sum.
    """
    sizes = np.abs(terms)
    size: Floats = np.bincount(row, sizes, count)[row].astype(float)
    dominant = sizes > 0.9 * size
    others: Floats = np.bincount(row, terms, count)[row] - terms
    for sums, added in ((others, terms), (size, sizes)):
        sums[dominant] = np.bincount(row, added * ~dominant, count)[row[dominant]]
    return others, size


def _whole(matrix: Matrix, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return (
        np.where(matrix.integer, np.ceil(lower - _INTEGRALITY), lower),
        np.where(matrix.integer, np.floor(upper + _INTEGRALITY), upper),
    )


def _progressed(old_lower: Floats, old_upper: Floats, lower: Floats, upper: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        moved = np.array([lower - old_lower, old_upper - upper])
    return bool((moved > _PROGRESS * np.minimum(upper - lower, np.abs([lower, upper]))).any())
