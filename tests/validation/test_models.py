"""The contract of a user's model. Faults in the mathematics are in test_planted.py."""

import pyomo.environ as pyo
import pytest

import optgap
from optgap.starters.albp_model import model as starter

LINE = "albp/table3-01"


def edited(change):
    """The starter after `change(m)`, without its fix_plan."""

    def model(instance):
        m, read_plan, _ = starter(instance)
        change(m)
        return m, read_plan

    return model


@pytest.mark.parametrize("solver", ["highs", "cbc"])
def test_a_users_model_solves_but_proves_nothing(cli, solver):
    file = cli("new", "model", "albp").out.strip()
    run = cli("solve", LINE, "--model", f"{file}:model", "--solver", solver, "--json")
    assert tuple(run.json["objective"]) == optgap.solve(LINE, "enumerate").objective
    assert (run.json["status"], run.json["proof"]) == ("feasible", None)
    assert "not taken as proof" in run.err


def test_a_model_without_a_solution_does_not_make_an_instance_infeasible(tmp_path):
    (tmp_path / "empty.py").write_text(
        "from optgap.starters.albp_model import model as starter\n"
        "def model(instance):\n"
        "    parts = starter(instance)\n"
        "    parts[0].cycle.setub(0)\n"
        "    return parts\n"
    )
    assert optgap.solve(LINE, "model:empty.py:model").status == "unknown"


def test_a_model_of_the_first_level_alone_passes_with_a_warning():
    verdict = optgap.validate(
        "albp", model=edited(lambda m: m.maintenance.deactivate()), instances=LINE
    )
    assert verdict.hit_rate == 1
    assert "no objective for f2" in verdict.warnings[0]


def test_without_fix_plan_the_lost_optimum_is_still_shown():
    fault = optgap.validate("albp", model=edited(lambda m: m.cycle.setub(3)), cases=1).fault
    assert fault.kind == "too strict" and "cuts off or overprices" in fault.rule
    assert optgap.check(fault.instance, fault.plan).objective[0] > 3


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
        (edited(lambda m: m.regular_cycle.set_value(-m.cycle[0])), "cannot be solved"),
        (edited(lambda m: m.add_component("third", pyo.Objective(expr=0))), "3 active objectives"),
    ],
)
def test_a_model_that_breaks_the_contract(model, message):
    fault = optgap.validate("albp", model=model, instances=LINE, shrink_time=0).fault
    assert fault.kind == "malformed output" and message in fault.rule
