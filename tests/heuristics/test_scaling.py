"""What keeps the deadlines on large instances. Work is counted in lines run, never in seconds."""

import math
import sys

import numpy as np
import pytest

import optgap
from optgap.bounds.albp.beam import _replacements
from optgap.catalog import problem_of
from optgap.core import jit
from optgap.core.clock import Clock
from optgap.core.instances import Evaluation
from optgap.core.jit import interpreting
from optgap.core.ledger import Ledger
from optgap.heuristics.ahfs import rules
from optgap.heuristics.ahfs.decoder import AhfsDecoder, StageDecoder
from optgap.heuristics.annealing import typical
from optgap.heuristics.ipad import decoder as ipad
from optgap.heuristics.search import Search
from optgap.heuristics.tsasp_batch import moves
from optgap.heuristics.tsasp_parts import lots
from optgap.problems.albp.line import line_of
from optgap.problems.ipad.arrays import data_of
from optgap.problems.tsasp_batch import arrays


@pytest.fixture
def interpreted(monkeypatch):
    def call(kernel, *arguments):
        return interpreting.interpret(kernel.interpreted, arguments, {}, math.inf)

    monkeypatch.setattr(interpreting, "_MOST_ENTRIES", math.inf)
    monkeypatch.setattr(jit.Kernel, "__call__", call)


def lines_run(action):
    count, previous = 0, sys.gettrace()

    def trace(frame, event, argument):
        nonlocal count
        count += 1
        return trace

    sys.settrace(trace)
    try:
        action()
    finally:
        sys.settrace(previous)
    return count


def full_fleet(k):
    instance = optgap.generate("ipad", jobs=3, customers=20 * k, vehicles=10 * k)
    orders = np.sort(instance.demand.sum(axis=1))
    return instance.replace(capacity=orders[: 10 * k] + orders[: 10 * k - 1 : -1] + 1)


def long_lots(k):
    instance = optgap.generate("tsasp-parts", jobs=80 * k, machines=1, specific=0)
    return instance.replace(order_cost=instance.order_cost * 1e7)


