"""Shrinks each big M to what its row can use, and rounds rows of integer columns.

Take a row that the bounds alone miss by at most d, and in it a term a y with a > d, for an integer
y >= l. Then a (y - l) may become d (y - l), and likewise for all such terms at once. The new row
holds on both sides of a split: by the old row if the sum of these y - l is 0, and by the bounds if
it is at least 1. It admits the same solutions.
"""

import math

from optgap.bounds.certificates.box import Box
from optgap.bounds.certificates.steps import Step, split, unsplit, watch


def shrunk(box: Box, rows: list[Step]) -> list[Step]:
    """Rows with the same solutions within the box, without those that it implies."""
    kept = []
    for row in rows:
        watch(box.clock)
        if box.lowest(row.terms) < row.rhs:
            kept.append(_rounded(box, _shrunk(box, row)))
    return kept


def _shrunk(box: Box, row: Step) -> Step:
    needed = int(-((box.lowest(row.terms) - row.rhs) // box.grid))
    signs = {
        j: 1 if a > 0 else -1
        for j, a in row.terms.items()
        if abs(a) > needed and box.integer[j] and box.width(j)
    }
    if not signs:
        return row
    terms = row.terms | {j: sign * needed for j, sign in signs.items()}
    at_worst, beyond = split(signs, box.lowest(signs) // box.grid, box.grid)
    excess = max(abs(row.terms[j]) for j in signs) - needed
    first = box.add_up(terms, [(row, 1), (at_worst, excess)])
    second = box.add_up(terms, [(beyond, needed)])
    if first is None or second is None:
        return row
    return unsplit((box.conclude(terms, first), box.conclude(terms, second)), (at_worst, beyond))


def _rounded(box: Box, row: Step) -> Step:
    """Whole terms on integer columns add up to a multiple of their common factor."""
    terms = {j: a for j, a in row.terms.items() if box.width(j)}
    if not terms or not all(box.integer[j] for j in terms):
        return row
    common, total = math.gcd(*terms.values()), box.add_up(terms, [(row, 1)])
    if total is None or not total.rhs % (common * box.grid):
        return row
    step = box.conclude({j: a // common for j, a in terms.items()}, total, common)
    step.rule, step.rhs = "rnd", -(-step.rhs // box.grid) * box.grid
    return step
