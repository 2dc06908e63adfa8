"""What a solver is asked, and what it answers."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from optgap.core.arrays import Floats
from optgap.core.clock import Clock

Option = bool | int | float | str


@dataclass(frozen=True)
class Tuning:
    """The user's settings for the solver: its own options, its threads and its log."""

    options: Mapping[str, Option] = field(default_factory=dict)
    threads: int = 1
    log: Path | None = None
    """A file to which the solver's log is appended."""


@dataclass(frozen=True)
class Request:
    """How one solve is to run."""

    clock: Clock
    seconds: float = math.inf
    """A limit for this solve alone, within the clock's."""
    start: Floats | None = None
    """A warm start, with a value for each column."""
    absolute_gap: float = 0.0
    """The solver may stop when its bound is this near to its best solution."""
    resolution: float = math.inf
    """The least difference in the objective that the solver must still notice."""
    seed: int = 0
    careful: bool = False
    """No presolve and tight tolerances, for a second solve of the same model."""
    on_solution: Callable[[Floats], object] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None
    """These two are called as the solve improves. Only HiGHS reports before it ends."""
    tuning: Tuning = field(default_factory=Tuning)


@dataclass(frozen=True)
class Outcome:
    """What a solver claims. "stopped" means that it ended undecided, as at a time limit."""

    status: Literal["optimal", "infeasible", "unbounded", "stopped"]
    values: Floats | None = None
    objective: float | None = None
    bound: float | None = None
    nodes: int = 0
    doubt: str | None = None
    """Why the status and the bound prove nothing, as when the model's numbers are out of range."""
    resolution: float = 0.0
    """A solution that is better than the bound by less than this may have been passed over."""
    leaky: bool = False
    """Whether the solution needs the solver's tolerances: with its integers rounded, it fails."""
