"""Statistics of a MILP solver's own work in a run."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from optgap.core.clock import Clock
from optgap.core.values import Levels


@dataclass
class SolverWork:
    """What the solver did, leaving out heuristics, certificates and repetitions of its proof."""

    warm_started: bool = False
    """Whether a plan was known before the solver began."""
    calls: int = 0
    seconds: float = 0.0
    """The total time of the calls that have ended."""
    running_since: float | None = None
    """When the present call began, on the clock of its process."""
    nodes: int = 0
    best: Levels = ()
    """The value of its best plan."""
    doubt: str | None = None
    """Why it could prove nothing, as when the model's numbers are out of its range."""

    @contextmanager
    def call(self, clock: Clock) -> Iterator[None]:
        """Count and time the enclosed call of the solver."""
        self.calls += 1
        self.running_since = started = clock.seconds
        try:
            yield
        finally:
            self.seconds += clock.seconds - started
            self.running_since = None

    def found(self, value: Levels) -> None:
        """Record the value of a plan that the solver has found."""
        self.best = min(self.best or value, value)

    def followed_by(self, later: "SolverWork") -> "SolverWork":
        """The totals of two stages, where the solver was run again from a heuristic plan."""
        return replace(
            later,
            calls=self.calls + later.calls,
            seconds=self.seconds + later.seconds,
            nodes=self.nodes + later.nodes,
            best=min(filter(None, (self.best, later.best)), default=()),
        )
