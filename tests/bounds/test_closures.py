"""The bound on f2 and the annealer for long lines, held against proven optima of short ones."""

import importlib
import itertools
import os
from functools import cache

import numpy as np
import pytest

import optgap
from optgap.bounds.albp import carrying, closures
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.core.search import Search
from optgap.problems.albp import evaluate
from optgap.problems.albp.line import line_of

best = importlib.import_module("optgap.heuristics.albp.best")  # the package has a function so named

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "4")))
ALBP = get_problem("albp")


def bound_of(instance, plan):
    """From a plan with the given one's regular assignment, and poor scenarios."""
    line, ledger = line_of(instance), Ledger(instance, evaluate, (0, 0))
    search, poor = (
        Search(ledger, Clock(), np.random.default_rng(0)),
        line.plan_around(plan.stations[0]),
    )
    search.offer(poor, evaluate(instance, poor).rank)
    closures.bound_by_closures(line, search)
    return ledger.bound[1]


@cache
def proven(seed):
    sizes = {"tasks": 14, "stations": 3 + seed % 4, "scenarios": 1 + seed % 3}
    instance = optgap.generate("albp", seed=seed, longest=(9, 40, 500)[seed % 3], **sizes)
    instance = instance.replace(weights="unit" if seed % 5 == 3 else "normalized")
    result = optgap.solve(instance, "tight")
    assert result.status == "optimal"
    return instance, result


@pytest.mark.slow
def test_no_plan_within_the_regular_cycle_time_beats_the_bound():
    small = [ALBP.small_instance(np.random.default_rng(seed), 2 + seed % 2) for seed in SEEDS]
    for instance in [*ALBP.edge_cases(), *small]:
        times = instance.times.copy()
        times[len(times) // 2] = 1e9
        for case in (instance, instance.replace(times=times)):
            plans = [(evaluate(case, plan), plan) for plan in ALBP.candidates(case)]
            plans = sorted(((each.rank, plan) for each, plan in plans if each.feasible), key=repr)
            for rank, plan in (min(plans, key=lambda pair: pair[0]), plans[0]):
                least = min(other[1] for other, _ in plans if other[0] <= rank[0])
                assert bound_of(case, plan) <= least * (1 + 1e-13), case.name


@pytest.mark.slow
@pytest.mark.parametrize("most_nodes", [2, 12_000])
def test_the_bound_stays_close_below_proven_optima_in_any_unit(most_nodes, monkeypatch):
    monkeypatch.setattr(carrying, "_MOST_NODES", most_nodes)
    shares = []
    for instance, result in map(proven, SEEDS):
        shares.append(bound_of(instance, result.plan) / result.objective[1])
        for factor in (1e-3, 731.7, 1e6) if instance.weights == "normalized" else ():
            rescaled = instance.replace(times=(instance.times * factor).round(6))
            assert bound_of(rescaled, result.plan) / result.objective[1] == pytest.approx(
                shares[-1]
            )
    assert max(shares) <= 1 + 1e-12 and np.mean(shares) > 0.85


@pytest.mark.parametrize("seed", SEEDS)
def test_no_two_sets_of_tasks_carry_more_than_a_border_allows(seed):
    instance = optgap.generate("albp", seed=seed, tasks=9, stations=3, arcs_per_task=1)
    line = line_of(instance)
    cycle = max(line.total // 3 + 1 + seed % 4, int(line.times.max()))
    rows = np.array(list(itertools.product(range(3), repeat=9)))
    rows = rows[np.all([rows[:, a] <= rows[:, b] for a, b in line.arcs], axis=0)]
    within = np.all([(rows == station) @ line.times <= cycle for station in range(3)], axis=0)
    for mirrored, before in itertools.product((False, True), (1, 2)):
        done = (2 - rows if mirrored else rows) < before
        regular, other = np.unique(done[within], axis=0), np.unique(done, axis=0)
        moved = (regular[:, None] != other).sum(axis=2)
        carried = other @ line.times - (regular @ line.times)[:, None]
        border = carrying.Carrying(line, cycle, mirrored).border(before)
        assert (carried <= border.most[moved.clip(max=len(border.most) - 1)]).all()
        assert np.isin(carried[(moved == 1) & (carried > 0)], border.single).all()


@pytest.mark.slow
def test_stretches_alone_come_close_to_proven_optima(monkeypatch):
    cases = list(map(proven, SEEDS))
    monkeypatch.setattr(best, "LONG_LINE", 0)
    monkeypatch.setattr(best, "_anneal", lambda *arguments, **named: None)
    found = [optgap.solve(instance, "best", evaluations=100_000) for instance, _ in cases]
    pairs = zip(found, cases, strict=True)
    assert np.mean([ours.objective[1] / case[1].objective[1] for ours, case in pairs]) < 1.01
