"""What a user's heuristic may return, and how each kind of failure is reported."""

import json
import shlex
from itertools import count
from pathlib import Path

import pytest

import optgap
from optgap.engine.plugins import PluginFault, is_plugin, source_digest
from optgap.starters.albp_heuristic import heuristic as starter
from support import ROOT

LINE = "albp/table3-01"


def kind_of(method):
    with pytest.raises(PluginFault) as fault:
        optgap.solve(LINE, method)
    return fault.value.finding.kind


@pytest.mark.parametrize(
    "answer",
    [
        "good",
        "good.to_json(), cost + 1e-6",
        "{'plan': good, 'objective': optgap.check(instance, good).objective}",
        "{'stations': numpy.array(good.stations) + 1}",
    ],
)
@pytest.mark.usefixtures("same_process")
def test_every_form_of_answer_is_a_method_of_solve(plugin, answer):
    result = optgap.solve(LINE, plugin(f"return {answer}", top="import numpy, optgap"))
    assert result.objective == optgap.check(LINE, result).objective


@pytest.mark.parametrize(
    ("body", "kind"),
    [
        ("return good, cost + 1e-4", "wrong objective"),
        ("return good, (cost, 0.0)", "wrong objective"),
        ("return good, float('nan')", "malformed output"),
        ("return good, (cost, 1, 2)", "malformed output"),
        ("return good.stations[0]", "malformed output"),
        ("return {'stations': {1, 2}}", "malformed output"),
        ("return {'stations': good.stations}", "illegal plan"),
        ("instance.times[0] = 0", "crash"),
        ("sys.exit(0)", "crash"),
    ],
)
@pytest.mark.usefixtures("same_process")
def test_solve_refuses_a_wrong_answer(plugin, body, kind):
    assert kind_of(plugin(body)) == kind


def test_a_weak_heuristic_passes_with_its_gaps():
    verdict = optgap.assert_valid("albp", starter, cases=10)
    misses = [score for score in verdict.scores if score.objective[0] > score.optimum[0] + 1e-9]
    worst = max(100 * (score.objective[0] / score.optimum[0] - 1) for score in misses)
    assert 0 < verdict.hit_rate <= 1 - len(misses) / len(verdict.scores)
    assert verdict.gaps[0].worst == pytest.approx(worst)


CALLS = count()


def unseeded(instance, rng, time_limit):
    return {"stations": [[1, 2] if next(CALLS) % 2 else [2, 1]]}


def test_different_results_from_one_seed_give_a_warning():
    line = optgap.generate("albp", tasks=2, stations=2, scenarios=0, arcs_per_task=0)
    with pytest.warns(UserWarning, match="same seed gave different results"):
        assert optgap.assert_valid("albp", unseeded, instances=line)


@pytest.mark.usefixtures("same_process")
def test_the_assertion_shows_the_counterexample():
    with pytest.raises(AssertionError, match=r'(?s)wrong objective.*"times": \[0\]'):
        optgap.assert_valid("albp", lambda *given: (starter(*given)[0], -1))


def test_finding_no_plan_is_a_miss_but_never_finding_one_is_a_fault(plugin):
    sometimes = optgap.validate("albp", plugin("return good if cost > 3 else None"), cases=1)
    assert sometimes and "found no plan" in sometimes.warnings[0]
    assert (
        optgap.validate("albp", plugin("pass"), instances=LINE, shrink_time=0).fault.kind
        == "no plan"
    )
    assert optgap.solve(LINE, plugin("pass")).status == "unknown"


def test_the_saved_counterexample_replays_and_is_an_ordinary_instance(cli, plugin, tmp_path):
    method = plugin("return good, int(cost)")
    run = cli("validate", "albp", "--heuristic", method, "--out", "it's $(here)", "--json")
    fault = run.json["fault"]
    assert (run.status, fault["minimal"], fault["instance"]["times"]) == (1, True, [0.1])
    assert cli("check", fault["files"]["instance"], fault["files"]["plan"]).status == 0
    assert fault["rule"] in Path(fault["files"]["report"]).read_text()
    replay = cli(*shlex.split(fault["replay"])[1:])
    assert replay.status == 1 and fault["rule"] in replay.out
    plugin("return good, cost")
    assert cli(*shlex.split(fault["replay"])[1:]).status == 0


def test_a_crash_names_the_line_and_shows_what_was_printed(cli, plugin):
    run = cli("validate", "albp", "--heuristic", plugin("print('\\x1b[2Jso far')\n1 / 0"))
    assert run.status == 1
    assert "ZeroDivisionError: division by zero (mine.py, line 7)" in run.out
    assert "\\x1b[2Jso far" in run.out


@pytest.mark.slow
def test_a_program_in_perl_is_validated_and_solves(cli):
    command = shlex.join(["perl", str(ROOT / "examples" / "batch_by_type.pl")])
    verdict = optgap.validate("tsasp-batch", command=command, cases=10)
    assert verdict and not verdict.warnings and verdict.hit_rate > 0
    example = ROOT / "tests" / "reference" / "tsasp-batch-example.json"
    result = cli("solve", example, "--command", command, "--json").json
    assert result["status"] == "feasible" and result["objective"] > 297.11


def test_a_command_gets_the_instance_the_seed_and_the_limit(tmp_path):
    script = (
        "cat > seen.json; echo $OPTGAP_SEED $OPTGAP_TIME_LIMIT > seen.txt; echo '{\"plan\": null}'"
    )
    optgap.solve(LINE, "command:" + shlex.join(["sh", "-c", script]), seed=7, time_limit=2.5)
    assert json.loads((tmp_path / "seen.json").read_text()) == optgap.read(LINE).to_json()
    assert (tmp_path / "seen.txt").read_text() == "7 2.5\n"


@pytest.mark.parametrize(
    ("command", "kind"),
    [
        ("true", "malformed output"),
        ("echo [1]", "malformed output"),
        ("head -c 99 /dev/zero", "malformed output"),
        ("false", "crash"),
    ],
)
@pytest.mark.usefixtures("same_process")
def test_a_command_that_fails(command, kind):
    assert kind_of(f"command:{command}") == kind


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--heuristic", "mine.py"], "expected FILE.py:FUNCTION"),
        (["--heuristic", "absent.py:f"], "no file 'absent.py'"),
        (["--heuristic", "mine.py:other"], "has no function 'other'"),
        (["--model", "mine.py:heuristic"], "takes (instance)"),
        (["--heuristic", "broken.py:f"], "broken.py, line 2"),
        (["--command", "no-such-program-here"], "no program"),
        (["--command", "echo 'open"], "no closing quotation"),
        (["--command", "true", "--model", "mine.py:heuristic"], "only one of"),
        (["--out", "mine.py/below"], "--out"),
        (["--cases", "0"], "--cases"),
    ],
)
@pytest.mark.usefixtures("same_process")
def test_bad_usage_is_no_fault_of_the_code(cli, plugin, tmp_path, options, message):
    plugin("return good")
    (tmp_path / "broken.py").write_text("\nimport absent_module")
    run = cli("validate", "albp", *options)
    assert run.status == 2 and message in run.err


def test_the_digest_follows_the_source(plugin):
    method = plugin("return good")
    methods = method, f"model:{method}", "command:cat mine.py", "command:cat -u mine.py"
    before = [source_digest(name) for name in methods]
    plugin("return good, cost")
    assert len({*before, *map(source_digest, methods)}) == 8
    assert all(map(is_plugin, methods)) and not is_plugin("iwoa") and source_digest("iwoa") == ""
