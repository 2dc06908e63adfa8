import json
import os
import runpy
import sys
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import settings

from optgap.catalog import own
from optgap.cli import main

# The tests start hundreds of processes, each of which would otherwise compile the source anew.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
os.environ["OPENBLAS_NUM_THREADS"] = "1"  # in each of those processes, idle threads would spin
runpy.run_path(str(Path(__file__).with_name("sitecustomize.py")))

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # before -m selects by the marks
def pytest_collection_modifyitems(items):
    for item in items:
        if not item.get_closest_marker("slow"):
            item.add_marker(pytest.mark.quick)


@dataclass
class Output:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys):
    """Run the command line in this process. A traceback fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Output(stop.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture
def own_problems(monkeypatch):
    """Forget afterwards whatever the test registers."""
    for name, empty in (("_problems", {}), ("_files", {}), ("_loaded", set())):
        monkeypatch.setattr(own, name, empty)
    monkeypatch.setenv(own.FILES_VARIABLE, "")
    monkeypatch.setattr(sys, "path", list(sys.path))
    yield
    for file in os.environ[own.FILES_VARIABLE].split(os.pathsep):
        sys.modules.pop(os.path.basename(file).removesuffix(".py"), None)
