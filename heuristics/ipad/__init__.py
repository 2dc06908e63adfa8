"""The heuristics for production, assembly and distribution. The paper prints no parameters."""

import math
from collections.abc import Callable

from optgap.heuristics.decoder import Decoder
from optgap.heuristics.ipad.best import best
from optgap.heuristics.ipad.decoder import IpadDecoder
from optgap.heuristics.ipad.warm_start import warm_start
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.keys.blend import blend_search
from optgap.heuristics.keys.guided_whale import guided_whale_search
from optgap.heuristics.keys.population import on_keys
from optgap.heuristics.search import Heuristic
from optgap.problems.ipad import IpadInstance

__all__: list[str] = []

DECODERS: dict[str, Callable[[IpadInstance], Decoder]] = {"four-vector": IpadDecoder}

HEURISTICS = {
    "best": Heuristic(best, "annealing on schedules and routes", evaluations=1_000_000),
    "iwoa": on_keys(
        guided_whale_search,
        DECODERS,
        "four-vector",
        "WOA guided key by key",
        population=50,
        step=0.1,
    ),
    **generic_heuristics(DECODERS, "four-vector"),
    "ga": on_keys(
        blend_search,
        DECODERS,
        "four-vector",
        "genetic algorithm with blended children",
        population=70,
        crossover=0.8,
        mutation=0.3,
        sigma=0.5,
    ),
}
WARM_START = {"tight": Heuristic(warm_start, "best, then columns", evaluations=math.inf)}