SHAPES = {
    "many arcs": lambda k: optgap.generate("albp", tasks=40 * k, stations=9 * k, arcs_per_task=3),
    "a full fleet": full_fleet,
    "many types": lambda k: optgap.generate(
        "tsasp-batch", units=40 * k, products=10, types=10 * k, maintenance=0
    ),
    "long lots": long_lots,
    "many machines": lambda k: optgap.generate(
        "ahfs", products=1, structure=1, parts=120 * k, machines=60 * k
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_set_up_decoding_and_checking_are_near_linear(shape, interpreted):
    def first_plans(instance):
        problem = problem_of(instance)
        problem.lower_bound(instance)
        for make in problem.decoders.values():
            decoder = make(instance)
            plan, value = decoder.decode(np.random.default_rng(0).random(decoder.dimension))
            assert problem.evaluate(instance, plan).rank == pytest.approx(value, rel=1e-12)

    first_plans(SHAPES[shape](2))  # imports
    small, large = SHAPES[shape](1), SHAPES[shape](6)
    assert lines_run(lambda: first_plans(large)) < 9 * lines_run(lambda: first_plans(small))


def test_placing_maintenance_is_cut_to_size_where_units_hardly_age(interpreted, monkeypatch):
    instance = optgap.generate("tsasp-batch", units=300, min_rate=0, max_rate=0)
    state = np.array([*[0] * 300, *[1] * 300, *range(instance.products)])
    monkeypatch.setitem(moves.place_maintenance.interpreted.__globals__, "_MOST_STEPS", 1000)
    assert lines_run(lambda: moves.place_maintenance(arrays.data_of(instance), state)) < 30_000
    assert not state[300:600].any()


@pytest.mark.parametrize("seed", range(20))
def test_long_lots_cost_what_trying_every_last_lot_gives(seed, interpreted):
    rng, count = np.random.default_rng(seed), 25
    times, needs = (
        10**9 * (seed % 2) + rng.integers(1, 9, count).cumsum(),
        rng.integers(1, 9, count),
    )
    price, rate = rng.choice([0, 7.3, 150, 1e9]), rng.choice([0, 0.3, 2])
    least = [0.0]
    for end in range(1, count + 1):
        held = [needs[first:end] @ (times[first:end] - times[first]) for first in range(end)]
        least.append(min(least + rate * np.array(held) + price))
    cheapest, work = np.zeros(count + 1), np.zeros((3, count + 1), np.int64)
    work[:2, :count] = times, needs
    lots._size_long_lots(price, rate, count, work, cheapest)
    assert cheapest[count] == pytest.approx(least[count], rel=1e-13)


def test_heaps_dispatch_as_scans_do():
    instance = optgap.generate("ahfs", products=1, structure=1, parts=300, stages=3, machines=90)
    keys = np.random.default_rng(0).random((3, 300))
    plan, _ = StageDecoder(instance).decode(keys.ravel())
    ends = np.zeros(300)
    for stage, queues in enumerate(plan.stages):
        free, expected = np.zeros(90), [[] for _ in range(90)]
        for part in (-keys[stage]).argsort():
            expected[machine := free.argmin()].append(part)
            ends[part] = max(free[machine], ends[part]) + instance.processing[part, stage]
            free[machine] = ends[part]
        assert list(map(list, queues)) == expected
    decoder = AhfsDecoder(instance)
    assert (
        decoder.fitness(keys[:1])[0] == optgap.check(instance, decoder.decode(keys[0])[0]).rank[0]
    )


@pytest.mark.parametrize("seed", range(5))
def test_a_customer_gets_the_next_vehicle_that_can_take_it(seed):
    rng, instance = np.random.default_rng(seed), full_fleet(2)
    data = data_of(instance.replace(allowed=rng.random(instance.allowed.shape) < 0.8))
    wanted, visits = rng.integers(1 + 4 * seed, size=40), rng.permutation(40)
    expected, load = np.full(40, -1), np.zeros(20)
    for customer in visits:
        for vehicle in np.roll(np.arange(20), -wanted[customer]):
            more = load[vehicle] + data.orders[customer]
            if data.allowed[customer, vehicle] and more <= data.capacity[vehicle]:
                expected[customer], load[vehicle] = vehicle, more
                break
    ipad._repair(data, visits[None], wanted[None], wanted[:0])
    assert wanted.tolist() == expected.tolist()


@pytest.mark.parametrize("seed", range(5))
def test_replacements_follow_jacksons_rule(seed):
    line = line_of(optgap.generate("albp", seed=seed, tasks=30, longest=3, arcs_per_task=seed / 3))
    assert (line.follows == line.precedes.T).all()
    for precedes, replaced_by in zip(
        (line.precedes, line.follows), _replacements(line), strict=True
    ):
        covers = (precedes[:, None] >= precedes).all(axis=2) & (line.times[:, None] >= line.times)
        assert (covers & ~(covers.T & np.tri(30, dtype=bool)) == replaced_by.T).all()


class CountedClock(Clock):
    seconds = 0.0


def test_neh_stops_at_the_limit_and_says_so(monkeypatch):
    instance = optgap.generate("ahfs", products=1, structure=1, parts=400, stages=20, machines=1)
    clock, best_slot = CountedClock(5), rules.best_slot

    def counted(shop, order, count, first, last):
        clock.seconds += (last - first) * count * 20 * 1e-7
        return best_slot(shop, order, count, first, last)

    monkeypatch.setattr(rules, "best_slot", counted)
    ledger = Ledger(instance, problem_of(instance).evaluate, (0,))
    rules.h1(instance, Search(ledger, clock, np.random.default_rng(0)))
    assert 4.9 < clock.seconds < 5.1 and ledger.plan and "NEH" in ledger.notes[0]


def test_a_search_leaves_time_for_its_last_step_and_check():
    clock = CountedClock(10)

    def slow_check(instance, value):
        clock.seconds += 2
        return Evaluation((value,))

    search = Search(Ledger(None, slow_check, (-99,)), clock, np.random.default_rng(0))
    while not search.done:
        clock.seconds += 0.9
        search.offer(-clock.seconds, (-clock.seconds,))
    search.flush()
    assert 8 < clock.seconds <= 10.3 and search.ledger.rank == search.best


def test_temperatures_ignore_forbidden_entries():
    assert typical(np.array([0, 2, 4.0])) == typical(np.array([1e9, 0, 2, 1e9, 4, 1e9])) == 2
    assert typical(np.array([3e6, 5e6, 4e6, 1e9])) == 4e6
    assert typical(np.zeros(3)) == 0
