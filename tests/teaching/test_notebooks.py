"""The notebooks run, and their committed outputs are fit to be read."""

import json
import re

import nbformat
import pytest
from nbclient import NotebookClient

from support import ROOT

NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
MARKS = {"exercise": "Not yet", "solution": "Passed."}

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def assert_clean_and_marked(notebook):
    """Nothing complains, each exercise is still to be done, and each solution passes."""
    for cell in notebook.cells:
        outputs = cell.get("outputs", [])
        assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
        for tag in cell.metadata.get("tags", []):
            printed = "".join(output.get("text", "") for output in outputs)
            assert printed.startswith(MARKS[tag]), (cell.source, printed)
    assert any(
        "image/png" in output.get("data", {})
        for cell in notebook.cells
        for output in cell.get("outputs", [])
    )


@each_notebook
def test_it_runs(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": tmp_path}}).execute()
    assert_clean_and_marked(notebook)
    assert not list(tmp_path.iterdir())


@each_notebook
def test_it_is_committed_with_its_outputs(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    assert_clean_and_marked(notebook)
    code = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    assert not re.search(r"site-packages|/home/|/tmp/|/Users/", json.dumps(notebook))
    assert path.stat().st_size < 200_000
    for cell in notebook.cells:
        for link in re.findall(r"\]\(([\w./-]+\.(?:md|ipynb))\)", cell.source):
            assert (path.parent / link).is_file(), link
        if "Yavari" in (text := json.dumps(cell)):
            assert "our reconstruction" in text
