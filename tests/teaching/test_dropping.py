"""What is said about a model without one family is true."""

from dataclasses import replace

import pyomo.environ as pyo
import pytest

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.explaining.dropping import drop_family
from optgap.explaining.measuring import measure
from optgap.explaining.stage import Stage
from optgap.models.formulation import Formulation
from optgap.problems.albp.line import line_of

TINY = {
    "albp": {"tasks": 5, "stations": 3},
    "ipad": {"machines": 2, "jobs": 2, "customers": 2, "vehicles": 2, "assemblers": 1},
    "tsasp-batch": {"products": 2, "units": 3, "types": 2},
    "tsasp-parts": {"jobs": 2, "longest": 2, "specific": 0, "permutation": 1},
    "ahfs": {"products": 2, "structure": 1, "parts": 1},
}


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["paper", "tight"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_every_family_can_be_dropped(name, formulation):
    instance = optgap.generate(name, **TINY[name])
    optimum = optgap.check(instance, optgap.solve(instance, "enumerate")).rank
    about = optgap.explain(instance, formulation, relax=True, time_limit=60)
    levels = [
        (Stage(get_problem(name), instance, formulation, 60, optimum[:level]), found)
        for level, found in enumerate(about.own_measures)
    ]
    effects = set()
    for family in (family for family in about.families if not family.is_objective):
        dropped = drop_family(family.name, levels)
        effects.add(dropped.effect)
        assert dropped.effect in str(replace(about, dropped=dropped))
        if dropped.plan is None:
            assert dropped.effect in ("unbounded", "unreadable") or not family.rows
            continue
        verdict = optgap.check(instance, dropped.plan)
        level = get_problem(name).levels.index(dropped.level)
        assert dropped.model_objective <= optimum[level] + 1e-6
        assert dropped.violations == verdict.violations
        if not verdict.feasible:
            assert dropped.effect == "illegal"
        elif verdict.rank[:level] != optimum[:level]:
            assert dropped.effect == "suboptimal"
        elif verdict.rank[level] == pytest.approx(dropped.model_objective):
            assert dropped.effect == "unchanged"
        else:
            assert dropped.effect == "wrongly costed"
    assert len(effects) > 1


def test_the_command_shows_the_plan_and_the_broken_rules(cli):
    about = cli("explain", "albp", "--drop", "one-station-per-task", "--json").json
    verdict = optgap.check(about["instance"], about["dropped"]["plan"])
    assert about["dropped"]["violations"] == list(verdict.violations) != []
    output = cli("explain", "albp", "--drop", "one_station_per_task")
    assert output.status == 0
    assert verdict.violations[0] in output.out


def test_an_instance_with_no_plan_shows_the_rule_in_the_way():
    overloaded = optgap.read("ipad/example").replace(capacity=[10])
    about = optgap.explain(overloaded, drop="load_within_capacity")
    assert about.measures[0].status == "infeasible"
    assert "above its capacity of 10" in about.dropped.violations[0]
    assert optgap.explain(overloaded, drop="tardiness").dropped.effect == "infeasible"


def dropped_from_changed_model(change, family, read_plan=None):
    problem = get_problem("albp")
    paper = problem.formulations["paper"]

    def build(instance, known):
        model = paper.build(instance, known)
        change(model)
        return model

    own = replace(problem, formulations={"own": Formulation(build, read_plan or paper.read_plan)})
    stage = Stage(own, optgap.read("albp/table3-01"), "own", 60)
    return drop_family(family, [(stage, measure(stage, relax=False))])


def test_an_unbounded_model():
    def free_cycle(model):
        model.cycle.domain = pyo.Integers

    assert dropped_from_changed_model(free_cycle, "load_within_cycle").effect == "unbounded"


def test_a_solution_from_which_no_plan_can_be_read():
    def read_plan(instance, model):
        taken = {i: j for (i, j, _), x in model.assigned.items() if x.value > 0.5}
        return line_of(instance).plan_around([taken[task] for task in model.TASKS])

    dropped = dropped_from_changed_model(lambda model: None, "one_station_per_task", read_plan)
    assert (dropped.effect, dropped.plan) == ("unreadable", None)
