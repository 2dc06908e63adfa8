"""The verifier on small certificates written for these tests, and on damaged copies of them."""

import ast
import gzip
import itertools
import shutil
import subprocess
import sys
from fractions import Fraction

import pytest

from optgap.bounds.certificates import verifier
from optgap.bounds.certificates.verifier import (
    CheckFailedError,
    UnreadableError,
    verify_file,
    verify_lines,
)
from support import DATA, ROOT

SCRIPT = ROOT / "bounds" / "certificates" / "verifier.py"
EXAMPLES = DATA.parent / "vipr" / "examples"

# Vans carry 4 pallets for 5, and a courier takes any amount at 2 a pallet. There are 6 pallets.
VANS = """\
% One van and the courier cost 9. Two vans cost 10.
VER 1.0
VAR 2
vans courier
INT 1
0
OBJ min
2 0 5 1 2
CON 3 2
vans_low G 0 1 0 1
courier_low G 0 1 1 1
pallets G 6 2 0 4 1 1
RTP range 9 9
SOL 1
plan 2 0 1 1 2
DER 5
few L 1 1 0 1 { asm } 7
many G 2 1 0 1 { asm } 7
if_few G 9 OBJ { lin 2 2 2 3 -3 } 7
if_many G 10 OBJ { lin 2 4 5 1 2 } 7
cost G 9 OBJ { uns 5 3 6 4 } -1
"""

# Twice a whole number is not 7.
ODD = """\
VER 1.0
VAR 1 n
INT 1 0
OBJ min 0
CON 1 0
twice E 7 1 0 2
RTP infeas
SOL 0
DER 5
half G 3.5 1 0 1 { lin 1 0 0.5 } -1
other_half L 7/2 1 0 1 { lin 1 0 1/2 } -1
up G 4 1 0 1 { rnd 1 1 1 } -1
down L 3 1 0 1 { rnd 1 2 1 } -1
absurd G 1 0 { lin 2 3 1 4 -1 } -1
"""

# A shelf of 11 holds three boxes of 3, and a better solution would have four.
SHELF = """\
VER 1.0
VAR 1 boxes
INT 1 0
OBJ max 1 0 1
CON 1 0
width L 11 1 0 3
RTP range 3 3
SOL 1
three 1 0 3
DER 2
better G 4 OBJ { sol } 2
most L 3 OBJ { lin 2 0 1 1 -3 } -1
"""


def changed(text, *changes):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert text.count(old) == 1, old
        text = text.replace(old, new)
    return text


def verified(text, *changes):
    return verify_lines(changed(text, *changes).splitlines())


def test_a_proof_gives_its_model_bound_and_solution():
    proven = verified(VANS)
    assert (proven.bound, proven.value, proven.solution) == (9, 9, {0: 1, 1: 2})
    model = proven.model
    assert (model.variables, model.integers, model.objective) == (
        ["vans", "courier"],
        {0},
        {0: 5, 1: 2},
    )
    assert model.constraints[2] == verifier.Constraint(
        "pallets", verifier.AT_LEAST, {0: 4, 1: 1}, 6, 1
    )


@pytest.mark.parametrize(
    ("text", "changes", "sentence"),
    [
        (VANS, (), "the minimum of the model is exactly 9."),
        (ODD, (), "the model has no solution."),
        (SHELF, (), "the maximum of the model is exactly 3."),
        (VANS, ("range 9 9", "range 8.9999999989 9"), "is 9, to within 2e-9."),
        (VANS, ("range 9 9", "range -1200 9"), "at least -1200 and at most 9."),
        (VANS, ("range 9 9", "range -inf 9"), "is at most 9."),
        (VANS, ("range 9 9", "range 26/3 inf"), "at least 8.66666666666666 and at most 9."),
        (VANS, ("range 9 9", "range 9 inf", "0 1 1 2\n", "0 1 1 8/3\n"), "10.3333333333334."),
        (SHELF, ("range 3 3", "range 3 10/3"), "at least 3 and at most 3.33333333333334."),
        (
            VANS,
            ("range 9 9", "range -1/3 inf", "SOL 1\nplan 2 0 1 1 2", "SOL 0"),
            "at least -0.333333333333334, if it has a solution.",
        ),
        (
            VANS,
            ("range 9 9", "range -inf inf", "SOL 1\nplan 2 0 1 1 2", "SOL 0"),
            "the file has no bound and no solution.",
        ),
    ],
)
def test_the_sentence_claims_no_more_than_is_proven(text, changes, sentence):
    assert verified(text, *changes).sentence().endswith(sentence)


@pytest.mark.parametrize(
    "changes",
    [
        ("{ lin 2 2 2 3 -3 }", "\n{ lin 2\n\n\t2 2\r\n3 -3 }"),
        ("cost G 9 OBJ", "cost G 9 2 1 2 0 5"),
        ("uns 5 3 6 4", "uns 6 4 5 3"),
        ("many G 2 1 0 1", "many G 6/3 2 0 1.0 1 0"),
        ("lin 2 4 5 1 2", "lin 3 4 5 1 2 0 0"),
        ("SOL 1\n", "SOL 2\ndear 1 0 2\n"),
        ("% One", "%\n\n%One"),
    ],
)
def test_other_spellings_of_a_proof_pass(changes):
    assert verified(VANS, *changes).value == 9


