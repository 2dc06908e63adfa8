import importlib
import random
import shutil
import signal
import sqlite3
import sys
import time
from contextlib import suppress
from pathlib import Path

import pandas as pd
import psutil
import pytest

import optgap

pytestmark = [
    pytest.mark.usefixtures("no_report"),
    pytest.mark.skipif(sys.platform == "win32", reason="uses POSIX signals and limits"),
]

TIMES = ["seconds", "compile_seconds", "time_to_target"]
RUNS = 120


@pytest.fixture
def study(pick):
    """Slow enough to be caught in the middle."""
    files = [pick(f"{n}.json", random.Random(n).sample(range(1, 999), 50)) for n in range(3)]
    Path("study.toml").write_text(
        f"instances = {files}\nmethods = 'sample'\nreference = 'none'\n"
        f"runs = {RUNS // 3}\nevaluations = 5\n[parameters]\npause = 0.01"
    )
    return "study.toml"


@pytest.fixture
def unbroken(study, cache={}):  # noqa: B006
    if not cache:
        cache["runs"] = optgap.gap(study, jobs=2).drop(columns=TIMES)
        assert cache["runs"]["objective"].nunique() > 20
    return cache["runs"]


def assert_resumes(launcher, unbroken, **options):
    before = launcher.stored("out")
    runs = optgap.gap("study.toml", out="out", **options)
    pd.testing.assert_frame_equal(runs.drop(columns=TIMES), unbroken)
    assert before.items() <= launcher.stored("out").items()


