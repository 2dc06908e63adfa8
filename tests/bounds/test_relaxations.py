"""The relaxations for large batch, parts and ipad instances, held against known optima.

Each starts from a poor plan, so that nothing but its own argument keeps it below the optimum.
OPTGAP_SEEDS makes the campaign longer.
"""

import itertools
import os
from functools import cache

import numpy as np
import pytest

import optgap
from optgap.bounds import prices
from optgap.bounds.ipad import routes
from optgap.bounds.ipad.cells import bound_by_cells
from optgap.bounds.tsasp_batch import ageing
from optgap.bounds.tsasp_parts import sharing
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.core.search import Search
from optgap.problems.ipad.arrays import data_of

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "4")))

RELAXATIONS = {
    "tsasp-batch": ageing.bound_by_ageing,
    "tsasp-parts": sharing.bound_by_sharing,
    "ipad": bound_by_cells,
}
TIMES = {
    "tsasp-batch": ["component_time", "assembly_time", "setup", "maintenance"],
    "tsasp-parts": ["weight", "order_cost", "holding_cost"],
    "ipad": [
        *("processing", "setup", "initial_setup", "assembly", "travel_time", "service", "window"),
        *("travel_cost", "fixed_cost"),
    ],
}
"""Multiplying these fields multiplies every plan's cost."""
FORBIDDABLE = {
    "tsasp-batch": ["component_time", "deterioration", "assembly_time", "setup", "maintenance"],
    "tsasp-parts": ["weight", "order_cost", "holding_cost"],
    "ipad": ["setup", "assembly", "travel_time", "travel_cost", "fixed_cost", "tardiness"],
}
MID_SIZES = {
    "tsasp-batch": lambda n: {"units": 11, "setup": 7 * (n % 3), "maintenance": 5 + 20 * (n % 2)},
    "tsasp-parts": lambda n: {"shared": 1 + n % 2, "longest_lead": n % 3 * 3},
    "ipad": lambda n: {"jobs": 5, "customers": 6, "vehicles": 1 + n % 3},
}


def bound_of(instance, evaluations=20_000, like=None):
    problem = get_problem(instance.problem)
    ledger = Ledger(instance, problem.evaluate, (0,))
    search = Search(ledger, Clock(), np.random.default_rng(0), evaluations)
    start = optgap.solve(like or instance, "best", evaluations=1).plan
    start = start or optgap.solve(instance, "enumerate").plan
    search.offer(start, problem.evaluate(instance, start).rank)
    if not search.done:
        RELAXATIONS[instance.problem](instance, search)
    return ledger.bound[0]


def enumerated(instance):
    problem = get_problem(instance.problem)
    judged = (problem.evaluate(instance, plan) for plan in problem.candidates(instance))
    return min((each.levels[0] for each in judged if each.feasible), default=None)


@cache
def small(name, seed):
    instance = get_problem(name).small_instance(np.random.default_rng(seed), 2 + seed % 2)
    return instance, enumerated(instance)


@cache
def proven(name, seed):
    instance = optgap.generate(name, seed=seed, **MID_SIZES[name](seed))
    result = optgap.solve(instance, "tight")
    assert result.status == "optimal"
    return instance, result.objective


def times(instance, factor, fields):
    return instance.replace(**{field: getattr(instance, field) * factor for field in fields})


@pytest.mark.slow
@pytest.mark.parametrize("name", RELAXATIONS)
def test_no_bound_passes_the_optimum_of_an_edge_case_or_a_small_one(name):
    edges = [(case, enumerated(case)) for case in get_problem(name).edge_cases()]
    for instance, optimum in [*edges, *(small(name, seed) for seed in SEEDS)]:
        if optimum is not None:
            assert bound_of(instance) <= optimum * (1 + 1e-13), instance.name


@pytest.mark.slow
@pytest.mark.parametrize("name", RELAXATIONS)
def test_bounds_stay_close_below_proven_optima_in_any_unit(name):
    shares = []
    for seed in SEEDS:
        instance, optimum = proven(name, seed)
        for factor in (1, (1e-3, 0.0137, 731.7, 1e6)[seed % 4]):
            shares.append(bound_of(times(instance, factor, TIMES[name])) / factor / optimum)
    assert max(shares) <= 1 + 1e-12 and np.mean(shares) > 0.93


