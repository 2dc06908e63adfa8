"""The contract of a user's model. Faults in the mathematics are in test_planted.py."""

import runpy
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pulp
import pyomo.environ as pyo
import pytest

import optgap
from optgap.catalog import get_problem
from optgap.engine.plugins import PluginFault
from optgap.engine.plugins.answers import ask_model
from optgap.engine.plugins.host import Host
from optgap.engine.plugins.messages import ModelRequest
from optgap.engine.plugins.naming import plugin_for
from optgap.models import solvers
from optgap.starters.albp_model import model as starter

LINE = "albp/table3-01"
CASES = Path(__file__).with_name("laptop")
SHOP = runpy.run_path(str(Path(__file__).with_name("job_shop.py")))


def edited(change):
    """The starter after `change(m)`, without its fix_plan."""

    def model(instance):
        m, read_plan, _ = starter(instance)
        change(m)
        return m, read_plan

    return model


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.usefixtures("same_process")
def test_a_users_model_solves_but_proves_nothing(cli, solver):
    file = cli("new", "model", "albp").out.strip()
    run = cli("solve", LINE, "--model", f"{file}:model", "--solver", solver, "--json")
    assert tuple(run.json["objective"]) == optgap.solve(LINE, "enumerate").objective
    assert (run.json["status"], run.json["proof"]) == ("feasible", None)
    assert "not taken as proof" in run.err


@pytest.mark.usefixtures("same_process")
def test_a_model_without_a_solution_does_not_make_an_instance_infeasible(tmp_path):
    (tmp_path / "empty.py").write_text(
        "from optgap.starters.albp_model import model as starter\n"
        "def model(instance):\n"
        "    parts = starter(instance)\n"
        "    parts[0].cycle.setub(0)\n"
        "    return parts\n"
    )
    assert optgap.solve(LINE, "model:empty.py:model").status == "unknown"


@pytest.mark.usefixtures("same_process")
def test_a_model_of_the_first_level_alone_passes_with_a_warning():
    verdict = optgap.validate(
        "albp", model=edited(lambda m: m.maintenance.deactivate()), instances=LINE
    )
    assert verdict.hit_rate == 1
    assert "no objective for f2" in verdict.warnings[0]


@pytest.mark.usefixtures("same_process")
def test_without_fix_plan_the_lost_optimum_is_still_shown():
    fault = optgap.validate("albp", model=edited(lambda m: m.cycle.setub(3)), cases=1).fault
    assert fault.kind == "too strict" and "cuts off or overprices" in fault.rule
    assert optgap.check(fault.instance, fault.plan).objective[0] > 3


@pytest.mark.usefixtures("same_process")
def test_with_fix_plan_the_guilty_constraints_are_named():
    def model(instance):
        m, *functions = starter(instance)
        m.short_cycle = pyo.Constraint(expr=m.cycle[0] <= 3)
        return m, *functions

    fault = optgap.validate("albp", model=model, instances=LINE, shrink_time=0).fault
    assert "through load_within_cycle, short_cycle;" in fault.rule


@pytest.mark.parametrize(
    ("model", "message"),
    [
        (lambda instance: starter(instance)[0], "expected (model, read_plan)"),
        (edited(lambda m: m.regular_cycle.set_sense(pyo.maximize)), "must be minimised"),
        (edited(lambda m: m.regular_cycle.set_value(m.cycle[0] ** 2)), "no mixed-integer linear"),
        (edited(lambda m: m.add_component("third", pyo.Objective(expr=0))), "3 active objectives"),
    ],
)
@pytest.mark.usefixtures("same_process")
def test_a_model_that_breaks_the_contract(model, message):
    fault = optgap.validate("albp", model=model, instances=LINE, shrink_time=0).fault
    assert fault.kind == "malformed output" and message in fault.rule


@pytest.fixture
def ask(same_process):
    def run(problem, instance, model, **options):
        with Host(plugin_for("model", model)) as host:
            return ask_model(host, problem, instance, ModelRequest("highs", 100, **options))

    return run


@pytest.mark.parametrize(
    ("name", "file", "optimum"),
    [("shares", "line", 7), ("stepped", "uneven", 9), ("lp_first", "line", 7)],
)
@pytest.mark.usefixtures("same_process")
def test_correct_models_in_the_styles_that_users_write(name, file, optimum):
    model, line = f"{CASES / 'models.py'}:{name}", CASES / f"{file}.json"
    verdict = optgap.validate("albp", model=model, instances=[line, line], time_limit=100)
    assert verdict.fault is None and verdict.scores[0].objective == (optimum,)


