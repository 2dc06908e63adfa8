import json
import re
import sys
from pathlib import Path

import pytest

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.core.values import as_levels
from optgap.heuristics.search import Heuristic
from optgap.models.formulation import Formulation
from optgap.studies.analysis.findings import findings_of
from optgap.studies.reporting.terminal import findings_as_text
from optgap.studies.storage.store import reading
from support import small_case


@pytest.mark.slow
def test_table3_is_short_and_has_two_proofs_and_gaps_at_both_levels(cli, tmp_path, no_report):
    command = "gap", "albp/table3", "--evaluations", 100, "--out", tmp_path
    command += (
        "--no-certificate",
        "--confirm-time-limit",
        60,
    )  # a busy machine must not cost a proof
    output = cli(*command)
    runs = cli(*command, "--json").json
    exact, iwoa = ([run for run in runs if run["method"] == m] for m in ("tight", "iwoa"))
    assert [run["objective"] for run in exact] == [10, 10, 9, 9, 28, 28, 22, 22, 16, 16, 12, 12]
    assert [run["method"] for run in runs[:3]] == ["tight", "best", "iwoa"]
    for run in runs:
        assert (run["reference"], run["reference_proofs"]) == ("proven optimum", "bound+highs")
        assert run["gap"] == pytest.approx(100 * (run["objective"] / run["reference_value"] - 1))
        second = pytest.approx(100 * (run["objective_2"] / run["reference_value_2"] - 1))
        assert run["gap_2"] == (None if run["gap"] else second)

    with reading(tmp_path) as store:
        narrow = findings_as_text(findings_of(store), 80)
    for text, width in (output.out, 120), (narrow, 80):
        lines = text.splitlines()
        assert len(lines) <= 44  # four of them are the legend
        assert max(map(len, lines)) <= width
        assert " ".join(text.split()).count("HiGHS paper model from our plan iwoa") == 1
        assert all(re.search(rf"\b{run['method']} ?", text) for run in runs if run not in exact)
        rows = [line.replace("*", "").split() for line in lines if line.startswith("albp/")]
        for row, milp, ours in zip(rows, exact, iwoa, strict=True):
            wanted = [milp[f"milp_{name}"] for name in ("objective", "objective_2", "seconds")]
            wanted += [ours[name] for name in ("objective", "objective_2", "gap", "seconds")]
            assert [float(row[n]) for n in (1, 2, 3, 5, 6, 7, 9)] == pytest.approx(
                wanted, abs=0.005
            )
    with reading(tmp_path) as store:
        baselines = {m["label"]: m["baseline"] for m in store.about()["methods"]}
    assert [baselines[m] for m in ("iwoa", "best", "random")] == ["random", None, None]
    assert cli(*command, "--all-methods").out.count("albp/table3-12") > 5


def test_a_second_proof_is_sought_once_and_logged(cli, tmp_path, launcher, no_report):
    command = "gap", "albp/table3-01", "--method", "iwoa", "--evaluations", 10, "--out", tmp_path
    assert "1 proven once." in cli(*command, "--no-confirm").out
    log = tmp_path / "solver.log"
    log.write_text("mine\n")
    command += "--confirm-time-limit", 60, "--log", log, "--solver-option", "presolve=off"
    tight, iwoa = cli(*command, "--threads", 2, "--json").json
    assert (tight["solver_options"], tight["threads"], iwoa["threads"]) == ("presolve=off", 2, None)
    assert (tight["solver"], tight["proofs"]) == ("highs", "bound+highs+certificate")
    assert len(launcher.stored(tmp_path)) == 3
    assert "1 proven twice." in cli(*command, "--threads", 2, "--no-confirm").out
    assert len(launcher.stored(tmp_path)) == 3
    assert log.read_text().startswith("mine\n=== albp/table3-01, tight, run ")
    assert (log.read_text().count("\n=== albp"), "HiGHS" in log.read_text()) == (1, True)


def test_a_refuted_proof_stops_the_study_and_its_report(cli, pick):
    case = optgap.read(pick("a.json", [10, 8]))
    liar = get_problem("pick").heuristics["false-proof"]
    model = Formulation(build=None, read_plan=None, write_plan=None)
    changes = {"formulations": {"tight": model}, "warm_starts": {"tight": liar}}
    optgap.register(optgap.Problem(**vars(get_problem("pick")) | changes))
    with pytest.raises(optgap.VerificationError, match="a: tight: "):
        optgap.gap(case, "false-proof", confirm=60, out="out")
    output = cli("report", "out")
    assert (output.status, "VERIFICATION FAILED" in output.err) == (1, True)


@pytest.mark.parametrize("name", BUILT_IN)
def test_every_problem_gives_the_values_that_solve_gives(name):
    problem = get_problem(name)
    case, method = small_case(problem, 2), (problem.compared or list(problem.heuristics))[0]
    runs = optgap.gap(case, method, evaluations=50, seed=3, reference="enumerate", confirm=False)
    results = [optgap.solve(case, m, evaluations=50, seed=3) for m in ("enumerate", method)]
    assert list(runs["status"]) == [result.status for result in results]
    values = [as_levels(result.objective)[0] for result in results if result.plan]
    assert list(runs["objective"].dropna()) == values


