from functools import cache

import numpy as np
import pytest

import optgap
from optgap.catalog import all_problems, get_problem
from optgap.core.clock import Clock
from optgap.core.instances import Evaluation
from optgap.core.ledger import Ledger
from optgap.heuristics.decoder import Decoder
from optgap.heuristics.keys import baseline_of, generic_heuristics, population
from optgap.heuristics.keys.blend import blend_search
from optgap.heuristics.keys.guided_whale import guided_whale_search
from optgap.heuristics.keys.harmony import evolving_harmony_search, harmony_search
from optgap.heuristics.keys.ordering import order_search
from optgap.heuristics.keys.population import KeySpace, on_keys, survivors
from optgap.heuristics.keys.whale import whale_search
from optgap.heuristics.search import Search

# Each has its minimum 0 at z = 0, where z is the distance from the shifted optimum.
FUNCTIONS = {
    "sphere": lambda z: (z**2).sum(axis=-1),
    "rastrigin": lambda z: ((10 * z) ** 2 + 10 - 10 * np.cos(20 * np.pi * z)).sum(axis=-1),
    "rosenbrock": lambda z: (
        100 * (4 * z[..., 1:] + 1 - (4 * z[..., :-1] + 1) ** 2) ** 2 + (4 * z[..., :-1]) ** 2
    ).sum(axis=-1),
}


class Shifted(Decoder):
    """A test function whose optimum is off the centre, the corners and the diagonal.

    An algorithm that is merely drawn to one of those gains nothing. The plan is the keys.
    """

    segments = (5, 5)
    optimum = np.array([0.83, 0.21, 0.64, 0.12, 0.37, 0.91, 0.28, 0.73, 0.16, 0.57])

    def __init__(self, function):
        self.function = FUNCTIONS[function]

    def fitness(self, population):
        return self.function(population - self.optimum)

    def decode(self, keys):
        return keys, (self.fitness(keys),)


DECODERS = {"shifted": Shifted}
HARMONY = {"population": 20, "memory": 0.7, "pitch": 0.3, "bandwidth": 0.1}
BREEDING = {"crossover": 0.8, "mutation": 0.3}


def bound(algorithm, **parameters):
    return on_keys(algorithm, DECODERS, "shifted", "", **parameters)


CONTINUOUS = generic_heuristics(DECODERS, "shifted") | {
    "iwoa of Meng": bound(
        whale_search, population=70, leaders=3, crossover=True, stall=20, regenerate=0.3
    ),
    "iwoa of Bahmani": bound(guided_whale_search, population=50, step=0.1),
    "blending ga": bound(blend_search, population=70, sigma=0.5, **BREEDING),
    "harmony search": bound(harmony_search, **HARMONY, plain_segments=2),
}
ALL = CONTINUOUS | {
    "ga on orders": bound(order_search, population=20, plain_segments=1, **BREEDING),
    "hsea": bound(evolving_harmony_search, **HARMONY, **BREEDING, stall=1),
}


def searched(name, function, seed, evaluations, clock=None):
    judge = Shifted(function).fitness
    ledger = Ledger(None, lambda _, keys: Evaluation((judge(keys),)), (-1,))
    search = Search(ledger, clock or Clock(), np.random.default_rng(seed), evaluations)
    ALL[name].run(function, search, **ALL[name].parameters)
    return search


@cache
def median(name, function):
    return np.median([searched(name, function, seed, 6000).best[0] for seed in range(5)])


@pytest.mark.slow
@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("name", [name for name in CONTINUOUS if name != "random"])
def test_each_algorithm_beats_random_sampling_on_a_shifted_function(name, function):
    assert median(name, function) < 0.9 * median("random", function)


@pytest.mark.parametrize("name", ["ga on orders", "hsea"])
def test_the_algorithms_on_orders_beat_random_sampling_on_the_shifted_sphere(name):
    assert median(name, "sphere") < 0.9 * median("random", "sphere")


@pytest.mark.parametrize("name", ALL)
def test_the_batches_that_the_clock_chooses_do_not_change_a_result(name, monkeypatch):
    whole = searched(name, "sphere", 0, 500)
    monkeypatch.setattr(population, "_BATCH_SECONDS", 0)
    monkeypatch.setattr(population, "_KEYS_PER_SLICE", 1)
    by_rows = searched(name, "sphere", 0, 500)
    assert (by_rows.best, by_rows.evaluations) == (whole.best, 500)


@pytest.mark.parametrize("rows", [1, 30, 100])
@pytest.mark.parametrize("name", ALL)
def test_the_deadline_falls_within_a_population_of_slow_rows(name, rows, monkeypatch):
    """On this clock each row takes a second to decode, and nothing else takes any time."""
    spent, fitness = [0.0], Shifted.fitness

    def slow(decoder, keys):
        spent[0] += len(keys) * (keys.ndim == 2)
        return fitness(decoder, keys)

    monkeypatch.setattr(Shifted, "fitness", slow)
    monkeypatch.setattr(Clock, "seconds", property(lambda clock: spent[0]))
    search = searched(name, "sphere", 0, np.inf, Clock(rows - 0.5))
    # The search may stop one row early, having seen how long a row takes.
    assert rows - 1 <= search.evaluations <= rows and search.best


def test_a_whale_draws_a_and_c_for_each_key():
    """Whales whose keys are all equal stay so under one number for all keys."""

    def spread(vectors):
        decoded = []
        decoder = Shifted("sphere")
        decoder.fitness = lambda keys: decoded.append(keys.copy()) or keys.sum(axis=-1)
        decoder.decode = lambda keys: None
        space = KeySpace(decoder, Search(Ledger(None, None, ()), Clock(), rng, 200))
        space.draw = lambda first, last: rng.random((last - first, 1)).repeat(10, axis=1)
        whale_search(space, 20, vectors)
        return np.ptp(np.concatenate(decoded), axis=1).max()

    rng = np.random.default_rng(0)
    assert spread(0) == 0 < spread(1)


def test_the_new_row_wins_a_tie():
    old, new = (np.zeros((2, 1)), np.array([1.0, 2])), (np.ones((2, 1)), np.array([1.0, 1]))
    assert survivors(old, new)[0].tolist() == [[1], [1]]
    assert survivors(old, new, distinct=True)[0].tolist() == [[1], [0]]


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("method", ["woa", "iwoa", "ga"])
def test_the_papers_methods_find_the_best_of_a_few_hundred_plans(method, seed):
    assert optgap.solve("ipad/table9-02", method, seed=seed, target=344.45).objective == 344.45


@pytest.mark.parametrize("problem", all_problems(), ids=lambda problem: problem.name)
def test_every_decoder_has_its_random_sampling(problem):
    samplers = {h.decoder for name, h in problem.heuristics.items() if name.startswith("random")}
    assert samplers == set(problem.decoders) and "random" in problem.heuristics


def test_a_baseline_shares_its_methods_decoder():
    batch, shop = get_problem("tsasp-batch").heuristics, get_problem("ahfs").heuristics
    found = [baseline_of(batch, name) for name in ("sga", "hsea", "random", "random-bsd", "best")]
    assert found == ["random", "random-bsd", None, None, None]
    assert baseline_of(shop, "h1") is None
