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
    """A user's wishes for the solver."""

    options: Mapping[str, Option] = field(default_factory=dict)
    threads: int = 1
    log: Path | None = None
    """A file to which the solver's log is appended."""


@dataclass(frozen=True)
class Request:
    clock: Clock
    seconds: float = math.inf
    """A limit for this solve alone, within the clock's."""
    start: Floats | None = None
    absolute_gap: float = 0.0
    resolution: float = math.inf
    """The least difference in the objective that the solver must still notice."""
    seed: int = 0
    careful: bool = False
    """No presolve and tight tolerances, for a second solve of the same model."""
    on_solution: Callable[[Floats], object] = lambda values: None
    on_bound: Callable[[float], None] = lambda bound: None
    tuning: Tuning = field(default_factory=Tuning)


@dataclass(frozen=True)
class Outcome:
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
    """The solution holds only within the solver's tolerances, and not with whole integers."""
