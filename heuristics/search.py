"""What every heuristic is handed, and how it is declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from optgap.core.search import Search

__all__ = ["Heuristic", "Search"]


@dataclass(frozen=True)
class Heuristic:
    run: Callable[..., None]
    """Called as `run(instance, search, **parameters)`."""
    summary: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    """What a user may set, with the defaults. A value must keep its default's type."""
    evaluations: float = 20_000
    """The budget when the user sets neither time nor evaluations."""
    decoder: str | None = None
    """The name of the decoder that limits what this heuristic can reach, if one does."""
