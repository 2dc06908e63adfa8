"""What the prover hands back."""

from dataclasses import dataclass
from fractions import Fraction

from optgap.core.arrays import Floats


@dataclass(frozen=True)
class Certificate:
    """A proof about one program that has passed the verifier."""

    text: str
    """The file, in VIPR 1.0."""
    bound: Fraction | None
    """No solution is better, in the program's own sense. None if there is no solution at all."""
    solution: Floats | None
    """The file's solution, rounded to doubles. Its objective differs from the bound by at most
    the relative tolerance `optgap.core.values.SOLVER_SHARE`."""
