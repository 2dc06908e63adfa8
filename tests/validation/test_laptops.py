"""Notebooks, narrow encodings, and the other systems by simulation."""

import ctypes
import errno
import os
import shutil
import subprocess
import sys
import time
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import Mock

import psutil
import pytest

import optgap
from optgap.core import system
from optgap.core.clock import Clock
from optgap.engine import pickling, worker
from optgap.engine.plugins import PluginFault, source_digest
from optgap.engine.plugins.isolation import run_isolated
from optgap.engine.plugins.naming import imported_files, parse
from optgap.files.saving import saving


@pytest.fixture
def cases(tmp_path):
    shutil.copytree(Path(__file__).with_name("laptop"), tmp_path, dirs_exist_ok=True)


def python(*arguments, **environment):
    done = subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, timeout=200
    )
    assert done.returncode == 0, done.stderr.decode(errors="replace")
    return done.stdout.decode("cp1252")


def test_a_module_in_the_current_folder_on_a_noisy_narrow_terminal(cases, tmp_path):
    (tmp_path / "site").mkdir()
    (tmp_path / "site" / "sitecustomize.py").write_text(
        "import os; os.write(1, b'Welcome\\nto this laptop'); print('buffered')"
    )
    program = (
        "import optgap, mine; from optgap.cli import main\n"
        "print(optgap.solve('line.json', mine.chatty).objective)\n"
        "main(['solve', 'names.csv', '--stations', '2', '--method', 'enumerate'])"
    )
    printed = python("-c", program, PYTHONIOENCODING="cp1252", PYTHONPATH=str(tmp_path / "site"))
    assert "(7, 0)" in printed and "Gi\\u0119cie" in printed


CELL = """
import dataclasses, functools, numpy as np, pydantic, helper
NAMES = {"first", "second", "third", "fourth"}
WEIGHTS = np.arange(3)

@dataclasses.dataclass
class Move:
    size: int = 2
    @property
    def double(self): return 2 * self.size

class Options(pydantic.BaseModel):
    depth: int = 4

@functools.cache
def cost(n): return n and cost(n - 1) + 5

def heuristic(instance, rng, time_limit, rate=0.5):
    if instance.name in {"a", "b", "c"}:
        return [cost(Move().double), NAMES, WEIGHTS, Options(), helper.plan]
"""
EDITS = [
    *[("fourth", "fifth"), ("arange(3)", "arange(4)"), ("int = 2", "int = 3"), ("2 * s", "3 * s")],
    *[("int = 4", "int = 5"), ("+ 5", "+ 6"), ("=0.5", "=0.6"), ('"c"', '"d"')],
]


def test_a_function_from_a_cell_keeps_its_key_until_something_that_it_uses_changes(tmp_path):
    (tmp_path / "helper.py").write_text("import deeper\nplan = 1")
    (tmp_path / "deeper.py").write_text("")
    program = (
        "import os, sys; from optgap.engine.plugins import source_digest\n"
        "for cell in sys.argv[1:]:\n"
        "    if cell == 'edit': open('deeper.py', 'w').write('x = 1')\n"
        "    else: exec(compile(cell, f'ipykernel_{os.getpid()}/1.py', 'exec'))\n"
        "    print(source_digest(heuristic))"
    )
    first = python("-c", program, CELL, PYTHONHASHSEED="1").split()
    edited = [CELL.replace(*edit) for edit in EDITS]
    again = python("-c", program, *edited, f"# moved\n\n{CELL}", "edit", PYTHONHASHSEED="2").split()
    assert again[-2] == first[0] and len(set(again)) == len(EDITS) + 2


def test_the_key_of_a_file_follows_the_users_modules_that_it_imports(tmp_path):
    (tmp_path / "mine.py").write_text("import numpy, os\ndef f():\n    from kit.moves import swap")
    (tmp_path / "kit").mkdir()
    (tmp_path / "kit" / "moves.py").write_text("from . import costs")
    (tmp_path / "kit" / "costs.py").write_text("")
    assert list(imported_files("mine.py:f")) == ["kit.costs", "kit.moves"]
    before = source_digest("mine.py:f")
    (tmp_path / "kit" / "costs.py").write_text("x = 1")
    assert source_digest("mine.py:f") != before


def test_contained_code_follows_the_folder_and_edits_and_survives_a_crash(tmp_path, monkeypatch):
    file = tmp_path / "their_reader.py"
    file.write_text("def read(): return 1 / 0")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("PYTHONDONTWRITEBYTECODE", "1")
    import their_reader

    with pytest.raises(PluginFault, match=r"read: crash: Zero.*\(their_reader.py, line 1\)"):
        run_isolated("read", their_reader.read)
    process = run_isolated("read", os.getpid)
    monkeypatch.chdir(tmp_path.parent)
    assert run_isolated("read", lambda: (os.getpid(), Path.cwd())) == (process, tmp_path.parent)
    with pytest.raises(optgap.InputError):
        run_isolated("read", optgap.generate, "no-such-problem")
    file.write_text("def read(): return 22")
    assert run_isolated("read", their_reader.read) == 22
    with pytest.raises(PluginFault, match="status 3"):
        run_isolated("read", os._exit, 3)
    del sys.modules["their_reader"]


@pytest.fixture
def windows(monkeypatch):
    monkeypatch.setattr(system, "PLATFORM", "win32")


