"""Kinds of ordinary table. Each is read rightly, or refused with advice that works."""

import datetime
import re

import openpyxl
import pytest
import typer
from openpyxl.styles import Font

import optgap
from optgap.cli import app
from optgap.files.text import quietly

DIAMOND = ((0, 1), (0, 2), (1, 3), (2, 3))
RIGHT = ([4, 3, 5, 2], DIAMOND)
HEAD = "Task,Time,Predecessors/"
LETTERS = HEAD + "A,4,/B,3,A/C,5,A/D,2,B C"
NUMBERS = HEAD + "1,4,/2,3,1/3,5,1/4,2,2 3"
WORDS = HEAD + "Cut,4,/Bend,3,Cut/Drill,5,Cut/Weld,2,Bend;Drill"
DASHED = WORDS.replace("Cut,4,", "Cut,4,-")
BOTH = "No,Task,Time,Predecessors/1,Cut,4,/2,Bend,3,1/3,Drill,5,1/4,Weld,2,2 3"
BARE = "Task,Time/A,4/B,3/C,5/D,2"
ARCS = "From,To/A,B/A,C/B,D/C,D"


def cells(table):
    """A table is written with / between its rows."""
    rows = [row.split(",") for row in table.split("/")]
    return [[float(v) if re.fullmatch(r"[\d.]+", v) else v or None for v in row] for row in rows]


@pytest.fixture
def book(tmp_path):
    def save(edit=lambda book: None, **sheets):
        made = openpyxl.Workbook()
        made.remove(made.active)
        for name, table in sheets.items():
            sheet = made.create_sheet(name)
            for row in cells(table):
                sheet.append(row)
        edit(made)
        made.save(tmp_path / "a.xlsx")
        return tmp_path / "a.xlsx"

    return save


@pytest.fixture(params=["csv", "xlsx"])
def table(request, saved, book):
    """Save a table as text, and in a second test as a workbook."""
    if request.param == "csv":
        return lambda rows: saved("a.csv", rows.replace("/", "\n"))
    return lambda rows: book(Line=rows)


def read(path, **options):
    instance = optgap.read(path, stations=2, **options)
    return instance.times.tolist(), instance.precedence


def refused(path, place=None, **options):
    """The message, which must name this cell."""
    with pytest.raises(optgap.InputError) as error:
        read(path, **options)
    if place:
        as_text = f"line {place[1:]}, column {ord(place[0]) - 64}:"
        assert (as_text if path.suffix == ".csv" else f"cell {place}:") in str(error.value)
    return str(error.value)


def advice(message):
    """Each option that a message offers, as keyword arguments."""
    return [{name: value} for name, value in re.findall(r'--(columns|sheet) "([^"]*)"', message)]


def with_column(rows, column):
    return "/".join(f"{a},{b}" for a, b in zip(rows.split("/"), column.split(","), strict=True))


@pytest.mark.parametrize(
    "rows",
    [
        LETTERS + "/Kokku,14,",
        LETTERS + "/Σύνολο,14,/Χρόνος κύκλου,10,",
        LETTERS + "/Kokku,14,-",
        LETTERS + "/,14,",
        LETTERS + "/=,14,",
        LETTERS + "/Total,14,seconds",
        LETTERS + "/Cycle time (s),10,/Total,14,/No. of stations,2,/Efficiency,70%,",
        LETTERS + "//Prepared by,J. Smith,/Checked in May",
        NUMBERS + "/合計,14,",
        NUMBERS + "/Total,14,4",
        WORDS + "/Итого,14,",
        WORDS + "/Sum of all times,14,-",
        WORDS + "//Kokku,14,",
        WORDS + "/Takt time,10,",
        WORDS + "/Note: seconds",
        DASHED + "/Kokku,14,",
        BOTH + "/,Kokku,14,",
        BOTH + "/5,Total,14,",
        BOTH + "/,Total,14,/,Demand per day,400,",
        HEAD + ",(s),/A,4,/B,3,A/C,5,A/D,2,B C",
        HEAD + "A,4,/B,3,A/Subtotal,7,/C,5,A/D,2,B C/Subtotal,7,/Total,14,",
        HEAD + "A,4,/B,3,A/Vahesumma 1,7,/C,5,A/D,2,B C/Vahesumma 2,7,/Kokku,14,",
        HEAD + "Frame,7,/A,4,/B,3,A/Finish,7,/C,5,A/D,2,B C",
        HEAD + "Frame/A,4,/B,3,A/Finish/C,5,A/D,2,B C",
        HEAD + "Kokku,14,/A,4,/B,3,A/C,5,A/D,2,B C",
        HEAD + "Op 10,4,/Op 20,3,Op 10/Op 30,5,Op 10/Op 40,2,Op 20 & Op 30/Line 1,14,",
        WORDS.replace("/Drill", "/Frame total,7,/Drill") + "/Finish total,7,",
    ],
)
def test_rows_that_are_no_tasks(table, rows):
    assert read(table(rows)) == RIGHT


