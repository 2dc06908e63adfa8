"""Every planted fault is caught and shrunk, and the starters that they come from pass."""

import runpy
from collections import Counter
from pathlib import Path

import pytest

import optgap
from optgap.catalog import BUILT_IN

KINDS = ("heuristic", "model")
PLANTED = runpy.run_path(str(Path(__file__).with_name("planted.py")))["PLANTED"]


def test_every_problem_has_faults_in_heuristics_and_in_models():
    counts = Counter((fault.problem, fault.role) for fault in PLANTED)
    assert all(counts[problem, role] >= 3 for problem in BUILT_IN for role in KINDS)


@pytest.mark.slow
@pytest.mark.parametrize("planted", PLANTED, ids=str)
def test_a_planted_fault_is_caught_with_a_small_counterexample(planted, tmp_path):
    options = planted.write(tmp_path)
    fault = optgap.validate(planted.problem, **options, shrink_time=600, time_limit=60).fault
    assert fault.kind in planted.kind.split(" or "), fault.rule
    assert fault.minimal
    assert max(fault.instance.sizes.values()) <= 4
    if fault.kind != "crash":
        legal = optgap.check(fault.instance, fault.plan).feasible
        assert legal == (fault.kind not in ("illegal plan", "too loose"))


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("problem", BUILT_IN)
def test_a_new_starter_passes_as_it_is(cli, problem, kind):
    file = cli("new", kind, problem).out.strip()
    options = "--cases", 2, "--time-limit", 60, "--json"
    run = cli("validate", problem, f"--{kind}", f"{file}:{kind}", *options)
    assert (run.status, run.json["fault"]) == (0, None)
    if kind == "model":
        assert (run.json["hit_rate"], run.json["warnings"]) == (1, [])


def test_a_starter_never_overwrites_a_file(cli, tmp_path):
    (tmp_path / "albp_model.py").write_text("mine")
    run = cli("new", "model", "albp")
    assert run.status == 2 and "exists already" in run.err
    assert (tmp_path / "albp_model.py").read_text() == "mine"
