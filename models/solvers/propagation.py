"""Bounds that the rows imply, in floating point that is rounded outwards."""

import math

import numpy as np

from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.cancellation import Terms
from optgap.problems.tables import Floats

ROUNDING = 2.0**-51
"""Twice the relative error of one operation, which also covers reading a decimal as a double."""
_INTEGRALITY = 1e-5
"""A bound this near to a whole number admits it, as the checker's tolerance does."""
_WORK = 2e7
"""Nonzeros times rounds. A chain of rows passes a bound on by one row in each round."""
_ROUNDS = (20, 500)
_PROGRESS = 0.05
"""Another round follows only if some range shrank by this share."""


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
    others = np.bincount(row, least, count)[row] - least
    size = np.bincount(row, np.abs(least), count) + np.abs(limits)
    error = ROUNDING * (np.bincount(row, minlength=count) + 3) * size
    bound = (limits[row] - others + error[row]) / coefficient
    usable = np.bincount(row, endless, count)[row] == endless
    lower, upper = lower.copy(), upper.copy()
    np.minimum.at(upper, column[usable & rising], bound[usable & rising])
    np.maximum.at(lower, column[usable & ~rising], bound[usable & ~rising])
    return lower, upper


def _whole(matrix: Matrix, lower: Floats, upper: Floats) -> tuple[Floats, Floats]:
    return (
        np.where(matrix.integer, np.ceil(lower - _INTEGRALITY), lower),
        np.where(matrix.integer, np.floor(upper + _INTEGRALITY), upper),
    )


def _progressed(old_lower: Floats, old_upper: Floats, lower: Floats, upper: Floats) -> bool:
    with np.errstate(invalid="ignore"):
        moved = np.fmax(lower - old_lower, old_upper - upper)
    width = upper - lower
    scale = np.where(np.isfinite(width), width, np.fmin(np.abs(lower), np.abs(upper)))
    return bool((moved > _PROGRESS * scale).any())