@pytest.mark.parametrize(
    ("command", "words"),
    [
        (r"C:\tools\solve.exe .\in\a.txt", [r"C:\tools\solve.exe", r".\in\a.txt"]),
        (r'"C:\Program Files\x.exe" --to="a b\c"', [r"C:\Program Files\x.exe", r"--to=a b\c"]),
        (r"\\server\share\x.exe out\ ''", [r"\\server\share\x.exe", "out\\", ""]),
        (r"'C:\My tools\x' C:\O'Brien\it's", [r"C:\My tools\x", r"C:\O'Brien\it's"]),
    ],
)
def test_a_windows_command_keeps_its_backslashes(windows, monkeypatch, command, words):
    monkeypatch.setattr(shutil, "which", lambda word: word)
    assert list(parse(f"command:{command}").words) == words


def test_windows_commands_are_quoted_as_python_and_cmd_read_them(windows):
    words = ["optgap", r"C:\a b\c.json", 'say "hi"', "a b\\", '\\\\"', "", "it's", "'x'", "a&b"]
    assert system.split_command(system.join_command(words)) == words
    assert system.split_command(subprocess.list2cmdline(words[:6])) == words[:6]
    assert system.join_command([*words[:2], "a&b"]) == r'optgap "C:\a b\c.json" "a&b"'
    with pytest.raises(ValueError, match="No closing quotation"):
        system.split_command('x "open')


def test_a_batch_file_is_started_by_its_full_name(windows, monkeypatch):
    monkeypatch.setattr(shutil, "which", lambda name: name if name == r".\solve.BAT" else None)
    assert system.startable(parse(r"command:.\solve 1").words) == [r".\solve.BAT", "1"]


@pytest.fixture
def kernel(windows, monkeypatch):
    """Windows as far as a worker meets it: flags instead of sessions, a job, and no signals."""
    kernel, popen = Mock(), subprocess.Popen
    kernel.CreateJobObjectW.return_value, kernel.OpenProcess.return_value = 11, 22

    def start(words, creationflags, **options):
        assert "start_new_session" not in options
        kernel.CreateProcess(creationflags)
        return popen(words, start_new_session=True, **options)

    monkeypatch.setattr(system, "_kernel32", lambda: kernel)
    monkeypatch.setattr(subprocess, "Popen", start)
    monkeypatch.setattr(psutil.Process, "resume", lambda _: kernel.resume())
    monkeypatch.delattr(os, "killpg")
    return kernel


def wait_for_ctrl_c(send):
    clock = Clock()
    with clock.stopping_on_interrupt():
        send("ready")
        while not clock.expired:
            time.sleep(0.01)
    send("handed over")


def test_a_windows_worker_runs_in_a_job_and_hears_an_interrupt(kernel):
    child, clock, heard = worker.Worker(), Clock(), []
    assert [call[0] for call in kernel.method_calls] == [
        *["CreateProcess", "CreateJobObjectW", "SetInformationJobObject", "OpenProcess"],
        *["AssignProcessToJobObject", "CloseHandle", "resume"],
    ]
    kernel.CreateProcess.assert_called_with(0x08000204)
    _, kind, limits, size = kernel.SetInformationJobObject.call_args.args
    # The offset of LimitFlags and the size of the structure in 64-bit Windows.
    assert (kind, size, ctypes.string_at(limits, size)[16:20]) == (9, 144, b"\0\x20\0\0")
    assert [handle.value for handle in kernel.AssignProcessToJobObject.call_args.args] == [11, 22]

    def receive(message):
        heard.append(message)
        clock.interrupted = True

    pickling.make_picklable(wait_for_ctrl_c)
    child.submit(wait_for_ctrl_c)
    assert child.wait(clock, receive, grace=100) and heard == ["ready", "handed over"]

    psutil.Process(child.pid).kill()
    pipe = child._process.stdin
    child._process.stdin = Mock(write=Mock(side_effect=OSError(errno.EINVAL, "")), close=pipe.close)
    child.submit(print)
    with pytest.raises(worker.WorkerDiedError):
        child.wait(Clock())
    assert kernel.CloseHandle.call_args.args[0].value == 11


def test_a_file_is_not_drafted_in_a_folder_for_its_owner_alone(tmp_path):
    (tmp_path / "ordinary").mkdir()
    with saving(tmp_path / "table.csv") as draft:
        assert draft.parent.stat().st_mode == (tmp_path / "ordinary").stat().st_mode
        draft.write_text("1")
    assert sorted(os.listdir(tmp_path)) == ["ordinary", "table.csv"]


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_an_ended_child_keeps_its_processor_time(monkeypatch, platform):
    def process(seconds):
        return Mock(cpu_times=lambda: (seconds, 0.0, 0.0, 0.0))

    living = SimpleNamespace(family=[process(1.0), process(3.0)])
    monkeypatch.setattr(system, "PLATFORM", platform)
    monkeypatch.setattr(system, "_family", lambda pid: living.family)
    meter = system.CpuMeter(0)
    before = meter.read()
    living.family[1] = process(2.0)
    assert (before, meter.read()) == pytest.approx((4, 6), abs=0.1)


def test_only_linux_is_asked_for_what_only_linux_has(monkeypatch):
    monkeypatch.setattr(ctypes, "CDLL", Mock(side_effect=AssertionError))
    for platform in ("darwin", "win32"):
        monkeypatch.setattr(system, "PLATFORM", platform)
        with system.dying_with_parent():
            system.adopt_orphans()
        assert system.is_closed_pipe(OSError(errno.EINVAL, "")) == (platform == "win32")
