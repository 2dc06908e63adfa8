"""The random-key metaheuristics, each written once for any problem's decoder.

A solution is a vector of keys in [0, 1], which a `Decoder` turns into a plan, and a lower fitness
is better. Each algorithm takes a `KeySpace`. Its kernel is a `Maker` (see `population.py`), whose
last two arguments say which rows of the next population to make.
"""

from collections.abc import Callable
from functools import partial

from optgap.heuristics.decoder import AnyInstance, Decoder
from optgap.heuristics.keys.genetic import genetic_search
from optgap.heuristics.keys.hawk import hawk_search
from optgap.heuristics.keys.moth import moth_search
from optgap.heuristics.keys.particle import particle_search
from optgap.heuristics.keys.population import on_keys
from optgap.heuristics.keys.sampling import baseline_of, baselines
from optgap.heuristics.keys.swarm import swarm_search
from optgap.heuristics.keys.whale import whale_search
from optgap.heuristics.keys.wolf import wolf_search
from optgap.heuristics.search import Heuristic

__all__ = ["baseline_of"]


def generic_heuristics(
    decoders: dict[str, Callable[[AnyInstance], Decoder]], decoder: str
) -> dict[str, Heuristic]:
    """The metaheuristics that any decoder gets, sized as in Table 5 of Meng et al. (2020).

    They work through `decoder`. Each of the `decoders` also gets its random sampling.
    """

    def bind(algorithm: Callable[..., None], summary: str, **parameters: float) -> Heuristic:
        return on_keys(algorithm, decoders, decoder, summary, **parameters)

    genetic = partial(bind, crossover=0.6, mutation=0.08, selection=0.7)
    return {
        "woa": bind(whale_search, "whale optimisation", population=70, vectors=1),
        "gwo": bind(wolf_search, "grey wolf optimiser", population=70),
        "ga": genetic(genetic_search, "genetic algorithm on random keys", population=70),
        "pso": bind(particle_search, "particle swarm", population=70, inertia=0.73, attraction=1.5),
        "wsa": bind(swarm_search, "whale swarm", population=70, intensity=2.0, attenuation=0.0),
        "mfo": bind(moth_search, "moth-flame optimisation", population=30),
        "hho": bind(hawk_search, "Harris hawks optimisation", population=50, levy=0.01),
        **baselines(decoders, decoder),
    }
