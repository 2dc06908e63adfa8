"""What each construct of MPS and LP means, and which are refused."""

import math

import numpy as np
import pytest

from optgap import InputError
from optgap.problems.linear.formats import lines, lp, lp_bounds, mps_bounds
from optgap.problems.linear.formats.lp import read_lp
from optgap.problems.linear.formats.mps import read_mps
from optgap.problems.linear.formats.spans import Spans, WordCache
from optgap.problems.linear.writing import write_model_file

INF = math.inf
GUROBI = "\\ LP format - for model browsing. Use MPS format to capture full model detail.\n"


def mps(columns=" x cost 1 r 2", rest="", kind="L", head=""):
    """The columns begin in line 6."""
    return f"{head}NAME\nROWS\n N cost\n {kind} r\nCOLUMNS\n{columns}\nRHS\n b r 10\n{rest}\nENDATA"


def lp_with(row=" r: x + y <= 4", rest="", goal="x + y", head=""):
    """The row is line 4."""
    return f"{head}Maximize\n goal: {goal}\nSubject To\n{row}\n{rest}\nEnd\n"


def domain(program, name="x"):
    column = program.column_of[name]
    return program.lower[column], program.upper[column], program.integer[column]


MARKED = " m 'MARKER' 'INTORG'\n x cost 1 r 2\n m 'MARKER' 'INTEND'"


@pytest.mark.parametrize(
    ("columns", "bounds", "expected"),
    [
        (MARKED, "", (0, 1, True)),
        (MARKED, " LO b x 0", (0, INF, True)),
        (" x r 1", " MI b x", (-INF, INF, False)),
        (" x r 1", " UP b x -2\n MI b x -1e30", (-INF, -2, False)),
        (" x r 1", " UI b x 10E20", (0, INF, True)),
        (" x r 1 $ a remark", " UP x 5", (0, 5, False)),
        ("x\tr\t1", "BV x 1", (0, 1, True)),
        (" RHS r 1\n x r 1\nNAME r 1", " FX b x 3", (3, 3, False)),
    ],
)
def test_bounds_in_mps(columns, bounds, expected):
    assert domain(read_mps(mps(columns, f"BOUNDS\n{bounds}"))[0]) == expected


@pytest.mark.parametrize(
    ("kind", "width", "sides"),
    [("E", 4, (10, 14)), ("E", -4, (6, 10)), ("L", -4, (6, 10)), ("G", -4, (10, 14))],
)
def test_ranges(kind, width, sides):
    program, _ = read_mps(mps(rest=f"RANGES\n g r {width}", kind=kind))
    assert (program.row_lower[0], program.row_upper[0]) == sides


def test_a_lost_heading_does_not_pass_in_silence():
    assert "no section RHS" in read_mps(mps().replace("RHS\n", ""))[1][0]


