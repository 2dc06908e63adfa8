"""A plug-in that hangs, exits or floods is stopped with its children, and the run reports."""

import shlex
from contextlib import suppress

import psutil
import pytest

import optgap
from optgap.engine.plugins import watchdog

QUICK = {"time_limit": 0.05, "patience": 0.5}
LEAVE_A_CHILD = """
child = subprocess.Popen(['sleep', '600'], start_new_session={detached})
with open('children', 'a') as file:
    print(child.pid, file=file)
"""


def assert_children_gone(folder):
    pids = (folder / "children").read_text().split()
    assert pids
    for pid in pids:
        with suppress(psutil.NoSuchProcess):
            process = psutil.Process(int(pid))
            for _ in range(100):  # a signal takes a moment
                if process.status() == psutil.STATUS_ZOMBIE:
                    break
                psutil.wait_procs([process], timeout=0.1)
            else:
                pytest.fail(f"process {pid} is still running")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "kind", "detached"),
    [
        ("while True: pass", "hang", True),
        ("time.sleep(600)", "hang", False),
        ("os._exit(3)", "crash", False),
        ("os._exit(3) if os.fork() else time.sleep(600)", "crash", False),
        ("while True: print('x' * 100_000)", "output flood", False),
    ],
)
def test_a_python_plugin_is_stopped(plugin, tmp_path, body, kind, detached):
    method = plugin(LEAVE_A_CHILD.format(detached=detached) + body)
    patience = QUICK if kind == "hang" else {}
    assert optgap.validate("albp", method, shrink_time=0, **patience).fault.kind == kind
    assert_children_gone(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("ending", "kind"),
    [("wait", "hang"), ("exit 4", "crash"), ("yes", "output flood"), ("yes >&2", "output flood")],
)
def test_a_command_is_stopped(tmp_path, ending, kind):
    command = shlex.join(["sh", "-c", f"sleep 600 & echo $! >> children; {ending}"])
    patience = QUICK if kind == "hang" else {}
    assert optgap.validate("albp", command=command, shrink_time=0, **patience).fault.kind == kind
    assert_children_gone(tmp_path)


@pytest.mark.slow
def test_a_hang_is_shrunk_too(plugin):
    method = plugin("while instance.tasks > 1: time.sleep(1)\nreturn good")
    line = optgap.read("albp/table3-01").replace(
        times=[0, 0, 0], precedence=(), stations=1, maintenance=()
    )
    fault = optgap.validate("albp", method, instances=line, shrink_time=600, **QUICK).fault
    assert (fault.kind, fault.instance.tasks) == ("hang", 2)


def test_an_exit_while_loading_is_reported_without_an_instance(cli, plugin):
    run = cli("validate", "albp", "--heuristic", plugin("pass", top="sys.exit(0)"), "--json")
    assert (run.status, run.json["fault"]["kind"], run.json["fault"]["instance"]) == (
        1,
        "crash",
        None,
    )


@pytest.mark.slow
def test_importing_and_compiling_are_no_hang(plugin):
    slow = """
        from numba.core.compiler_lock import global_compiler_lock
        time.sleep(1)
    """
    method = plugin("with global_compiler_lock: time.sleep(1)\nreturn good", top=slow)
    verdict = optgap.validate("albp", method, instances="albp/table3-01", **QUICK)
    assert verdict.fault is None


@pytest.mark.parametrize(("share", "stopped_at"), [(1, 10), (0.25, 40), (0, 10), (0.05, 80)])
def test_a_busy_machine_stretches_the_allowance(monkeypatch, tmp_path, share, stopped_at):
    now = 0
    monkeypatch.setattr(watchdog.Watchdog, "seconds", property(lambda _: now))
    monkeypatch.setattr(watchdog.system.CpuMeter, "read", lambda _: share * now)
    clock = watchdog.Watchdog(0, tmp_path, allowance=10)
    while not clock.expired:
        now += 0.5
    assert (now, clock.finding.kind) == (stopped_at, "hang")
