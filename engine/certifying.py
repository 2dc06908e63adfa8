"""Seeking a certificate for each level of a run, and holding it against the evaluator."""

import math
import re
from pathlib import Path

import numpy as np

from optgap.bounds.certificates.certificate import Certificate
from optgap.bounds.certificates.prover import certify
from optgap.models.certifiable import Certifiable, certifiable
from optgap.models.formulation import EmptyModelError, Formulation, Known
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers.lost_digits import lost_digits
from optgap.problems.base import Instance
from optgap.problems.clock import Clock
from optgap.problems.decimals import looks_rounded
from optgap.problems.errors import InputError, SolverError
from optgap.problems.ledger import CERTIFICATE, Ledger
from optgap.problems.tables import Floats
from optgap.problems.values import DOUBLE_ROUNDING, SOLVER_SHARE

_NONZEROS_A_SECOND = 30_000
"""Building a model cannot be interrupted, so one that would outlast the budget is not begun."""
_LONGEST_STEM = 80


class Certifier:
    """Certifies the model that `export` writes, which holds no bound or fact of our searches."""

    def __init__(
        self, formulation: Formulation, name: str, ledger: Ledger, clock: Clock, folder: Path | None
    ) -> None:
        self.formulation, self.name, self.ledger, self.clock = formulation, name, ledger, clock
        self.folder = folder
        self.files: list[str] = []

    def seek(self, level: int, seconds: float) -> bool:
        """Try to certify a level, counted from 0, and return whether that was done."""
        clock = Clock(min(seconds, self.clock.remaining))
        try:
            with clock.stopping_on_interrupt():
                return self._certify(level, clock)
        except (EmptyModelError, InputError) as error:
            if self.folder:
                self.ledger.note(f"there is no model to certify: {error}")
            return False
        except (ArithmeticError, MemoryError, SolverError) as error:  # the earlier status stands
            self.ledger.note(f"the search for a certificate failed: {error!r:.200}")
            return False
        finally:
            self.clock.interrupted |= clock.interrupted

    def _certify(self, level: int, clock: Clock) -> bool:
        ledger, settled = self.ledger, self.ledger.settled[:level]
        size = self.formulation.nonzeros(ledger.instance, Known(settled))
        if clock.expired or size > _NONZEROS_A_SECOND * clock.remaining:
            return False
        model = certifiable(self.formulation, ledger.instance, settled)
        if lost_digits(matrix_of(model.program)):
            return False

        def offer(values: Floats) -> None:
            plan = model.plan(values)
            if (evaluation := ledger.evaluate(ledger.instance, plan)).feasible:
                ledger.keep(plan, evaluation)

        known = None if ledger.plan is None else model.vector(ledger.plan)
        certificate = certify(model.program, known, clock, offer)
        if certificate is None:
            return False
        if certificate.solution is not None:
            offer(certificate.solution)
            if self.formulation.plan_is_values:
                self._prefer_exact(model, certificate.solution)
        if objection := self._objection(certificate, model, level):
            ledger.note(f"a certificate was found, but does not count: {objection}")
            return False
        if self.folder:
            self._write(certificate, self.folder / file_name(ledger.instance, self.name, level))
        ledger.raise_bound(ledger.rank[level] if ledger.rank else math.inf, level, CERTIFICATE)
        return True

    def _prefer_exact(self, model: Certifiable, solution: Floats) -> None:
        """Take the exact solution, if the best plan is better only by its values' last digits."""
        ledger, plan = self.ledger, model.plan(solution)
        exact = ledger.evaluate(ledger.instance, plan)
        if exact.feasible:
            terms = float(np.abs(model.program.cost) @ np.abs(solution))
            last_digits = max(SOLVER_SHARE * abs(exact.rank[0]), 10 * DOUBLE_ROUNDING * terms)
            if 0 < exact.rank[0] - ledger.rank[0] <= last_digits:
                ledger.refine(plan, exact)

    def _objection(self, certificate: Certificate, model: Certifiable, level: int) -> str | None:
        """A certificate speaks of a model. It proves the best plan only if the two agree."""
        ledger, program = self.ledger, model.program
        if certificate.bound is None or certificate.solution is None:
            exists = ledger.plan is not None or self.formulation.always_feasible
            return "in exact arithmetic the model has no solution" if exists else None
        if ledger.plan is None:
            return "the evaluator rejects the model's optimal solution"
        value = ledger.rank[level]
        bound = float(-certificate.bound if program.maximize else certificate.bound)
        # Costs that were worked out in doubles are not quite the problem's own.
        terms = np.append(program.cost * certificate.solution, program.offset)
        inexact = list(map(looks_rounded, [*program.cost.tolist(), program.offset]))
        rounding = DOUBLE_ROUNDING * float(np.abs(terms[inexact]).sum())
        if abs(value - bound) + rounding <= SOLVER_SHARE * abs(value):
            return None
        shown = float(certificate.bound)
        if abs(value - bound) <= rounding:
            return "the model's costs cancel each other, and have too few digits for that"
        return f"in exact arithmetic the model's optimum is {shown:.12g}, and not the plan's value"

    def _write(self, certificate: Certificate, path: Path) -> None:
        """Whole or not at all, since the process may be killed at its deadline."""
        draft = path.with_suffix(".partial")
        try:
            draft.write_text(certificate.text, encoding="utf-8", newline="\n")
            draft.replace(path)
        except OSError as error:
            self.ledger.note(f"cannot write {path}: {error.strerror}")
        else:
            self.files.append(str(path))


def file_name(instance: Instance, formulation: str, level: int) -> str:
    """The fingerprint tells instances of one name apart. Files count levels from 1."""
    name, model = (
        re.sub(r"[^\w-]+", "-", text, flags=re.ASCII).strip("-")[:_LONGEST_STEM]
        for text in (instance.name or "", formulation)
    )
    return f"{name or 'instance'}-{instance.fingerprint[:8]}.{model}.level{level + 1}.vipr"