def test_the_constant_has_the_sign_that_the_writer_means():
    assert read_mps(mps(rest=" b cost 3"))[0].offset == -3
    by_glpk = "* Non-zeros:  1\n* Format:     Free MPS\n"
    program, warnings = read_mps(mps(rest=" b cost 3", head=by_glpk))
    assert program.offset == 3 and "Other solvers read -3" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (mps(" x cost 1\n y r 1\n x r 1"), "line 8: the column x appears again"),
        (mps(" x cost 1D1"), "line 6: expected a number"),
        (mps(" x cost 1_0"), "line 6: expected a number"),
        (mps(" x cost nan"), "line 6: expected a number"),
        (mps(" x cost 1e30"), "line 6: .* too large"),
        (mps(" x cost 1 r 2 r 3"), "line 6: expected a column"),
        (mps(" m 'MARKER' 'INTEND'\n x r 1"), "line 6: expected the marker 'INTORG'"),
        (mps(rest=" b r 3"), "line 9: a duplicate value for r"),
        (mps(rest=" other cost 3"), "line 9: RHS holds the set 'other'"),
        (mps(rest="BOUNDS\n BV b x\n UP b x 5"), "line 11: x has another bound"),
        (mps(rest="BOUNDS\n FR b x\n LO b x 5"), "line 11: x has another bound"),
        (mps(rest="BOUNDS\n LO b x 1\n UP c x 5"), "line 11: BOUNDS holds the set 'c'"),
        (mps(rest="BOUNDS\n UP b y 5"), "line 10: COLUMNS has no column 'y'"),
        (mps(rest="BOUNDS\n SC b x 5"), "line 10: x is semi-continuous"),
        (mps(rest="SOS\n S1 s"), "line 9: .* special ordered sets"),
        (mps(rest="QCMATRIX r\n x x 1"), "line 9: .* quadratic"),
        (mps(rest="NLOBJ\n EXP -1 -1\n VARIABLE x 0"), "line 9: .* a nonlinear objective"),
        (mps(rest="SOS\nNLCONS\n n L 6\n EXP -1 -1"), "line 10: .* nonlinear constraints"),
        (mps(rest="SOS\n S1"), "line 9: .* special ordered sets"),
        (mps(rest="INDICATORS\n IF r x 1"), "line 9: .* indicator"),
        (mps() + "\nQUADOBJ\n x x 1", "line 11: .* quadratic"),
        (mps(kind="N other 2 1 0 0\n L"), "line 4: other is one of several objectives"),
        (mps(kind="L r\n G"), "line 5: a second row is called r"),
        (mps(head="OBJSENSE\n UP\n"), "line 2: OBJSENSE: expected MAX or MIN"),
        (mps()[:-7], "line 8: .* cut short"),
    ],
)
def test_mps_that_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_mps(text)


@pytest.mark.parametrize(
    "row",
    [
        "r:2x-3y<=4",
        " r : 2 x + -3 y =< +4 \\ a remark",
        "r:\n+2 x\n-3 y\n<=\n4",
        " r: x + x - 3 * y < 4.",
        " r: 2 x - 3 y + [ ] <= 4",
        "r:+2e0x-30E-1y<=.4e+1",
        " r: .2e1 x - 3y + 0 x <= 4e0",
    ],
)
def test_spellings_of_one_row(row):
    assert read_lp(lp_with(row))[0].fingerprint == (
        read_lp(lp_with(" r: 2 x - 3 y <= 4"))[0].fingerprint
    )


@pytest.mark.parametrize(
    ("rest", "expected"),
    [
        ("Bounds\n 5 >= x >= -inf", (-INF, 5, False)),
        ("Bounds\n-2<=x", (-2, INF, False)),
        ("Bounds\n x free\n x <= 5", (-INF, 5, False)),
        ("Bounds\n - 1e30 <= x <= +Infinity\nIntegers x", (-INF, INF, True)),
        ("Bounds\n x = 0\nBinary\n x", (0, 0, True)),
        ("Binary\n x\nBounds\n x free", (0, 1, True)),
    ],
)
def test_bounds_in_lp(rest, expected):
    assert domain(read_lp(lp_with(rest=rest))[0]) == expected


@pytest.mark.parametrize("name", ["end", "bin", "st", "max", "bounds", "free", "inf", "gen"])
def test_a_keyword_as_a_name(name):
    rows = f" {name}: {name} + x <= 4\n {name} - x >= 1"
    rest = f"Bounds\n {name} <= 3\nGenerals\n {name}\n x"
    program, _ = read_lp(f"Minimize\n  {name}\nSubject To\n{rows}\n{rest}\nEnd")
    assert domain(program, name) == (0, 3, True) and domain(program) == (0, INF, True)
    assert program.row_names == [name, "row 2"]


@pytest.mark.parametrize(
    ("head", "bounds"),
    [
        ("\\Problem name: \n", "x <= 5\n x Free"),
        ("\\ Generated by MPModelProtoExporter\n", " x <= 5"),
    ],
)
def test_no_lower_bound_as_cbc_and_or_tools_write_it(head, bounds):
    program, warnings = read_lp(lp_with(rest=f"Bounds\n{bounds}", head=head))
    assert domain(program) == (-INF, 5, False) and "Other solvers read it" in warnings[0]


