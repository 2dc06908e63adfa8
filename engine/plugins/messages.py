"""What passes between our process and a plug-in's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from optgap.core.instances import Plan
from optgap.core.values import Levels
from optgap.engine.plugins.exchange import Exchange

if TYPE_CHECKING:
    from optgap.models.solvers.request import Tuning


class Answer(NamedTuple):
    """The return value of a call in the plug-in's process."""

    content: object


class Preparing(NamedTuple):
    """Sent at the start and the end of work that is not the plug-in's time, such as compiling."""

    active: bool
    compiling: bool = False


class Terms(NamedTuple):
    """A heuristic's parameters and stopping rules, besides its time limit."""

    parameters: Mapping[str, float] = {}
    evaluations: int | None = None
    goals: tuple[Levels, ...] = ()
    """Ranks, any one of which is good enough to stop at."""
    open_ended: bool = False
    """Whether it counts as hung only when it stops evaluating."""


class Counted(NamedTuple):
    """The number of evaluations that a heuristic has made so far."""

    evaluations: int


class Improved(NamedTuple):
    """A heuristic's report of a new best value."""

    levels: Levels
    plan: object
    """In JSON form; None if the value came without a plan."""


class ModelRequest(NamedTuple):
    """How to solve a user's model."""

    solver: str
    seconds: float
    seed: int = 0
    careful: bool = False
    """Whether to solve without presolve and with tight tolerances."""
    probes: int = 0
    """How many solutions to fetch besides the best, each under a random objective."""
    fixed: Plan | None = None
    """A plan to fix the variables at, to see whether the model admits it."""
    tuning: "Tuning | None" = None
    """The user's options for the solver."""
    exchange: Exchange = Exchange()
    maximize: bool | None = None
    """The sense that every objective must have, if that is to be checked."""


class ModelSolution(NamedTuple):
    """One solution of a user's model."""

    plan: object
    """As the model's `read_plan` gave it, in JSON form."""
    values: Levels
    """In their own sign, with the integers whole."""
    proven: int
    """How many leading objectives the solver optimised to the end."""
    noise: float = 0.0
    """How far rounding may have moved the values."""


@dataclass(frozen=True)
class Solved:
    """What the solver says about a user's model. None of it is trusted."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    objectives: int = 0
    best: ModelSolution | None = None
    probes: tuple[ModelSolution, ...] = ()
    can_fix: bool = False
    culprits: tuple[str, ...] = ()
    """The parts of the model that rule out a fixed plan."""
    doubt: str = ""
    """Why the solver's bound and its "infeasible" prove nothing on this model, if that is so."""
