"""The heuristics for two-stage assembly with parts ordering. The GA's design is our own."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.search import Heuristic
from optgap.heuristics.tsasp_parts.best import best
from optgap.heuristics.tsasp_parts.decoders import PartsDecoder
from optgap.heuristics.tsasp_parts.warm_start import warm_start
from optgap.problems.tsasp_parts import PartsInstance

__all__: list[str] = []

DECODERS: dict[str, Callable[[PartsInstance], Decoder]] = {
    "free": PartsDecoder,
    "permutation": partial(PartsDecoder, permutation=True),
}

HEURISTICS = {
    "best": Heuristic(best, "annealing on job orders and idle time", evaluations=500_000),
    **generic_heuristics(DECODERS, "free"),
    "ga-permutation": replace(
        generic_heuristics(DECODERS, "permutation")["ga"], summary="the GA on one job order for all"
    ),
}
WARM_START = {"tight": Heuristic(warm_start, "best, then a bound", evaluations=math.inf)}