def test_a_name_is_one_word_to_gurobi():
    program, warnings = read_lp(lp_with(" r: x-y + 2z <= 4", head=GUROBI))
    assert program.names == ["x", "y", "x-y", "2z"] and "line 5: x-y" in warnings[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (lp_with(" r: 1 <= x + y <= 4"), "line 4: a constant stands on the left"),
        (lp_with(" r: x <= 2 y\n + x >= 1"), "line 4: expected one number"),
        (lp_with(" r: 2 x 3 y <= 4"), r"line 4: expected \+ or - before '3'"),
        (lp_with(" r: x + <= 4"), "line 4: expected a variable before <="),
        (lp_with(" r: x + y\n s: x <= 4"), "line 5: expected <=, >= or ="),
        (lp_with(" r: x-y + z <= 4"), "line 4: 'x-y' is one name to Gurobi"),
        (lp_with(" r: x\u2212y <= 4"), "line 4: expected a variable's name"),
        (lp_with(" r: 1,5 x <= 4"), "line 4: expected a variable's name"),
        (lp_with(" r: x = 1 -> y <= 4"), "line 4: this is an indicator"),
        (lp_with(" r: [ x * y ] <= 4"), "line 4: this is a quadratic"),
        (lp_with(" r: x >= inf"), "line 4: no value meets"),
        (lp_with(rest="Bounds\n x <= 5\n x free"), "line 7: x is free but has an upper bound"),
        (lp_with(rest="Bounds\n 1 <= x >= 0"), "line 6: expected a bound"),
        (lp_with(rest="Binary\n x\n General\n y"), "line 7: 'General' may be a variable"),
        (lp_with(rest="Binary\n x General y"), "line 6: if General begins a section"),
        (lp_with(rest="SOS\n s: S1:: x:1 y:2"), "line 5: .* special ordered sets"),
        (lp_with(rest="Nonlinear Objective\n( EXP , -1 , -1 )"), "line 5: .* nonlinear objective"),
        (lp_with(rest="General\n x\nNonlinear Constraints\n n: ("), "line 7: .* nonlinear constr"),
        (lp_with(" e1 + e2 <= 4", goal="3e1 + 2e2"), "line 2: '3e1' may hold an exponent"),
        (lp_with(" r: x+3e1x <= 4", goal="e1x"), "line 4: '3e1x' may hold an exponent"),
        (lp_with(goal="x + 3 [ ]"), "line 2: this is a quadratic"),
        (lp_with(rest="Lazy Constraints\n x <= 1"), "line 5: .* lazy constraints"),
        (lp_with(rest="General Constraints\n x = ABS ( y )"), "line 5: .* general constraints"),
        (lp_with(rest="End\nBounds\n x <= 1"), "line 6: 'Bounds' follows End"),
        (lp_with(goal="x + 2 x", head=GUROBI), "two variables of the model seem to share"),
        ("Maximize multi-objectives\n a: Priority=1\n x\nEnd", "line 1: .* several objectives"),
        (lp_with("r: x <= 1\nst + x <= 3"), "line 5: 'st' must follow the objective"),
        ("Minimize\nbin\nSubject To\nx <= 1\nEnd", "line 3: 'Subject To' must follow"),
        ("max: 3 x;\nc1: x <= 4;", "line 1: .*lp_solve"),
    ],
)
def test_lp_that_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read_lp(text)


@pytest.mark.parametrize("section", ["SOS", "QUADOBJ", "QCMATRIX r", "INDICATORS\nLAZYCONS"])
def test_an_empty_section_states_nothing(section):
    assert domain(read_mps(mps(rest=f"{section}\nBOUNDS\n UP b x 5"))[0]) == (0, 5, False)
    assert read_mps(mps(rest=section))[0].fingerprint == read_mps(mps())[0].fingerprint


def test_an_empty_quadratic_part_states_nothing():
    program, _ = read_lp(lp_with(goal="3 x + y[] + [ ] / 2 + 1"))
    assert (program.names, program.offset) == (["x", "y[]", "y"], 1)


def test_an_exponent_that_can_be_no_variable():
    program, _ = read_lp(lp_with(" r: 2e1 e1 + x <= 3e1", goal="2e1 x + 1e2"))
    assert (program.cost[0], program.offset, program.row_upper[0]) == (20, 100, 30)


