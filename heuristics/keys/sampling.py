"""Random sampling: what a decoder gives without any search, for the others to beat."""

from collections.abc import Callable, Mapping

from optgap.heuristics.decoder import AnyInstance, Decoder
from optgap.heuristics.keys.population import KeySpace, on_keys
from optgap.heuristics.search import Heuristic

_ROWS = 100
"""The best of so many is offered at a time."""


def random_search(space: KeySpace) -> None:
    space.spawn(_ROWS, space.draw)
    while not space.search.done:
        space.spawn(_ROWS, space.draw)


def baselines(
    decoders: Mapping[str, Callable[[AnyInstance], Decoder]], main: str
) -> dict[str, Heuristic]:
    """`random` for the main decoder, and `random-NAME` for each of the others."""
    return {
        "random" if name == main else f"random-{name}": on_keys(
            random_search, decoders, name, f"uniform random keys through the decoder {name}"
        )
        for name in decoders
    }


def baseline_of(heuristics: Mapping[str, Heuristic], method: str) -> str | None:
    """The name of the sampling that a method should beat on the same number of evaluations.

    None for a method without a decoder, for a baseline, and for a rule that builds one plan.
    """
    heuristic = heuristics.get(method)
    if heuristic is None or heuristic.decoder is None or heuristic.evaluations <= 1:
        return None
    for name in (f"random-{heuristic.decoder}", "random"):
        if name in heuristics and heuristics[name].decoder == heuristic.decoder:
            return None if name == method else name
    return None
