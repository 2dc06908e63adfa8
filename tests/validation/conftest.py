import os
import pickle
import sys
import textwrap

import cloudpickle
import pytest

from optgap.engine.plugins import child, host


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


class _SameProcess:
    """A worker that makes its calls here, on copies of the arguments."""

    alive, pid = True, os.getpid()

    def submit(self, function, *arguments):
        self.call = function, pickle.loads(cloudpickle.dumps(arguments))

    def wait(self, clock, receive, grace):
        self.call[0](receive, *self.call[1])

    def kill(self):
        self.alive = False


@pytest.fixture
def same_process(monkeypatch):
    """Spare the start of a process, for a plug-in that needs no isolation."""
    monkeypatch.setattr(host, "Worker", _SameProcess)
    monkeypatch.setattr(child, "_take_over_process", lambda folder: None)
    monkeypatch.setattr(sys, "path", list(sys.path))
    before = set(sys.modules)
    yield
    for name in set(sys.modules) - before:
        if getattr(sys.modules[name], "__spec__", "") is None and "." not in name:
            del sys.modules[name]  # a plug-in's file


@pytest.fixture
def plugin(tmp_path):
    """Save the body of a heuristic for albp. `good` is the starter's answer."""

    def write(body, top=""):
        file = tmp_path / "mine.py"
        file.write_text(
            "import os, subprocess, sys, time\n"
            "from optgap.starters.albp_heuristic import heuristic as starter\n"
            f"{textwrap.dedent(top)}\n"
            "def heuristic(instance, rng, time_limit):\n"
            "    good, cost = starter(instance, rng, time_limit)\n"
            + textwrap.indent(textwrap.dedent(body), "    ")
        )
        return f"{file}:heuristic"

    return write
