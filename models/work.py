"""What a solver did by itself, apart from our searches and from the checks of its claims."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from optgap.core.clock import Clock
from optgap.core.values import Levels


@dataclass
class SolverWork:
    warm_started: bool = False
    """Whether it was given a plan of ours."""
    calls: int = 0
    seconds: float = 0.0
    """Of the calls that have ended."""
    running_since: float | None = None
    """When the present call began, on the clock of its process."""
    nodes: int = 0
    best: Levels = ()
    """The value of its best plan."""
    doubt: str | None = None
    """Why it could prove nothing, as when the model's numbers are out of its range."""

    @contextmanager
    def call(self, clock: Clock) -> Iterator[None]:
        self.calls += 1
        self.running_since = started = clock.seconds
        try:
            yield
        finally:
            self.seconds += clock.seconds - started
            self.running_since = None

    def found(self, value: Levels) -> None:
        self.best = min(self.best or value, value)

    def followed_by(self, later: "SolverWork") -> "SolverWork":
        """Both together, where a run came back to the solver with a plan of its own."""
        return replace(
            later,
            calls=self.calls + later.calls,
            seconds=self.seconds + later.seconds,
            nodes=self.nodes + later.nodes,
            best=min(filter(None, (self.best, later.best)), default=()),
        )
