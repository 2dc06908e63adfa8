"""Finding a big M that is so large that a double could not hold what was added to it.

`t - M` is worked out before any solver sees it. With M = 10^19 nothing of t is left, and the model
no longer states the problem, however exactly it is solved.

A *switch* is the binary that carries the M. Subtracting the M from the row's limit again gives the
*rest*, which should be t. The *spacing* is the distance between neighbouring doubles at M.
"""

import math
from decimal import Decimal

import numpy as np

from optgap.core.arrays import Flags
from optgap.core.decimals import looks_rounded
from optgap.core.values import SOLVER_SHARE
from optgap.models.solvers.matrix import Matrix
from optgap.problems.linear.cancellation import switched_on

_NOTICEABLE = 1e7
"""Below this size the spacing is under 2e-9, which matters only to data in tiny units."""
_SWALLOWING = 1e12
"""An M of this size can round small fractional data away without leaving any trace."""
_ALIKE = 1e-3
"""Costs within this share of the largest are taken to contain the same M."""


def lost_digits(matrix: Matrix) -> str | None:
    """A message naming the first row, or the objective, that may have lost data; else None."""
    if found := _in_rows(matrix) or _in_objective(matrix):
        place, size = found
        return (
            f"{place} holds {size:.3g}, which is too large for a double to keep the digits of "
            "what was added to it. The model may no longer state your problem: use a smaller big M"
        )
    return None


def _in_rows(matrix: Matrix) -> tuple[str, float] | None:
    """The name and the limit of the first row that may have lost data."""
    terms, binary, usual = matrix.terms, matrix.binary, None
    swallowing = _swallowing_switches(matrix)
    for side, limits in zip((-1, 1), matrix.sides, strict=True):
        rest, cancels, switches = switched_on(terms, limits, side, binary)
        spacing = np.spacing(np.where(cancels, np.abs(limits), 0))
        coarse = cancels & (spacing > SOLVER_SHARE * np.abs(rest))
        # A rest of a few spacings is either a true 0 with rounding error, or data that were lost.
        vanished = np.abs(rest) <= 4 * spacing
        for row in switches.row[vanished[switches.row] & swallowing[switches.column]][:1].tolist():
            return f"the row {matrix.row_names[row]}", abs(limits[row])
        starts = np.searchsorted(switches.row, np.arange(len(limits) + 1))
        # Whether the limit differs at all from the sum of the Ms, so that something was added.
        traces = limits != np.bincount(switches.row, switches.coefficient, len(limits))
        suspect = coarse & (~vanished | traces | (np.abs(limits) >= _NOTICEABLE))
        for row in np.flatnonzero(suspect).tolist():
            numbers = [limits[row], *switches.coefficient[starts[row] : starts[row + 1]]]
            if usual is None:
                usual = matrix.usual_amount()
            if _has_lost(numbers, bool(vanished[row]), usual):
                return f"the row {matrix.row_names[row]}", abs(limits[row])
    return None


def _swallowing_switches(matrix: Matrix) -> Flags:
    """Flag the switches whose M is known to be large enough to round the model's data away.

    In an either-or pair, the row with `M y` keeps its t as the limit. If that t is within a few
    spacings of 0, the row with `M (1 - y)` has lost its own.
    """
    row, column, coefficient = matrix.terms
    swallowing = np.zeros(len(matrix.cost), bool)
    for limits in matrix.sides:
        size = np.abs(limits[row])
        for at in np.flatnonzero((size > 0) & (size <= 4 * np.spacing(np.abs(coefficient)))):
            swallowing[column[at]] |= not looks_rounded(size[at])
    return swallowing


def _has_lost(numbers: list[float], vanished: bool, usual: float) -> bool:
    """Whether a row's rest, which is small beside the spacing, has probably lost digits.

    `numbers` are the row's limit and then its Ms. `vanished` says that the rest is about 0, and
    `usual` is the typical size of the model's data.
    """
    size, full = abs(numbers[0]), any(map(_fills_a_double, numbers))
    if not vanished:
        return full
    # The rest may truly be 0, as in x <= M (1 - y). So ask whether typical data would survive.
    if usual >= size / len(numbers):  # the model has no data left but its Ms
        return size >= _SWALLOWING or numbers[0] != sum(numbers[1:])
    if size < _NOTICEABLE:
        return False
    return 8 * math.ulp(size) >= usual or (full and math.ulp(size) > SOLVER_SHARE * usual)


def _in_objective(matrix: Matrix) -> tuple[str, float] | None:
    """The objective and the size of its M, if the costs may have lost digits.

    A penalty `M (1 - x)` leaves M in the constant, and `c - M` as the cost of x.
    """
    largest = float(matrix.cost[np.abs(matrix.cost).argmax()]) if len(matrix.cost) else 0.0
    if abs(largest) < _NOTICEABLE or -matrix.offset / largest < 1 - _ALIKE:
        return None
    alike = matrix.cost[np.abs(matrix.cost - largest) <= _ALIKE * abs(largest)]
    spread = float(np.ptp(alike))
    coarse = math.ulp(largest) > SOLVER_SHARE * spread if spread else abs(largest) >= _SWALLOWING
    if coarse and any(map(_fills_a_double, np.unique(alike).tolist())):
        return "the objective", abs(largest)
    return None


def _fills_a_double(number: float) -> bool:
    """Whether a number uses every digit that a double has at its size, so more may be cut off."""
    exponent = Decimal(repr(float(number))).normalize().as_tuple().exponent
    return 10.0 ** min(int(exponent), 0) < 2 * math.ulp(number)
