"""Every method of every problem against brute force. OPTGAP_SEEDS widens the random sample."""

import os

import numpy as np
import pytest

import optgap
from optgap.catalog import all_problems, problem_names, problem_of
from optgap.models.families import families
from optgap.models.formulation import Known
from optgap.models.solvers.matrix import Matrix
from optgap.problems.values import as_levels, compare
from support import REFERENCE, levels, reference_optima, small_case

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "10")))

EXACT_RUNS = {
    "paper": {"method": "paper"},
    "tight": {"method": "tight"},
    "tight alone": {"method": "tight", "warm_start": False},
    "cbc": {"method": "tight", "warm_start": False, "solver": "cbc"},
}

OPTIMA = {
    name: optimum
    for name, optimum in reference_optima().items()
    if name.startswith(tuple(problem_names()))
}

CASES = [
    pytest.param(instance, id=f"{problem.name}: {name}")
    for problem in all_problems()
    for name, instance in [
        *((case.name, case) for case in problem.edge_cases()),
        *((f"seed {seed}", small_case(problem, seed)) for seed in SEEDS),
    ]
]


def decoded_plans(instance, count):
    rng = np.random.default_rng(0)
    for make in problem_of(instance).decoders.values():
        decoder = make(instance)
        corners = [np.zeros(decoder.dimension), np.ones(decoder.dimension)]
        for keys in [*rng.random((count, decoder.dimension)), *corners]:
            if decoded := decoder.decode(keys):
                yield decoded


def assert_proves(result, optimum):
    assert result.status == ("infeasible" if optimum is None else "optimal")
    assert levels(result) == pytest.approx(optimum, rel=1e-9)
    assert result.bound == result.objective
    assert optimum is None or not result.notes


@pytest.mark.parametrize("name", OPTIMA)
def test_exact_methods_find_the_reference_optima(name):
    for options in [*EXACT_RUNS.values(), {"method": "enumerate"}]:
        result = optgap.solve(REFERENCE / name, **options)
        assert result.status == "optimal", options
        assert levels(result) == pytest.approx(OPTIMA[name], abs=1e-8), options


@pytest.mark.parametrize("instance", CASES)
def test_models_solvers_and_bounds_agree_with_enumeration(instance):
    truth = optgap.solve(instance, "enumerate")
    optimum = levels(truth)
    assert_proves(truth, optimum)
    for options in EXACT_RUNS.values():
        assert_proves(optgap.solve(instance, **options), optimum)
    if optimum is not None:
        # A known plan switches on windows, cut-offs and dominance rules, whether poor or optimal.
        for plan in [truth.plan, *(plan for plan, _ in decoded_plans(instance, 1))][:2]:
            assert_proves(optgap.solve(instance, "tight", start=plan), optimum)
        floor = problem_of(instance).lower_bound(instance)
        assert all(compare([low], [value]) <= 0 for low, value in zip(floor, optimum, strict=True))


@pytest.mark.parametrize("instance", CASES)
def test_heuristics_and_their_bounds_bracket_the_optimum(instance):
    optimum = levels(optgap.solve(instance, "enumerate"))
    for method in problem_of(instance).heuristics:
        result = optgap.solve(instance, method, evaluations=300)
        if optimum is None:
            assert result.plan is None, method
        elif result.plan is not None:
            assert compare(as_levels(result.bound), optimum) <= 0, method
            assert compare(optimum, levels(result)) <= 0, method
        else:
            assert result.status == "unknown", method


@pytest.mark.parametrize("instance", CASES)
def test_decoded_plans_have_the_same_value_in_the_evaluator_and_in_each_model(instance):
    problem = problem_of(instance)
    for plan, claimed in decoded_plans(instance, 2):
        evaluation = problem.evaluate(instance, plan)
        assert evaluation.violations == ()
        assert claimed == pytest.approx(evaluation.rank, rel=1e-11)
        for name, formulation in problem.formulations.items():
            for level, value in enumerate(evaluation.rank):
                model = formulation.build(instance, Known(evaluation.rank[:level]))
                matrix = Matrix(model)
                formulation.write_plan(instance, model, plan)
                assert matrix.faults(matrix.values()) == [], name
                assert matrix.cost @ matrix.values() + matrix.offset == pytest.approx(value), name


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_fitness_orders_keys_as_the_evaluator_orders_their_plans(problem):
    instance = small_case(problem, 4)
    for make in problem.decoders.values():
        decoder = make(instance)
        keys = np.random.default_rng(1).random((30, decoder.dimension))
        decoded = [decoder.decode(row) for row in keys[decoder.fitness(keys).argsort()]]
        ranks = [pair[1] for pair in decoded if pair]
        assert ranks and all(decoded[: len(ranks)])
        assert all(compare(ranks[i], ranks[i + 1]) <= 0 for i in range(len(ranks) - 1))


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_the_same_seed_and_budget_give_the_same_result(problem):
    instance = optgap.generate(problem.name, seed=3)
    for method in problem.heuristics:
        first, second = (optgap.solve(instance, method, evaluations=777, seed=5) for _ in range(2))
        assert (first.plan, first.evaluations) == (second.plan, second.evaluations), method
        assert first.plan is not None and first.evaluations <= 777, method


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_every_constraint_family_has_a_meaning_and_a_formula(problem):
    instance = small_case(problem, 4)
    best = optgap.solve(instance, "enumerate")
    for formulation in problem.formulations.values():
        for level in range(len(problem.levels)):
            model = formulation.build(instance, Known(levels(best)[:level]))
            assert [f.name for f in families(model) if not (f.meaning and f.formula)] == []