def kill_twice(launcher, jobs):
    for count in sorted(random.Random(jobs).sample(range(1, RUNS // 2, 15), 2)):
        process = launcher.start("gap", "study.toml", "--out", "out", "--jobs", jobs)
        launcher.wait_for("out", count)
        for _ in range(20):  # a worker's first record briefly runs `uname`
            children = psutil.Process(process.pid).children(recursive=True)
            if len(children) == jobs:
                break
            time.sleep(0.01)
        process.kill()
        process.wait()
        assert len(children) == jobs
    assert len(launcher.stored("out")) < RUNS


@pytest.mark.slow
@pytest.mark.parametrize("jobs", [1, 2])
def test_a_killed_study_resumes_to_the_same_rows(launcher, unbroken, jobs, real_workers):
    kill_twice(launcher, jobs)
    assert_resumes(launcher, unbroken, jobs=jobs)


@pytest.mark.slow
def test_so_does_one_on_a_cluster_that_loses_a_worker(
    launcher, unbroken, monkeypatch, real_workers
):
    distributed = pytest.importorskip("distributed")
    with monkeypatch.context() as patch:
        patch.delenv("OPTGAP_PROBLEMS")  # the study has to pass it on
        cluster = distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    with cluster:
        address = cluster.scheduler_address
        process = launcher.start("gap", "study.toml", "--out", "out", "--scheduler", address)
        launcher.wait_for("out", 10)
        psutil.Process(cluster.workers[0].pid).kill()
        launcher.wait_for("out", 60)
        process.kill()
        process.wait()
        assert len(launcher.stored("out")) < RUNS
        assert_resumes(launcher, unbroken, scheduler=address)


@pytest.mark.slow
def test_a_cluster_with_an_older_copy_of_a_module_stores_no_result(pick, monkeypatch, real_workers):
    distributed = pytest.importorskip("distributed")
    for folder, item in ("ours", 2), ("theirs", 1):
        Path(folder).mkdir()
        Path(folder, "my_rule.py").write_text(f"ITEM = {item}\n")
        Path(folder, "my_search.py").write_text(
            "import my_rule\ndef search(case, rng, time_limit): return {'item': my_rule.ITEM}\n"
        )
    with monkeypatch.context() as patch:
        patch.syspath_prepend(Path("theirs").absolute())
        cluster = distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
        )
    monkeypatch.syspath_prepend(Path("ours").absolute())
    with cluster:
        search = importlib.import_module("my_search").search
        options = {"reference": "none", "scheduler": cluster.scheduler_address}
        (run,) = optgap.gap(pick("a.json", [3, 2]), search, **options).itertuples()
    del sys.modules["my_rule"], sys.modules["my_search"]
    assert (run.status, "other code for the module my_rule" in run.note) == ("failed", True)


@pytest.mark.slow
def test_a_function_from_a_cell_keeps_its_key_after_a_restart(pick, launcher):
    def session(cell_file, item):
        source = (
            f"ITEMS = {{{item}}}\ndef mine(case, rng, time_limit): return {{'item': min(ITEMS)}}"
        )
        cell = {"__name__": "__main__"}
        exec(compile(source, cell_file, "exec"), cell)
        return optgap.gap(pick("a.json", [3, 2]), cell["mine"], reference="none", out="out")

    first = session("ipykernel_101/1.py", 1)
    before = launcher.stored("out")
    assert list(session("ipykernel_202/7.py", 1)["key"]) == list(first["key"])
    assert launcher.stored("out") == before
    assert list(session("ipykernel_202/8.py", 2)["objective"]) == [2]


@pytest.mark.slow
def test_a_second_process_is_refused_and_ctrl_c_keeps_what_finished(cli, launcher, unbroken):
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # as under `pytest &`
    process = launcher.start("gap", "study.toml", "--out", "out")
    signal.signal(signal.SIGINT, before)
    launcher.wait_for("out", 5)
    process.send_signal(signal.SIGSTOP)
    second = cli("gap", "0.json", "--out", "out")
    process.send_signal(signal.SIGINT)
    process.send_signal(signal.SIGCONT)
    assert (second.status, process.wait()) == (2, 130)
    assert "another study is running in out" in second.err
    assert len(pd.read_csv("out/runs.csv")) == len(launcher.stored("out")) < RUNS
    assert f"of {RUNS} runs\nare still to do" in Path("out/report.html").read_text()
    assert_resumes(launcher, unbroken, jobs=2)


@pytest.mark.slow
def test_a_full_disk_loses_nothing_that_was_stored(cli, launcher, unbroken, monkeypatch):
    connect = sqlite3.connect

    def on_small_disk(*arguments, **options):
        db = connect(*arguments, **options)
        db.execute("PRAGMA max_page_count = 16")
        return db

    with monkeypatch.context() as patch:
        patch.setattr(sqlite3, "connect", on_small_disk)
        output = cli("gap", "study.toml", "--out", "out")
    assert output.status == 2
    assert "disk is full. The runs stored so far are kept" in output.err
    assert 0 < len(launcher.stored("out")) < RUNS
    assert_resumes(launcher, unbroken, jobs=2)


@pytest.mark.slow
def test_a_study_whose_folder_is_deleted_stops_and_saves_its_runs(launcher, study):
    process = launcher.start("gap", study, "--out", "out")
    launcher.wait_for("out", 5)
    process.send_signal(signal.SIGSTOP)
    shutil.rmtree("out")
    process.send_signal(signal.SIGCONT)
    assert process.wait() == 2
    (refuge,) = Path().glob("out-rescued-*")
    assert f"{refuge}: give that folder as --out" in process.stderr.read()
    assert 5 <= len(launcher.stored(refuge)) < RUNS
    assert f"of {RUNS} runs\nare still to do" in optgap.report(refuge).read_text()


@pytest.mark.slow
def test_a_failed_run_costs_nothing_else_and_is_tried_again(cli, pick, launcher, real_workers):
    arguments = "gap", pick("a.json", [3]), "--method", "crash,hang,raise", "--runs", 3, "--json"
    arguments += "--reference", "none", "--out", "out"
    first = cli(*arguments, "--timeout", 3)
    assert first.status == 1
    assert [run["status"] for run in first.json] == ["feasible", "failed", "feasible"] * 3
    assert [run["note"][:20] for run in first.json[1::3]] == [
        "the run crashed: the",
        "no answer after 3 s,",
        "ZeroDivisionError: d",
    ]
    before = launcher.stored("out")
    Path("mended").touch()
    second = cli(*arguments)
    assert (second.status, {run["status"] for run in second.json}) == (0, {"feasible"})
    assert len(before.items() & launcher.stored("out").items()) == 6


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere it ends at its timeout")
def test_a_hanging_run_ends_with_its_killed_study(pick, launcher):
    options = "--method", "hang", "--runs", 2, "--reference", "none", "--out", "out"
    process = launcher.start("gap", pick("a.json", [3]), *options)
    launcher.wait_for("out", 1)
    (worker,) = psutil.Process(process.pid).children()
    while not Path("hanging").exists():
        time.sleep(0.01)
    process.kill()
    with suppress(psutil.NoSuchProcess):
        for _ in range(3000):
            if worker.status() == psutil.STATUS_ZOMBIE:
                return
            time.sleep(0.01)
        worker.kill()
        pytest.fail("the worker outlived its study")


@pytest.mark.slow
def test_a_run_that_was_cut_short_is_not_stored(pick, real_workers):
    runs = optgap.gap(pick("a.json", [3]), "cut", runs=2, reference="none", out="out")
    assert (list(runs["seed"]), runs.attrs["pending"]) == ([0], 1)


@pytest.mark.slow
def test_only_what_changed_runs_again(pick, launcher):
    def new_runs(**options):
        before = launcher.stored("out")
        runs = optgap.gap(["a.json", "b.json"], "take", out="out", **options)
        assert before.items() <= launcher.stored("out").items()
        return [(run.instance, run.method) for run in runs.itertuples() if run.key not in before]

    pick("a.json", [3, 2]), pick("b.json", [5, 4])
    assert len(new_runs()) == 4
    pick("a.json", [3, 2], name="renamed")
    assert new_runs(parameters={"item": 0}) == []
    assert new_runs(seed=7, time_limit=9) == [("renamed", "take"), ("b", "take")]
    pick("b.json", [5, 3])
    assert new_runs(parameters={"item": 1}) == [
        ("renamed", "take"),
        ("b", "enumerate"),
        ("b", "take"),
    ]


@pytest.mark.slow
def test_an_edited_plugin_runs_again(pick):
    values = []
    for item in (1, 2):
        Path("answer.py").write_text(f"""print('{{"plan": {{"item": {item}}}}}')""")
        method = f"command:{sys.executable} answer.py"
        runs = optgap.gap(pick("a.json", [3, 2]), method, reference="none", out="out")
        values += list(runs["objective"])
    assert values == [3, 2]