@pytest.mark.parametrize(
    ("rows", "time"),
    [
        (LETTERS + "/E,14,", 14),
        (NUMBERS + "/5,14,", 14),
        (LETTERS + "//E,6,", 6),
        (WORDS + "/Pack,6,", 6),
        (DASHED + "/Pack,6,-", 6),
        (WORDS + "/Pack,14,Weld", 14),
        (WORDS + "/Total inspection,14,Weld", 14),
        (LETTERS + "/Total,14,/E,6,", 6),
        (BOTH + "/5,Cycle test,6,", 6),
    ],
)
def test_last_rows_that_are_tasks(table, rows, time):
    assert read(table(rows))[0] == [4, 3, 5, 2, time]


def test_a_sum_by_chance_amid_the_tasks_is_a_task(table):
    rows = WORDS.replace("/Drill", "/Label,7,/Drill")
    assert read(table(rows))[0] == read(table(rows + "/Total,21,"))[0] == [4, 3, 7, 5, 2]


def test_tables_without_arcs(table):
    assert read(table(HEAD + "A,1,/B,2,/Osa,3,/C,3,/D,4,/Muu,7,")) == ([1, 2, 3, 4], ())
    assert read(table(HEAD + "Cut,1,/Bend,2,/Sew,3,/Pack,4,/Total,10,")) == ([1, 2, 3, 4], ())


def test_small_numbers_that_do_not_lie_like_arcs(table):
    assert read(table(with_column(NUMBERS + "/5,1,", "Teile,,5,5,,1")))[1] == DIAMOND


def test_a_total_of_rounded_times(table):
    assert len(read(table(HEAD + "A,0.33,/B,0.33,A/C,0.33,B/Kokku,1,"))[0]) == 3


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (WORDS + "/Pack,14,", "A6"),
        (DASHED + "/Kokku,14,-", "A6"),
        (BOTH + "/5,Kokku,14,", "A6"),
        (LETTERS + "/Çevrim süresi,10,", "A6"),
        (LETTERS + "/CT,10,-", "A6"),
        (WORDS + "/Kokku,15,", "A6"),
        (LETTERS + "/Kokku,15,", "A6"),
        (WORDS + "//Tsükliaeg,10,", "A7"),
        (DASHED + "/Tsükliaeg,10,", "A6"),
        (WORDS + "/Total work,15,", "A6"),
    ],
)
def test_doubtful_last_rows_and_both_ways_out(table, rows, place):
    assert "remove the row. If it is one, write none" in refused(table(rows), place)
    assert read(table(rows.rpartition("/")[0])) == RIGHT
    assert len(read(table(rows.removesuffix("-") + "none"))[0]) == 5


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (LETTERS + "/E,,", "B6"),
        (WORDS + "/Pack,,", "B6"),
        (LETTERS + "/E,soon,", "B6"),
        (LETTERS.replace("A,4", "A,?") + "/Total,14,", "B2"),
        (LETTERS.replace("/C", "/Raam,8,/C"), "A4"),
        (NUMBERS + "/Kokku,14,4", "A6"),
        ("Task,Time,,Predecessors/,min,s,/A,1,30,/B,2,15,A", "C3"),
        (LETTERS + "/,6,", "A6"),
        (LETTERS + "/,,A", "A6"),
        (LETTERS + "/Total,15,", "A6"),
        (BOTH + "/5,Cycle time,10,", "A6"),
        (WORDS.replace("/Drill", "/Raam,7,/Drill") + "/Viimistlus,7,", "A4"),
        (WORDS.replace("/Drill", "/Viimistlus,7,/Drill").replace("/Cut,4", "/Raam,7,/Cut,4"), "A2"),
        (HEAD + "Cut,4,-/Raam,4,/Bend,3,Cut/Weld,2,Bend/Viimistlus,5,", "A3"),
        (LETTERS + "//" + HEAD + "E,1,/F,2,E", "B7"),
        (HEAD + "A,0:40,/B,45,A", "B3"),
        (HEAD + "A,1:30,/B,25:30:00,A", "B3"),
        (HEAD + "A,40 s,/B,1 min,A", "B3"),
        (HEAD + "A,1:75,/B,1:30,A", "B2"),
        (LETTERS.replace("B C", "B or C"), "C5"),
        (with_column(LETTERS.replace("B C", "B"), "Predecessor too,,,,C X"), "D5"),
    ],
)
def test_other_doubtful_rows(table, rows, place):
    refused(table(rows), place)


