"""Models of gurobipy, docplex, python-mip, OR-Tools, PySCIPOpt and highspy."""

import importlib.util
from contextlib import nullcontext

import pytest

import optgap
from optgap.engine.plugins import isolation
from optgap.engine.plugins.faults import PluginFault
from optgap.models.linear.compiling import build_program
from optgap.models.linear.modellers import from_gurobi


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


def test_what_is_nonlinear_in_gurobi(models):
    gurobipy = pytest.importorskip("gurobipy", "14")
    model = gurobipy.Model(env=models.gurobi_environment())
    model.setObjective(gurobipy.nlfunc.exp(x := model.addVar()))
    refused(model, "has a nonlinear objective")
    model.setObjective(x)
    model.addConstr(x * x * x <= 4)
    refused(model, "has nonlinear constraints")


def test_a_part_of_gurobi_that_is_unknown_is_refused(models, monkeypatch):
    model = pytest.importorskip("gurobipy").Model(env=models.gurobi_environment())
    model.addVar(vtype="B")
    monkeypatch.setattr(from_gurobi, "_UNDERSTOOD", from_gurobi._UNDERSTOOD - {"NumBinVars"})
    refused(model, "reports as NumBinVars")
    assert from_gurobi._attribute(model, "NumOfALaterVersion") == 0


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
        (lambda m, x, y: m.get_cplex().linear_constraints.add([[[0], [1]]]), "its engine"),
        (lambda m, x, y: m.get_cplex().variables.set_upper_bounds(1, 3), "its engine"),
        (lambda m, x, y: m.get_cplex().objective.set_linear(1, 3), "its engine"),
        (lambda m, x, y: m.get_cplex().SOS.add("1", [[0, 1], [1, 2]]), "its engine"),
    ],
)
def test_what_docplex_may_not_hold(change, words):
    pytest.importorskip("cplex")
    model = pytest.importorskip("docplex.mp.model").Model()
    change(model, model.binary_var(), model.continuous_var())
    refused(model, words)


def test_changes_through_docplex_itself_are_taken():
    pytest.importorskip("cplex")
    model = pytest.importorskip("docplex.mp.model").Model()
    x, y = model.integer_var(name="x"), model.continuous_var(name="y")
    gone, row, ranged = model.add(x <= 1), model.add(x + y <= 4), model.add_range(1, x - y + 1, 3)
    model.add(model.linear_expr() <= 1)
    model.add(x - x >= -1)
    model.maximize(x + 1)
    model.solve()
    model.remove(gone)
    row.rhs, ranged.ub, x.ub = 6, 5, 9
    row.lhs.add_term(y, 2)
    model.objective_expr.add_term(y, 3)
    y.set_vartype("B")
    program = build_program(lambda: model)
    assert (program.cost.tolist(), program.upper.tolist()) == ([1, 3], [9, 1])
    assert program.row_upper[:2].tolist() == [6, 4]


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


def test_a_negated_variable_of_scip(saved):
    model = pytest.importorskip("pyscipopt").Model()
    model.readProblem(str(saved("a.opb", "min: +1 x1 +2 x2;\n+1 ~x1 +3 x2 >= 2;\n")))
    refused(model, "negated .* x1_neg")


def test_a_clash_of_libraries_gets_a_fresh_process(monkeypatch):
    calls = []

    def call(*arguments):
        calls.append(len(isolation._kept))
        if isolation._kept:
            raise PluginFault("ImportError: libOsiClp.so.1: undefined symbol")
        return "built"

    monkeypatch.setattr(isolation, "_kept", [nullcontext()])
    monkeypatch.setattr(isolation, "_in_kept_process", call)
    assert isolation.run_isolated("model", print) == "built" and calls == [1, 0]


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
def test_python_mip(own_problems, saved):
    ranged = (
        "NAME a FREE\nROWS\n N c\n L r\nCOLUMNS\n x c 1 r 1\nRHS\n b r 4\nRANGES\n b r 2\nENDATA\n"
    )
    file = str(saved("ranged.mps", ranged))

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
        elif data == ["two sides"]:
            model.read(file)
        return model

    optgap.register_model("pair", model)
    assert optgap.check(["plain"], {"x": [2, 1]}).objective == 4
    for words in ("special ordered sets", "has lazy constraints", "a callback adds", "two sides"):
        with pytest.raises(optgap.InputError, match=words):
            optgap.read([words])
