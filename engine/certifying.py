"""Seeking an exact certificate for each level of a run, and checking it against the best plan."""

import math
import re
from pathlib import Path

import numpy as np

from optgap.bounds.certificates.certificate import Certificate
from optgap.bounds.certificates.prover import certify
from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.decimals import looks_rounded
from optgap.core.errors import InputError, SolverError
from optgap.core.instances import Evaluation, Instance, Plan
from optgap.core.ledger import CERTIFICATE, Ledger, is_solver
from optgap.core.values import DOUBLE_ROUNDING, SOLVER_SHARE
from optgap.models.certifiable import Certifiable, certifiable
from optgap.models.formulation import EmptyModelError, Formulation, Known
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Request, fix_and_resolve
from optgap.models.solvers.lost_digits import lost_digits
from optgap.problems.linear.misses import holds_rounded_numbers, largest_miss

_NONZEROS_A_SECOND = 30_000
"""Building a model cannot be interrupted, so one that would outlast the budget is not begun."""
_STRICT = 1e-9
"""The absolute violation allowed in the original rows, for a solution of the widened ones."""
_PRINTED_DIGITS = 1e-11
"""A plan keeps its proof if it misses each row by at most this share of the row's size. That
allows for model files, which often write a number such as one third with only 12 digits."""
_WITHIN_TOLERANCE = "holds only within the checker's tolerance"
_LONGEST_STEM = 80


class Certifier:
    """Certifies the model that `export` writes, which uses no result of a warm start."""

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
            if checked := self._checked(model, values):
                ledger.keep(*checked)

        known = None if ledger.plan is None else model.vector(ledger.plan)
        certificate = certify(model.program, known, clock, offer)
        if certificate is None:
            return False
        solution = certificate.solution
        if solution is not None and (checked := self._checked(model, solution)):
            ledger.keep(*checked)
            if self.formulation.plan_is_values:
                self._prefer_exact(model, solution, checked)
        if objection := self._objection(certificate, model, level):
            self._decline(objection, model)
            return False
        if self.folder:
            self._write(certificate, self.folder / file_name(ledger.instance, self.name, level))
        ledger.raise_bound(ledger.rank[level] if ledger.rank else math.inf, level, CERTIFICATE)
        return True

    def _checked(self, model: Certifiable, values: Floats) -> tuple[Plan, Evaluation] | None:
        """The plan of one of the prover's solutions, unless it is illegal.

        The prover widens rows that hold rounded numbers. An evaluator that is the model itself
        allows for that rounding too, so there the solution must hold in the rows as they are.
        """
        if self.formulation.plan_is_values and holds_rounded_numbers(model.program):
            settled = fix_and_resolve(matrix_of(model.program), values, Request(self.clock))
            if settled is None or largest_miss(model.program, settled).absolute > _STRICT:
                return None
            values = settled
        plan = model.plan(values)
        evaluation = self.ledger.evaluate(self.ledger.instance, plan)
        return (plan, evaluation) if evaluation.feasible else None

    def _prefer_exact(
        self, model: Certifiable, solution: Floats, checked: tuple[Plan, Evaluation]
    ) -> None:
        """Take the exact solution, if the best plan is better only by rounding or a tolerance."""
        ledger = self.ledger
        (value,), (best,) = checked[1].rank, ledger.rank
        terms = float(np.abs(model.program.cost) @ np.abs(solution))
        if 0 < value - best <= max(SOLVER_SHARE * abs(value), 10 * DOUBLE_ROUNDING * terms):
            ledger.refine(*checked)
        elif value > best and self._needs_tolerance(model):
            assert ledger.evaluation is not None
            ledger.note(
                f"a plan of value {ledger.evaluation.objective} {_WITHIN_TOLERANCE}, and is dropped"
            )
            ledger.refine(*checked)

    def _needs_tolerance(self, model: Certifiable) -> bool:
        """Whether the best plan violates a row by more than printed digits can explain."""
        values = None if self.ledger.plan is None else model.vector(self.ledger.plan)
        if values is None or not self.formulation.plan_is_values:
            return False
        return largest_miss(model.program, values).relative > _PRINTED_DIGITS

    def _decline(self, objection: str, model: Certifiable) -> None:
        """Note why a certificate does not count.

        If the best plan owes its value to a tolerance, the solvers' proofs of it are withdrawn too.
        """
        ledger = self.ledger
        if holds_rounded_numbers(model.program):
            objection += ", with its numbers of over 15 digits widened by their rounding"
        ledger.note(f"a certificate was found, but does not count: {objection}")
        if self._needs_tolerance(model):
            ledger.note(f"no proof: the plan {_WITHIN_TOLERANCE}")
            for solver in filter(is_solver, list(ledger.bounds_by)):
                ledger.withdraw(solver)

    def _objection(self, certificate: Certificate, model: Certifiable, level: int) -> str | None:
        """Why the certificate does not prove the run's status, or None if it does.

        A certificate is about a model, so its optimum must agree with the evaluator's value.
        """
        ledger, program = self.ledger, model.program
        if certificate.bound is None or certificate.solution is None:
            exists = ledger.plan is not None or self.formulation.always_feasible
            return "in exact arithmetic the model has no solution" if exists else None
        if ledger.plan is None:
            return "the evaluator rejects the model's optimal solution"
        value = ledger.rank[level]
        if certificate.bound and not float(certificate.bound):
            return "the optimum is too small for a double"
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
        """Write the file whole or not at all, since the process may be killed at its deadline."""
        draft = path.with_suffix(".partial")
        try:
            draft.write_text(certificate.text, encoding="utf-8", newline="\n")
            draft.replace(path)
        except OSError as error:
            self.ledger.note(f"cannot write {path}: {error.strerror}")
        else:
            self.files.append(str(path))


def file_name(instance: Instance, formulation: str, level: int) -> str:
    """The name of a certificate's file. The fingerprint tells instances of one name apart."""
    name, model = (
        re.sub(r"[^\w-]+", "-", text, flags=re.ASCII).strip("-")[:_LONGEST_STEM]
        for text in (instance.name or "", formulation)
    )
    return f"{name or 'instance'}-{instance.fingerprint[:8]}.{model}.level{level + 1}.vipr"
