import textwrap

import pytest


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
