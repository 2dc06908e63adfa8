"""Proves a program's optimum, or that it has no solution, in a file that anyone can check.

Read in this order: `statement` (the exact model), `steps` and `box` (how anything is derived),
`incumbent` (what is to be refuted), `root` and `tree` (the search) and `writing`. None of it
needs to be trusted, since no certificate is returned until the verifier has accepted it.
"""

from collections.abc import Callable, Iterable, Iterator
from fractions import Fraction

import numpy as np

from optgap.bounds.certificates.certificate import Certificate
from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.premises import Premises
from optgap.bounds.certificates.relaxation import own_threads
from optgap.bounds.certificates.root import search
from optgap.bounds.certificates.statement import state
from optgap.bounds.certificates.steps import NoProofError, watch
from optgap.bounds.certificates.verifier import CheckFailedError, UnreadableError, verify_lines
from optgap.bounds.certificates.writing import vipr_lines
from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.decimals import as_fraction
from optgap.core.values import SOLVER_SHARE
from optgap.problems.linear.program import Program

_ENTRIES_PER_SECOND = 50_000
"""Merely to state, write and verify a model goes no faster than this."""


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
        open. A wrong one costs time, and nothing else.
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
        with own_threads():
            certificate = _prove(program, known, clock, on_solution)
        verify_lines(_watched(certificate.text.splitlines(), clock))
    except (NoProofError, OverflowError, CheckFailedError, UnreadableError):
        return None
    return certificate


def _prove(
    program: Program, known: Floats | None, clock: Clock, on_solution: Callable[[Floats], None]
) -> Certificate:
    def doubles(point: list[Fraction]) -> Floats:
        return np.array(point[: len(program.names)], float)

    statement = state(program, lambda: watch(clock))
    premises = Premises(statement, clock)
    box, incumbent = premises.box, None
    last = box.crossing() or box.propagate()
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
    lines = _watched(vipr_lines(statement, premises, last, incumbent), clock)
    return Certificate("\n".join(lines) + "\n", bound, solution)


def _watched(lines: Iterable[str], clock: Clock) -> Iterator[str]:
    for line in lines:
        watch(clock)
        yield line
