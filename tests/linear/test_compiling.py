"""Models as people write them are stated exactly, or refused by name."""

import pulp
import pyomo.environ as pyo
import pytest
from pyomo.gdp import Disjunct, Disjunction

from optgap import InputError
from optgap.core.clock import Clock
from optgap.engine.linear.completing import complete
from optgap.models.linear.compiling import build_program, compile_model
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Request, solve_matrix
from optgap.problems.linear.checker import check


def optimum(model):
    program = compile_model(model).program
    outcome = solve_matrix(matrix_of(program), "highs", Request(Clock(30)))
    if outcome.values is None:
        return outcome.status
    report = check(program, outcome.values)
    assert not report.violations
    return pytest.approx(report.objective)


@pytest.fixture
def m():
    model = pyo.ConcreteModel()
    model.x = pyo.Var([1, 2], bounds=(0, 10))
    model.goal = pyo.Objective(expr=model.x[1] + model.x[2] + 100)
    return model


def test_blocks_fixed_variables_and_constants(m):
    m.price = pyo.Var(initialize=3)
    m.price.fix()

    @m.Block(["a", "b"])
    def plant(b, name):
        b.on = pyo.Var(domain=pyo.Binary)
        b.needs = pyo.Constraint(expr=pyo.inequality(7, m.price * b.on + m.x[1] + 1, 8))

    m.off = pyo.Block()
    m.off.rule = pyo.Constraint(expr=m.x[1] ** 2 >= 50)
    m.off.deactivate()
    assert optimum(m) == 103
    program = compile_model(m).program
    assert list(program.groups["plant.on"].values()) == [("a",), ("b",)]
    assert program.families == {"plant.needs": [0, 1]}


@pytest.mark.parametrize(("total", "expected"), [(0.3, 100), (0.31, "infeasible")])
def test_a_constant_row(m, total, expected):
    m.share = pyo.Var([0, 1], initialize={0: 0.1, 1: 0.2})
    m.share.fix()
    m.total = pyo.Constraint(expr=m.share[0] + m.share[1] == total)
    assert optimum(m) == expected


@pytest.mark.parametrize(
    ("domain", "expected"),
    [((0, 9, 3), 106), ((1, 9, 2), 105), ((0.25, 9.25, 1.5), 104.75)],
)
def test_a_stepped_domain(m, domain, expected):
    first, last, step = domain
    values = [first + step * k for k in range(int((last - first) / step) + 1)]
    m.size = pyo.Var(domain=pyo.Set(initialize=values) if step % 1 else pyo.RangeSet(*domain))
    m.enough = pyo.Constraint(expr=m.size >= 3.5)
    m.paid = pyo.Constraint(expr=m.x[1] >= m.size)
    assert optimum(m) == expected


def test_disjunctions_keep_their_names(m):
    m.apart = Disjunction([7], rule=lambda m, _: [[m.x[1] + 4 <= m.x[2]], [m.x[2] + 3 <= m.x[1]]])
    assert optimum(m) == 103
    (conflict,) = complete(compile_model(m).program, {"x": [1, 2]}).conflict
    assert "apart[7].chosen[1]" in conflict and "_pyomo" not in conflict
    assert "At best, apart[7] (alternative 1): violated by 3 " in conflict


def test_named_disjuncts_and_logic(m):
    m.side = Disjunct([1, 2])
    for k, least in ((1, 2), (2, 5)):
        m.side[k].far = pyo.Constraint(expr=m.x[k] >= least)
    m.choice = Disjunction(expr=[m.side[1], m.side[2]])
    m.rain = pyo.BooleanVar()
    m.wet = pyo.LogicalConstraint(expr=m.rain.implies(m.side[2].indicator_var))
    m.forecast = pyo.LogicalConstraint(expr=pyo.lor(m.rain, m.side[2].indicator_var))
    assert optimum(m) == 105
    assert {"rain", "side[2].indicator_var"} <= set(compile_model(m).program.names)


def unbounded_side(m):
    m.y = pyo.Var(domain=pyo.NonNegativeReals)
    return Disjunction(expr=[[m.y <= 1], [m.x[1] >= 2]])


def fixed_outside(m):
    m.x[2].fix(11, skip_validation=True)
    return pyo.Block()


@pytest.mark.parametrize(
    ("part", "message"),
    [
        (lambda m: pyo.Constraint(expr=m.x[1] * m.x[2] >= 1), "odd is not linear"),
        (lambda m: pyo.Constraint(expr=abs(m.x[1]) >= 1), "odd is not linear"),
        (lambda m: pyo.Constraint(expr=float("nan") * m.x[1] >= 1), "odd"),
        (lambda m: pyo.SOSConstraint(var=m.x, sos=1), "odd is of the kind SOS"),
        (lambda m: pyo.Var(domain=pyo.Set(initialize=[0, 3, 7])), "odd has the domain"),
        (lambda m: pyo.Objective(expr=m.x[1]), "goal, odd"),
        (lambda m: Disjunct(), "odd is of the kind Disjunct"),
        (unbounded_side, "y needs a lower and an upper bound"),
        (fixed_outside, r"x\[2\] is fixed at 11"),
    ],
)
def test_what_cannot_be_stated_is_refused_by_name(m, part, message):
    m.odd = part(m)
    with pytest.raises(InputError, match=message):
        compile_model(m)


def test_pulp_variables_of_one_statement_belong_together():
    def build():
        model = pulp.LpProblem("plants", pulp.LpMaximize)
        is_open = model.add_variable_dicts("is_open", ["New York", "Nice"], cat="Binary")
        is_late = [model.add_variable(f"is_late{k}", 0, 1, "Integer") for k in range(2)]
        model.add_variable("spare_1", 0, 5)
        model += pulp.lpSum(is_open.values()) - is_late[0] + 2
        model += is_open["Nice"] + is_late[1] <= 1
        return model

    program = build_program(build)
    assert {name: len(group) for name, group in program.groups.items()} == {
        "is_open": 2,
        "is_late": 2,
        "spare": 1,
    }
    plan = complete(program, {"is_open": {"New York": 1}})
    assert (plan.values, plan.filled_in) == ({"is_open_New_York": 1}, "is_late and spare")
    assert optimum(build()) == 4


@pytest.mark.parametrize(
    ("name", "category", "message"), [("y", "binary", "'binary'"), ("x", "Binary", "called x")]
)
def test_what_pulp_would_misread_is_refused(name, category, message):
    model = pulp.LpProblem("odd")
    model += model.add_variable("x", 0, 1) + model.add_variable(name, cat=category)
    with pytest.raises(InputError, match=message):
        compile_model(model)
