"""Which kind of source an argument is, and what reading one imports."""

import subprocess
import sys
from dataclasses import replace

import pytest

import optgap
from optgap.catalog import get_problem
from optgap.loading import sources
from optgap.loading.options import with_options

FILES = {
    "small.lp": "max\n 3 x\nst\n 2 x <= 5\ngeneral\n x\nend\n",
    "tasks.csv": "task,time,predecessors\nA,1,\nB,2,A\n",
    "line.json": '{"problem": "albp", "times": [1], "stations": 1}',
    "saved.json": '{"problem": "mine", "data": [1]}',
}


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in FILES.items():
        (tmp_path / name).write_text(text)


@pytest.mark.parametrize(
    ("source", "has_format_options", "kind"),
    [
        ("albp/table3-01", False, sources.BundledName),
        ("small.lp", False, sources.ModelFile),
        ("small.lp", True, sources.ModelFile),
        ("mine:small.lp", False, sources.UserFile),
        ("tasks.csv", False, sources.UserFile),
        ("tasks.csv", True, sources.FormatFile),
        ("mine:tasks.csv", True, sources.UserFile),
        ("albp:tasks.csv", False, sources.FormatFile),
        ("line.json", False, sources.FormatFile),
        ("saved.json", False, sources.SavedUserData),
        ("missing.txt", False, sources.FormatFile),
        ([1, 2], False, sources.UserData),
    ],
)
def test_a_source_is_classified_without_running_the_users_code(
    own_problems, source, has_format_options, kind
):
    optgap.register_model("mine", lambda data: 1 / 0, read=lambda path: 1 / 0)
    found = sources.classify(source, None, None, has_format_options=has_format_options)
    assert type(found) is kind


def test_reading_a_model_file_imports_no_table_reader_and_no_built_in_problem():
    script = "import optgap, sys; optgap.read('small.lp'); print(*sys.modules)"
    modules = set(subprocess.check_output([sys.executable, "-c", script], text=True).split())
    assert "optgap.loading.sources" in modules
    assert not modules & {"optgap.files.workbook", "optgap.catalog.albp", "optgap.problems.albp"}


def test_a_missing_field_is_asked_for_only_where_a_format_of_the_problem_says_so():
    line, fields = get_problem("albp"), {"problem": "albp", "times": [1]}
    with pytest.raises(optgap.InputError, match="give it with --stations"):
        with_options(line, fields, {})
    with pytest.raises(optgap.InputError, match=r"^stations: (?!.*--stations)"):
        with_options(replace(line, formats=()), fields, {})