@pytest.mark.parametrize(
    "rows",
    [
        with_column(NUMBERS, "Workers,1,1,2,1"),
        with_column(NUMBERS, "Mitarbeiter,2,1,1,1"),
        with_column(NUMBERS, "Platz,1,1,2,2"),
        with_column(NUMBERS, "Schrauben,,12,,1"),
        with_column(NUMBERS, "Qty,,,2,"),
        with_column(NUMBERS, "Reihe,1,2,3,4"),
        with_column(NUMBERS, "Followers,3,1,1,0"),
        with_column(LETTERS, "Zone,A,A,B,B"),
        with_column(LETTERS, "Successors,B C,D,D,-"),
        with_column(LETTERS, "All following tasks,B C D,D,D,"),
        with_column(LETTERS, "Notes,by hand,after A is dry,,A big one"),
        with_column(LETTERS.replace("B C", "B"), "Other predecessor,,,,C"),
        with_column(LETTERS, "Cycle time,10,,,"),
        "Followed by,Std. time (min),Work element/B+C,4,A/D,3,B/D,5,C/,2,D",
        "Sl. No.,Operation,SAM,Preceding operations/1,a,4,/2,b,3,1/3,c,5,1/4,d,2,2 & 3",
        "Tâche,Durée,Antécédents/A,4,aucun/B,3,A/C,5,A/D,2,['B' 'C']",
        "Task,Time,Tasks that must follow/A,4 s,B C/B,3 sec,D/C,5s,D/D,2 s,",
    ],
)
def test_columns_and_headings(table, rows):
    assert read(table(rows)) == RIGHT


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        (with_column(LETTERS.replace("B C", "B"), "Ayrıca,,,,C"), "D5"),  # noqa: RUF001
        (with_column(LETTERS.replace("B C", "B"), ",-,-,-,C"), "D5"),
        (with_column(NUMBERS.replace("2 3", "2"), "und,0,0,0,3"), "D5"),
        (with_column(WORDS.replace(";Drill", ""), "Also `needs`,,,,drill"), "D5"),
        ("Also,Task,Time,Predecessors/,A,4,/,B,3,A/,C,5,A/C,D,2,B", "A5"),
    ],
)
def test_a_column_of_task_names_is_no_remark(table, rows, place):
    before, _, ignore = advice(refused(path := table(rows), place))
    assert read(path, **before) == RIGHT
    assert read(path, **ignore)[1] == DIAMOND[:3]


def test_successors_that_say_more_than_the_predecessors(table):
    path = table(with_column(LETTERS.replace("B C", "B"), "Successors,B C,D,D,"))
    assert read(path, **advice(refused(path, "D4"))[1]) == RIGHT


