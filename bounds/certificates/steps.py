"""The steps of a proof: inequalities in whole numbers, each with the reason why it holds.

Right-hand sides are fixed-point numbers: whole multiples of 1 / grid, where the *grid* is one large
whole number chosen for the whole proof. That is exact, and much faster than fractions.
"""

from collections.abc import Sequence
from dataclasses import dataclass

from optgap.bounds.certificates.statement import Number
from optgap.core.clock import Clock

Terms = dict[int, int]
"""The coefficient of each column."""


class NoProofError(Exception):
    """The time is up, or the model has no optimum that the search could prove."""


def check_deadline(clock: Clock) -> None:
    """Raises NoProofError once the clock has run out."""
    if clock.expired:
        raise NoProofError


@dataclass(slots=True, eq=False, repr=False)
class Step:
    """The inequality terms . x >= rhs / grid, and how it was derived.

    A step refers to its reasons, so whatever the last step does not need is never written.
    """

    terms: Terms
    rhs: Number
    """Whole, except in a bound on the objective."""
    rule: str
    """`given`, or VIPR's name: `asm` (assumed), `lin` (a sum), `rnd` (a rounded sum), or `uns`
    (true on both sides of a split)."""
    reasons: "Reasons" = ()
    """The earlier steps that it follows from, with their multipliers. For `uns`: each side's
    conclusion, then that side's assumption."""
    divisor: int = 1
    """The common denominator of the multipliers."""
    assumed: int = 0
    """A bit mask. Bit d is set if the step rests on the branching assumption at depth d."""
    unused: "Step | None" = None
    """An entry of `reasons` that this step does not use. All bounds propagated from one row
    share one list of reasons, and each leaves out the bound on its own column."""
    flipped: bool = False
    """Whether the file states it negated, as -terms . x <= -rhs / grid."""


Reasons = Sequence[tuple[Step, int]]
"""A linear combination of steps: each with its nonnegative multiplier."""


def negated(terms: Terms) -> Terms:
    return {column: -coefficient for column, coefficient in terms.items()}


def split(terms: Terms, floor: int, grid: int, assumed: int = 0) -> tuple[Step, Step]:
    """The two sides of a disjunction: terms . x <= floor, and terms . x >= floor + 1.

    All columns must be integer. `assumed` is the bit that marks whatever rests on either side.
    """
    return (
        Step(negated(terms), -floor * grid, "asm", assumed=assumed, flipped=True),
        Step(terms, (floor + 1) * grid, "asm", assumed=assumed),
    )


def unsplit(conclusions: Sequence[Step], assumptions: Sequence[Step]) -> Step:
    """What holds without a split's assumptions: the weaker of the conclusions on its two sides.

    The conclusions have the same terms, or none: a step without terms is a contradiction.
    """
    first, second = conclusions
    weaker = min(conclusions, key=lambda step: (not step.terms, step.rhs))
    reasons = [(first, 1), (assumptions[0], 1), (second, 1), (assumptions[1], 1)]
    assumed = (first.assumed | second.assumed) & ~assumptions[0].assumed
    return Step(weaker.terms, weaker.rhs, "uns", reasons, assumed=assumed)
