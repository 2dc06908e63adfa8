"""The lessons run, their exercises are marked rightly, and their saved outputs are fit to read."""

import importlib
import itertools
import json
import re
from pathlib import Path

import matplotlib
import nbformat
import pyomo.environ as pyo
import pytest
from nbclient import NotebookClient
from teaching.exercise_answers import ANSWERS, PASSED

import optgap
from support import ROOT

FOLDER = ROOT / "notebooks"
NOTEBOOKS = sorted(FOLDER.glob("*.ipynb"))
WITH_A_MODEL = [path for path in NOTEBOOKS if path.name[0] not in "017"]
MARKS = {"exercise": "Not yet", "mistake": "Not yet", "solution": "Passed."}
NOTICES = ("Compiling ", "optgap: ")
"""A kernel's first use, and a study's remarks."""

SAVE_TIME = """
%config InlineBackend.print_figure_kwargs = {'bbox_inches': None}
import atexit, gc
gc.disable()
import optgap.course
gc.freeze()
gc.set_threshold(200_000)
gc.enable()
atexit.register(gc.freeze)
"""
"""A first cell. It draws pictures once, not twice to crop them, and spares the garbage collector
its vain passes: over the libraries as they load and at the exit, and over models being built."""

MORE_NODES = {
    "2-albp": [("precedence by border", "moves by border", 1)],
    "3-ipad": [("the paper's model", "no negative holding", 2)],
    "4-tsasp-batch": [
        ("releases without M", "the paper's model", 1),
        ("counting cuts", "optgap's tight", 1),
    ],
    "5-tsasp-parts": [("no periods", "periods", 3), ("no periods", "lots", 1)],
    "6-ahfs": [
        ("each stage's work", "the assembler's work", 3),
        ("optgap's tight", "the paper's model", 1),
    ],
    "8-your-own-model": [("earlier work", "M from the data", 3)],
}
"""What the texts say of nodes: the first model takes over so many times those of the second.

Counts differ between computers, so a lesson cannot assert this, but its saved outputs must agree.
"""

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


def on_five_cases(source):
    """A cell with a right answer, marked on fewer cases unless the goal is an average.

    The saved outputs show that each lesson's solutions pass on all cases.
    """
    marker = re.findall(r"^(mark\w*)\(", source, re.MULTILINE)[-1]
    few = f"cases={marker}.cases[: None if {marker}.overall else 5]"
    shorten = f"import dataclasses; whole = {marker}; {marker} = dataclasses.replace(whole, {few})"
    return f"{shorten}\n{source}\n{marker} = whole"


@pytest.mark.slow
@each_notebook
def test_it_runs_alone_and_marks_answers_rightly(path, tmp_path, monkeypatch):
    """The lessons assert what their prose claims, so running them checks that too."""
    monkeypatch.setenv("OPTGAP_SHORT_LESSONS", "1")
    notebook = nbformat.read(path, as_version=4)
    answers = [
        (nbformat.v4.new_code_cell(source), verdict)
        for source, verdict in ANSWERS.get(path.stem, [])
    ]
    right = [cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]
    right += [cell for cell, verdict in answers if verdict == PASSED]
    for cell in right:
        cell.source = on_five_cases(cell.source)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SAVE_TIME))
    notebook.cells += [cell for cell, _ in answers]
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert_marked(notebook)
    assert_no_complaints(notebook)
    assert not list(tmp_path.iterdir())
    for cell, verdict in answers:
        assert re.search(verdict, printed(cell)), (cell.source, printed(cell))
        assert printed(cell).startswith("Passed" if verdict == PASSED else "Not yet"), cell.source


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
    output = "".join(map(printed, code))
    nodes = {name: int(n) for name, n in re.findall(r"^(.+): rows .* nodes (\d+)", output, re.M)}
    for more, fewer, factor in MORE_NODES.get(path.stem, []):
        assert nodes[more] > factor * nodes[fewer], (more, fewer)
    for cell in notebook.cells:
        if "Yavari" in (text := json.dumps(cell)):
            assert "our reconstruction" in text


@each_notebook
def test_its_text_stands_alone(path):
    """It links to no file, and its headings make one page of the manual."""
    cells = nbformat.read(path, as_version=4).cells
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert not re.search(r"\]\((?!https:)", text)
    levels = [len(marks) for marks in re.findall(r"^(#+) ", text, re.MULTILINE)]
    assert levels[0] == 1 and 1 not in levels[1:]
    assert all(after <= before + 1 for before, after in itertools.pairwise(levels))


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


def test_a_marker_names_the_case_that_fails(course, capsys):
    def few_are_large(values):
        if sum(values) >= 9:
            raise AssertionError("too large")  # pytest would add to the text of an assert

    @course.marker([1, 2, 3], few_are_large)
    def mark_it(answer, case):
        if answer(case) < case:
            raise AssertionError(f"below {case}")
        return answer(case)

    for answer in (lambda n: n, lambda n: 2, lambda n: 3):
        mark_it(answer)
    assert capsys.readouterr().out.splitlines() == [
        "Passed. It is right in all 3 cases.",
        "Not yet: below 3",
        "To see the case: mark_it.cases[2]",
        "Not yet: too large",
    ]
    with pytest.raises(ZeroDivisionError, match=r"mark_it.cases\[1\]"):
        mark_it(lambda n: 1 / (2 - n))


def test_pinning_keeps_what_an_answer_has_fixed(course):
    m = pyo.ConcreteModel()
    m.x = pyo.Var([0, 1], domain=pyo.Binary)
    m.goal = pyo.Objective(expr=m.x[0] + 3 * m.x[1], sense=pyo.maximize)
    m.x[0].fix(0)
    for values, optimum in (([(m.x[0], 1)], None), ([(m.x[1], 0)], 0), ([], 3)):
        with course.pinned(m, values):
            assert course.solve(m).value == optimum


def test_new_course_writes_only_the_lessons_that_are_missing(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli("new", "course")
    folder = tmp_path / "optgap-course"
    assert run.status == 0 and run.err.rstrip().endswith("-m jupyterlab optgap-course")
    assert [Path(line).name for line in run.out.splitlines()] == [p.name for p in NOTEBOOKS]
    first, second = (folder / path.name for path in NOTEBOOKS[:2])
    first.write_text("my work")
    second.unlink()
    run = cli("new", "course", "--out", folder)
    assert run.out.strip() == str(second) and f"left as they are: {first.name}" in run.err
    assert first.read_text() == "my work"
    assert second.read_text("utf-8") == NOTEBOOKS[1].read_text("utf-8")


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("course taken", "cannot make the folder taken"),
        ("course a --out b", "name the course's folder once"),
        ("model", "optgap new model albp"),
        ("lesson", "choose heuristic, model, problem or course"),
    ],
)
def test_new_refuses_what_it_cannot_write(cli, tmp_path, monkeypatch, words, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "taken").write_text("mine")
    run = cli("new", *words.split())
    assert run.status == 2 and message in run.err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("taken", "mine")]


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
