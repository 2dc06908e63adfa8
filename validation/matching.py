"""Finding which formulation and level of an instance a verified certificate is about.

The model of a later level contains the optima of the earlier ones. The certificate's solution has
those values, but reading it takes that very model. So they are first guessed, by reading the
solution into the earlier level's model by the variables' names. A guess counts only if the model
built from it equals the certificate's, and the evaluator finds the same values in the solution.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from optgap.bounds.certificates.differences import differences
from optgap.bounds.certificates.statement import Statement, state
from optgap.bounds.certificates.verifier import Proven
from optgap.core.errors import InputError, VerificationError
from optgap.core.instances import Evaluation, Instance
from optgap.core.values import SOLVER_SHARE, Levels, compare, tidy
from optgap.engine.problem import Problem
from optgap.models.certifiable import Certifiable, certifiable
from optgap.models.formulation import EmptyModelError

_MOST_GUESSES = 10


@dataclass(frozen=True)
class Candidate:
    """One level of one formulation, with its `differences` from a certificate's model."""

    formulation: str
    settled: Levels
    """The values of the earlier levels that the model was built with, as `Known` has them."""
    differences: list[str]
    evaluation: Evaluation | None
    """The evaluator's verdict on the file's solution, as this model reads it into a plan."""


def match(proven: Proven, problem: Problem, instance: Instance) -> Candidate:
    """The model of the instance that equals the certificate's.

    Raises VerificationError if there is none, or if the evaluator disagrees with the certificate.
    """
    others: list[Candidate] = []
    refusal: InputError | None = None
    for formulation in problem.formulations:
        try:
            for candidate in _candidates(proven, problem, instance, formulation):
                if not candidate.differences:
                    _check_solution(proven, candidate)
                    return candidate
                others.append(candidate)
        except EmptyModelError:
            continue
        except InputError as error:
            refusal = error
    if not others:
        raise refusal or VerificationError("the instance has no model to compare the file with")
    nearest = min(others, key=lambda candidate: len(candidate.differences))
    first, *more = nearest.differences
    raise VerificationError(
        f"the proof holds, but not for this instance. The nearest model is {nearest.formulation!r} "
        f"at level {len(nearest.settled) + 1}, and {first}"
        + (f" (the first of {len(more) + 1} differences)" if more else "")
    )


def _candidates(
    proven: Proven, problem: Problem, instance: Instance, formulation: str
) -> Iterator[Candidate]:
    """The formulation's first level, and then later ones for each guess of earlier optima."""
    guesses: list[Levels] = [()]
    for settled in guesses:  # the list grows meanwhile
        try:
            built = certifiable(problem.formulations[formulation], instance, settled)
        except Exception:
            if settled:  # a wrong guess may be any number, for which no model need exist
                continue
            raise
        statement = state(built.program)
        found = list(differences(proven, statement))
        if proven.solution is None or (found and len(problem.levels) == 1):
            yield Candidate(formulation, settled, found, None)
            return
        objective, evaluation = _read(proven, problem, instance, built, statement)
        rank = evaluation.rank if evaluation and evaluation.feasible else ()
        if not found and rank and compare(rank, settled):
            found.append("the file's solution has other values on the earlier levels")
        yield Candidate(formulation, settled, found, evaluation)

        level = len(settled)
        further = [rank[:level]]
        if level + 1 < len(problem.levels):
            further += [rank[: level + 1], () if objective is None else (*settled, objective)]
        for guess in further:
            if guess not in guesses and len(guesses) < _MOST_GUESSES:
                guesses.append(guess)


def _read(
    proven: Proven, problem: Problem, instance: Instance, built: Certifiable, statement: Statement
) -> tuple[float | None, Evaluation | None]:
    """A model's objective, to be minimised, and the evaluator's verdict at the file's solution."""
    by_name = {proven.model.variables[j]: x for j, x in (proven.solution or {}).items()}
    program, objective, evaluation = built.program, None, None
    # A formulation may fail in any way on values that are no solution of its own model.
    with suppress(Exception):
        values = np.array([by_name.get(name, 0) for name in statement.names], float)
        values = values[: len(program.names)]
        objective = float(program.cost @ values + program.offset) * (-1 if program.maximize else 1)
        evaluation = problem.judge(instance, built.plan(values))
    return objective, evaluation


def _check_solution(proven: Proven, candidate: Candidate) -> None:
    """The plan must be legal, and its value must lie in the range that the file proves."""
    if proven.value is None:
        return
    evaluation = candidate.evaluation
    if evaluation is None:
        raise VerificationError("the file's solution cannot be read as a plan")
    if not evaluation.feasible:
        raise VerificationError(
            f"the evaluator rejects the file's solution: {evaluation.violations[0]}"
        )
    sign = 1 if proven.model.minimise else -1
    value = evaluation.rank[len(candidate.settled)]
    slack = SOLVER_SHARE * abs(value) + evaluation.noise
    beats_bound = proven.bound is not None and value + slack < sign * proven.bound
    if beats_bound or value - slack > sign * proven.value:
        raise VerificationError(
            f"the evaluator values the file's solution at {tidy(sign * value)}, "
            "which is outside the range that the file proves"
        )
