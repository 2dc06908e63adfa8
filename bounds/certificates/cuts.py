"""Mixed-integer rounding cuts (Nemhauser and Wolsey 1990), each proven on both sides of a split.

Every row and bound has a slack s >= 0, which is whole if its columns are integer. Any weights on
rows, with bounds to cancel their terms, give an identity: the sum of t s is a constant b. For a
divisor d, let f = b mod d, and let p be t / d rounded to a whole number, or 0 if s is not whole.
The sum of p s is then at least k = ceil(b / d), or at most k - 1. Let a = max(f p, t - (d - f) p).
On either side the sum of a s is at least f k, and that is the cut.

Weights from the simplex tableau give Gomory's cuts. A single row gives cuts much like covers.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

from optgap.bounds.certificates.box import NO_BOUND, Box
from optgap.bounds.certificates.relaxation import Relaxation
from optgap.bounds.certificates.steps import Reasons, Step, Terms, check_deadline, split, unsplit

_CUTS_PER_ROUND = 50
_LEAST_EFFICACY = 1e-4
"""The least efficacy of a cut: its Euclidean distance from the LP's point."""
_LEAST_FRACTION = 100
"""No cut is made if f / d is within one part in this many of 0 or 1: it would be mostly noise."""
_LARGEST_TERM = 2**4 * 3**2 * 5 * 7 * 11
"""A cut is scaled so that its largest coefficient is this, and the others are rounded. The
number has many divisors, so that most cuts reduce to small coefficients."""
_MOST_PARALLEL = 0.98
"""A cut is dropped if its cosine with one already chosen is this or more."""
_PRECISION = 2**20
"""The weight of a row used alone. It is large, so that rounding b to a whole number loses
little."""


class _Slack(NamedTuple):
    """The slack s of a row or bound, with its weight t in the identity."""

    step: Step
    weight: int
    whole: bool
    value: float
    """The slack at the LP's point."""


class _Cut(NamedTuple):
    """A candidate, not yet proven. `divisor` and `constant` are d and b of the module docstring."""

    efficacy: float
    terms: Terms
    slacks: list[_Slack]
    divisor: int
    constant: int


