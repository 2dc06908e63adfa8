"""Shrinks each big M to what its row can use, and rounds rows of integer columns.

Take a row that the bounds alone miss by at most d, and in it a term a y with a > d, for an integer
y >= l. Then a (y - l) may become d (y - l). The new row holds on both sides of a split: if y <= l
by the old row, and if y >= l + 1 by the bounds. It admits the same solutions.
"""

import math

from optgap.bounds.certificates.box import NO_BOUND, Box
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
    grid = box.grid
    shortfall = row.rhs - box.lowest(row.terms)
    needed = -(-shortfall // grid)  # one unit of any larger term satisfies the row
    for j, a in list(row.terms.items()):
        if abs(a) <= needed or not box.integer[j] or not box.width(j):
            continue
        sign = 1 if a > 0 else -1
        worst = 2 * j + (a < 0)
        if box.steps[worst] is NO_BOUND:
            continue
        terms = row.terms | {j: sign * int(needed)}
        at_worst, beyond = split({j: sign}, box.limits[worst] // grid, grid)
        sums = (
            box.add_up(terms, [(row, 1), (at_worst, abs(a) - int(needed))]),
            box.add_up(terms, [(beyond, int(needed))]),
        )
        if sums[0] and sums[1]:
            sides = [box.conclude(terms, total) for total in sums if total]
            row = unsplit(sides, (at_worst, beyond))
    return row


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
