"""Tables with named columns, as studies read them."""

import pytest

import optgap
from optgap.files.heading_rows import HeadingWords
from optgap.files.records import read_records

WORDS = HeadingWords("instance", lambda heading: heading in ("value", "mean"), "instance,value")


def values(path):
    table = read_records(str(path), WORDS)
    (names,), (numbers,) = table.find("instance"), table.find("value")
    table.check_no_overflow([numbers])
    table.settle_decimal_mark([numbers])
    return dict(zip(table.texts(names), table.numbers(numbers, str), strict=True))


@pytest.mark.parametrize(
    "text",
    [
        "instance,value\na,-1.25\nb,3e12",
        "My results\n\nJobs;Value (s);Instance\n20;-1,250;a\n;;\n50;3000000000000,0;b",
        ",name,instance,value\n0,x,a,-1.250\n1,y,b,3000000000000",
        '[{"instance": "a", "value": -1.25}, {"value": 3e12, "instance": "b", "tour": [1]}]',
        '{"a": -1.25, "b": 3e12}',
        '{"source": "x", "instances": [{"instance": "a", "value": -1.25}, '
        '{"instance": "b", "value": 3e12}]}',
    ],
)
def test_tables_as_people_save_them(saved, text):
    assert values(saved("a.csv", text.encode("utf-16"))) == {"a": -1.25, "b": 3 * 10**12}


def test_a_hidden_sheet_is_passed_over(sheet_of):
    def add_old(sheet):
        old = sheet.parent.create_sheet("Old")
        old.sheet_state = "hidden"
        old.append(["instance", "value"])
        old.append(["a", 2])

    path = sheet_of([["instance", "value"], ["a", 1]], add_old)
    assert values(path) == {"a": 1}
    assert read_records(str(path), WORDS, "old").texts(1) == ["2"]


def test_a_merged_heading_holds_for_its_columns(sheet_of):
    def merge(sheet):
        sheet.merge_cells("A1:A2")
        sheet.merge_cells("B1:C1")

    path = sheet_of([["instance", "GA"], [None, "value", "mean"], ["a", 1, 2]], merge)
    assert read_records(str(path), WORDS).headings == {0: "instance", 1: "GA value", 2: "GA mean"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a,1\nb,2", "expected a row of headings such as instance,value"),
        ("instance,value\na,1,5\nb,2", "line 2: more values than headings"),
        ("instance;value\na;1;5", "line 2, column 3: this column has no heading"),
        ("instance,value\n", "there are no rows"),
        ("[[1, 2]]", "expected records such as"),
        ('[{"instance": "a", "value": "x"}]', "record 1, field 'value': expected a number"),
    ],
)
def test_doubtful_tables_are_refused(saved, text, message):
    with pytest.raises(optgap.InputError, match=rf"a\.csv: {message}"):
        values(saved("a.csv", text))


def test_rows_have_a_limit_of_their_own(saved, monkeypatch):
    path = saved("a.csv", "instance,value\n" + "".join(f"p{n},1\n" for n in range(400)))
    monkeypatch.setattr("optgap.files.delimited.MAX_CELLS", 300)
    assert len(values(path)) == 400
    monkeypatch.setattr("optgap.files.records.MAX_RESULT_ROWS", 399)
    with pytest.raises(optgap.InputError, match="too many rows"):
        values(path)