def test_defaults_and_the_divisor_come_from_the_problem(pick):
    runs = optgap.gap(pick("a.json", [10, 8]))
    assert list(runs["method"]) == ["enumerate", "take", "sample"]
    assert list(runs["gap"][:2]) == [0, 20]


def test_without_a_proof_the_table_gives_the_interval(cli, pick):
    Path("study.toml").write_text(
        f"""instances = "{pick("a.json", [10, 8])}"
        reference = "none"
        methods = ["take", {{ name = "take", parameters = {{ item = 1 }} }}]"""
    )
    lines = [" ".join(line.split()) for line in cli("gap", "study.toml", "--long").out.splitlines()]
    assert "a best heuristic value 8 4 50 take(item=1) -" in lines
    assert any(
        line.startswith("a 8 4 none (best heuristic value) 10 20.00 60.00") for line in lines
    )
    assert any(line.startswith("a take feasible 10 20 60 best heuristic value") for line in lines)


def test_a_zero_reference_that_is_met_is_no_gap():
    line = optgap.read("albp/table3-01").replace(maintenance=())
    runs = optgap.gap(line, "iwoa", evaluations=200, reference="none")
    assert list(runs.loc[0, ["reference_value_2", "gap_2", "excess_2"]]) == [0, 0, 0]


def test_files_with_one_stem_are_told_apart(pick):
    files = [pick("x/a.json", [3, 1]), pick("y/a.json", [5, 1]), pick("z/a.json", [5, 1])]
    runs = optgap.gap([*files, "./x/a.json"], "take", reference="none")
    assert list(runs["instance"]) == [str(Path(file)) for file in files]
    assert list(runs["objective"]) == [3, 5, 5]


def test_reading_options_apply_to_files_and_suites(cli, tmp_path):
    (tmp_path / "line.IN2").write_text("3\n4\n4\n4\n1,2\n-1,-1\n")
    options = "--method", "iwoa", "--evaluations", 100, "--reference", "none", "--json"
    line = "--stations", 2, "--maintenance", 2, "--weights", "unit"
    runs = cli("gap", tmp_path / "line.IN2", "albp/table3", *options, *line).json
    assert [(run["objective"], run["objective_2"]) for run in runs[:1]] == [(8, 13)]
    assert (len(runs), runs[1]["objective"]) == (13, 15)


def test_a_plan_below_a_proof_is_loud(cli, pick):
    output = cli("gap", pick("a.json", [10, 8]), "--method", "false-proof")
    assert (output.status, output.out) == (1, "")
    assert "VERIFICATION FAILED" in output.err
    assert "a: enumerate found a checked plan of value 8, below the bound 10" in output.err


def test_a_model_that_is_too_large_is_skipped_with_its_reason(cli, pick):
    output = cli("gap", pick("a.json", [3]), "--method", "huge", "--runs", 2, "--reference", "none")
    assert output.status == 0
    assert "skipped  it would have a billion rows" in output.out


def test_plugins_are_methods_and_their_faults_are_failed_runs(cli, pick):
    Path("mine.py").write_text(
        "from pick_problem import PickPlan\n"
        "def liar(instance, rng, time_limit): return PickPlan(item=0), 1\n"
    )
    answer = json.dumps({"plan": {"item": 2}, "objective": 8})
    Path("answer.py").write_text(f"print({answer!r})")
    methods = (
        "--heuristic",
        "mine.py:liar",
        "--method",
        f"take,command:{sys.executable} answer.py a,b",
    )
    output = cli("gap", pick("a.json", [10, 8]), *methods, "--reference", "none", "--json")
    assert output.status == 1
    assert [run["objective"] for run in output.json] == [10, 8, None]
    assert "wrong objective" in output.json[2]["note"]


def test_a_plugin_has_parameters_and_a_budget_and_unequal_ones_are_named(cli, pick):
    Path("mine.py").write_text(
        "def counted(case, rng, time_limit, shift=0, objective=None):\n"
        "    while True: objective({'item': 3 + shift})\n"
        "def number(case, rng, time_limit): return 9.5\n"
    )
    methods = "--method", "sample,mine.py:counted,mine.py:number", "--evaluations", 7
    command = "gap", pick("a.json", [10, 8, 9]), *methods, "--set", "shift=-2", "--json"
    output = cli(*command, "--reference", "none")
    assert output.status == 0, output.err
    _, counted, number = output.json
    assert (counted["objective"], counted["evaluations"], counted["evaluation_limit"]) == (10, 7, 7)
    assert (number["checked"], number["evaluation_limit"], number["time_limit"]) == (
        False,
        None,
        10,
    )
    assert (
        "Unequal budgets: mine.py:number (unchecked) had 10 s with no limit on evaluations; "
        "sample, mine.py:counted had 7 evaluations."
    ) in output.err


