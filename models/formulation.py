"""What a problem supplies to be solved as a MILP."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Protocol

from optgap.core.errors import ModelTooLargeError
from optgap.core.facts import Facts
from optgap.core.ledger import Ledger
from optgap.core.values import Levels

Model = Any
"""A Pyomo ConcreteModel. Its components are made at run time, so it has no static type."""

Expression = Any
"""A Pyomo variable or linear expression, or a plain number in its place."""

Relation = Any
"""What a constraint's rule returns: a Pyomo equation or inequality, or `Constraint.Skip`."""

MAX_NONZEROS = 3_000_000
"""Past this a Pyomo model takes gigabytes, and minutes to build."""


class EmptyModelError(Exception):
    """Raised while building a model, if the data alone show that it has no solution."""


@dataclass(frozen=True)
class Known:
    """What is already known about an instance when its model is built.

    An objective has one *level*, or several that are optimised in order of importance, with one
    model for each. A model must enforce `settled`. It may ignore the other fields, or use them to
    become smaller. With the defaults, it must admit every feasible plan.

    All values are to be minimised: those of a maximised problem are negated.

    Parameters
    ----------
    settled : tuple of float
        The proven optima of the levels before the one to optimise now.
    plan : Plan or None
        The best plan so far. A model may leave out worse plans and dominated ones.
    upper : float or None
        That plan's value on the current level.
    lower : float or None
        A lower bound on the current level, from the problem's own bounds and never from a solver.
    facts : dict
        What else the problem's own bounds have proven, by name.
    """

    settled: Levels = ()
    plan: Any = None
    upper: float | None = None
    lower: float | None = None
    facts: Facts = field(default_factory=dict)

    @property
    def level(self) -> int:
        """The level to optimise now, counted from 0."""
        return len(self.settled)


@dataclass(frozen=True)
class Restated:
    """An equivalent instance without huge numbers, from which the model is built.

    Optima carry over because of two conditions. A plan that is no worse than the known one costs
    exactly `offset` less in this instance. Any worse plan stays worse than the known one, though
    it may cost less than it really does.
    """

    instance: Any
    known: Known
    """What is known, in this instance's terms."""
    offset: float = 0.0
    original_plan: Callable[[Any], Any] = lambda plan: plan
    """Turns a plan of this instance into one of the original."""


class Prover(Protocol):
    """The part of `optgap.models.proof.Proof` that a `Formulation.strategy` may use."""

    ledger: Ledger

    def solve_level(
        self, formulation: "Formulation | None" = None, seconds: float = math.inf
    ) -> bool:
        """Minimise the first unproven level, and return whether it is now proven."""


@dataclass(frozen=True)
class Formulation:
    """How to turn an instance into a MILP, and the solved MILP into a plan.

    Only `build` and `read_plan` are required. The problem's evaluator checks every plan that is
    read, and `optgap.validate` compares the model's optima with those of enumeration.

    Parameters
    ----------
    build : callable
        ``build(instance, known)`` returns a linear Pyomo model with one objective, in the
        evaluator's units. `known` is a `Known`. The model optimises the level ``known.level``, and
        must hold the levels before it at their optima, ``known.settled``. It may also be an
        ``optgap.models.solvers.Matrix``.
    read_plan : callable
        ``read_plan(instance, model)`` returns the plan that the variables' values describe. It
        should repair nothing, so that a fault of the model shows.
    write_plan : callable, optional
        ``write_plan(instance, model, plan)`` gives every variable its value under a plan. It
        allows warm starts, and lets `optgap.validate` name the row that cuts off a feasible plan.
    nonzeros : callable, optional
        ``nonzeros(instance, known)`` estimates the number of coefficients without building the
        model, so that one of more than three million is refused.
    step : callable, optional
        ``step(instance, level)`` returns a number of which every plan's value on that level is a
        whole multiple, or None. A gap smaller than the step is then a proof.
    improving_levels : tuple of int, optional
        The levels on which a model built with ``known.plan`` admits only strictly better plans.
        Such a model gets no warm start, and its infeasibility proves the known plan optimal.
    strategy : callable, optional
        ``strategy(prover)`` replaces the single solve of each level, for relaxations and
        decomposition. It may call ``prover.solve_level(formulation, seconds)`` with other
        formulations, and enter plans and bounds in ``prover.ledger``.
    restate : callable, optional
        ``restate(instance, known)`` returns a `Restated`: an equivalent instance without the huge
        numbers that no good plan can use, such as a cost of 10^9 for "forbidden".
    always_feasible : bool, optional
        Whether every instance has a plan. If so, "infeasible" from a solver is treated as an error.
    feasibility : callable, optional
        ``feasibility(instance)`` builds a small model that has a solution if and only if the
        instance has a plan. It is solved first while no plan is known.
    plan_is_values : bool, optional
        Whether a plan is simply the values of all variables, continuous ones included. A solver's
        tolerances would show in such a plan's cost, so the continuous values of each solution are
        computed again with its integers fixed.
    """

    build: Callable[[Any, Known], Model]
    read_plan: Callable[[Any, Model], Any]
    write_plan: Callable[[Any, Model, Any], None] | None = None
    nonzeros: Callable[[Any, Known], float] = lambda instance, known: 0
    step: Callable[[Any, int], float | None] = lambda instance, level: None
    improving_levels: tuple[int, ...] = ()
    strategy: Callable[[Prover], None] | None = None
    restate: Callable[[Any, Known], Restated] = Restated
    always_feasible: bool = False
    feasibility: Callable[[Any], Model] | None = None
    plan_is_values: bool = False

    def checked_build(self, instance: Any, known: Known) -> Model:
        """Call `build`, or raise ModelTooLargeError if `nonzeros` is over the limit."""
        estimate = self.nonzeros(instance, known)
        if estimate > MAX_NONZEROS:
            raise ModelTooLargeError(
                f"the model is too large to build: an estimated {estimate:,.0f} nonzeros "
                f"against a limit of {MAX_NONZEROS:,}. The heuristics still run"
            )
        return self.build(instance, known)
