"""The steps of a proof: inequalities in whole numbers, each with the reason why it holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from optgap.bounds.certificates.statement import Number
from optgap.core.clock import Clock

Terms = dict[int, int]
"""The coefficient of each column."""


class NoProofError(Exception):
    """The time is up, or the model has no optimum that the search could prove."""


def watch(clock: Clock) -> None:
    """Raises NoProofError once the clock has run out."""
    if clock.expired:
        raise NoProofError


@dataclass(slots=True, eq=False, repr=False)
class Step:
    """terms . x >= rhs / grid, where one whole number, the grid, serves the whole proof.

    A step refers to its reasons, so whatever the last step does not need is never written.
    """

    terms: Terms
    rhs: Number
    """Whole, except in a bound on the objective."""
    rule: str
    """`given`, or VIPR's name: `asm` (assumed), `lin` (a sum), `rnd` (a rounded sum), or `uns`
    (true on both sides of a split)."""
    reasons: "Reasons" = ()
    """Steps and their multipliers. For `uns`: each side's conclusion, then its assumption."""
    divisor: int = 1
    """Of all the multipliers."""
    assumed: int = 0
    """Bit d is set if the step rests on the assumption made at depth d of the tree."""
    unused: "Step | None" = None
    """A reason to leave out. The bounds drawn from one row share one list of reasons."""
    flipped: bool = False
    """Whether the file has it negated, as an upper limit."""


Reasons = Sequence[tuple[Step, int]]


def negated(terms: Terms) -> Terms:
    return {column: -coefficient for column, coefficient in terms.items()}


def split(terms: Terms, floor: int, grid: int, assumed: int = 0) -> tuple[Step, Step]:
    """The assumptions terms . x <= floor and terms . x >= floor + 1, on integer columns."""
    return (
        Step(negated(terms), -floor * grid, "asm", assumed=assumed, flipped=True),
        Step(terms, (floor + 1) * grid, "asm", assumed=assumed),
    )


def unsplit(conclusions: Sequence[Step], assumptions: Sequence[Step]) -> Step:
    """The weaker of the conclusions on the two sides of a split.

    They have the same terms, or none: a step without terms is a contradiction.
    """
    first, second = conclusions
    weaker = min(conclusions, key=lambda step: (not step.terms, step.rhs))
    reasons = [(first, 1), (assumptions[0], 1), (second, 1), (assumptions[1], 1)]
    assumed = (first.assumed | second.assumed) & ~assumptions[0].assumed
    return Step(weaker.terms, weaker.rhs, "uns", reasons, assumed=assumed)
