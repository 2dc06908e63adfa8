"""Solving without one constraint family, and asking the evaluator what came of it."""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from optgap.core.clock import Clock
from optgap.core.errors import VerificationError
from optgap.core.instances import Plan
from optgap.core.values import tidy
from optgap.display import show
from optgap.engine.worker import Send, WorkerDiedError
from optgap.explaining.measuring import Measure, objective_unit, rounded, solve_relaxed
from optgap.explaining.stage import Stage
from optgap.models.formulation import EmptyModelError
from optgap.models.solvers import Matrix, Outcome, Request, solve_matrix

_MARGIN = 1e-6
"""Above a solver's tolerances, so that two optima that differ by this share really differ."""
_ROUNDING = 1e-11
"""With its integers fixed, a solution's value errs by at most this share of its terms."""

Effect = Literal[
    "illegal",
    "wrongly costed",
    "suboptimal",
    "unchanged",
    "unbounded",
    "unreadable",
    "infeasible",
    "undecided",
]


@dataclass(frozen=True)
class Dropped:
    """What one level's model does without a family."""

    family: str
    level: str
    effect: Effect
    summary: str
    plan: Plan | None = None
    violations: tuple[str, ...] = ()
    model_objective: float | None = None
    """The value that the weakened model gives its solution."""
    objective: float | None = None
    """What the evaluator says that the plan costs, if it is legal."""
    lp_bound: float | None = None
    proven: bool = False
    """Whether the solver finished. If not, the plan is the best that it had found."""


def drop_family(family: str, levels: list[tuple[Stage, Measure]]) -> Dropped:
    """Solve each level that has the family without it, until one shows an effect.

    `levels` pairs each level's model with what was measured on it with all families.
    """
    found = None
    for stage, whole in levels:
        if whole.families and not any(f.name == family and f.rows for f in whole.families):
            continue
        found = _drop_on_level(stage, whole, family)
        if found.effect != "unchanged":
            return found
    stage, whole = levels[-1]
    if found is None and whole.status in ("optimal", "infeasible"):
        summary = "Nothing changes on this instance, where the family has no rows."
        return Dropped(family, stage.level, "unchanged", summary)
    summary = (
        f"The family has no rows up to the level {stage.level}, which is not proven. "
        "A longer time limit may reach a later level."
    )
    return found or Dropped(family, stage.level, "undecided", summary)


def _drop_on_level(stage: Stage, whole: Measure, family: str) -> Dropped:
    if not whole.families:
        return Dropped(family, stage.level, "undecided", f"There is no model: {whole.note}.")
    found = Dropped(
        family, stage.level, "undecided", f"The solver found no solution in {stage.seconds:g} s."
    )
    with suppress(WorkerDiedError):
        found = [found, *stage.in_worker(_solve_without, found)][-1]
    if found.effect != "unchanged" or found.objective is None:
        return found
    # A weaker model whose optimum is a legal plan at its true cost has found the true optimum.
    value = stage.own_sign(found.objective)
    margin = _MARGIN * abs(value) + 2 * stage.problem.evaluate(stage.instance, found.plan).noise
    too_low = whole.bound is not None and stage.own_sign(whole.bound) > value + margin
    too_high = whole.objective is not None and value > stage.own_sign(whole.objective) + margin
    if too_low or too_high or whole.status == "infeasible":
        raise VerificationError(
            f"without {family} the optimum is a checked plan of value {found.objective}, but "
            f"the whole model gave the value {whole.objective} and the bound {whole.bound}"
        )
    return found


