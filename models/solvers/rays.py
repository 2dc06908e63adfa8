"""Finding and checking an improving ray: a direction in which the cost falls without end."""

from fractions import Fraction

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.decimals import as_fraction
from optgap.models.solvers.matrix import Matrix

_LARGEST_DENOMINATOR = 10**6
"""A solver's ray is read as fractions with at most this denominator."""
_LP_ROUNDING = 1e-14
"""The error allowed in a row, as a share of its terms, for a ray that has no such fractions."""
_LEAST_GAIN = 1e-9
"""Such a ray must lower the cost by this share of the objective's terms."""


def cone_of(matrix: Matrix) -> Matrix | None:
    """The model's recession cone as an LP, with each component between -1 and 1.

    Returns None if the variables' bounds alone show that no direction lowers the cost.
    """
    lower, upper = (np.where(np.isfinite(end), 0.0, end) for end in (matrix.lower, matrix.upper))
    if not ((matrix.cost > 0) & (lower < 0) | (matrix.cost < 0) & (upper > 0)).any():
        return None
    row_lower, row_upper = (np.where(np.isfinite(side), 0.0, side) for side in matrix.sides)
    return matrix.changed(
        lower=np.maximum(lower, -1),
        upper=np.minimum(upper, 1),
        row_lower=row_lower,
        row_upper=row_upper,
        integer=np.zeros_like(matrix.integer),
        offset=0.0,
    )


def lowers_the_cost(cone: Matrix, ray: Floats) -> bool:
    """Whether a solver's ray lies in the cone and lowers the cost, without a solver's tolerance.

    A ray of simple fractions is checked exactly. Any other must satisfy each row up to the rounding
    error of that row's terms.
    """
    ray = np.clip(ray, cone.lower, cone.upper)
    moving = np.flatnonzero(ray).tolist()
    exact = {j: Fraction(ray[j]).limit_denominator(_LARGEST_DENOMINATOR) for j in moving}
    if _holds_exactly(cone, exact):
        return True
    if all(float(exact[j]) == ray[j] for j in moving):
        return False
    change, noise = cone.rows @ ray, _LP_ROUNDING * (abs(cone.rows) @ np.abs(ray))
    inside = (cone.row_lower - noise <= change) & (change <= cone.row_upper + noise)
    return bool(inside.all() and cone.cost @ ray < -_LEAST_GAIN * np.abs(cone.cost) @ np.abs(ray))


def _holds_exactly(cone: Matrix, ray: dict[int, Fraction]) -> bool:
    changes: dict[int, Fraction] = {}
    terms = cone.terms.where(np.isin(cone.terms.column, list(ray)))
    for row, column, coefficient in zip(*(part.tolist() for part in terms), strict=True):
        changes[row] = changes.get(row, 0) + as_fraction(coefficient) * ray[column]
    lower, upper = cone.row_lower.tolist(), cone.row_upper.tolist()
    inside = all(lower[row] <= change <= upper[row] for row, change in changes.items())
    return inside and sum(as_fraction(cone.cost[j]) * step for j, step in ray.items()) < 0
