"""The two examples, from registering to a verdict."""

import os
import shlex
import sys
import time
from dataclasses import dataclass

import numpy as np
import pytest

import optgap
from optgap.catalog import load_problem_file
from support import ROOT

EXAMPLES = ROOT / "examples"
BAG = {"value": [10, 7, 6], "weight": [5, 4, 3], "capacity": 7}


@pytest.fixture
def example(own_problems, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def load(name):
        load_problem_file(EXAMPLES / f"{name}.py")
        return sys.modules[name]

    return load


@pytest.mark.slow
def test_the_knapsack(example):
    knapsack = example("knapsack")
    exact = optgap.solve(BAG)
    assert (exact.status, exact.objective, exact.bound) == ("optimal", 13, 13)
    assert optgap.check(BAG, {"take": [1, 0, 0]}).objective == 10
    about = optgap.explain(BAG, drop="capacity")
    assert (about.dropped.effect, about.dropped.model_objective) == ("illegal", 23)
    assert "rises from 14 to 23" in str(about)

    verdict = optgap.validate("knapsack", knapsack.greedy, cases=10)
    assert verdict and 0 < verdict.hit_rate < 1 and verdict.gaps[0].worst > 0


@pytest.mark.slow
def test_faults_planted_in_the_knapsack_heuristic(example):
    knapsack = example("knapsack")

    def planted(data, rng, time_limit):
        taken = knapsack.greedy(data, rng, time_limit)
        return {
            "overfull": knapsack.greedy(data | {"capacity": 8}, rng, time_limit) | {"take[1]": 1},
            "half": taken | {"take[1]": 0.5},
            "boast": (taken, 11),
            "from 1": {"take[3]": 1},
            "bare": 14,
        }[data["name"]]

    expected = {
        "overfull": ("illegal plan", "capacity: violated by 5 "),
        "half": ("illegal plan", "take_1: is 0.5, must be whole"),
        "boast": ("wrong objective", "claims 11 for a plan that is worth 10"),
        "from 1": ("malformed output", "no variable 'take[3]'"),
        "bare": ("impossible objective", "beats the proven optimum, 13"),
    }
    for name, (kind, words) in expected.items():
        fault = optgap.validate("knapsack", planted, instances=BAG | {"name": name}).fault
        assert fault.kind == kind and words in fault.rule


@pytest.mark.slow
def test_the_terminal_says_what_is_zero_and_what_was_written(example, cli, tmp_path):
    example("knapsack")
    (tmp_path / "a.lp").write_text("Minimize\n x + 2 y + 3 z\nSubject To\n x + y + z >= 1\nEnd\n")
    assert cli("solve", "a.lp").out.endswith("x = 1\neach of the other 2 variables is 0\n")

    (tmp_path / "idle.py").write_text("def h(data, rng, time_limit):\n    return {}, 5\n")
    made = cli("generate", "knapsack", "--set", "size=3", "--out", "bag.json")
    assert not made.out and "knapsack-seed0 (size=3) to bag.json" in made.err
    failed = cli("validate", "knapsack", "--heuristic", "idle.py:h", "--instance", "bag.json")
    assert "plan:     every variable is 0" in failed.out


@pytest.mark.slow
def test_warnings_with_one_cause_are_joined_except_in_json(own_problems):
    def model(names):
        import pyomo.environ as pyo

        m = pyo.ConcreteModel()
        for name in names:
            m.add_component(name, pyo.Var(domain=pyo.Binary))
        m.cost = pyo.Objective(expr=sum(m.component(name) for name in names))
        return m

    optgap.register_model("letters", model)
    verdict = optgap.validate("letters", lambda *_: {"x": 0}, instances=[["x", "y"], ["x", "z"]])
    cause = "instances its plan was filled in by the solver"
    assert verdict.to_json()["warnings"] == [f"on 1 of 2 {cause}: y", f"on 1 of 2 {cause}: z"]
    assert verdict.merged_warnings == (f"on 2 of 2 {cause}: y (on 1); z (on 1)",)


@pytest.mark.slow
def test_the_job_shop(example, cli):
    jobshop, file = example("jobshop"), EXAMPLES / "shop-5x4.txt"
    exact, own = optgap.solve(file), optgap.solve(file, jobshop.dispatch)
    assert (exact.status, exact.objective, own.objective) == ("optimal", 93, 109)
    assert "filled in by the solver: before and makespan" in own.notes

    # The solution of the exported model is one of the model, although its names are others.
    optgap.export(file, "shop.lp")
    optgap.write(optgap.solve("shop.lp").plan, "shop.sol")
    assert cli("check", file, "shop.sol", "--json").json["objective"] == exact.objective


@pytest.mark.slow
def test_an_overlap_is_named_on_the_smallest_instance_and_replays(example, cli, tmp_path):
    example("jobshop")
    source = (EXAMPLES / "jobshop.py").read_text()
    careless = source.replace("max(job_free[j], machine_free.get(left[j][0][0], 0))", "job_free[j]")
    (tmp_path / "careless.py").write_text(careless)
    fault = optgap.validate("jobshop", "careless.py:dispatch", cases=5, out="found").fault
    assert fault.kind == "illegal plan" and len(fault.instance.data) == 2
    assert all(word in fault.rule for word in ("first_ahead[0,", "second_ahead[0,", "violated by"))
    replayed = cli(*shlex.split(fault.replay)[1:])
    assert replayed.status == 1 and fault.rule in replayed.out


def test_a_model_that_fails_is_contained(own_problems):
    def model(data):
        if data == ["hang"]:
            time.sleep(60)
        return os._exit(3) if data == ["exit"] else data[5]

    optgap.register_model("shaky", model, generate=lambda rng, size: [size])
    with pytest.raises(optgap.PluginFault, match=r"its model: crash: IndexError.*line \d"):
        optgap.solve([1])
    assert "at size 1" in optgap.validate("shaky").fault.rule
    with pytest.raises(optgap.PluginFault, match="status 3"):
        optgap.solve(["exit"])
    with pytest.raises(optgap.InputError, match="Let its generator"):
        optgap.validate("shaky", odd_numbers=True)


def test_several_models_and_data_that_json_cannot_hold(example):
    knapsack = example("knapsack")

    @dataclass
    class Bag:
        value: list
        weight: list
        capacity: int

    optgap.register_model(
        "bags",
        lambda bag: knapsack.model(vars(bag)),
        generate=lambda rng, size: Bag(**knapsack.generate(rng, size)),
    )
    with pytest.raises(optgap.InputError, match="one of: knapsack, bags"):
        optgap.solve(BAG)
    drawn = optgap.generate("bags", size=2)
    optgap.write(drawn, "drawn.json")
    assert optgap.read("drawn.json") == drawn
    with pytest.raises(optgap.InputError, match="cannot hold"):
        optgap.write(optgap.read(Bag(**BAG), problem="bags"), "given.json")
    arrays = optgap.read(BAG | {"value": np.array(BAG["value"])}, problem="knapsack")
    assert arrays.program.fingerprint == optgap.read(BAG, problem="knapsack").program.fingerprint


@pytest.mark.slow
def test_the_starter_passes_as_it_is(example, cli):
    advice = cli("new", "problem", "my-depots").err.partition("optgap --")[2]
    assert cli(*shlex.split(f"--{advice}"), "--cases", 2).status == 0
    verdict = optgap.validate("my-depots", instances=optgap.generate("my-depots", size=2))
    assert verdict and verdict.scores[0].hit  # by its decoder
    assert cli("new", "problem", "albp").status == 2
