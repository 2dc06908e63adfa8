import os
import sys
import textwrap

import pytest

from optgap.catalog import own


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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