@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ("Task,Time,Pred,Notes/1,4,,by hand/2,3,1/3,5,1/4,2,2,3", "D5"),
        ("Task,Time,Pred,Notiz/A,4,,von Hand/B,3,A,heiß/C,5,A,schwer/D,2,B,C", "D5"),
        ("Task,Pred,Time,Notes/1,,4/2,1,3/3,1,5/4,2,3,9", "D5"),
        ("Task,Pred,Time,Notiz/1,,4,von Hand/2,1,3/3,1,5/4,2,3,9", "D5"),
        ("Task,Pred,Time,/A,,4,5/B,A,3,", "D2"),
    ],
)
def test_values_that_spilled_into_the_next_column(saved, rows, place):
    assert '"quotes"' in refused(saved("a.csv", rows.replace("/", "\n")), place)


def test_any_headings_can_be_mapped(table):
    path = table("Liin 1//Töö,Kestus (s),Eelnevad" + LETTERS.removeprefix(HEAD[:-1]))
    message = refused(path)
    assert "'Töö', 'Kestus (s)', 'Eelnevad'" in message
    assert advice(message) == [{"columns": "task=NAME,time=NAME,predecessors=NAME"}]
    for columns in (
        "task=Töö, time=kestus, predecessors=EELNEVAD",
        "task=A,time=B,predecessor=3",
        {"task": "Töö", "time": "Kestus (s)", "predecessors": ["Eelnevad"]},
    ):
        assert read(path, columns=columns) == RIGHT
    assert "'Aeg' is not among" in refused(path, columns="task=Töö,time=Aeg,predecessors=Eelnevad")
    assert "the roles are" in refused(path, columns="tusk=Töö")
    assert "as task and as time" in refused(path, columns="task=Töö,time=Töö,predecessors=C")


def test_the_options_on_the_command_line(cli, book):
    path = book(Old=LETTERS, New=NUMBERS.replace("Time", "Aeg"))
    options = ("--stations", 2, "--sheet", "New", "--columns", "time=Aeg")
    output = cli("solve", path, "--method", "enumerate", *options)
    assert (output.status, "sheet 'New'" in output.err) == (0, True)
    for command in typer.main.get_command(app).commands.values():
        names = {parameter.name for parameter in command.params}
        assert "layout" not in names or {"sheet", "columns"} <= names, command.name


def test_a_first_task_is_never_taken_for_headings(table):
    path = table(NUMBERS.removeprefix(HEAD))
    assert "row of headings" in refused(path, columns="task=A,time=B,predecessors=C")


def test_two_columns_of_times(table):
    path = table(with_column(LETTERS, "Time,9,9,9,9"))
    assert read(path, **advice(refused(path, "D1"))[0]) == RIGHT


def test_hidden_columns_and_rows(book, capsys):
    def hide(made):
        made.active.column_dimensions["B"].hidden = made.active.row_dimensions[3].hidden = True

    old = "Task,Time,Predecessors,NEW/A,9,,4/B,9,A,3/C,9,A,5/D,9,B C,2"
    assert read(book(hide, Line=LETTERS)) == RIGHT
    assert "rows 2-5 (hidden, and read too: 3)" in capsys.readouterr().err
    assert read(book(hide, Line=old.replace("NEW", "Duration"))) == RIGHT
    for heading in ("NEW", "SMV"):
        path = book(hide, Line=old.replace("NEW", heading))
        shown, hidden = advice(refused(path, "B1"))
        assert (read(path, **shown), read(path, **hidden)[0]) == (RIGHT, [9] * 4)


def test_a_row_that_is_struck_through(book):
    path = book(
        lambda made: setattr(made.active["A6"], "font", Font(strike=True)), L=LETTERS + "/E,1,D"
    )
    assert "struck through" in refused(path, "A6")


@pytest.mark.parametrize("heading", ["Predecessors", "Eelnevad"])
def test_two_sheets_of_tasks(book, heading):
    path = book(Old=LETTERS.replace("4", "9"), New=LETTERS.replace("Predecessors", heading))
    assert read(path, **advice(refused(path))[0])[0] == [9, 3, 5, 2]
    assert read(path, sheet="new", columns={"predecessors": heading}) == RIGHT
    assert "the sheets are 'Old', 'New'" in refused(path, sheet="Newer")