class Separator:
    """Finds cuts that the solution of a relaxation breaks."""

    def __init__(self, box: Box, lp: Relaxation) -> None:
        self.box, self.lp, self.point = box, lp, lp.point()
        self._slacks: dict[Step, tuple[bool, float]] = {}

    def cuts(self, rows: int, longest: int) -> list[Step]:
        """The most violated cuts of at most `longest` terms, each with its proof.

        They come from the simplex tableau, and from each of the LP's first `rows` rows alone.
        """
        found = [cut for cut in self._candidates(rows) if cut and len(cut.terms) <= longest]
        found.sort(key=lambda cut: -cut.efficacy)
        steps: list[Step] = []
        directions: list[dict[int, float]] = []
        for cut in found:
            length = math.hypot(*cut.terms.values())
            own = {j: a / length for j, a in cut.terms.items()}
            cosines = (sum(own[j] * d[j] for j in own.keys() & d.keys()) for d in directions)
            if all(c < _MOST_PARALLEL for c in cosines) and (step := self._proven(cut)):
                steps.append(step)
                directions.append(own)
                if len(steps) == _CUTS_PER_ROUND:
                    break
        return steps

    def _candidates(self, rows: int) -> Iterator[_Cut | None]:
        for weights, divisor in self.lp.tableau_rows(_CUTS_PER_ROUND):
            slacks = [self._row_slack(*self.lp.sides[r], weight) for r, weight in weights]
            yield self._most_violated(slacks, [divisor])
        for sides in self.lp.sides[:rows]:
            for row in filter(None, sides):
                inside = {abs(a) for j, a in row.terms.items() if self._is_fractional(j)}
                if inside and self._slack(row, 0).value < max(inside):
                    divisors = [
                        _PRECISION * a for a in sorted({*inside, max(map(abs, row.terms.values()))})
                    ]
                    for upwards in (False, True):
                        yield self._most_violated(
                            [self._slack(row, -_PRECISION)], divisors, upwards
                        )

    def _most_violated(
        self, rows: list[_Slack], divisors: list[int], upwards: bool = False
    ) -> _Cut | None:
        """The most violated cut that these weighted rows give, over all the divisors."""
        check_deadline(self.box.clock)
        slacks = self._identity(rows, upwards)
        if slacks is None:
            return None
        constant = int(-sum(s.weight * s.step.rhs for s in slacks) // self.box.grid)
        cuts = filter(None, (self._cut(slacks, divisor, constant) for divisor in divisors))
        return max(cuts, key=lambda cut: cut.efficacy, default=None)

    def _identity(self, rows: list[_Slack], upwards: bool) -> list[_Slack] | None:
        """The weighted slacks whose sum is constant, or None if a column has no finite bound.

        They are the rows, and for each column the bound nearest to the LP's point, to cancel its
        term. With `upwards`, a fractional column takes the bound at which its term in the row is
        least.
        """
        box, slacks = self.box, list(rows)
        for j, a in _sum([(s.step, s.weight) for s in rows]).items():
            if not box.width(j):
                slacks.append(_Slack(box.steps[2 * j + (a < 0)], -abs(a), False, 0.0))
                continue
            ends = [end for end in (2 * j, 2 * j + 1) if box.steps[end] is not NO_BOUND]
            if not ends:
                return None
            end = min(ends, key=lambda end: self._slack(box.steps[end], 0).value)
            if upwards and len(ends) == 2 and self._is_fractional(j):
                end = ends[a > 0]
            slacks.append(self._slack(box.steps[end], a if end % 2 else -a))
        return slacks

    def _cut(self, slacks: list[_Slack], divisor: int, constant: int) -> _Cut | None:
        """The cut for one divisor, if the LP's point violates it enough. `rest` is f."""
        rest = constant % divisor
        if min(rest, divisor - rest) * _LEAST_FRACTION < divisor:
            return None
        factors = [_rounding(s, divisor, rest)[1] for s in slacks]
        reached = sum(a * s.value for a, s in zip(factors, slacks, strict=True) if s.value)
        violation = rest * (constant // divisor + 1) - reached
        if violation <= rest * _LEAST_EFFICACY:
            return None
        terms = _sum([(s.step, a) for a, s in zip(factors, slacks, strict=True) if a])
        noise = max(map(abs, terms.values()), default=0) // _LARGEST_TERM**2
        terms = {j: a for j, a in terms.items() if abs(a) > noise and self.box.width(j)}
        if not terms or (efficacy := violation / math.hypot(*terms.values())) < _LEAST_EFFICACY:
            return None
        return _Cut(efficacy, terms, slacks, divisor, constant)

    def _proven(self, cut: _Cut) -> Step | None:
        """Derive the cut on both sides of its split. None if, once rounded, it cuts off nothing."""
        box, divisor, rest = self.box, cut.divisor, cut.constant % cut.divisor
        parts = [(s, *_rounding(s, divisor, rest)) for s in cut.slacks]
        whole = [(s.step, p) for s, p, _ in parts if p]
        floor = cut.constant // divisor + sum(p * step.rhs for step, p in whole) // box.grid
        down, up = split(_sum(whole), int(floor), box.grid)
        below = [(s.step, a + (divisor - rest) * p - s.weight) for s, p, a in parts]
        above = [(s.step, a - rest * p) for s, p, a in parts]
        terms, times = self._shortened(_sum([(s.step, a) for s, _, a in parts if a]))
        sides = []
        for reasons in ([*below, (down, divisor - rest)], [*above, (up, rest)]):
            total = box.add_up(terms, [(s, m * _LARGEST_TERM) for s, m in reasons if m], times)
            if total is None or not terms or not up.terms:
                return None
            sides.append(box.conclude(terms, total, times))
        step = unsplit(sides, (down, up))
        step.rhs = math.floor(step.rhs)
        return step if self._slack(step, 0).value < 0 else None

    def _shortened(self, terms: Terms) -> tuple[Terms, int]:
        """The terms rounded to small coefficients, and a factor.

        The rounded terms times the factor are nearly `_LARGEST_TERM` times the given ones.
        """
        box, largest, short = self.box, max(map(abs, terms.values())), {}
        for j, a in terms.items():
            a *= _LARGEST_TERM
            if box.steps[2 * j + 1] is NO_BOUND:  # round up: only the lower bound can absorb it
                short[j] = -(-a // largest)
            elif box.steps[2 * j] is NO_BOUND:
                short[j] = a // largest
            elif box.width(j):
                short[j] = (2 * a + largest) // (2 * largest)
        common = math.gcd(*short.values()) or 1
        return {j: a // common for j, a in short.items() if a}, largest * common

    def _row_slack(self, below: Step, above: Step | None, weight: int) -> _Slack:
        """The slack of an LP row with one or two sides: of the side nearer to the LP's point."""
        if above is None:
            return self._slack(below, weight)
        if below.rhs == -above.rhs:  # with a negative weight, an equation adds nothing to the cut
            return _Slack(below if weight < 0 else above, -abs(weight), False, 0.0)
        return min(self._slack(below, weight), self._slack(above, -weight), key=lambda s: s.value)

    def _slack(self, step: Step, weight: int) -> _Slack:
        if step not in self._slacks:
            box, point = self.box, self.point
            whole = not step.rhs % box.grid and all(box.integer[j] for j in step.terms)
            value = sum(a * point[j] for j, a in step.terms.items()) - step.rhs / box.grid
            self._slacks[step] = whole, value
        return _Slack(step, weight, *self._slacks[step])

    def _is_fractional(self, j: int) -> bool:
        return self.box.integer[j] and _LEAST_EFFICACY < self.point[j] % 1 < 1 - _LEAST_EFFICACY


def _rounding(slack: _Slack, divisor: int, rest: int) -> tuple[int, int]:
    """The slack's factors in the split and in the cut: p and a above."""
    if not slack.whole:
        return 0, max(slack.weight, 0)
    quotient, remainder = divmod(slack.weight, divisor)
    return quotient + (remainder > rest), rest * quotient + min(rest, remainder)


def _sum(rows: Reasons) -> Terms:
    terms: Terms = {}
    for row, weight in rows:
        for j, a in row.terms.items():
            terms[j] = terms.get(j, 0) + weight * a
    return {j: a for j, a in terms.items() if a}
