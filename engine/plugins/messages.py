"""What passes between our process and a plug-in's."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

from optgap.core.instances import Plan
from optgap.core.values import Levels
from optgap.engine.plugins.exchange import Exchange


class Answer(NamedTuple):
    """What a call in the plug-in's process comes to."""

    content: Any


class Preparing(NamedTuple):
    """Sent at the start and the end of work that is not the plug-in's time, such as compiling."""

    active: bool
    compiling: bool = False


class Terms(NamedTuple):
    """What a heuristic is held to, besides its time limit."""

    parameters: Mapping[str, float] = {}
    evaluations: int | None = None
    goals: tuple[Levels, ...] = ()
    """Ranks, any one of which is good enough to stop at."""
    open_ended: bool = False
    """Whether it counts as hung only when it stops evaluating."""


class Counted(NamedTuple):
    evaluations: int


class Improved(NamedTuple):
    levels: Levels
    plan: Any
    """In JSON form; None if the value is only the heuristic's word."""


class Request(NamedTuple):
    """How to solve a user's model."""

    solver: str
    seconds: float
    seed: int = 0
    careful: bool = False
    probes: int = 0
    """How many solutions to fetch besides the best, each under a random objective."""
    fixed: Plan | None = None
    """A plan to hold the model to."""
    tuning: Any = None
    """The user's options for the solver."""
    exchange: Exchange = Exchange()
    maximize: bool | None = None
    """The sense that every objective must have, if that is to be checked."""


class Solution(NamedTuple):
    plan: Any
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
    best: Solution | None = None
    probes: tuple[Solution, ...] = ()
    can_fix: bool = False
    culprits: tuple[str, ...] = ()
    """What shuts out a fixed plan."""
    doubt: str = ""
    """Why the solver's bound and its "infeasible" prove nothing on this model, if that is so."""