FALSE_PROOFS = {
    "wrong sign": (VANS, "2 2 3 -3", "2 2 3 3", r"line 19, step 5 \('if_few'\).*wrong sign"),
    "undischarged": (VANS, "uns 5 3 6 4", "lin 1 5 1", "step 7.*rests on assumption 3"),
    "cases swapped": (VANS, "uns 5 3 6 4", "uns 5 4 6 3", "rests on assumption"),
    "hole": (VANS, "many G 2", "many G 3", "step 7.*do not split"),
    "one case twice": (VANS, "uns 5 3 6 4", "uns 5 3 5 3", "do not split"),
    "fractional split": (
        *(VANS, "few L 1", "few L 0.9", "many G 2", "many G 1.9", "y G 10", "y G 9"),
        "do not split",
    ),
    "continuous split": (VANS, "INT 1\n0", "INT 0", "do not split"),
    "continuous rounding": (ODD, "INT 1 0", "INT 0", "step 3.*continuous"),
    "fractional rounding": (ODD, "rnd 1 1 1", "rnd 1 1 1/2", "fractional factor"),
    "rounded too far": (ODD, "up G 4", "up G 5", "step 3.*does not follow"),
    "step too strong": (VANS, "y G 10", "y G 10.000000000000000000001", "step 6.*not follow"),
    "one case too weak": (VANS, "cost G 9", "cost G 10", "does not follow"),
    "other left side": (VANS, "4 5 1 2", "4 5 1 3", "does not follow"),
    "equation from inequality": (VANS, "if_few G", "if_few E", "does not follow"),
    "claim too strong": (
        *(VANS, "range 9 9", "range 10 10", "plan 2 0 1 1 2", "plan 1 0 2"),
        "does not give the bound",
    ),
    "claim beyond the solution": (SHELF, "range 3 3", "range -inf 2", "refutes the claim"),
    "infeasible with a solution": (SHELF, "range 3 3", "infeas", "refutes the claim"),
    "no contradiction": (ODD, "absurd G 1", "absurd G 0", "no contradiction"),
    "no steps": (SHELF[: SHELF.index("DER")] + "DER 0", "no step proves"),
    "solution too dear": (VANS, "plan 2 0 1 1 2", "plan 1 0 2", "no solution.*as good"),
    "solution missing": (VANS, "SOL 1\nplan 2 0 1 1 2", "SOL 0", "no solution.*as good"),
    "solution infeasible": (VANS, "0 1 1 2\n", "0 1 1 1.99\n", "breaks constraint 'pallets'"),
    "solution fractional": (VANS, "0 1 1 2\n", "0 3/2 1 3/4\n", "fraction for 'vans'"),
    "sol without one": (SHELF, "range 3 3\nSOL 1\nthree 1 0 3", "infeas SOL 0", "has none"),
    "sol too strong": (SHELF, "better G 4", "better G 5", "does not follow"),
    "sol turned round": (SHELF, "better G 4", "better L 3", "does not follow"),
    "sol on a continuum": (SHELF, "INT 1 0", "INT 0", "does not follow"),
    "itself as reason": (VANS, "uns 5 3 6 4", "lin 1 7 1", "7 is not yet derived"),
    "past its last use": (VANS, "3 -3 } 7", "3 -3 } 6", "5 is .* past its last use"),
    "bad step, no bound claimed": (VANS, "9 9", "-inf 9", "y G 10", "y G 11", "does not follow"),
}


@pytest.mark.parametrize("name", FALSE_PROOFS)
def test_a_false_proof_fails(name):
    text, *changes, message = FALSE_PROOFS[name]
    with pytest.raises(CheckFailedError, match=message):
        verified(text, *changes)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *[
            ("pallets G 6", f"pallets G {number}", "line 12.*expected a number")
            for number in ("1e999999999", "1/0", "1/-2", "nan", "inf", "1_0", "\u0666", "-", "0x6")
        ],
        pytest.param("pallets G 6", "pallets G " + "9" * 10**6, "4000 characters", id="digits"),
        ("VER 1.0", "VER 2.0", "expected 1.0"),
        ("VAR 2", "VAR 99999999999999", "expected a count"),
        ("VAR 2", "VAR 999999999", "ends too early"),
        ("DER 5", "DER 999999999", "ends too early"),
        ("DER 5", "DER 4", "follows the last step"),
        ("INT 1\n0", "INT 1\n2", "no variable with index 2"),
        ("2 0 4 1 1", "2 0 4 2 1", "no variable with index 2"),
        ("2 0 4 1 1", "2 0 4 0 1", "repeated"),
        ("2 2 3 -3", "2 2 2 -3", "repeated"),
        ("2 2 3 -3", "2 2 -1 -3", "found '-1'"),
        ("range 9 9", "range inf 9", "found 'inf'"),
        ("range 9 9", "range 9 -inf", "found '-inf'"),
        ("{ uns", "{ \x1b[2J", r"found '\\x1b\[2J'"),
        ("} -1\n", "} -1 more G 0 0 { asm } -1\n", "a line of its own"),
        ("} -1\n", "} -1\n\nmore\n", "line 23: 'more' follows the last step"),
        ("pallets G", "% G", "Comments come before VER"),
    ],
)
def test_damaged_text_is_unreadable(old, new, message):
    weaker = changed(VANS, "range 9 9", "range -inf 9") if old == "DER 5" else VANS
    with pytest.raises(UnreadableError, match=message):
        verified(weaker, old, new)