@pytest.mark.parametrize("name", RELAXATIONS)
def test_one_entry_of_a_billion_gives_no_false_bound(name):
    for seed, field in itertools.product(SEEDS[::2], FORBIDDABLE[name]):
        instance = small(name, seed // 2)[0]
        values = np.array(getattr(instance, field), float)
        values.flat[np.random.default_rng(seed).integers(values.size)] = 1e9
        instance = instance.replace(**{field: values if values.ndim else 1e9})
        assert bound_of(instance) <= enumerated(instance) * (1 + 1e-13), (seed, field)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.slow
def test_a_shifted_clock_changes_the_bounds_as_it_does_the_optima(seed):
    shift = 9e8
    instance, optimum = proven("ipad", seed)
    late = instance.replace(
        initial_setup=instance.initial_setup + shift, window=instance.window + shift
    )
    assert 0.85 * optimum < bound_of(late, like=instance) <= optimum
    instance, optimum = proven("tsasp-parts", seed)
    late = instance.replace(lead_time=instance.lead_time + int(shift))
    assert 0.8 * optimum < bound_of(late) - shift * instance.weight.sum() <= optimum


@pytest.mark.parametrize("name", ["tsasp-batch", "ipad"])
def test_wrong_prices_from_the_solver_give_no_false_bound(name, monkeypatch):
    cases, solve = [proven(name, seed) for seed in SEEDS], prices.LinearProgramme.solve
    rng = np.random.default_rng(0)

    def inflated(programme, seconds):
        solution = solve(programme, seconds)
        wrong = solution.prices * rng.uniform(1.1, 1.3, len(solution.prices))
        return solution._replace(prices=wrong, objective=2 * solution.objective)

    monkeypatch.setattr(prices.LinearProgramme, "solve", inflated)
    for instance, optimum in cases:
        assert bound_of(instance, evaluations=2_000) <= optimum


@pytest.mark.parametrize("seed", SEEDS)
def test_coarse_grids_periods_and_fleets_give_no_false_bound(seed, monkeypatch):
    cases = [proven(name, seed) for name in RELAXATIONS]
    monkeypatch.setattr(ageing, "_MOST_AGES", 2 + seed % 5)
    monkeypatch.setattr(sharing, "_MOST_WORK", (1, 3_000, 10_000, 30_000)[seed % 4])
    monkeypatch.setattr(sharing, "_MOST_STOCKS", 3 + seed % 4)
    monkeypatch.setattr(sharing, "_MOST_MACHINES", 2 - (seed % 3 == 2))
    monkeypatch.setattr(routes, "_MOST_ARCS", 1)
    for instance, optimum in cases:
        assert 0.3 * optimum < bound_of(instance) <= optimum


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_finer_periods_keep_the_parts_bound(seed):
    instance, optimum = proven("tsasp-parts", seed)
    finer = times(instance, 1000, ["processing", "assembly", "lead_time"])
    finer = times(finer, 1e-3, ["weight", "holding_cost"])
    assert 0.85 * optimum < bound_of(finer) <= optimum * (1 + 1e-12)
    # Shorter assemblies cost no more, and leave the times without a common unit.
    assert bound_of(finer.replace(assembly=finer.assembly - 1)) <= optimum


@pytest.mark.parametrize("width", [1, 2, 24])
def test_no_route_is_cheaper_than_its_price_says(width, monkeypatch):
    monkeypatch.setattr(routes, "_WIDTH", width)
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        instance = optgap.generate("ipad", seed=seed, customers=5, vehicles=1)
        capacity = instance.demand.sum() * rng.choice([0.6, 0.9, 2])
        instance = times(instance, 0.2, ["travel_time"]).replace(capacity=[capacity])
        pricing, cell = routes.Routes(data_of(instance), 1e6), (40.0, 45.0)
        paid, group = rng.uniform(0, 600, 5), pricing.groups[0]
        search = Search(Ledger(instance, None, (0,)), Clock(), rng)
        cheapest = min(
            pricing.cost(group, route, cell) - paid[list(route)].sum()
            for stops in range(1, 6)
            for route in itertools.permutations(range(5), stops)
            if instance.demand[list(route)].sum() <= capacity
        )
        assert pricing.price(group, paid, cell, 1, search)[0] <= cheapest + 1e-6
