"""Workbooks with a sheet for each table."""

from typing import Annotated

import openpyxl
import pytest

import optgap
from optgap.core.arrays import Floats, Table
from optgap.files.workbook import front_cells, read_workbook, write_workbook
from optgap.files.xlsx import read_grids


@pytest.fixture
def edited(tmp_path):
    """A generated workbook, after `edit` has had it."""

    def make(problem, edit):
        path = tmp_path / "a.xlsx"
        optgap.write(optgap.generate(problem), path)
        book = openpyxl.load_workbook(path)
        edit(book)
        book.save(path)
        return path

    return make


def put(sheet, cell, value):
    return lambda book: book[sheet].__setitem__(cell, value)


def test_generate_writes_a_labelled_template(cli, tmp_path):
    assert cli("generate", "ipad", "--out", tmp_path / "a.XLSX").status == 0
    instance, book = optgap.generate("ipad"), openpyxl.load_workbook(tmp_path / "a.XLSX")
    assert book.sheetnames == ["instance", *instance.tables()]
    _, header, _, second, *_ = book["travel_cost"].values
    assert header[:4] == ("vehicle", "customer", "customer 0", "customer 1")
    assert second == (1, 1, *instance.travel_cost[0, 1])


def test_a_template_can_grow(edited):
    def add_task(book):
        book["times"].append([13, "2,5"])
        book["precedence"].append([12, 13])
        assert [cell.value for cell in book["precedence"][2]] == ["before", "after"]

    instance = optgap.read(edited("albp", add_task))
    assert (instance.times[12], instance.precedence[-1]) == (2.5, (11, 12))


def test_order_case_and_extra_sheets_do_not_matter(edited):
    def shuffle(book):
        title, header, *rows = book["setup"].values
        del book["setup"]
        sheet = book.create_sheet("SETUP ")
        for row in [title, [], [text.upper() for text in header], *rows[::-1]]:
            sheet.append([None, *row[::-1]])
        book["demand"]["H2"], book["demand"]["H3"] = "Remarks", "ask sales"
        book.create_sheet("my sums").append(["=1/0"])

    assert optgap.read(edited("ipad", shuffle)) == optgap.generate("ipad")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("problem", "edit", "message"),
    [
        ("ipad", put("setup", "D4", None), "sheet 'setup', cell D4: expected a number, found noth"),
        ("ipad", put("setup", "D4", -1), "cell D4: the value is -1"),
        ("ipad", put("setup", "D4", "=C4"), "cell D4: holds a formula"),
        ("ipad", put("setup", "B4", 1), "cell A4: this row has the same number as row 3"),
        ("ipad", put("setup", "H4", 1), "cell H4: this column has no heading"),
        ("ipad", put("setup", "D2", "job 1"), "cell D2: the heading 'job 1' is unknown or rep"),
        ("ipad", put("assembly", "D2", "machine 3"), "cell D2: the heading 'machine 3' is unk"),
        ("albp", put("instance", "A3", "kind"), "no row has the field 'problem'"),
        ("ipad", put("allowed", "B3", "maybe"), "cell B3: expected true or false"),
        ("ipad", lambda book: book["setup"].delete_rows(4), "no row for machine 1, job 2"),
        ("ipad", lambda book: book["holding"].delete_rows(6), "holding: found 3 entries"),
        ("ipad", lambda book: book.remove(book["demand"]), "the sheet 'demand' is missing"),
        ("albp", lambda book: setattr(book["precedence"], "title", "arcs"), "'arcs' is unknown"),
        ("albp", put("instance", "B3", "alpb"), "cell B3: unknown problem 'alpb'"),
        ("albp", put("instance", "A6", "station"), "'station' is not one of the fields"),
        ("albp", put("instance", "B7", None), "cell B7: is blank"),
        ("albp", put("precedence", "B3", None), "cell B3: expected a number"),
        ("ahfs", put("assemblies", "C3", 1.2), "cell C3: expected a whole number"),
        ("ahfs", put("assemblies", "D3", "=1"), "cell D3: holds a formula"),
    ],
)
def test_doubtful_workbooks_are_refused(edited, refusal, problem, edit, message):
    assert message in refusal(edited(problem, edit))


def test_text_stays_text(tmp_path):
    names = ("=1+1", "#N/A", "007", "1-2", "TRUE", "a\nb")
    instance = optgap.generate("albp", tasks=6).replace(name="=A1", task_names=names)
    optgap.write(instance, tmp_path / "a.xlsx")
    assert optgap.read(tmp_path / "a.xlsx") == instance
    cells = openpyxl.load_workbook(tmp_path / "a.xlsx")["task_names"]["B"][2:]
    assert {cell.data_type for cell in cells} == {"s"}


@pytest.mark.parametrize(("file", "name"), [("a.xlsx", "\x1b"), ("a.csv", "a")])
def test_a_refused_write_keeps_the_old_file(saved, file, name):
    path = saved(file, "old")
    with pytest.raises(optgap.InputError, match=file):
        optgap.write(optgap.generate("albp").replace(name=name), path)
    assert path.read_text() == "old"


def test_fields_of_any_shape_in_a_problem_of_ones_own(tmp_path):
    class Own(optgap.Instance):
        problem: str = "own"
        deep: Annotated[Floats, Table("a", "b", "b", ("x", "y"))]
        rates: dict[str, float]
        groups: tuple[tuple[int, ...], ...]

    instance = Own(deep=[[[[1 / 3, 0.1 + 0.2]]]], rates={"day": 1.5}, groups=((1, 2), (3,)))
    write_workbook(instance, tmp_path / "a.xlsx")
    grids = read_grids((tmp_path / "a.xlsx").read_bytes())
    assert Own.from_json(read_workbook(Own, front_cells(grids), grids)) == instance