def test_a_file_that_is_cut_short_anywhere_is_unreadable():
    for length in range(len(VANS.rstrip())):
        with pytest.raises(UnreadableError):
            verified(VANS[:length])


def test_an_overlong_line_is_refused_before_it_is_read_whole(tmp_path, monkeypatch):
    monkeypatch.setattr(verifier, "MAX_LINE", 100)
    (tmp_path / "long.vipr").write_text("% " + "x" * 200 + "\n" + VANS)
    with pytest.raises(UnreadableError, match="line 1: the line has more than 100"):
        verify_file(tmp_path / "long.vipr")


@pytest.mark.parametrize(
    ("content", "cause"),
    [(VANS.encode("utf-16"), "UTF-8"), (gzip.compress(VANS.encode()), "unpack"), (b"", "empty")],
    ids=["utf-16", "gzip", "empty"],
)
def test_a_file_of_another_kind_is_refused_with_the_cause(tmp_path, content, cause):
    (tmp_path / "a.vipr").write_bytes(content)
    with pytest.raises(UnreadableError, match=cause):
        verify_file(tmp_path / "a.vipr")


def test_denominators_cannot_pile_up():
    terms = " ".join(f"{j} 1/{10**3000 + j}" for j in range(200))
    with pytest.raises(UnreadableError, match="common denominator"):
        verified(f"VER 1.0 VAR 200 {'x ' * 200} INT 0 OBJ min 0 CON 1 0 c G 0 200 {terms}")


def test_reading_stops_at_the_first_fault():
    lines = changed(VANS, "2 2 3 -3", "2 2 3 3").splitlines()
    with pytest.raises(CheckFailedError, match="line 19"):
        verify_lines(itertools.chain(lines, itertools.repeat("")))


def test_no_change_of_one_word_proves_a_false_optimum():
    """The model stays as it is, so whatever still passes must agree with its optimum of 9."""
    model, proof = VANS.split("RTP")
    words, passed = proof.replace("\n", " ; ").split(), 0
    for place, new in itertools.product(
        range(len(words)), ["-1", "0", "1", "4", "10", "L", "E", "rnd", "sol"]
    ):
        text = " ".join([*words[:place], new, *words[place + 1 :]]).replace(";", "\n")
        try:
            proven = verified(f"{model}RTP {text}")
        except (CheckFailedError, UnreadableError):
            continue
        passed += 1
        assert proven.bound <= Fraction(9) <= proven.value
    assert passed > 50


@pytest.mark.skipif(not EXAMPLES.is_dir(), reason="the format's public examples are absent")
def test_the_public_examples_pass():
    results = {path.stem: verify_file(path) for path in EXAMPLES.glob("*.vipr")}
    assert len(results) >= 5
    assert all(proven.infeasible or proven.bound == proven.value for proven in results.values())


def test_it_imports_only_the_standard_library():
    nodes = list(ast.walk(ast.parse(SCRIPT.read_text(encoding="utf-8"))))
    modules = [node.module for node in nodes if isinstance(node, ast.ImportFrom)]
    modules += [name.name for node in nodes if isinstance(node, ast.Import) for name in node.names]
    assert {module.partition(".")[0] for module in modules} <= sys.stdlib_module_names


@pytest.mark.parametrize(
    ("copied", "text", "status", "words"),
    [
        (True, VANS, 0, "exactly 9"),
        (False, VANS, 0, "exactly 9"),
        (True, changed(VANS, "many G 2", "many G 3"), 1, "step 7"),
        (True, "NAME model", 2, "expected VER"),
        (True, None, 2, "No such file"),
    ],
    ids=["copied", "at home", "false", "unreadable", "missing"],
)
def test_it_runs_alone(tmp_path, copied, text, status, words):
    if text:
        (tmp_path / "a.vipr").write_text(text)
    shutil.copy(SCRIPT, tmp_path)
    done = subprocess.run(
        [sys.executable, "-S", "verifier.py", tmp_path / "a.vipr"],
        cwd=tmp_path if copied else SCRIPT.parent,
        capture_output=True,
        text=True,
    )
    assert done.returncode == status and words in done.stdout + done.stderr