@pytest.mark.parametrize("shown", [BARE, "Töö,Kestus,Eelnevad/A,1,"])
def test_a_hidden_sheet_is_read_only_by_name(book, shown):
    path = book(lambda made: setattr(made["Old"], "sheet_state", "hidden"), New=shown, Old=LETTERS)
    refused(path)
    assert read(path, sheet="Old") == RIGHT


@pytest.mark.parametrize(
    "sheets",
    [
        {"Arcs": "To,From,Lag/B,A,0/C,A,0/D,B,0/D,C,0", "Tasks": BARE + "/Kokku,14"},
        {"Tasks": BARE, "Arcs": "Task,Predecessors/A,/B,A/C,A/D,B C"},
        {"Tasks": BARE, "Arcs": "Task,Successors/A,B C/B,D/C,D"},
        {"Tasks": BARE, "Arcs": "Task,Pred 1,Pred 2/B,A/C,A/D,B,C"},
        {"Tasks": BARE, "Arcs": "Predecessor,Successor/A,B/A,C/B,D/C,D"},
        {"Tasks": with_column(BARE, "Predecessors,,,,"), "Arcs": ARCS},
        {"Tasks": LETTERS, "Arcs": ARCS},
        {"Tasks": LETTERS, "Shifts": "From,To/6,14/14,22"},
        {"Tasks": LETTERS, "Result": with_column(BARE, "Station,1,1,2,2")},
    ],
)
def test_sheets_that_go_together(book, sheets):
    assert read(book(**sheets)) == RIGHT


def test_doubtful_sheets_of_arcs(book):
    path = book(Tasks=BARE, New=ARCS, Old="From,To/A,D")
    assert read(path, **advice(refused(path))[0]) == RIGHT
    path = book(Tasks=LETTERS.replace("B C", "B"), More="From,To/C,D")
    both, one = advice(refused(path, "A1"))
    assert (read(path, **both), read(path, **one)[1]) == (RIGHT, DIAMOND[:3])
    path = book(Tasks=BARE, Arcs=ARCS.replace("From,To", "Enne,Pärast"))
    assert "needs the headings from and to" in refused(path)
    assert read(path, columns="before=Enne,after=Pärast") == RIGHT
    refused(book(Tasks=BARE, Arcs=ARCS.replace("A,C", ",C")), "A3")
    refused(book(Tasks=BARE, Arcs=ARCS.replace("A,C", "A,X")), "B3")
    refused(book(Tasks=BARE, Arcs="From,To/A,B,C/B,D/C,D"), "C2")


def test_a_doubtful_row_beside_a_sheet_of_arcs(book):
    assert "write none" in refused(book(Tasks=BARE + "/Pack,6", Arcs=ARCS), "A6")
    tasks = with_column(BARE + "/Pack,6", "Predecessors,,,,,none")
    assert read(book(Tasks=tasks, Arcs=ARCS)) == ([4, 3, 5, 2, 6], DIAMOND)


def test_a_hidden_template_does_not_win(tmp_path):
    optgap.write(optgap.generate("albp"), path := tmp_path / "a.xlsx")
    made = openpyxl.load_workbook(path)
    made["instance"].sheet_state, sheet = "hidden", made.create_sheet("Mine")
    for row in cells(LETTERS):
        sheet.append(row)
    made.save(path)
    assert read(path, **advice(refused(path))[0]) == RIGHT


@pytest.mark.parametrize(
    ("shown_as", "value", "time"),
    [
        ("mm:ss", datetime.time(0, 1, 30), 90),
        ("mm:ss.0", datetime.time(0, 1, 30, 500_000), 90.5),
        ("h:mm", datetime.time(1, 30), 90),
        ("[h]:mm:ss", datetime.timedelta(hours=25), 90_000),
    ],
)
def test_time_cells(book, shown_as, value, time):
    def fill(made):
        for (cell,) in made.active["B2:B5"]:
            cell.value, cell.number_format = value, shown_as

    assert read(book(fill, Line=LETTERS))[0] == [time] * 4


def test_a_second_reading_can_be_quiet(table, capsys):
    with quietly():
        read(table(LETTERS))
    assert not capsys.readouterr().err
