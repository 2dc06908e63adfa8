"""Coefficient strengthening: cuts each big M to what its row can use, and rounds integer rows.

Take an "at least" row whose least activity within the bounds falls short by at most d, and in it a
term a y with a > d, for an integer y >= l. Then a (y - l) may become d (y - l), and likewise for
all such terms at once. A negative term is measured from its upper bound. The new row holds on both
sides of a split: by the old row if the sum of these y - l is 0, and by the bounds if it is at least
1. It admits the same integer solutions.
"""

import math

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.steps import Step, check_deadline, split, unsplit


def strengthened(box: Box, rows: list[Step]) -> list[Step]:
    """Tighter rows with the same solutions within the box. Redundant rows are left out."""
    kept = []
    for row in rows:
        check_deadline(box.clock)
        if box.min_activity(row.terms) < row.rhs:
            kept.append(_rounded(box, _with_smaller_coefficients(box, row)))
    return kept


def _with_smaller_coefficients(box: Box, row: Step) -> Step:
    """The row with its large integer coefficients cut to `shortfall`, the d described above."""
    shortfall = int(-((box.min_activity(row.terms) - row.rhs) // box.grid))
    signs = {
        j: 1 if a > 0 else -1
        for j, a in row.terms.items()
        if abs(a) > shortfall and box.integer[j] and box.width(j)
    }
    if not signs:
        return row
    terms = row.terms | {j: sign * shortfall for j, sign in signs.items()}
    at_worst, beyond = split(signs, box.min_activity(signs) // box.grid, box.grid)
    excess = max(abs(row.terms[j]) for j in signs) - shortfall
    first = box.add_up(terms, [(row, 1), (at_worst, excess)])
    second = box.add_up(terms, [(beyond, shortfall)])
    if first is None or second is None:
        return row
    return unsplit((box.conclude(terms, first), box.conclude(terms, second)), (at_worst, beyond))


def _rounded(box: Box, row: Step) -> Step:
    """Divide a row of integer columns by its common factor, and round its side up."""
    terms = {j: a for j, a in row.terms.items() if box.width(j)}
    if not terms or not all(box.integer[j] for j in terms):
        return row
    common, total = math.gcd(*terms.values()), box.add_up(terms, [(row, 1)])
    if total is None or not total.rhs % (common * box.grid):
        return row
    step = box.conclude({j: a // common for j, a in terms.items()}, total, common)
    step.rule, step.rhs = "rnd", -(-step.rhs // box.grid) * box.grid
    return step
