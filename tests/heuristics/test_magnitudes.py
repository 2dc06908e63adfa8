"""The searches and their bounds with odd units, a "forbidden" 10^9 or a shifted clock."""

import os
from dataclasses import replace

import numpy as np
import pytest

import optgap
from optgap.bounds.ipad.columns import find_columns
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.heuristics.search import Search
from optgap.problems.distortions import with_forbidden
from optgap.problems.ipad import IpadPlan
from optgap.problems.ipad.arrays import data_of
from optgap.problems.ipad.bounds import makespan_range
from optgap.problems.ipad.columns import COLUMNS
from optgap.problems.tsasp_batch import BatchInstance

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "2")))
PRICES = ["holding", "earliness", "tardiness", "processing", "service"]
MORE = {
    "ipad": {"another entry of 10^9": lambda instance, rng: with_forbidden(instance, PRICES, rng)}
}
KINDS = [
    pytest.param(problem, distort, id=f"{name}, {label}")
    for name in ("albp", "ipad", "tsasp-batch", "tsasp-parts", "ahfs")
    for problem in [get_problem(name)]
    for label, distort in {**problem.distortions, **MORE.get(name, {})}.items()
]


def odd_cases(problem, distort):
    """Instances that have a plan, each with the evaluations of all its candidates, best first."""
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        instance = distort(problem.small_instance(rng, 3 + seed % 2), rng)
        judged = ((problem.evaluate(instance, plan), plan) for plan in problem.candidates(instance))
        if legal := [pair for pair in judged if pair[0].feasible]:
            yield instance, sorted(legal, key=lambda pair: pair[0].rank)


def search_on(problem, instance, evaluations):
    ledger = Ledger(instance, problem.evaluate, problem.lower_bound(instance))
    return Search(ledger, Clock(), np.random.default_rng(0), evaluations)


@pytest.mark.slow
@pytest.mark.parametrize(("problem", "distort"), KINDS)
def test_the_warm_start_reaches_the_optimum_and_no_bound_passes_it(problem, distort):
    for instance, ((optimum, plan), *_) in odd_cases(problem, distort):
        search = search_on(problem, instance, 300_000)
        problem.warm_starts["tight"].run(instance, search)
        search.flush()
        slack = 1e-15 * optimum.rank[0]
        assert search.ledger.bound[0] <= optimum.rank[0] + slack
        assert search.ledger.evaluation.levels == pytest.approx(optimum.levels, 1e-12, slack)
        search.ledger.keep(plan, optimum)


@pytest.mark.parametrize(("problem", "distort"), [k for k in KINDS if k.id.startswith("ipad")])
def test_columns_hold_an_optimal_plan(problem, distort):
    for instance, ranked in odd_cases(problem, distort):
        for known, plan in ranked[0], ranked[len(ranked) // 20]:
            search = search_on(replace(problem, lower_bound=lambda _: (-1,)), instance, 1)
            search.offer(plan, known.rank)
            find_columns(data_of(instance), search)
            productions, routes, _ = COLUMNS.of(search.ledger.facts)
            listed = [
                evaluation.rank[0]
                for evaluation, plan in ranked[:2000]
                if all((v, route) in routes for v, route in enumerate(plan.routes) if route)
                and any(p[2:] == (plan.sequence, plan.assembly_machine) for p in productions)
            ]
            optimum = ranked[0][0]
            assert listed[0] == pytest.approx(optimum.rank[0], 1e-13, 0)


def test_a_job_that_can_only_be_first_leaves_the_least_makespan_exact():
    instance = optgap.generate("ipad", machines=1, jobs=2, assemblers=1, customers=1, vehicles=1)
    instance = instance.replace(
        setup=[[[0, 0.3], [1e9, 0]]], initial_setup=[[0.1, 0.7]], assembly=[[0.2], [0.2]]
    )
    plan = IpadPlan(sequence=(0, 1), assembly_machine=(0, 0), routes=((0,),))
    reached = optgap.check(instance, plan).breakdown["cmax"]
    assert makespan_range(instance)[0] == pytest.approx(reached, rel=1e-14)


def test_a_unit_that_can_only_be_first_leaves_the_quick_bound_exact():
    instance = BatchInstance(
        component_time=[1.1, 2.3],
        deterioration=[1e9, 0],
        assembly_time=[0.7],
        requirement=[[1, 1]],
        setup=0,
        maintenance=1e9,
    )
    assert get_problem("tsasp-batch").lower_bound(instance) == pytest.approx((4.1,), rel=1e-14)
