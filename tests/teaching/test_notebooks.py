"""The lessons run, their exercises are marked rightly, and their saved outputs are fit to read."""

import importlib
import json
import re

import matplotlib
import nbformat
import pyomo.environ as pyo
import pytest
from nbclient import NotebookClient

import optgap
from support import ROOT

FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
WITH_A_MODEL = [path for path in NOTEBOOKS if path.name[0] not in "17"]
MARKS = {"exercise": "Not yet", "mistake": "Not yet", "solution": "Passed."}
NOTICES = ("Compiling ", "optgap: ")
"""A kernel's first use, and a study's remarks."""

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def printed(cell, stream="stdout"):
    return "".join(output.text for output in cell.outputs if output.get("name") == stream)


def has_picture(cell):
    return any("image/png" in output.get("data", {}) for output in cell.outputs)


def assert_no_complaints(notebook):
    for cell in code_cells(notebook):
        assert not [output for output in cell.outputs if output.output_type == "error"]
        for line in printed(cell, "stderr").splitlines():
            assert line.startswith(NOTICES), (cell.source, line)


def assert_marked(notebook):
    """An exercise fails as given, a wrong answer fails in a new way, and the solution passes."""
    verdicts = {}
    for cell in code_cells(notebook):
        for tag in cell.metadata.get("tags", []):
            assert printed(cell).startswith(MARKS[tag]), (cell.source, printed(cell))
            marker = re.findall(r"^(mark\w*)\(", cell.source, re.MULTILINE)[-1]
            verdicts.setdefault(marker, []).append((tag, printed(cell)))
    for marker, found in verdicts.items():
        assert {tag for tag, _ in found} == set(MARKS), marker
        untouched = {text for tag, text in found if tag == "exercise"}
        assert {text for tag, text in found if tag == "mistake"} - untouched, marker


@each_notebook
def test_it_runs(path, tmp_path, monkeypatch):
    """The lessons assert what their prose claims, so running them checks that too."""
    monkeypatch.setenv("OPTGAP_SHORT_LESSONS", "1")
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert_marked(notebook)
    assert_no_complaints(notebook)
    assert [entry.name for entry in tmp_path.iterdir()] == []


@each_notebook
def test_it_is_committed_with_its_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert_marked(notebook)
    code = code_cells(notebook)
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert_no_complaints(notebook)
    assert not any("A short run" in printed(cell) for cell in code)
    assert sum(map(has_picture, code)) >= (4 if path in WITH_A_MODEL else 2)
    assert not re.search(r"site-packages|/home/|/tmp/|/Users/", json.dumps(notebook))
    assert path.stat().st_size < 250_000
    for cell in notebook.cells:
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))\)", cell.source):
            assert (path.parent / link).is_file(), link
        if "Yavari" in (text := json.dumps(cell)):
            assert "our reconstruction" in text


@each_notebook
def test_a_teacher_can_strip_the_answers(path):
    """They come last, so nothing that stays can depend on them."""
    cells = nbformat.read(path, as_version=4).cells
    stripped = [{"answer", "mistake", "solution"} & set(c.metadata.get("tags", [])) for c in cells]
    first = next((number for number, tags in enumerate(stripped) if tags), len(cells))
    assert all(stripped[first:])


@pytest.fixture
def course(monkeypatch):
    monkeypatch.delenv("OPTGAP_SHORT_LESSONS", raising=False)
    with matplotlib.rc_context():
        yield importlib.import_module("optgap.course")


def test_a_device_that_changes_the_optimum_is_refused(course):
    line = optgap.read("albp/table3-08").replace(maintenance=[])

    def paper(line):
        return course.optgap_model(line, "paper")

    def cuts_off_the_optimum(line):
        m = paper(line)
        m.wrong = pyo.Constraint(expr=sum(m.assigned[i, 0, 0] for i in range(4)) == 4)
        return m

    def forgets_the_loads(line):
        m = paper(line)
        m.load_within_cycle.deactivate()
        return m

    ladder = course.Ladder(line)
    ladder.add("paper", paper)
    assert (ladder.optimum, ladder.bound["paper"]) == (22, line.times.sum() / 4)
    with pytest.raises(AssertionError, match="and not 22"):
        ladder.add("too strict", cuts_off_the_optimum)
    with pytest.raises(AssertionError, match="the model says 0 for a plan that costs"):
        ladder.add("too loose", forgets_the_loads)
    with pytest.raises(AssertionError):
        course.race({"a": paper, "b": cuts_off_the_optimum}, lambda size: [line], [8], "tasks")


def test_a_model_without_a_proof_leaves_the_race(course):
    def lines(tasks):
        return [optgap.generate("albp", tasks=tasks, scenarios=0)]

    models = {"paper": lambda line: course.optgap_model(line, "paper")}
    figure = course.race(models, lines, [20, 30], "tasks", time_limit=1e-9)
    (curve,) = [line for line in figure.axes[0].lines if line.get_label() == "paper"]
    assert curve.get_xydata().tolist() == [[20, 1e-9]]