def test_an_unbounded_model_is_called_so(ask):
    model = runpy.run_path(str(CASES / "models.py"))["unbounded"]
    with pytest.raises(PluginFault, match="too loose: the model is unbounded"):
        ask(get_problem("albp"), optgap.read(CASES / "line.json"), model)


def longest_first_station(instance, sense=pulp.LpMaximize, bonus=0):
    m = pulp.LpProblem("line", sense)
    first = [m.add_variable(f"first{task}", cat="Binary") for task in range(instance.tasks)]
    m += pulp.lpDot(instance.times.tolist(), first) + bonus
    m += pulp.lpSum(first) <= instance.tasks - 1
    return m, lambda: {"stations": [[2 - round(x.varValue) for x in first]]}


def test_a_maximised_model_in_pulp(ask):
    line = optgap.read(CASES / "line.json").replace(precedence=())
    problem = replace(get_problem("albp"), maximize=True)
    solved, checked = ask(problem, line, longest_first_station)
    assert (solved.status, solved.best.values, checked.evaluation.rank[0]) == (
        "optimal",
        (12,),
        -12,
    )
    with pytest.raises(PluginFault, match="gives 13 for a plan that is worth 12"):
        ask(problem, line, partial(longest_first_station, bonus=1))
    with pytest.raises(PluginFault, match="must be maximised"):
        ask(problem, line, partial(longest_first_station, sense=pulp.LpMinimize))


def job_shop(seed, size, big_m):
    problem = optgap.Problem(
        name="shop",
        summary="job shop",
        instance_type=SHOP["Shop"],
        plan_type=SHOP["Starts"],
        evaluate=SHOP["evaluate"],
        small_instance=SHOP["random_shop"],
    )
    return problem, SHOP["random_shop"](np.random.default_rng(seed), size, big_m)


def test_a_makespan_of_49_99997_from_the_solver_is_settled_to_50(ask, monkeypatch):
    """The solver here uses its integrality tolerance to let operations overlap a little."""
    claims, back_end = [], solvers.back_end

    def sloppy(matrix, request):
        outcome = back_end("highs")(matrix, request)
        if request.careful or not matrix.integer.any():
            return outcome
        whole, leak = np.round(outcome.values), 1e-7 * matrix.integer
        nearly = matrix.changed(
            lower=np.where(matrix.integer, whole - leak, matrix.lower),
            upper=np.where(matrix.integer, whole + leak, matrix.upper),
            integer=np.zeros_like(matrix.integer),
        )
        outcome = back_end("highs")(nearly, replace(request, careful=True))
        claims.append(outcome.objective / matrix.cost.max())  # the objective arrives scaled
        return outcome

    monkeypatch.setattr(solvers, "back_end", lambda name: sloppy)
    solved, checked = ask(*job_shop(46, 4, big_m=150), SHOP["model"])
    assert claims == [pytest.approx(49.99997, abs=1e-6)]
    assert (solved.status, solved.doubt, solved.best.values) == ("optimal", "", (50,))
    assert checked.evaluation.objective == 50


@pytest.mark.parametrize(("seed", "size", "big_m", "optimum"), [(46, 4, 1e6, 50), (3, 3, 1e9, 31)])
def test_a_huge_big_m_is_not_laid_at_the_models_door(ask, seed, size, big_m, optimum):
    """HiGHS calls overlapping schedules of 49 and 23 optimal here."""
    solved, checked = ask(*job_shop(seed, size, big_m), SHOP["model"], probes=3)
    if solved.doubt:
        assert solved.status == "stopped" and "big M" in solved.doubt
        assert checked is None or (solved.best.proven, checked.evaluation.feasible) == (0, True)
    else:
        assert solved.status == "optimal" and checked.evaluation.objective == optimum


def test_out_of_range_infeasible_proves_nothing_but_a_wrong_model_still_fails(ask):
    problem, shop = job_shop(3, 3, big_m=1e9)
    build = SHOP["model"]  # all of SHOP would bring its builtins along, which may not pickle

    def changed(change):
        def model(shop):
            m, read_plan = build(shop)
            change(m)
            return m, read_plan

        return model

    solved, _ = ask(problem, shop, changed(lambda m: m.makespan.setub(1)))
    assert solved.status == "stopped" and "span a factor" in solved.doubt
    with pytest.raises(PluginFault, match="too loose"):
        ask(problem, shop, changed(lambda m: m.after.deactivate()))