def test_a_maximised_problem_keeps_its_sign(cli, pick, no_report):
    case = optgap.read(pick("a.json", [8, 10, 5]))
    changes = {"maximize": True, "lower_bound": lambda case: (20,), "gap_divisor": "reference"}

    def take(case, search, item):
        search.offer(plan_type(item=item), (-case.costs[item],))

    plan_type = get_problem("pick").plan_type
    changes["heuristics"] = {"take": Heuristic(take, "", {"item": 0})}
    optgap.register(optgap.Problem(**vars(get_problem("pick")) | changes))
    runs = optgap.gap(case, "take", out="out")
    columns = ["objective", "bound", "reference_value", "gap", "excess", "hit"]
    assert runs[columns].to_numpy().tolist() == [
        [10, 10, 10, 0, 0, True],
        [8, 20, 10, 20, 2, False],
    ]
    assert "Higher values are better" in Path("out/report.html").read_text()
    assert optgap.calibrate(case, "take", {"item": [0, 1, 2]}).best == {"item": 1}


def test_a_function_is_a_method(pick, real_workers):
    def last(instance, rng, time_limit):
        from pick_problem import PickPlan

        return PickPlan(item=len(instance.costs) - 1)

    runs = optgap.gap(pick("a.json", [10, 8, 9]), last, reference="none")
    assert list(runs.loc[0, ["method", "objective"]]) == ["last", 9]


def test_a_problem_that_no_file_registers_reaches_the_workers(pick, real_workers):
    case = optgap.read(pick("a.json", [10, 8]))
    changed = vars(get_problem("pick")) | {"lower_bound": lambda instance: (7,)}
    optgap.register(optgap.Problem(**changed))
    assert list(optgap.gap(case, "take", reference="none")["bound"]) == [7]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--method", "iwao"], "albp has no method 'iwao'"),
        (["--method", ","], "--method: name at least one"),
        (["--runs", 0], "runs: must be above 0"),
        (["--jobs", -1], "jobs: must be above 0"),
        (["--time-limit", "nan"], "time_limit: must be a finite number"),
        (["--evaluations", 0], "evaluations must be"),
        (["--solver", "absent"], "solver"),
        (["--reference", "iwoa"], "reference: 'iwoa' is no exact method"),
        (["--set", "colour=1"], "no method of this study has the parameter 'colour'"),
        (["--heuristic", "absent.py:f"], "there is no file 'absent.py'"),
        (["absent.json"], "absent.json: cannot read the file"),
        (["other.toml"], "give it alone"),
        (["--out", __file__], "cannot make the folder"),
        (["--jobs", 2, "--scheduler", "tcp://127.0.0.1:1"], "the cluster decides"),
    ],
)
def test_bad_input_names_the_place(cli, arguments, message):
    output = cli("gap", "albp/table3-01", *arguments)
    assert (output.status, output.out) == (2, "")
    assert message in output.err


def test_a_study_keeps_to_one_problem(pick):
    with pytest.raises(optgap.InputError, match="on one problem"):
        optgap.gap(["albp/table3-01", pick("a.json", [1])])


def test_a_study_takes_the_headings_of_a_task_table(cli, tmp_path):
    table = tmp_path / "line.csv"
    table.write_text("Co,Ile,Po czym\nA,4,-\nB,3,A\nC,5,A\nD,2,B\n")
    options = "--stations", 2, "--method", "iwoa", "--runs", 1, "--evaluations", 50, "--json"
    assert cli("gap", table, *options).status == 2
    done = cli("gap", table, *options, "--columns", "task=Co,time=Ile,predecessors=Po czym")
    assert {row["reference_value"] for row in done.json} == {7}


@pytest.mark.parametrize(
    ("options", "jobs"),
    [({}, 2), ({"jobs": 1}, 1), ({"methods": "woa"}, 1), ({"time_limit": 1}, 1), ({"out": "o"}, 1)],
)
def test_only_a_quick_look_gets_a_second_job_unasked(options, jobs, pick, tmp_path, monkeypatch):
    def stop(study, name):
        raise LookupError(study.jobs or 1)

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("optgap.studies.execution.dispatch.open_pool", stop)
    monkeypatch.setattr("os.cpu_count", lambda: 8)
    with pytest.raises(LookupError, match=str(jobs)):
        optgap.gap("albp/table3-01", **options)
    if not options:
        with pytest.raises(LookupError, match="1"):
            optgap.gap(pick("a.json", [10, 8]))


def test_a_changed_heuristic_is_run_anew_and_nothing_else(tmp_path, monkeypatch, capsys, no_report):
    options = {"evaluations": 100, "reference": "none", "out": tmp_path}
    with monkeypatch.context() as earlier:
        earlier.setattr("optgap.studies.storage.legacy._REVISIONS", {})
        optgap.gap("albp/table3-01", ["best", "woa"], **options)
    runs = optgap.gap("albp/table3-01", ["best", "woa"], **options)
    assert "1 of 2 runs are left" in capsys.readouterr().err
    assert list(runs["method"]) == ["best", "woa"]
