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
    """Raised while building a model that plainly has no solution."""


@dataclass(frozen=True)
class Known:
    """What is known when a model is built. With the defaults, a model admits every legal plan."""

    settled: Levels = ()
    """The proven values of the levels before the one to minimise now."""
    plan: Any = None
    """The best plan so far. A model may leave out worse and dominated plans."""
    upper: float | None = None
    """That plan's value on this level."""
    lower: float | None = None
    """A lower bound on this level."""
    facts: Facts = field(default_factory=dict)
    """What the bounds have proven besides, by name."""

    @property
    def level(self) -> int:
        return len(self.settled)


@dataclass(frozen=True)
class Restated:
    """An instance with tamer numbers, and what is known about it.

    A plan that is no worse than the known one costs `offset` less there. No other plan gets as
    cheap as the known one.
    """

    instance: Any
    known: Known
    offset: float = 0.0
    original_plan: Callable[[Any], Any] = lambda plan: plan


class Prover(Protocol):
    """What a strategy steers."""

    ledger: Ledger

    def solve_level(
        self, formulation: "Formulation | None" = None, seconds: float = math.inf
    ) -> bool: ...


@dataclass(frozen=True)
class Formulation:
    build: Callable[[Any, Known], Model]
    """Returns a Pyomo model or a `Matrix` for the current level, in the evaluator's units."""
    read_plan: Callable[[Any, Model], Any]
    """The plan in the variables' values. It mends nothing, so that a model's faults show."""
    write_plan: Callable[[Any, Model, Any], None] | None = None
    """Gives every variable its value under a plan, for warm starts and cross-checks."""
    nonzeros: Callable[[Any, Known], float] = lambda instance, known: 0
    """An estimate of the model's size, made without building it."""
    step: Callable[[Any, int], float | None] = lambda instance, level: None
    """A number of which every plan's value on a level is a whole multiple, if there is one."""
    improving_levels: tuple[int, ...] = ()
    """On these levels a model built with a known plan holds only strictly better plans.

    It gets no start, and its infeasibility proves the known plan optimal.
    """
    strategy: Callable[[Prover], None] | None = None
    """Replaces the plain level-by-level solve, for relaxations and decomposition."""
    restate: Callable[[Any, Known], Restated] = Restated
    """Keeps from the model what no good plan can use, such as 10^9 for "forbidden"."""
    always_feasible: bool = False
    """Every instance has a plan, so a solver's "infeasible" is a failure."""
    feasibility: Callable[[Any], Model] | None = None
    """Builds a small model that has a solution exactly if the instance has a plan."""
    plan_is_values: bool = False
    """The plan holds the continuous values too, so a solver's tolerance would show in its cost."""

    def checked_build(self, instance: Any, known: Known) -> Model:
        """Build the model unless it would be too large."""
        estimate = self.nonzeros(instance, known)
        if estimate > MAX_NONZEROS:
            raise ModelTooLargeError(
                f"the model is too large to build: an estimated {estimate:,.0f} nonzeros "
                f"against a limit of {MAX_NONZEROS:,}. The heuristics still run"
            )
        return self.build(instance, known)
