"""The combinatorial bounds, started from a poor plan, so that they must find the optimum too.

In an ordinary run annealing has found it first, and a bound that cut too much would not show.
"""

import os
import re
from functools import cache

import numpy as np
import pytest

import optgap
from optgap.bounds.ahfs.refute import Refuter
from optgap.bounds.albp.chains import bound_second_level
from optgap.bounds.ipad.columns import find_columns
from optgap.bounds.tsasp_batch.units import bound_makespan
from optgap.bounds.tsasp_parts.periods import bound_cost
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_parts.costs import plan_of
from optgap.models.proof import Proof
from optgap.problems.albp import AlbpPlan, evaluate
from optgap.problems.albp.facts import REDUCED_CYCLE
from optgap.problems.albp.line import line_of
from optgap.problems.ipad.arrays import data_of
from optgap.problems.ipad.columns import COLUMNS
from support import ROOT

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "6")))


def poor_start(instance):
    problem = get_problem(instance.problem)
    ledger = Ledger(instance, problem.evaluate, (0,) * len(problem.levels))
    search = Search(ledger, Clock(), np.random.default_rng(0))
    start = optgap.solve(instance, "ga", evaluations=1)
    search.offer(start.plan, problem.evaluate(instance, start.plan).rank)
    return search


def annealed(instance):
    return optgap.solve(instance, "best", evaluations=100_000).objective


@pytest.mark.parametrize("seed", SEEDS)
def test_unit_labels_find_and_prove_what_annealing_finds(seed):
    instance = optgap.generate("tsasp-batch", seed=seed, units=9, products=3, setup=4 * (seed % 6))
    bound_makespan(instance, search := poor_start(instance))
    assert search.ledger.optimal and search.best[0] == pytest.approx(annealed(instance))


@pytest.mark.parametrize("seed", SEEDS)
def test_period_labels_find_and_prove_what_annealing_finds(seed):
    sizes = {"permutation": seed % 2, "longest_lead": seed % 3 * 2, "machines": 2 + (seed % 5 == 4)}
    instance = optgap.generate("tsasp-parts", seed=seed, **sizes)
    bound_cost(instance, search := poor_start(instance), plan_of)
    assert search.ledger.optimal and search.best[0] == annealed(instance)


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_columns_hold_what_annealing_finds(seed):
    instance = optgap.generate("ipad", seed=seed, jobs=4, customers=4)
    instance = instance.replace(window=instance.window + 60 * (seed % 3))
    find_columns(data_of(instance), search := poor_start(instance))
    assert COLUMNS.of(search.ledger.facts)
    Proof(get_problem("ipad").formulations["tight"], search.ledger, Clock(), "highs").run()
    assert search.ledger.optimal and search.ledger.rank[0] == pytest.approx(annealed(instance))


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_refutation_stops_exactly_at_the_milp_optimum(seed):
    instance = optgap.generate("ahfs", seed=seed, products=2, structure=1, parts=3, stages=3)
    optimum = optgap.solve(instance, warm_start=False).objective
    refuter = Refuter(instance, poor_start(instance))
    units = round(optimum / refuter.unit)
    assert refuter.refutes(units - 1, 10**6) and not refuter.refutes(units, 10**6)


@cache
def proven_by_the_milp(seed):
    instance = optgap.generate("albp", seed=seed, tasks=10, scenarios=1 + seed % 3)
    instance = instance.replace(weights="unit" if seed % 4 == 3 else "normalized")
    return instance, optgap.solve(instance, warm_start=False)


@pytest.mark.slow
@pytest.mark.parametrize("good_plan", [False, True])
@pytest.mark.parametrize("seed", SEEDS)
def test_chains_find_and_prove_the_milp_second_level(seed, good_plan):
    instance, milp = proven_by_the_milp(seed)
    line = line_of(instance)
    ledger = Ledger(instance, evaluate, (milp.objective[0], 0))
    REDUCED_CYCLE.record(ledger.facts, 1)
    search = Search(ledger, Clock(), np.random.default_rng(0))

    def offer(rows):
        plan = AlbpPlan(stations=np.array(rows).tolist())
        search.offer(plan, evaluate(instance, plan).rank)

    offer(line.plan_around(milp.plan.stations[0]).stations)
    bound_second_level(line, search, offer, good_plan)
    assert ledger.optimal and ledger.evaluation.objective == milp.objective


@pytest.mark.slow
@pytest.mark.parametrize("seed", SEEDS)
def test_the_beam_proves_the_milp_cycle_time(seed):
    instance = optgap.generate(
        "albp", seed=seed, tasks=14, stations=4 + seed % 4, scenarios=0, longest=90
    )
    beam, milp = optgap.solve(instance, "best"), optgap.solve(instance, warm_start=False)
    assert beam.status == milp.status == "optimal" and beam.objective == milp.objective


def test_no_heuristic_raises_a_bound_or_writes_a_fact():
    for path in (ROOT / "heuristics").rglob("*.py"):
        source = path.read_text(encoding="utf-8")
        assert not re.search(r"raise_bound\(|ledger\.(close|(facts|bound)\S* *=[^=])", source), path
