"""Users' models with a huge M: it is shrunk, the time is used, or the row is named."""

import itertools
import sys

import numpy as np
import pulp
import pytest
from exact_models import judge
from odd_models import PATTERNS, draw

import optgap
from optgap.core.decimals import as_fraction
from optgap.models.linear.compiling import build_program
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers.presolve import presolve
from optgap.models.solvers.scaling import Scaled
from optgap.problems.linear.instance import FILE_PROBLEM, ModelInstance

TRAVEL = [[0, 19, 15, 8], [9, 0, 3, 1], [6, 24, 0, 27], [15, 18, 29, 0]]


def instance_of(model, *arguments, **options):
    program = build_program(lambda: model(*arguments, **options))
    return ModelInstance(problem=FILE_PROBLEM, program=program)


def tour(big, unit=1, kind="Binary"):
    """The least sum of arrival times is 63 units."""
    lp, stops = pulp.LpProblem("tour"), range(4)
    legs = list(itertools.permutations(stops, 2))
    go = {(i, j): lp.add_variable(f"go_{i}_{j}", 0, cat=kind) for i, j in legs}
    at = [lp.add_variable(f"at_{i}", 0) for i in stops]
    lp += pulp.lpSum(at)
    for stop, end in itertools.product(stops, (0, 1)):
        lp += pulp.lpSum(go[leg] for leg in legs if leg[end] == stop) == 1
    for i, j in legs:
        if j:
            lp += at[j] >= at[i] + TRAVEL[i][j] * unit - big * (1 - go[i, j]), f"later_{i}_{j}"
    return lp


def job_shop(seed, big, horizon=None, kind="Continuous"):
    rng, lp = np.random.default_rng(seed), pulp.LpProblem("shop")
    routes = [[(int(k), int(rng.integers(1, 10))) for k in rng.permutation(3)] for _ in range(4)]
    time = {(j, k): t for j, route in enumerate(routes) for k, t in route}
    start = {(j, k): lp.add_variable(f"start_{j}_{k}", 0, horizon, kind) for j, k in time}
    lp += (end := lp.add_variable("end", 0, cat=kind))
    for j, route in enumerate(routes):
        for (k, t), later in zip(route, [*(start[j, k] for k, _ in route[1:]), end], strict=True):
            lp += start[j, k] + t <= later
    for a, b in itertools.combinations(time, 2):
        if a[1] == b[1]:
            ahead = lp.add_variable(f"ahead_{a[0]}_{b[0]}_{a[1]}", cat="Binary")
            lp += start[a] + time[a] <= start[b] + big * (1 - ahead)
            lp += start[b] + time[b] <= start[a] + big * ahead
    return lp


def on_highs_word(instance):
    result = optgap.solve(instance, certificate=False)
    return result.status, result.objective, result.proofs, result.notes


@pytest.mark.parametrize(("big", "unit"), [(1e12, 1), (1e9, 0.01), (1e12, 0.01), (10**15, 1)])
def test_times_that_stand_only_beside_m_are_seen(big, unit):
    instance = instance_of(tour, big, unit)
    assert Scaled(matrix_of(instance.program)).span > 1e9
    assert on_highs_word(instance) == ("optimal", 63 * unit, ("highs",), ())


@pytest.mark.parametrize(
    ("big", "unit"), [(sys.maxsize, 1), (1e16, 1), (1e15, 0.01), (1e12, 0.1234567), (1e12, 1e-5)]
)
def test_a_row_that_has_lost_its_digits_is_named_and_nothing_is_proven(big, unit):
    result = optgap.solve(instance_of(tour, big, unit), confirm=True)
    assert (result.status, result.bound, result.proofs) == ("feasible", None, ())
    assert "the row later_" in result.notes[-1] and "too large for a double" in result.notes[-1]


