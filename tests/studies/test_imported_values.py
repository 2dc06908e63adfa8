"""--results and --best-known."""

from pathlib import Path

import openpyxl
import pytest

import optgap
from optgap.files.cells import Cell
from optgap.studies.design.reading.names import InstanceNames
from optgap.studies.design.reading.values import roundings

RESULTS = (
    "instance,method,objective,seed,seconds\na,ga,110,1,2.5\na,sa,100,1,4\nb,ga,50,1,1\nb,sa,,1,9\n"
)


@pytest.fixture(autouse=True)
def write(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("runs.csv").write_text(RESULTS)

    def write(name, text, encoding="utf-8"):
        Path(name).write_text(text, encoding=encoding)
        return name

    return write


def column(output, name):
    return [run[name] for run in output.json]


def test_results_alone_give_the_whole_report_marked_as_unchecked(cli):
    output = cli("gap", "--results", "runs.csv", "--out", "out", "--json")
    assert (output.status, column(output, "gap")) == (0, [10, 0, 0, None])
    assert set(column(output, "reference")) == {"best unchecked value"}
    assert not any(column(output, "checked"))
    for path in [Path("out/report.html"), *Path("out/tables").iterdir()]:
        text = path.read_text(encoding="utf-8")
        assert "ga (unchecked)" in text, path
        assert "has checked every plan" not in text
    assert {path.stem for path in Path("out/plots").iterdir()} == {"gaps", "intervals", "profiles"}


def test_a_maximised_gap_is_positive_when_the_run_is_worse(cli, write):
    best = write("best.csv", "instance,value,bound\na,125,200\nb,50,50\nother,1,\n")
    output = cli("gap", "--results", "runs.csv", "--best-known", best, "--maximize", "--json")
    assert column(output, "gap") == [12, 20, 0, None]
    assert column(output, "gap_to_bound") == [45, 50, 0, None]
    assert column(output, "reference")[::2] == ["best known value", "published optimum"]
    assert column(output, "reference_value")[0] == 125
    forgotten = cli("gap", "--results", "runs.csv", "--best-known", best)
    assert (forgotten.status, "--maximize" in forgotten.err) == (2, True)


def test_beside_proofs_a_value_that_beats_the_optimum_is_a_fault(cli, pick, no_report):
    files = pick("a.json", [100, 120]), pick("b.json", [60, 70])
    command = "gap", *files, "--results", "runs.csv", "--no-confirm", "--out", "out"
    output = cli(*command, "--json")
    assert column(output, "method") == ["enumerate", "ga", "sa"] * 2
    assert column(output, "status")[3:] == ["optimal", "failed", "unknown"]
    assert column(output, "gap")[1:3] == [pytest.approx(100 * 10 / 110), 0]
    assert output.status == 1
    assert "(unchecked) (unchecked)" not in cli(*command, "--long").out
    assert "b: ga claims the unchecked value 50, which beats the proven optimum 60" in output.err


def test_a_solu_file_gives_the_true_gap_a_new_best_and_a_loud_warning(cli, pick, write):
    files = [pick(f"{name}.json", [100, 90]) for name in "abc"]
    solu = "=best=  A  80\n=bestdual= A 75\n=best= b.mps.gz 101\n=opt= c 105\n=unkn= d\n=inf= e\n"
    options = "--method", "take", "--reference", "none", "--best-known", write("x.solu", solu)
    output = cli("gap", *files, *options)
    rows = [line.split() for line in output.out.splitlines() if line.startswith("a ")]
    assert (output.status, rows[0][-4:-1]) == (0, ["100*", "20.00", "25.00"])
    assert "NEW BEST: b: take found a checked plan of value 100; 101 is published." in output.out
    assert "c: take found a checked plan of value 100, which BEATS THE PUBLISHED" in output.err


def test_files_come_as_people_save_them(write):
    text = "Ergebnisse\n\nName;Algorithm;Cost;Run;Time (s);Notes\n"
    text += "a;ga;1.210,5;1;2,5;\na;sa;1100;1;-;ok\nMean;ga;1;;;\n"
    book = openpyxl.Workbook()
    for row in [["method", "Instance", "objective"], ["ga", "a", 1210.5], ["sa", "a", 1100]]:
        book.active.append(row)
    book.save("runs.xlsx")
    for file in write("saved.csv", text, "utf-16"), "runs.xlsx":
        assert list(optgap.gap(results=file)["excess"]) == [110.5, 0]


def test_times_keep_their_unit_and_look_alike_names_are_pointed_out(cli, write):
    file = write("r.csv", "instance,method,objective,Time (ms)\nta01,ga,5,1500\nTA01,ga,inf,20\n")
    output = cli("gap", "--results", file, "--json")
    assert (column(output, "seconds"), column(output, "objective")) == ([1.5, 0.02], [5, None])
    assert "count 'ta01' and 'TA01' as two instances" in output.err


def test_runs_without_seeds_are_counted_and_an_edit_replaces_them(write, no_report):
    for last in 7e12, 9e12:
        file = write("r.csv", f"instance,method,objective\na,ga,5e12\na,ga,5e12\na,ga,{last}\n")
        runs = optgap.gap(results=file, out="out")
        assert (list(runs["seed"]), runs["objective"].max()) == ([0, 1, 2], last)


@pytest.mark.parametrize(
    ("option", "text", "message"),
    [
        ("--results", "instance,ga,sa\na,1,2\n", "are unlike those beside them"),
        ("--results", "instance,method,objective\na,ga,12x\n", "line 2, column 3: expected a num"),
        ("--results", "instance,method,objective\na,ga,1\n,sa,2\n", "line 3, column 1: the inst"),
        ("--results", "instance,method,objective,seed\na,ga,1,1\n", "has seed 1 on a twice"),
        ("--results", "instance,method,objective,seed\na,ga,1,0.5\n", "a seed is a whole number"),
        ("--results", "instance,method,objective,seconds\nc,ga,1,-2\n", "must be at least 0"),
        ("--results", "instance,method,objective,time (ticks)\nc,ga,1,2\n", "give the unit in"),
        ("--best-known", "instance,value\nz,1\n", "a value for no instance of this study"),
        ("--best-known", "instance,value\na,1\nA,2\n", "is given both 1 and 2"),
        ("--best-known", "=opt= a 1\n=opt= b\n", "line 2: expected a number"),
        ("--best-known", "=opt= a 1\nb 2\n", "line 2: expected a line such as"),
    ],
)
def test_bad_files_name_the_place(cli, write, option, text, message):
    output = cli("gap", "--results", "runs.csv", option, write("bad.csv", text))
    assert (output.status, output.out) == (2, "")
    assert message in output.err


def test_results_must_fit_the_study(cli, pick):
    for arguments, message in [
        ([pick("z.json", [1])], "about no instance of this study"),
        ([pick("a.json", [1]), "--maximize"], "a is minimised"),
        (["--method", "take"], "name the instances"),
    ]:
        output = cli("gap", *arguments, "--results", "runs.csv")
        assert (output.status, message in output.err) == (2, True)


def test_names_match_only_where_there_is_no_doubt():
    names = InstanceNames(["albp/table3-01", "x/a.json", "y/a.json", "ta01", "la.1", "k.small"])

    def find(name):
        return names.find(Cell("here", name))

    assert list(map(find, ["table3-01", "data\\TA01.txt", "x/a"])) == [
        "albp/table3-01",
        "ta01",
        "x/a.json",
    ]
    assert list(map(find, ["ta1", "la.2", "z/a.json", "ipad/table3-01", "k.large"])) == [None] * 5
    assert InstanceNames(["cafe\u0301"]).find(Cell("here", "caf\u00e9")) == "cafe\u0301"
    with pytest.raises(optgap.InputError, match=r"may be x/a\.json or y/a\.json"):
        find("a")


def test_a_columns_rounding_shows_in_its_longest_entry():
    assert roundings([(10.5,), (297.11,), ()]) == [[0.005], [0.005], []]
    assert roundings([(1231.0,), (60970000.0,)]) == [[0], [0]]
    assert roundings([(0.467583,), (1234.57,)])[1] == [0.005]
