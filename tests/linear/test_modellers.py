"""Models of gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt and highspy."""

import importlib.util

import pytest

import optgap
from optgap.models.linear.compiling import build_program


def refused(model, words):
    with pytest.raises(optgap.InputError, match=words):
        build_program(lambda: model)


def test_a_gurobi_model_with_its_names(own_problems):
    pytest.importorskip("gurobipy")

    def knapsack(data):
        import gurobipy

        model = gurobipy.Model(env=gurobipy.Env(params={"OutputFlag": 0}))
        take = model.addVars(3, vtype="B", name="take")
        model.addConstr(take.prod(dict(enumerate(data["weight"]))) <= 7, "capacity")
        model.setObjective(take.prod({0: 10, 1: 7, 2: 6}) + 1, gurobipy.GRB.MAXIMIZE)
        return model

    optgap.register_model("knapsack", knapsack)
    bag = optgap.read({"weight": [5, 4, 3]})
    assert optgap.check(bag, {"take": [0, 1, 1]}).objective == 14
    assert optgap.check(bag, {"take": {0, 1}}).violations[0].startswith("capacity: violated by 2")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m, x, y: m.addConstr((x == 1) >> (y <= 2)), "indicator constraints"),
        (lambda m, x, y: m.addGenConstrAbs(y, x), "general constraints"),
        (lambda m, x, y: m.addSOS(1, [x, y]), "special ordered sets"),
        (lambda m, x, y: m.addConstr(x * y <= 1), "quadratic constraints"),
        (lambda m, x, y: m.setObjective(y * y), "a quadratic objective"),
        (lambda m, x, y: m.setPWLObj(y, [0, 1, 2], [0, 2, 1]), "piecewise"),
        (lambda m, x, y: [m.setObjectiveN(v, n) for n, v in enumerate((x, y))], "several obj"),
        (lambda m, x, y: m.addVar(1, 2, vtype="S"), "semi-continuous"),
        (lambda m, x, y: m.setParam("LazyConstraints", 1), "a callback adds"),
    ],
)
def test_what_gurobi_may_not_hold(models, change, words):
    model = pytest.importorskip("gurobipy").Model(env=models.gurobi_environment())
    change(model, model.addVar(vtype="B"), model.addVar())
    refused(model, words)


def add_callback(model, x, y):
    from cplex.callbacks import LazyConstraintCallback

    model.register_callback(type("Subtours", (LazyConstraintCallback,), {}))


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m, x, y: m.add_indicator(x, y <= 2), "indicator constraints"),
        (lambda m, x, y: m.add_sos1([x, y]), "special ordered sets"),
        (lambda m, x, y: m.add(x * y <= 1), "quadratic constraints"),
        (lambda m, x, y: m.minimize(y * y), "a quadratic objective"),
        (lambda m, x, y: m.minimize_static_lex([x, y]), "several objectives"),
        (lambda m, x, y: m.add_lazy_constraint(x + y <= 1), "lazy constraints"),
        (add_callback, "a callback adds"),
    ],
)
def test_what_docplex_may_not_hold(change, words):
    pytest.importorskip("cplex")
    model = pytest.importorskip("docplex.mp.model").Model()
    change(model, model.binary_var(), model.continuous_var())
    refused(model, words)


def test_docplex_keeps_its_variables_together():
    model = pytest.importorskip("docplex.mp.model").Model()
    opened = model.binary_var_dict(["Paris", "Porto"], name="open")
    model.add(opened["Paris"] + 1 >= 2 * opened["Porto"] - opened["Paris"])
    program = build_program(lambda: model)
    assert program.groups == {"open": {0: ("Paris",), 1: ("Porto",)}}
    assert (program.coefficients.tolist(), program.row_lower[0]) == ([2, -2], -1)


def add_handler(model, x, y):
    from pyscipopt import Conshdlr

    model.includeConshdlr(Conshdlr(), "subtours", "", needscons=False)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda m, x, y: m.addConsIndicator(y <= 2, x), "indicator constraints"),
        (lambda m, x, y: m.addConsSOS1([x, y]), "special ordered sets"),
        (lambda m, x, y: m.addCons(x * y <= 1), "quadratic"),
        (add_handler, r"a callback adds \(subtours\)"),
    ],
)
def test_what_scip_may_not_hold(change, words):
    model = pytest.importorskip("pyscipopt").Model()
    change(model, model.addVar(vtype="B"), model.addVar())
    refused(model, words)


@pytest.mark.parametrize(
    ("tool", "solve"),
    [("gurobipy", "optimize"), ("pyscipopt", "optimize"), ("highspy", "run"), ("ortools", "Solve")],
)
def test_a_model_may_have_been_solved(models, tool, solve):
    pytest.importorskip(tool)
    for seed in range(4):
        model = models.MODELLERS[tool](models.draw(seed))
        before = build_program(lambda model=model: model)
        getattr(model, solve)()
        assert build_program(lambda model=model: model).fingerprint == before.fingerprint


def test_what_highs_may_not_hold(models):
    import highspy

    model = models.new_highs()
    model.addVariable(1, 2, type=highspy.HighsVarType.kSemiContinuous)
    refused(model, "semi-continuous")


def test_what_or_tools_may_not_hold():
    model = pytest.importorskip("ortools.linear_solver.python.model_builder").Model()
    model.add_enforced(model.new_num_var(0, 9, "y") <= 2, model.new_bool_var("x"), True)
    refused(model, "indicator constraints")


@pytest.mark.skipif(not importlib.util.find_spec("mip"), reason="python-mip is not installed")
def test_python_mip(own_problems):
    def model(data):
        import mip

        model = mip.Model(solver_name="CBC")
        x = [model.add_var(f"x({k})", ub=2) for k in range(2)]
        model.objective = mip.maximize(x[0] + x[1] + 1)
        if data == ["special ordered sets"]:
            model.add_sos([(x[0], 1), (x[1], 2)], 1)
        elif data == ["has lazy constraints"]:
            model.add_lazy_constr(x[0] + x[1] <= 1)
        elif data == ["a callback adds"]:
            model.lazy_constrs_generator = mip.ConstrsGenerator()
        return model

    optgap.register_model("pair", model)
    assert optgap.check(["plain"], {"x": [2, 1]}).objective == 4
    for words in ("special ordered sets", "has lazy constraints", "a callback adds"):
        with pytest.raises(optgap.InputError, match=words):
            optgap.read([words])
