import json
import os
import signal
import sqlite3
import subprocess
import sys
import time
from concurrent.futures import Executor, Future
from contextlib import closing, nullcontext, suppress
from pathlib import Path

import pytest

from optgap.catalog import own
from optgap.studies.execution import attempt
from optgap.studies.execution.pools import Pool

HERE = Path(__file__).parent


@pytest.fixture
def pick(tmp_path, monkeypatch, own_problems):
    """Registers the problem `pick` for one test, and writes its instances to the working folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv(own.FILES_VARIABLE, str(HERE / "pick_problem.py"))

    def write(path, costs, **fields):
        Path(path).parent.mkdir(exist_ok=True)
        Path(path).write_text(json.dumps({"problem": "pick", "costs": costs, **fields}))
        return path

    return write


class Inline(Executor):
    def submit(self, function, context, task, payload, timeout):
        future = Future()
        attempt.load(None, context._replace(many_runs=False), payload)
        attempt.attempt(future.set_result, task, timeout)
        return future


@pytest.fixture(autouse=True)
def runs_in_process(request, monkeypatch):
    """A study's worker takes seconds to start. Tests that are about it ask for `real_workers`."""
    if "real_workers" not in request.fixturenames:
        pool = nullcontext(Pool(Inline(), lambda: 1))
        monkeypatch.setattr("optgap.studies.execution.dispatch.open_pool", lambda *arguments: pool)
        monkeypatch.setattr(attempt, "_ending_with_study", nullcontext)
        monkeypatch.setenv(own.FILES_VARIABLE, os.environ.get(own.FILES_VARIABLE, ""))


@pytest.fixture
def real_workers():
    """Make the runs in processes of their own, as the product does."""


class Launcher:
    """Runs the command line in processes of its own."""

    def __init__(self):
        self.processes = []

    def start(self, *arguments, **options):
        command = [sys.executable, "-m", "optgap", *map(str, arguments)]
        streams = {"stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE, "text": True}
        # A shell's background job ignores Ctrl-C, which a child inherits. A handler it does not.
        before = signal.signal(signal.SIGINT, signal.default_int_handler)
        try:
            self.processes.append(subprocess.Popen(command, **streams, **options))
        finally:
            signal.signal(signal.SIGINT, before)
        return self.processes[-1]

    def stored(self, folder):
        """Each stored run's row number, which changes if the run is made again."""
        address = f"file:{folder}/study.sqlite?mode=ro"
        with suppress(sqlite3.OperationalError), closing(sqlite3.connect(address, uri=True)) as db:
            return dict(db.execute("SELECT key, rowid FROM runs"))
        return {}

    def wait_for(self, folder, count):
        process = self.processes[-1]
        while len(self.stored(folder)) < count:
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.005)


@pytest.fixture
def launcher():
    launcher = Launcher()
    yield launcher
    for process in launcher.processes:
        process.kill()
        process.communicate()


@pytest.fixture
def no_report(monkeypatch):
    """Drawing takes seconds, which tests of the store can save."""
    monkeypatch.setattr("optgap.studies.reporting.folder.plots_of", lambda findings, store: ())


@pytest.fixture
def restored(tmp_path):
    """Rebuilds, in `tmp_path`, a store that an earlier release wrote."""

    def restore(name):
        with closing(sqlite3.connect(tmp_path / "study.sqlite")) as db:
            db.executescript((HERE / f"{name}.sql").read_text(encoding="utf-8"))
        return tmp_path

    return restore


@pytest.fixture
def old_store(restored):
    """A half-finished study, as the first release stored it."""
    return restored("format1")
