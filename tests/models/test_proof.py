"""What the solver layer does with limits, and with models and solvers that are wrong."""

import itertools
import pickle
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

import optgap
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.core.ledger import Ledger
from optgap.models import attempt, proof
from optgap.models.formulation import Known
from optgap.models.solvers import Matrix, Outcome, Request, solve_matrix
from support import small_case

SOLVERS = ["highs", "cbc"]
BATCH = get_problem("tsasp-batch")
TIGHT = BATCH.formulations["tight"]
TINY = small_case(BATCH, 1)


def prove(formulation, start=None):
    ledger = Ledger(TINY, BATCH.evaluate, (0,))
    if start:
        ledger.offer(start)
    proof.Proof(formulation, ledger, Clock(), "highs").run()
    return ledger


def altered(change):
    def build(instance, known):
        change(model := TIGHT.build(instance, known))
        return model

    return replace(TIGHT, build=build)


def shift_objective(amount):
    return altered(lambda model: model.least_makespan.set_value(model.makespan + amount))


@pytest.mark.parametrize("solver", SOLVERS)
def test_no_relative_gap_is_left(solver):
    rng = np.random.default_rng(3)
    weights = rng.integers(1000, 2000, 14)
    values, room = weights + rng.integers(0, 3, 14), int(weights.sum() // 2)
    model = pyo.ConcreteModel()
    model.take = pyo.Var(range(14), domain=pyo.Binary)
    model.fits = pyo.Constraint(
        expr=pyo.sum_product(weights.tolist(), model.take, index=range(14)) <= room
    )
    model.goal = pyo.Objective(expr=1e6 - sum(int(v) * model.take[i] for i, v in enumerate(values)))
    subsets = np.array(list(itertools.product((0, 1), repeat=14)))
    best = (subsets @ values)[subsets @ weights <= room].max()
    outcome = solve_matrix(Matrix(model), solver, Request(Clock()))
    assert (outcome.status, round(outcome.objective)) == ("optimal", 10**6 - best)


@pytest.mark.slow
@pytest.mark.parametrize("solver", SOLVERS)
def test_a_start_reaches_the_solver_and_a_time_out_proves_nothing(solver):
    instance = optgap.generate("tsasp-batch", units=24, products=6)
    good, paper = optgap.solve(instance, "best", evaluations=50_000), BATCH.formulations["paper"]
    matrix = Matrix(model := paper.build(instance, Known()))
    paper.write_plan(instance, model, good.plan)
    outcome = solve_matrix(matrix, solver, Request(Clock(), 1.0, matrix.values()))
    assert outcome.status == "stopped" and outcome.objective <= good.objective + 1e-3


@pytest.mark.slow
def test_cbc_does_not_call_this_feasible_model_infeasible():
    instance = small_case(get_problem("ipad"), 5)
    assert optgap.solve(instance, solver="cbc", warm_start=False).objective == 293.02


def test_a_claim_that_the_evaluator_refutes_is_an_error():
    with pytest.raises(optgap.VerificationError, match="claims"):
        prove(shift_objective(-5))


def test_a_bound_that_a_checked_plan_beats_is_an_error():
    with pytest.raises(optgap.VerificationError, match="beats the lower bound"):
        prove(shift_objective(+5))


def test_an_illegal_plan_is_an_error():
    with pytest.raises(optgap.VerificationError, match="illegal plan"):
        prove(altered(lambda model: model.demand_is_made.deactivate()))


def test_false_infeasibility_is_solved_again_without_presolve(monkeypatch):
    def faulty(matrix, solver, request, units):
        return solve_matrix(matrix, solver, request) if request.careful else Outcome("infeasible")

    monkeypatch.setattr(attempt, "solve_matrix", faulty)
    ledger = prove(TIGHT, optgap.solve(TINY, "sga", evaluations=1).plan)
    assert ledger.optimal and "without presolve" in ledger.notes[0]


@pytest.mark.slow
def test_the_trace_closes_in_from_both_sides():
    result = optgap.solve("tsasp-batch/example", warm_start=False)
    seconds, objectives, bounds = zip(*(p for p in result.trace if p.objective), strict=True)
    assert list(seconds) == sorted(seconds) and list(bounds) == sorted(bounds)
    assert list(objectives) == sorted(objectives, reverse=True)
    assert bounds[0] < bounds[-1] == objectives[-1] == 297.11


@pytest.mark.parametrize("factor", [1e-6, 1e4])
def test_the_scale_of_the_data_does_not_change_the_optimum(factor):
    instance = optgap.read("ahfs/overtake")
    scaled = instance.replace(
        processing=instance.processing * factor,
        assemblies=[a.replace(time=a.time * factor) for a in instance.assemblies],
    )
    for options in ({}, {"warm_start": False}):
        result = optgap.solve(scaled, **options)
        assert result.status == "feasible" or result.objective == pytest.approx(122 * factor)
        assert result.bound <= 122 * factor * (1 + 1e-9)


def test_a_users_own_facts_still_go_by_key():
    ledger = Ledger(TINY, BATCH.evaluate, (0,))
    ledger.facts["longest"] = 7
    for known in (attempt.known_of(ledger), Known(facts={"longest": 7})):
        known = pickle.loads(pickle.dumps(known))
        assert known.facts == {"longest": 7}
