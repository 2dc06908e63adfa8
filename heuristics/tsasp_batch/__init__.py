"""The heuristics for two-stage assembly with batches, with the rates of Jung et al. (2018)."""

import math
from collections.abc import Callable
from functools import partial

from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.keys.harmony import evolving_harmony_search, harmony_search
from optgap.heuristics.keys.ordering import order_search
from optgap.heuristics.keys.population import KeySpace, on_keys
from optgap.heuristics.search import Heuristic
from optgap.heuristics.tsasp_batch.best import best
from optgap.heuristics.tsasp_batch.decoders import BsdDecoder, CompleteDecoder
from optgap.heuristics.tsasp_batch.warm_start import warm_start
from optgap.problems.tsasp_batch import BatchInstance

__all__: list[str] = []

DECODERS: dict[str, Callable[[BatchInstance], Decoder]] = {
    "complete": CompleteDecoder,
    "bsd": BsdDecoder,
}

_GENETIC = {"crossover": 0.8, "mutation": 0.2}
_HARMONY = {"memory": 0.7, "pitch": 0.3, "bandwidth": 0.1}


def _method(
    algorithm: Callable[..., None], decoder: str, summary: str, **rates: float
) -> Heuristic:
    """A population of 0 stands for the paper's: twice the number of products."""

    def sized(space: KeySpace, population: int, **settings: float) -> None:
        algorithm(space, population or 2 * space.decoder.segments[0], **settings)

    return on_keys(sized, DECODERS, decoder, summary, population=0, **rates)


_complete_genetic = partial(order_search, plain_segments=1)
_complete_harmony = partial(harmony_search, plain_segments=1)

HEURISTICS = {
    "best": Heuristic(best, "annealing on units, maintenance and products", evaluations=500_000),
    "sga": _method(_complete_genetic, "complete", "genetic algorithm on whole plans", **_GENETIC),
    "hga": _method(order_search, "bsd", "genetic algorithm with BSD", **_GENETIC),
    "shs": _method(_complete_harmony, "complete", "harmony search on whole plans", **_HARMONY),
    "hhs": _method(harmony_search, "bsd", "harmony search with BSD", **_HARMONY),
    "hsea": _method(
        evolving_harmony_search,
        "bsd",
        "harmony search and breeding with BSD",
        **_HARMONY,
        **_GENETIC,
        stall=20,
    ),
    **generic_heuristics(DECODERS, "complete"),
}
WARM_START = {"tight": Heuristic(warm_start, "best, then a bound", evaluations=math.inf)}
