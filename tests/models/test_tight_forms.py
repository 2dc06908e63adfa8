"""Each form of each `tight` model keeps an optimum, with and without a known plan.

The forms for large instances are forced on small ones. OPTGAP_SEEDS widens the sample.
"""

import itertools
import os

import numpy as np
import pytest

import optgap
from optgap.catalog import get_problem, problem_of
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.models.albp import closed_sets, distances
from optgap.models.formulation import Known
from optgap.models.ipad import partition, sequences
from optgap.models.ipad.route_list import routes_of
from optgap.models.proof import Proof
from optgap.models.solvers import Matrix
from optgap.models.tsasp_batch import releases
from optgap.models.tsasp_parts import lots
from optgap.problems.albp.line import line_of
from support import small_case

SEEDS = range(100, 100 + int(os.environ.get("OPTGAP_SEEDS", "3")))

FORMS = {
    "albp": ("albp", None, "", 0),
    "albp with wide grades": ("albp", distances, "_GROWTH", 1),
    "albp without sets": ("albp", closed_sets, "MOST_TASKS", 0),
    "ipad": ("ipad", None, "", 0),
    "ipad with setup arcs": ("ipad", sequences, "MOST_JOBS", 0),
    "ipad with legs": ("ipad", partition, "route_count", lambda instance: np.inf),
    "batch": ("tsasp-batch", None, "", 0),
    "batch without sets": ("tsasp-batch", releases, "_MOST_PRODUCTS", 0),
    "parts": ("tsasp-parts", None, "", 0),
    "parts without lots": ("tsasp-parts", lots, "_MOST_USERS", 0),
    "ahfs": ("ahfs", None, "", 0),
}


def legal_plans(problem, instance):
    """Each with its rank, the best first."""
    judged = ((problem.evaluate(instance, plan), plan) for plan in problem.candidates(instance))
    return sorted(((e.rank, plan) for e, plan in judged if e.feasible), key=lambda pair: pair[0])


def proven(problem, instance, start):
    """No bound from outside helps, but one of 0 lets the model drop dominated plans."""
    ledger = Ledger(instance, problem.evaluate, (0.0,) * len(problem.levels))
    if start is not None:
        ledger.offer(start)
    Proof(problem.formulations["tight"], ledger, Clock(), "highs").run()
    assert ledger.finished and ledger.notes == []
    return ledger.rank


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("form", FORMS)
def test_each_form_proves_the_optimum_and_holds_each_plan(form, seed, monkeypatch):
    name, module, limit, value = FORMS[form]
    if module:
        monkeypatch.setattr(module, limit, value)
    closed_sets.closed_sets.cache_clear()
    problem = get_problem(name)
    instance = small_case(problem, seed)
    plans = legal_plans(problem, instance)
    (optimum, best), (_, middling) = plans[0], plans[len(plans) // 2]
    for start in (None, best, middling):
        assert proven(problem, instance, start) == pytest.approx(optimum, rel=1e-9)

    formulation = problem.formulations["tight"]
    for rank, plan in (plans[0], plans[len(plans) // 2], plans[-1]):
        for level, cost in enumerate(rank):
            matrix = Matrix(formulation.build(instance, Known(rank[:level])))
            formulation.write_plan(instance, matrix.model, plan)
            assert matrix.faults(matrix.values()) == []
            assert matrix.cost @ matrix.values() + matrix.offset == pytest.approx(cost)
    closed_sets.closed_sets.cache_clear()


@pytest.mark.parametrize("seed", SEEDS)
def test_a_closed_set_fits_where_some_assignment_has_it(seed):
    instance = optgap.generate("albp", seed=seed, tasks=6, stations=3)
    line = line_of(instance)
    sets, cycles = closed_sets.closed_sets(line), np.arange(line.times.max(), line.total + 1)
    numbers = {tuple(members): number for number, members in enumerate(sets.members.tolist())}
    expected = np.zeros((2, len(numbers), len(cycles)), dtype=bool)
    for stations in itertools.product(range(3), repeat=6):
        if all(stations[before] <= stations[after] for before, after in line.arcs):
            for border in range(2):
                done = numbers[tuple(station <= border for station in stations)]
                expected[border, done] |= cycles >= line.cycle(stations)
    assert np.array_equal(sets.fit(cycles, 3), expected)
    assert sets.least_cycle(3, cycles[0]) == cycles[expected[0].any(axis=0)][0]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_routes_that_are_kept_include_the_cheapest_at_every_departure(seed):
    instance = optgap.generate("ipad", seed=seed, customers=4, vehicles=1)
    instance = instance.replace(travel_time=instance.travel_time / 5)

    def cheapest(routes, departure):
        costs = {}
        for _, stops, cost, drives in routes:
            for k, arrival in zip(stops, departure + drives, strict=True):
                cost += instance.earliness[k] * max(0, instance.window[k, 0] - arrival)
                cost += instance.tardiness[k] * max(0, arrival - instance.window[k, 1])
            costs[frozenset(stops)] = min(cost, costs.get(frozenset(stops), np.inf))
        return costs

    every = list(routes_of(instance, None, None))
    for span in ((20, 70), (30, 36)):
        kept = list(routes_of(instance, span, None))
        for departure in np.linspace(*span, 7):
            assert cheapest(kept, departure) == pytest.approx(cheapest(every, departure))
    assert len(kept) < len(every) == 64


def test_the_size_of_the_parts_model_does_not_depend_on_the_period():
    coarse = optgap.read("tsasp-parts/idling-pays")
    fine = coarse.replace(processing=coarse.processing * 1000 + 1)
    build = problem_of(coarse).formulations["tight"].build
    assert Matrix(build(fine, Known())).rows.shape == Matrix(build(coarse, Known())).rows.shape