@pytest.mark.parametrize(
    ("pattern", "seed", "verdict"),
    [
        ("one_machine", 1897, "named"),  # only the other row of the pair still holds the time
        ("tour", 1227, "named"),  # only the limits' last digits differ from M
        ("tour", 1197, "certified"),  # M is below the coefficients of the times
    ],
)
def test_times_in_tiny_units_beside_m(pattern, seed, verdict):
    assert judge(draw(pattern, seed))[0] == verdict


def test_a_switch_need_not_be_declared_binary():
    assert on_highs_word(instance_of(tour, 1e12, 1, "Integer"))[:2] == ("optimal", 63)
    result = optgap.solve(instance_of(tour, sys.maxsize, 1, "Integer"))
    assert result.proofs == () and "the row later_" in result.notes[-1]


@pytest.mark.parametrize(
    ("big", "unit", "kept"), [(1e12, 1, True), (1e18, 1, False), (1e12, 1e-4, False)]
)
def test_a_penalty_in_the_objective_is_solved_or_named(big, unit, kept):
    lp = pulp.LpProblem("choice")
    take = lp.add_variable_matrix("take", range(3), cat="Binary")
    lp += pulp.lpDot([19 * unit, 7 * unit, 30 * unit], take) + big * (1 - pulp.lpSum(take))
    lp += pulp.lpSum(take) <= 1
    result = optgap.solve(instance_of(lambda: lp))
    if kept:
        assert (result.status, result.objective) == ("optimal", 7)
    else:
        assert result.proofs == () and "the objective holds" in result.notes[-1]


@pytest.mark.parametrize(("seed", "big", "optimum"), [(0, 1e7, 33), (10, 1e8, 32), (0, 1e12, 33)])
def test_a_first_plan_shrinks_m(seed, big, optimum):
    assert on_highs_word(instance_of(job_shop, seed, big)) == ("optimal", optimum, ("highs",), ())


@pytest.mark.slow
def test_a_gap_is_measured_against_the_true_optimum():
    instance = instance_of(job_shop, 0, 1e7)
    poor = optgap.solve(instance_of(job_shop, 0, 100), solver_options={"mip_max_improving_sols": 1})
    values = poor.plan.to_json()
    runs = optgap.gap([instance], [lambda data, rng, time_limit: values], runs=1, confirm=False)
    assert poor.objective > 33
    assert runs.gap.max() == pytest.approx(100 * (poor.objective - 33) / 33)


def test_declared_bounds_shrink_m_without_a_plan():
    matrix = matrix_of(instance_of(job_shop, 0, 1e7, horizon=100).program)
    assert abs(presolve(matrix).matrix.rows).max() <= 200


@pytest.mark.parametrize("kind", ["Continuous", "Integer"])
@pytest.mark.parametrize("big", [100_000, 200_000, 500_000])
def test_the_span_is_no_more_than_the_ratio_of_the_numbers(kind, big):
    instance = instance_of(job_shop, 0, big, kind=kind)
    assert Scaled(matrix_of(instance.program)).span <= big


@pytest.mark.slow
@pytest.mark.parametrize("pattern", ["one_machine", "job_shop", "tour", "fixed_charges"])
def test_presolve_keeps_the_optimal_solution(pattern):
    shrunk = 0
    for case in filter(lambda case: case.held_exactly, (draw(pattern, seed) for seed in range(6))):
        program, result = case.instance.program, optgap.solve(case.instance)
        if result.plan is not None:
            before = matrix_of(program)
            after, shift = presolve(before, result.objective * (-1 if program.maximize else 1))
            pairs = zip(result.plan.vector(program), shift, strict=True)
            values = np.array([as_fraction(x) - as_fraction(by) for x, by in pairs], float)
            assert after.faults(values, tolerance=0) == []
            shrunk += abs(after.rows).max() < abs(before.rows).max()
    assert shrunk


@pytest.mark.slow
@pytest.mark.parametrize("pattern", PATTERNS)
def test_odd_models_agree_with_brute_force(pattern):
    verdicts = {seed: judge(draw(pattern, seed)) for seed in range(6, 14)}
    assert {
        seed: told for seed, (kind, told) in verdicts.items() if kind in ("false", "open")
    } == {}
