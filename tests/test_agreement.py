"""Every method of every problem against brute force. OPTGAP_SEEDS widens the random sample."""

import os

import pytest

import optgap
from optgap.catalog import all_problems, problem_names, problem_of
from optgap.engine.runner import run
from optgap.engine.settings import Settings
from optgap.models.families import families
from optgap.models.formulation import Known
from optgap.validation.checks.own import CrossCheck, exact_runs
from support import REFERENCE, levels, reference_optima, small_case

SEEDS = range(int(os.environ.get("OPTGAP_SEEDS", "10")))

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


@pytest.mark.slow
@pytest.mark.parametrize("name", OPTIMA)
def test_exact_methods_find_the_reference_optima(name):
    instance = optgap.read(REFERENCE / name)
    for label, method, options in [*exact_runs(problem_of(instance)), ("", "enumerate", {})]:
        settings = Settings(certificate=False, repeat=False, **options)
        result = run(problem_of(instance), instance, method, settings)
        assert result.status == "optimal", label or method
        assert levels(result) == pytest.approx(OPTIMA[name], abs=1e-8), label or method


@pytest.mark.slow
@pytest.mark.parametrize("instance", CASES)
def test_models_solvers_and_bounds_agree_with_enumeration(instance):
    check = CrossCheck(problem_of(instance), instance)
    truth = check.truth()
    assert truth.method == "enumerate"
    check.exact_methods(truth)
    assert check.unfinished == []


@pytest.mark.slow
@pytest.mark.parametrize("instance", CASES)
def test_heuristics_and_their_bounds_bracket_the_optimum(instance):
    check = CrossCheck(problem_of(instance), instance)
    check.heuristics(check.truth())
    assert check.unfinished == []


@pytest.mark.slow
@pytest.mark.parametrize("instance", CASES)
def test_decoded_plans_have_the_same_value_in_the_evaluator_and_in_each_model(instance):
    problem = problem_of(instance)
    assert all(formulation.write_plan for formulation in problem.formulations.values())
    CrossCheck(problem, instance).decoded_values()


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_fitness_orders_keys_as_the_evaluator_orders_their_plans(problem):
    plans_compared = CrossCheck(problem, small_case(problem, 4)).fitness_order()
    assert plans_compared > 0


@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_the_same_seed_and_budget_give_the_same_result(problem):
    instance = optgap.generate(problem.name, seed=3)
    for method in problem.heuristics:
        first, second = (optgap.solve(instance, method, evaluations=777, seed=5) for _ in range(2))
        assert (first.plan, first.evaluations) == (second.plan, second.evaluations), method
        assert first.plan is not None and first.evaluations <= 777, method


@pytest.mark.slow
@pytest.mark.parametrize("problem", all_problems(), ids=problem_names())
def test_every_constraint_family_has_a_meaning_and_a_formula(problem):
    instance = small_case(problem, 4)
    best = optgap.solve(instance, "enumerate")
    for formulation in problem.formulations.values():
        for level in range(len(problem.levels)):
            model = formulation.build(instance, Known(levels(best)[:level]))
            assert [f.name for f in families(model) if not (f.meaning and f.formula)] == []
