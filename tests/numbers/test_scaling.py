"""Users' models with a big M, on the solver layer alone."""

import itertools
from dataclasses import replace

import numpy as np
import pyomo.environ as pyo
import pytest

from optgap.core.clock import Clock
from optgap.core.instances import Evaluation
from optgap.core.ledger import Ledger
from optgap.core.values import compare, same
from optgap.models import attempt
from optgap.models.formulation import Formulation
from optgap.models.proof import Proof
from optgap.models.solvers import Matrix, Request, fix_and_resolve, solve_matrix
from optgap.models.solvers.scaling import Scaled

TIMES = (12, 21, 17)


def one_machine(big_m, unit=1.0, start=0.0):
    model = pyo.ConcreteModel()
    model.start = pyo.Var(range(3), bounds=(start, None))
    model.end = pyo.Var()
    model.first = pyo.Var(list(itertools.combinations(range(3), 2)), domain=pyo.Binary)
    model.rows = pyo.ConstraintList()
    ends = [model.start[j] + unit * time for j, time in enumerate(TIMES)]
    for (j, k), first in model.first.items():
        model.rows.add(ends[j] <= model.start[k] + unit * big_m * (1 - first))
        model.rows.add(ends[k] <= model.start[j] + unit * big_m * first)
    for end in ends:
        model.rows.add(end <= model.end)
    model.makespan = pyo.Objective(expr=model.end)
    return model


def prove(model_of, unit=1.0, solver="highs"):
    formulation = Formulation(lambda *_: model_of(), lambda *_: "any order")
    ledger = Ledger(None, lambda *_: Evaluation((unit * sum(TIMES),)), (-np.inf,))
    proof = Proof(formulation, ledger, Clock(), solver)
    proof.run()
    return ledger, proof


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize("unit", [1e-9, 0.37e-3, 1, 123456.789, 6e10])
def test_the_unit_changes_neither_the_span_nor_the_proof(unit, solver):
    assert 20 < Scaled(Matrix(one_machine(1000, unit))).span <= 1000
    ledger, _ = prove(lambda: one_machine(1000, unit), unit, solver)
    assert ledger.optimal and ledger.notes == []


@pytest.mark.parametrize("model", [{"big_m": 1e9}, {"big_m": 1e16}, {"big_m": 100, "start": 1e9}])
def test_a_huge_m_or_a_timestamp_is_out_of_range(model):
    assert "proves nothing" in Scaled(Matrix(one_machine(**model))).doubt


def test_a_big_m_counts_against_a_small_limit_in_another_row():
    model = pyo.ConcreteModel()
    model.make, model.ship = pyo.Var(bounds=(0, None)), pyo.Var()
    model.opened = pyo.Var(domain=pyo.Binary)
    model.gate = pyo.Constraint(expr=model.make <= 1e10 * model.opened)
    model.flow = pyo.Constraint(expr=model.ship <= model.make)
    model.demand = pyo.Constraint(expr=model.ship >= 50)
    model.cost = pyo.Objective(expr=model.opened)
    assert 5e7 < Scaled(Matrix(model)).span <= 2e8


def test_out_of_range_a_solver_gives_a_plan_and_no_bound():
    def with_a_switch():
        model = one_machine(100)
        model.on, model.spare = pyo.Var(domain=pyo.Binary), pyo.Var()  # nothing bounds the spare
        model.rows.add(model.spare <= model.end + 1e9 * model.on)
        return model

    ledger, proof = prove(with_a_switch)
    assert proof.work.doubt and ledger.plan and ledger.bound == [-np.inf]


def test_a_huge_limit_that_cannot_bind_is_harmless():
    model = one_machine(100)
    model.rows.add(sum(model.first.values()) <= 1e9)
    model.end.setub(1e12)
    assert Scaled(Matrix(model)).doubt is None


def test_the_unit_of_a_variable_that_nothing_binds_is_harmless():
    model = one_machine(100, unit=1e5)
    model.early = pyo.Var(bounds=(0, None))
    model.rows.add(model.early + model.start[0] >= 0)
    model.makespan.set_value(model.end + model.early)
    assert Scaled(Matrix(model)).span < 1e3


def test_a_forbidden_cost_is_dropped_once_a_plan_is_known():
    def build(*_):
        model = pyo.ConcreteModel()
        model.take = pyo.Var(range(3), domain=pyo.Binary)
        model.one = pyo.Constraint(expr=sum(model.take.values()) == 1)
        model.cost = pyo.Objective(expr=sum(c * model.take[i] for i, c in enumerate(costs)))
        return model

    costs = (1e9, 2.5, 2.25)
    formulation = Formulation(build, lambda _, m: [v.value for v in m.take.values()].index(1))
    ledger = Ledger(None, lambda _, item: Evaluation((costs[item],)), (-np.inf,))
    Proof(formulation, ledger, Clock(), "highs").run()
    assert ledger.optimal and ledger.plan == 2


def leaking(matrix):
    """What a solver may return: a binary of 0.9999997, which times M buys 0.00003."""
    model = matrix.model
    for variable, value in zip(model.start.values(), (0, 11.99997, 32.99997), strict=True):
        variable.value = value
    for pair, variable in model.first.items():
        variable.set_value(0.9999997 if pair == (0, 1) else 1, skip_validation=True)
    model.end.value = 49.99997
    return matrix.values()


def test_fixing_the_integers_closes_a_leak():
    matrix = Matrix(one_machine(100))
    assert matrix.faults(leaking(matrix)) == []
    assert matrix.cost @ fix_and_resolve(matrix, leaking(matrix), Request(Clock())) == 50


def test_a_leak_is_no_fault_and_loses_no_proof(monkeypatch):
    def leaky(matrix, solver, request, units):
        outcome = solve_matrix(matrix, solver, request)
        return outcome if request.careful else replace(outcome, bound=49.99997)

    solve_matrix = attempt.solve_matrix
    monkeypatch.setattr(attempt, "solve_matrix", leaky)
    ledger, _ = prove(lambda: one_machine(100))
    assert ledger.optimal and ledger.notes == []


def test_large_values_that_differ_are_not_the_same():
    assert compare([3000000300.07293], [3000000300.09]) < 0
    assert not same(5e13, 5e13 + 1) and same(0.1 + 0.2, 0.3)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(("length", "factor"), [(30, 1e-3), (300, 1e-3), (300, 1e-5)])
def test_a_chain_too_long_to_scale_gives_a_solution_and_no_proof(length, factor):
    """Each x[t + 1] >= factor x[t] multiplies the unit that would balance the next column."""
    last = np.arange(length) == length - 1
    chain = Matrix.from_arrays(
        cost=-1.0 * last,
        rows=np.eye(length - 1, length, 1) - factor * np.eye(length - 1, length),
        row_lower=np.zeros(length - 1),
        row_upper=np.full(length - 1, np.inf),
        lower=np.zeros(length),
        upper=np.where(last, 3, np.inf),
        integer=np.zeros(length, bool),
    )
    outcome = solve_matrix(chain, "highs", Request(Clock()))
    assert outcome.objective == -3 and "chain of rows" in outcome.doubt
