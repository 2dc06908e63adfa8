"""The heuristics for line balancing, with the parameters of Meng et al. (2020), Table 5."""

import math
from collections.abc import Callable
from functools import partial

from optgap.heuristics.albp.best import best
from optgap.heuristics.albp.decoder import AlbpDecoder
from optgap.heuristics.albp.warm_start import warm_start
from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys import generic_heuristics
from optgap.heuristics.keys.population import on_keys
from optgap.heuristics.keys.whale import whale_search
from optgap.heuristics.search import Heuristic
from optgap.problems.albp import AlbpInstance

__all__: list[str] = []

DECODERS: dict[str, Callable[[AlbpInstance], Decoder]] = {"priority": AlbpDecoder}

_CHANGES = {"ld": "three leaders", "cr": "crossover", "pr": "partial regeneration"}


def _whale(changes: str, **parameters: float) -> Heuristic:
    """The whale optimisation algorithm (WOA), with those of the paper's changes that are named."""
    algorithm = partial(
        whale_search, leaders=3 if "ld" in changes else 1, crossover="cr" in changes
    )
    summary = "WOA with " + ", ".join(_CHANGES[change] for change in changes.split())
    return on_keys(algorithm, DECODERS, "priority", summary, **parameters, vectors=1)


HEURISTICS = {
    "best": Heuristic(best, "beam search on CT1, then annealing on f2", evaluations=500_000),
    "iwoa": _whale("ld cr pr", population=70, stall=20, regenerate=0.3),
    "woa-ld": _whale("ld", population=30),
    "woa-cr": _whale("cr", population=70),
    "woa-pr": _whale("pr", population=70, stall=20, regenerate=0.1),
    "woa-ld-cr": _whale("ld cr", population=70),
    "woa-ld-pr": _whale("ld pr", population=50, stall=10, regenerate=0.3),
    "woa-cr-pr": _whale("cr pr", population=30, stall=10, regenerate=0.2),
    **generic_heuristics(DECODERS, "priority"),
}
WARM_START = {"tight": Heuristic(warm_start, "best, briefly", evaluations=math.inf)}
