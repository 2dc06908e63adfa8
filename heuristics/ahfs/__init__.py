"""The heuristics for the hybrid flow shop with assembly, with the paper's parameters (Table 1)."""

import math
from collections.abc import Callable
from dataclasses import replace

from optgap.heuristics.ahfs.ants import ant_search
from optgap.heuristics.ahfs.best import best
from optgap.heuristics.ahfs.decoder import AhfsDecoder, StageDecoder
from optgap.heuristics.ahfs.rules import genetic, h1, h2
from optgap.heuristics.ahfs.warm_start import warm_start
from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.search import Heuristic
from optgap.problems.ahfs import AhfsInstance

__all__: list[str] = []

_FAM = "first-available"
"""The paper's decoder, which gives each part to the first available machine."""
DECODERS: dict[str, Callable[[AhfsInstance], Decoder]] = {
    _FAM: AhfsDecoder,
    "stage-orders": StageDecoder,
}

_ACO_A = {"ants": 100, "beta": 2.0, "rho": 0.3, "q0": 0.8, "vns": 5}
_ACO_B = {"ants": 80, "beta": 1.4, "rho": 0.5, "q0": 0.9, "vns": 4}
_ACO_B |= {"delta": 2.2, "rho2": 0.1, "l0": 0.7}
_GA = {"population": 60, "second_population": 30, "crossover": 0.8, "mutation": 0.2}

HEURISTICS = {
    "best": Heuristic(best, "annealing, in turn with an exact search", evaluations=500_000),
    "h1": Heuristic(h1, "Johnson's rule with NEH", evaluations=1, decoder=_FAM),
    "h2": Heuristic(h2, "shortest time first with NEH", evaluations=1, decoder=_FAM),
    # The budgets pay for the paper's 500 and 400 iterations: the ants, and a VNS without a gain.
    "aco-a": Heuristic(ant_search, "ants on parts, with VNS", _ACO_A, 100_000, _FAM),
    "aco-b": Heuristic(ant_search, "ants on operations and parts, with VNS", _ACO_B, 64_000, _FAM),
    **generic_heuristics(DECODERS, _FAM),
    "ga": Heuristic(genetic, "genetic algorithm on operations, then parts", _GA, 30_000, _FAM),
    "ga-stages": replace(
        generic_heuristics(DECODERS, "stage-orders")["ga"], summary="a GA on every stage's order"
    ),
}
WARM_START = {"tight": Heuristic(warm_start, "best, briefly", evaluations=math.inf)}
