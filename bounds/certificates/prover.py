"""Proves a program's optimum, or that it has no solution, in a file that anyone can check.

Read in this order: `statement` (the exact model), `steps` and `box` (how inequalities are derived),
`incumbent` (the best solution and the objective cutoff), `root` and `tree` (branch and cut) and
`writing`. The search need not be trusted, since no certificate is returned until `verifier` has
accepted it. What is trusted is the verifier, and that `statement` and `writing` put the right model
in the file.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from optgap.bounds.certificates.certificate import Certificate
from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.premises import Premises
from optgap.bounds.certificates.relaxation import fresh_thread_pool
from optgap.bounds.certificates.root import search
from optgap.bounds.certificates.statement import state
from optgap.bounds.certificates.steps import NoProofError, check_deadline
from optgap.bounds.certificates.verifier import CheckFailedError, UnreadableError, verify_lines
from optgap.bounds.certificates.writing import vipr_lines
from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.decimals import as_fraction
from optgap.core.values import SOLVER_SHARE
from optgap.problems.linear.program import Program

_ENTRIES_PER_SECOND = 50_000
"""The most nonzeros, rows and columns that can be stated, written and verified in a second. A
model that is too large for the time left is not attempted."""


def certify(
    program: Program, known: Floats | None, clock: Clock, on_solution: Callable[[Floats], None]
) -> Certificate | None:
    """Find and prove the optimum of a program, or prove that it has no solution.

    Parameters
    ----------
    program
        The model.
    known
        The best known solution, if any. Only its integer columns are read, and NaN leaves one
        free. A wrong one costs time, and nothing else.
    clock
        The time for proving and verifying.
    on_solution
        Called at once with each exactly feasible solution that beats those before it, rounded to
        doubles. The first is usually `known`, completed.

    Returns
    -------
    A certificate that has passed the verifier. None if the clock runs out, if the relaxation is
    unbounded, or if the numbers are beyond the range of doubles or of the verifier.
    """
    entries = len(program.coefficients) + len(program.names) + len(program.row_names)
    if entries > _ENTRIES_PER_SECOND * clock.remaining:
        return None
    try:
        with fresh_thread_pool():
            certificate = _prove(program, known, clock, on_solution)
        verify_lines(_until_deadline(certificate.text.splitlines(), clock))
    except (NoProofError, OverflowError, CheckFailedError, UnreadableError):
        return None
    return certificate


def _prove(
    program: Program, known: Floats | None, clock: Clock, on_solution: Callable[[Floats], None]
) -> Certificate:
    """Search, and write the certificate. It is not yet verified."""

    def doubles(point: list[Fraction]) -> Floats:
        return np.array(point[: len(program.names)], float)

    statement = state(program, lambda: check_deadline(clock))
    premises = Premises(statement, clock)
    box, incumbent = premises.box, None
    last = box.crossed_bounds() or box.propagate()
    if last is None:
        incumbent = Incumbent(statement, box, lambda point: on_solution(doubles(point)))
        if known is not None:
            incumbent.start_from(known)
        last = search(box, incumbent)
    bound = solution = None
    if incumbent and incumbent.point:
        last, solution = incumbent.claim(last), doubles(incumbent.point)
        bound = Fraction(last.rhs, premises.grid)
        if incumbent.value - bound > as_fraction(SOLVER_SHARE) * abs(incumbent.value):
            raise NoProofError
        bound *= -1 if program.maximize else 1
    lines = _until_deadline(vipr_lines(statement, premises, last, incumbent), clock)
    return Certificate("\n".join(lines) + "\n", bound, solution)


def _until_deadline(lines: Iterable[str], clock: Clock) -> Iterator[str]:
    """The same lines, but raises NoProofError once the clock has run out."""
    for line in lines:
        check_deadline(clock)
        yield line
