"""Formulations as programs, and their certified optima against enumeration."""

import numpy as np
import pyomo.environ as pyo
import pytest

import optgap
from optgap.bounds.certificates.prover import certify
from optgap.catalog import get_problem
from optgap.core.clock import Clock
from optgap.models.certifiable import certifiable
from optgap.models.formulation import Formulation
from optgap.models.solvers.matrix import Matrix


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["paper", "tight"])
@pytest.mark.parametrize("name", ["albp", "ipad", "ahfs", "tsasp-batch", "tsasp-parts"])
def test_each_level_is_certified_at_the_enumerated_optimum(name, formulation):
    problem = get_problem(name)
    instance = problem.small_instance(np.random.default_rng(1), 2)
    best = optgap.solve(instance, "enumerate").plan
    rank = problem.judge(instance, best).rank
    for level in range(len(problem.levels)):
        model = certifiable(problem.formulations[formulation], instance, rank[:level])
        certificate = certify(model.program, model.vector(best), Clock(60), lambda solution: None)
        assert float(certificate.bound) == pytest.approx(rank[level], rel=1e-9)
        found = problem.judge(instance, model.plan(certificate.solution)).rank
        assert found[: level + 1] == pytest.approx(rank[: level + 1], rel=1e-9)


def with_idle_variables():
    model = pyo.ConcreteModel()
    model.used = pyo.Var(domain=pyo.NonNegativeIntegers)
    model.held = pyo.Var(domain=pyo.Integers)
    model.idle = pyo.Var(bounds=(2, 3))
    model.held.fix(4)
    model.limit = pyo.Constraint(expr=2 * model.used + model.held <= 11)
    model.gain = pyo.Objective(expr=model.used + model.held, sense=pyo.maximize)
    return model


@pytest.mark.parametrize("as_matrix", [False, True])
def test_fixed_and_unused_variables_keep_legal_values(as_matrix):
    def inner(model):
        return model.model if as_matrix else model

    formulation = Formulation(
        build=lambda *_: Matrix(with_idle_variables()) if as_matrix else with_idle_variables(),
        read_plan=lambda _, model: [v.value for v in inner(model).component_data_objects(pyo.Var)],
        write_plan=lambda _, model, plan: inner(model).used.set_value(plan[0]),
    )
    model = certifiable(formulation, None, ())
    certificate = certify(model.program, model.vector([1]), Clock(), lambda solution: None)
    assert certificate.bound == 7
    assert "used" in model.program.names
    assert model.plan(certificate.solution) == [3, 4, 2]
