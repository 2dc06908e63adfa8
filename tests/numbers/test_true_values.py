"""Printed values are true to 12 digits, and no rounding closes a gap."""

from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

import exact_instances
import optgap
from fraction_judges import JUDGES
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.decimals import as_fraction, decimal_places
from optgap.core.ledger import Ledger
from optgap.core.rounding import float_above, float_below
from optgap.core.search import Search
from optgap.core.values import common_unit, same
from optgap.engine.plugins.faults import agrees
from optgap.models.formulation import Known
from optgap.models.guards.ipad import restate
from optgap.problems.ahfs import AhfsInstance, AhfsPlan
from optgap.problems.ipad import IpadPlan
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan
from optgap.validation.gaps import percent_gap

CASES = Path(__file__).parent / "cases"
LATE = optgap.read(CASES / "ipad-late-clock.json")
DEAR, CHEAP = (
    IpadPlan(sequence=(0,), assembly_machine=(0,), routes=routes)
    for routes in (((0,), ()), ((), (0,)))
)


@pytest.mark.slow
@pytest.mark.parametrize(
    "options", [{"confirm": True}, {"method": "enumerate"}, {"method": "best"}]
)
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("ipad-late-clock", 10), ("ipad-second-day", 10), ("batch-tiny-units", 2.05e-13)],
)
def test_a_late_clock_or_tiny_units_hide_no_better_plan(name, optimum, options):
    result = optgap.solve(CASES / f"{name}.json", **options)
    assert (result.status, result.objective, result.bound) == ("optimal", optimum, optimum)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [*range(15), 2171, 2561])
def test_odd_instances_agree_with_brute_force_in_fractions(seed):
    assert exact_instances.trial(exact_instances.draw(seed)).faults == []


def test_the_brute_force_finds_each_kind_of_fault():
    wrong = replace(optgap.solve(LATE), plan=DEAR, bound=5000)
    kinds = {kind for kind, _ in exact_instances.faults(wrong, JUDGES["ipad"](LATE.to_json()))}
    assert kinds == {"false status", "false bound", "false value"}


@pytest.mark.parametrize("name", JUDGES)
def test_no_quick_bound_passes_the_exact_value_of_a_good_plan(name):
    problem = get_problem(name)
    for seed in range(20):
        data, _ = exact_instances.DRAWS[name](np.random.default_rng(seed))
        instance, judge = problem.instance_type.from_json(data), JUDGES[name](data)
        if plan := optgap.solve(instance, "ga", evaluations=100).plan:
            (value, *_), _ = judge.cost(plan.to_json())
            # A multiple of the unit is rounded twice on its way to a double.
            assert as_fraction(problem.lower_bound(instance)[0]) <= value * (1 + Fraction(1, 2**51))


def test_a_huge_price_on_a_tiny_delay_is_exact():
    instance = LATE.replace(travel_time=[[0, 8.000000001], [8, 0]])
    evaluation = optgap.check(instance, CHEAP)
    assert (evaluation.objective, evaluation.breakdown["tardiness"]) == (11, 1)
    assert optgap.solve(instance).bound == 11


def test_a_search_tells_plans_apart_that_doubles_cannot():
    """0.1 + 0.2 passes 0.3 in doubles, which would cost the one-vehicle plan its lead."""
    instance = optgap.generate("ipad", machines=1, jobs=1, assemblers=1, customers=2, vehicles=2)
    instance = instance.replace(
        processing=[[0]],
        initial_setup=[[0]],
        assembly=[[0]],
        capacity=[10**6] * 2,
        allowed=np.ones((2, 2), bool),
        fixed_cost=[1e-8, 1e-8],
        travel_cost=np.zeros((2, 3, 3)),
        travel_time=[[0, 0.1, 0.3], [1, 0, 0.2], [1, 1, 0]],
        service=[0, 0],
        window=[[0, 0.1], [0, 0.3]],
        tardiness=[10**9] * 2,
    )
    assert optgap.solve(instance, "best", evaluations=2000).objective == 1e-8


def test_a_claim_within_the_noise_stops_no_search():
    problem = get_problem("ipad")
    search = Search(Ledger(LATE, problem.judge, (10.0,)), Clock(), np.random.default_rng(0))
    search.offer(DEAR, (5000.0,))
    assert not search.done
    search.offer(CHEAP, (10.0,))
    assert search.done


def test_the_offset_of_a_restated_instance_leaves_its_cost_between_the_bounds():
    instance = LATE.replace(initial_setup=[[900000000.1]], window=[[0, 0.7]], tardiness=[0.3])
    cost = optgap.check(instance, CHEAP).levels[0]
    restated = restate(instance, Known(upper=cost, lower=cost))
    assert as_fraction(restated.offset) <= Fraction("0.3") * Fraction("899999999.4")
    assert optgap.check(restated.instance, CHEAP).objective == 13
    assert restated.known.lower <= 13 <= restated.known.upper


@pytest.mark.parametrize(
    ("demand", "capacity", "fits"),
    [
        ([0.1, 0.2], 0.3, True),
        ([0.1, 0.7], 0.1 + 0.7, True),
        ([0.1 + 0.2, 0.3], 0.6, True),
        ([999999999.5, 0.5], 10**9, True),
        ([999999999.5, 0.500001], 10**9, False),
    ],
)
def test_only_a_load_that_fills_a_double_gets_a_tolerance(demand, capacity, fits):
    instance = optgap.generate("ipad", machines=1, jobs=1, assemblers=1, customers=2, vehicles=1)
    instance = instance.replace(demand=[[order] for order in demand], capacity=[capacity])
    plan = IpadPlan(sequence=(0,), assembly_machine=(0,), routes=((0, 1),))
    assert optgap.check(instance, plan).feasible == fits
    assert (optgap.solve(instance, "best", evaluations=100).plan is not None) == fits


def test_long_sums_keep_their_digits():
    units = 100_000
    batch = BatchInstance(
        component_time=[0.1],
        deterioration=[0],
        assembly_time=[0],
        requirement=[[units]],
        setup=0,
        maintenance=0,
    )
    assert optgap.check(batch, BatchPlan(components=(0,) * units, products=(0,))).levels == (10**4,)
    parts = tuple(range(5000))
    shop = AhfsInstance(
        machines=[1], processing=[[0.1]] * 5000, assemblies=[{"time": 0, "parts": parts}]
    )
    assert optgap.check(shop, AhfsPlan(stages=((parts,),), assembly=(0,))).levels == (500,)


def test_tiny_values_are_compared_like_any_others():
    assert not same(2.05e-13, 2.75e-13) and not agrees(2.05e-13, 2.75e-13)
    assert percent_gap(3e-14, 2e-14) == pytest.approx(50)
    assert common_unit([1.4e-14, 1.8000000000000002e-14]) == Fraction(2, 10**15)
    assert common_unit([1e-14, 1]) is None


@pytest.mark.parametrize(
    ("numbers", "places"),
    [([3, 10**9], 0), ([0.25, 999999999.000001], 6), ([0.5, 1.4e-14], 15), ([0.1 + 0.2], None)],
)
def test_the_decimals_of_a_table(numbers, places):
    assert decimal_places(np.array(numbers, float)) == places


def test_a_decimal_lies_between_its_two_doubles():
    assert float_below(Decimal("0.1")) == 0.1 == float_above(Decimal("0.1"))
    exact = Decimal("0.1000000000000000001")
    assert float_below(exact) == 0.1 < float_above(exact) == np.nextafter(0.1, 1)