@pytest.mark.parametrize("bound", ["X <= 1", "0 <= x,y <= 1", "X free"])
def test_a_misspelt_name_in_bounds(bound):
    (warning,) = read_lp(lp_with(rest=f"Bounds\n {bound}"))[1]
    assert warning.startswith("line 6: ") and warning.endswith("Is it misspelt?")


def test_rows_without_blanks_are_read_in_bulk(monkeypatch):
    monkeypatch.delattr(lp._LpReader, "_word_by_word")
    program, _ = read_lp(lp_with("r:+3x1-x[2]+2e-1y>=-4\n2x1 + 5y<=1", goal="3x1+5y-7"))
    assert program.coefficients.tolist() == [3, 0.2, -1, 2, 5] and program.offset == -7


@pytest.mark.slow
def test_rows_without_blanks_are_read_alike_in_bulk_and_by_word(monkeypatch):
    rng = np.random.default_rng(0)
    signs = ["+", "-", "+", "-", " + ", " -", "\n-", "+-"]
    numbers = ["", "", "2", "3.", ".5", "2e1", "2E-1", "1e+1", "4 ", "1.2.", "2*"]
    names = ["x", "y1", "e", "E2", "e2x", "x[1]", "x[a-1]", "z.1", "\u00e9", "inf", "", "a:"]

    def terms():
        words = [rng.choice(kind) for _ in range(2) for kind in (signs, numbers, names)]
        return "".join(words[rng.integers(2) :])

    texts = [lp_with(f"{rng.choice(['r:', 'r-1:', ' '])}{terms()}<=-1e1") for _ in range(150)]
    texts += [lp_with(goal=terms()) for _ in range(150)]
    outcomes = [outcome(read_lp, text) for text in texts]
    assert 50 < outcomes.count(None) < 230
    monkeypatch.setattr(lp, "regular_terms", lambda *arguments, **options: None)
    assert [outcome(read_lp, text) for text in texts] == outcomes


def test_a_memo_never_takes_one_word_for_another():
    rng, cache = np.random.default_rng(0), WordCache(4)
    words = [
        f"{'x' * size}{last}" for size in (0, 7, 8, 15, 31, 32, 40) for last in ("", "x", "\u00e9")
    ]
    for _ in range(100):
        drawn = rng.choice(words[1:], rng.integers(1, 9)).tolist()
        found = cache.values_of(Spans.of(" ".join(drawn)), lambda new: [*map(words.index, new)])
        assert found.tolist() == [*map(words.index, drawn)]


def outcome(read, text):
    try:
        program, _ = read(text)
    except InputError as error:
        assert str(error).startswith(("line ", "the model has no variables"))
        return None
    return program.fingerprint, program.names, program.row_names


@pytest.mark.slow
@pytest.mark.parametrize(("name", "read"), [("a.lp", read_lp), ("a.mps", read_mps)])
def test_a_damaged_file_is_refused_by_line_or_read_alike_in_every_way(
    models, tmp_path, monkeypatch, name, read
):
    """The other way has no reading in bulk, and pieces of a few lines."""
    rng, texts = np.random.default_rng(0), []
    for seed in range(40):
        write_model_file(models.draw(seed), tmp_path / name)
        whole = (tmp_path / name).read_text()
        assert outcome(read, whole[: rng.integers(1, len(whole) - 1)]) is None
        texts += [whole, *(models.damaged(whole, rng) for _ in range(10))]
    outcomes = [outcome(read, text) for text in texts]
    assert 100 < outcomes.count(None) < 400
    monkeypatch.setattr(lines, "_BLOCK", 150)
    assert [outcome(read, text) for text in texts[:150]] == outcomes[:150]
    monkeypatch.undo()
    monkeypatch.setattr(lp, "regular_terms", lambda *arguments, **options: None)
    monkeypatch.setattr(lp_bounds, "regular_bounds", lambda *arguments: False)
    monkeypatch.setattr(mps_bounds.MpsBoundsReader, "_in_bulk", lambda *arguments: False)
    assert [outcome(read, text) for text in texts] == outcomes
