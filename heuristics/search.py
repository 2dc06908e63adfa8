"""What every heuristic is handed, and how it is declared."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from optgap.core.search import Search

__all__ = ["Heuristic", "Search"]


@dataclass(frozen=True)
class Heuristic:
    """A search method, as a `Problem` record lists it.

    Parameters
    ----------
    run
        Called as ``run(instance, search, **parameters)``. It reports its plans to the `Search`.
    summary
        One line for ``optgap list``.
    parameters
        What a user may set, with the defaults. A value must keep its default's type.
    evaluations
        The budget when the user sets neither time nor evaluations.
    decoder
        The name of the decoder that limits what this heuristic can reach, if one does.
    """

    run: Callable[..., None]
    summary: str
    parameters: Mapping[str, float] = field(default_factory=dict)
    evaluations: float = 20_000
    decoder: str | None = None
