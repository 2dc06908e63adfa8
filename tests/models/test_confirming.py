"""A second proof, and what becomes of a run whose solver stage fails."""

from dataclasses import replace

import pytest

import optgap
from optgap.catalog import get_problem, problem_names
from optgap.engine.pickling import make_picklable
from optgap.engine.runner import run
from optgap.engine.settings import Settings
from optgap.heuristics.search import Heuristic
from optgap.models.formulation import Formulation
from optgap.problems.ipad.columns import COLUMNS, Columns, Production, Route
from support import small_case

EXAMPLES = {
    "albp": "albp/table3-09",
    "ipad": "ipad/example",
    "tsasp-batch": "tsasp-batch/example",
    "tsasp-parts": "tsasp-parts/idling-pays",
    "ahfs": "ahfs/overtake",
}
BATCH = get_problem("tsasp-batch")
TINY = small_case(BATCH, 2)


def poor_plan(problem, instance):
    best = optgap.solve(instance, "enumerate").objective
    tries = (optgap.solve(instance, "woa", evaluations=1, seed=seed) for seed in range(50))
    return next(result.plan for result in tries if result.plan and result.objective != best)


@pytest.mark.slow
@pytest.mark.parametrize("name", problem_names())
def test_a_false_bound_in_the_search_is_caught(name):
    problem = get_problem(name)
    instance = optgap.read(EXAMPLES[name]) if name != "tsasp-batch" else small_case(problem, 4)
    plan = poor_plan(problem, instance)

    def prunes_everything(instance, search):
        search.offer(plan, problem.evaluate(instance, plan).rank)
        search.flush()
        search.ledger.close()

    faulty = replace(problem, warm_starts={"tight": Heuristic(prunes_everything, "")})
    assert run(faulty, instance, "tight", Settings()).proofs == ("bound",)
    with pytest.raises(optgap.VerificationError, match="the proof by bound is false: highs"):
        run(faulty, instance, "tight", Settings(confirm=True))


@pytest.mark.slow
def test_a_false_column_list_is_caught():
    problem, instance = get_problem("ipad"), optgap.read("ipad/example")
    real, best = problem.warm_starts["tight"], optgap.solve(instance, "enumerate")
    plan = poor_plan(problem, instance)

    def loses_columns(instance, search):
        evaluation = problem.evaluate(instance, plan)
        search.offer(plan, evaluation.rank)
        cmax, holding = (evaluation.breakdown[name] for name in ("cmax", "holding"))
        COLUMNS.record(
            search.ledger.facts,
            Columns(
                [Production(cmax, holding, plan.sequence, plan.assembly_machine)],
                [Route(vehicle, route) for vehicle, route in enumerate(plan.routes) if route],
            ),
        )

    faulty = replace(problem, warm_starts={"tight": replace(real, run=loses_columns)})
    fooled = run(faulty, instance, "tight", Settings(certificate=False))
    assert fooled.status == "optimal" and fooled.objective > best.objective
    for settings in (Settings(certificate=False, confirm=True), Settings()):
        caught = run(faulty, instance, "tight", settings)
        assert caught.objective == best.objective and "highs was wrong" in caught.notes[0]
        assert "highs" not in caught.proofs


def test_a_false_infeasible_is_caught():
    faulty = replace(BATCH, infeasibility=lambda instance: "no plan, it seems")
    with pytest.raises(optgap.VerificationError, match="is false"):
        run(faulty, TINY, "tight", Settings(confirm=True))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "quick_bound", "proofs"),
    [
        ("tight", None, ("bound", "highs")),
        ("enumerate", None, ("enumeration", "highs")),
        ("paper", None, ("highs", "bound")),
        # A quick bound that meets the optimum has a part in the MILP's proof and in the search's.
        ("paper", BATCH.lower_bound, ("highs", "cbc")),
    ],
)
def test_each_proof_is_confirmed_by_another_means(method, quick_bound, proofs):
    problem = replace(BATCH, lower_bound=quick_bound)
    result = run(problem, small_case(BATCH, 4), method, Settings(confirm=True, certificate=False))
    assert (result.status, result.proofs, result.notes) == ("optimal", proofs, ())
    assert (result.milp.solver, result.milp.objective) == ("highs", result.objective)


def test_a_confirmation_that_runs_out_of_time_leaves_the_first_proof():
    result = optgap.solve("tsasp-batch/example", confirm=1e-4)
    assert (result.status, result.proof, result.proofs) == ("optimal", "bound", ("bound",))
    assert "the proof by bound stands alone" in result.notes[0]


@pytest.mark.slow
def test_the_command_names_both_proofs(cli):
    assert "optimal (proof: bound+highs" in cli("solve", "albp/table3-03", "--confirm").out


def crashing(instance, known):
    raise ZeroDivisionError("planted")


def dying(instance, known):
    import os

    os._exit(9)


def overpriced(instance, known):
    model = BATCH.formulations["paper"].build(instance, known)
    model.least_makespan.set_value(model.makespan + 10**4)
    return model


@pytest.mark.slow
@pytest.mark.parametrize("build", [crashing, dying, overpriced])
@pytest.mark.parametrize("given", [True, False], ids=["with a plan", "without"])
def test_a_failed_solver_stage_returns_a_checked_plan_and_no_bound_of_its_own(build, given):
    instance = small_case(BATCH, 4)
    make_picklable(build)
    broken = Formulation(build, BATCH.formulations["paper"].read_plan)
    problem = replace(BATCH, formulations={"broken": broken}, lower_bound=lambda instance: (1,))
    start = poor_plan(BATCH, instance) if given else None
    result = run(problem, instance, "broken", Settings(start=start))
    assert (result.status, result.bound, result.proofs) == ("feasible", 1, ())
    assert {point.bound for point in result.trace} == {1}
    assert result.objective == optgap.check(instance, result).objective
    assert "could not go on" in result.notes[-1]


def test_a_solver_that_never_finished_gets_no_credit_for_a_bound():
    instance = optgap.read("tsasp-batch/example")
    best = optgap.solve(instance)

    def finds_but_cannot_prove(proof):
        proof.ledger.offer(best.plan)

    formulations = {"stuck": Formulation(None, None, strategy=finds_but_cannot_prove)}
    problem = replace(BATCH, formulations=formulations, lower_bound=lambda _: (best.objective,))
    result = run(problem, instance, "stuck", Settings())
    assert (result.status, result.proofs, result.milp) == ("optimal", ("bound",), None)
