"""What refutes a cycle time or forces idle time, held against exact programmes on closed sets."""

import itertools
import os

import numpy as np
import pytest

import optgap
from optgap.bounds.albp import bisection
from optgap.bounds.albp.idling import forced_idle
from optgap.bounds.albp.patterns import cannot_be_packed
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.core.search import Search
from optgap.models.albp.closed_sets import closed_sets
from optgap.problems.albp import evaluate
from optgap.problems.albp.line import line_of

SEEDS = range(3 * int(os.environ.get("OPTGAP_SEEDS", "4")))


def search_on(instance, seed=0):
    return Search(Ledger(instance, evaluate, (0, 0)), Clock(), np.random.default_rng(seed))


def line_with_optimum(seed):
    """Some have tasks of no time or of very little, and some have times of many digits."""
    longest, rng = (12, 90, 4_000, 900_000)[seed % 4], np.random.default_rng(seed)
    sizes = {"tasks": 13, "stations": 3 + seed % 5, "scenarios": 0, "longest": longest}
    instance = optgap.generate("albp", seed=seed, **sizes)
    if seed % 3 == 0:
        instance = instance.replace(times=instance.times // rng.choice([1, 1, 30], 13))
    line = line_of(instance)
    return line, closed_sets(line).least_cycle(instance.stations, int(line.times.max()))


@pytest.mark.slow
@pytest.mark.parametrize("wide", [9, 81])
def test_widening_closes_in_on_the_least_cycle_time(wide, monkeypatch):
    monkeypatch.setattr(bisection, "_WIDE", wide)
    for seed in SEEDS:
        line, optimum = line_with_optimum(seed)
        stations, search = line.instance.stations, search_on(line.instance, seed)
        cycles = bisection.CycleSearch(line, stations, search, np.zeros(13, np.int64))
        cycles.width = 1 if wide == 81 else (9, 27)[seed % 2]
        while cycles.can_go_on:
            cycles.widen()
        assert (cycles.lower, line.cycle(cycles.assignment)) == (optimum, optimum), seed


def test_no_line_has_less_idle_time_than_is_forced():
    forced = 0
    for seed in SEEDS:
        line, optimum = line_with_optimum(seed)
        sets, stations = closed_sets(line), line.instance.stations
        cycle = optimum + seed % 2 * optimum // 20
        front, back = forced_idle(line, cycle, search_on(line.instance, seed))
        work = sets.members @ line.times
        for before, fits in enumerate(sets.fit(np.array([cycle]), stations)[:, :, 0], 1):
            after = stations - before
            assert front[before] <= before * cycle - work[fits].max(), seed
            assert back[after] <= after * cycle - (line.total - work[fits].min()), seed
            forced += front[before] > 0
    assert forced > len(SEEDS)


@pytest.mark.parametrize("unit", [1, 1_003, 10**9])
def test_the_packing_programme_refutes_only_what_does_not_fit(unit):
    refuted = 0
    for seed in SEEDS:
        rng = np.random.default_rng(seed)
        times = rng.integers(15, 45, 7) * unit + rng.integers(unit, size=7)
        stations = np.array(list(itertools.product(range(3), repeat=7)))
        least = int(np.max([(stations == k) @ times for k in range(3)], axis=0).min())
        assert not cannot_be_packed(times, least, 3, search_on(None))
        refuted += cannot_be_packed(times, least - unit, 3, search_on(None))
    assert refuted > len(SEEDS) * 0.75


def test_many_like_tasks_are_proven_by_packing(monkeypatch):
    times = np.random.default_rng(1).integers(20, 28, 62)
    instance = optgap.generate("albp", tasks=62, stations=23, scenarios=0)
    instance = instance.replace(times=times, precedence=())
    assert optgap.solve(instance, "best", evaluations=100_000).status == "optimal"
    monkeypatch.setattr(bisection, "_MOST_PACKED", 0)
    assert optgap.solve(instance, "best", evaluations=100_000).status == "feasible"