def _solve_without(send: Send, stage: Stage, undecided: Dropped) -> None:
    """In the worker: solve without the family, and send `undecided` with the outcome filled in."""
    clock = Clock(stage.seconds)
    infeasible = replace(
        undecided, effect="infeasible", summary="The model has no solution without it either."
    )
    try:
        matrix = stage.matrix(stage.build(), without=undecided.family)
        relaxed = solve_relaxed(matrix, clock)
        outcome = solve_matrix(matrix, "highs", Request(clock))
        if outcome.leaky or outcome.status in ("infeasible", "unbounded"):
            outcome = solve_matrix(matrix, "highs", Request(clock, careful=True))
    except EmptyModelError:
        return send(infeasible)
    except RuntimeError as error:
        return send(replace(undecided, summary=f"The solver gave up: {error}."))
    # A big M that leaks within the solver's tolerance would look like an effect of the family.
    if outcome.leaky or (outcome.doubt and outcome.values is None):
        reason = outcome.doubt or "its solution holds only within the solver's tolerances"
        send(replace(undecided, summary=f"Nothing can be said: {reason}."))
    elif outcome.status == "infeasible":
        send(infeasible)
    elif outcome.status == "unbounded":
        summary = "The model is unbounded: its objective can improve without end."
        send(replace(undecided, effect="unbounded", summary=summary, proven=True))
    elif outcome.values is not None:
        found = replace(undecided, proven=_is_proven(matrix, outcome))
        if relaxed.status == "optimal" and not relaxed.doubt:
            found = replace(found, lp_bound=rounded(stage, matrix, relaxed))
        send(_judge(stage, matrix, outcome, found))


def _is_proven(matrix: Matrix, outcome: Outcome) -> bool:
    """Fixing the integers must have left the solution at the solver's bound."""
    if outcome.doubt or outcome.status != "optimal":
        return False
    assert outcome.objective is not None and outcome.bound is not None
    assert outcome.values is not None
    unit = objective_unit(matrix, outcome.values)
    return (
        outcome.objective - outcome.bound
        <= _MARGIN * _objective_magnitude(matrix, outcome) + 1e-9 * unit
    )


def _objective_magnitude(matrix: Matrix, outcome: Outcome) -> float:
    """The sum of the sizes of the objective's terms, with which its rounding error grows."""
    assert outcome.values is not None
    return float(np.abs(matrix.cost) @ np.abs(outcome.values))


def _judge(stage: Stage, matrix: Matrix, outcome: Outcome, found: Dropped) -> Dropped:
    """Read the weakened model's solution as a plan, and classify it by the evaluator's verdict."""
    assert outcome.values is not None and outcome.objective is not None
    matrix.load(outcome.values)
    matrix.fill_unused()
    found = replace(found, model_objective=rounded(stage, matrix, outcome))
    solution = "optimum" if found.proven else "best solution found"
    opening = f"The model's {solution} has {stage.level} {show(found.model_objective)}"
    try:
        plan = stage.formulation.read_plan(stage.instance, matrix.model)
    except Exception as error:  # a reader may rely on the very rows that are gone
        summary = f"{opening}, but no plan can be read from its variables ({error!r:.80})."
        return replace(found, effect="unreadable", summary=summary)

    evaluation = stage.problem.judge(stage.instance, plan)
    found = replace(found, plan=plan, violations=evaluation.violations)
    if not evaluation.feasible:
        return replace(found, effect="illegal", summary=f"{opening}, but its plan is illegal.")
    cost = evaluation.rank[len(stage.settled)]
    noise = _ROUNDING * _objective_magnitude(matrix, outcome) + 1e-14 * abs(cost) + evaluation.noise
    noise += 1e-10 * objective_unit(matrix, outcome.values)
    excess, shown = cost - outcome.objective, tidy(stage.own_sign(cost))
    effect: Effect
    if shortfall := stage.given_up(evaluation):
        effect, verdict = "suboptimal", f". The plan is legal, but {shortfall}."
    elif excess > noise or (found.proven and -excess > noise + _MARGIN * abs(cost)):
        effect = "wrongly costed"
        verdict = f". The plan is legal but wrongly costed: the evaluator says {show(shown)}."
    elif found.proven:
        effect = "unchanged"
        verdict = (
            ", and the evaluator confirms it. So on this instance the optimum does not change: "
            "the family is a cut, or other rows imply it, or this optimum does not need it."
        )
    elif outcome.doubt:
        effect, verdict = "undecided", f". The plan is legal, but {outcome.doubt}."
    else:
        effect, verdict = "undecided", ". The plan is legal, but a longer run may show a fault."
    return replace(found, effect=effect, summary=opening + verdict, objective=shown)
