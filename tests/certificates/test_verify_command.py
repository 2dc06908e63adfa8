"""`optgap verify` and `optgap.verify`, above all whether a file is about the given instance."""

import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import pytest

import optgap
from optgap.bounds.certificates.prover import certify
from optgap.bounds.certificates.verifier import verify_lines
from optgap.catalog import problem_of
from optgap.core.clock import Clock
from optgap.core.instances import Evaluation
from optgap.models.certifiable import certifiable
from optgap.validation.matching import match
from support import ROOT

VANS_LP = """\
Minimize
 cost: 5 vans + 2 courier
Subject To
 pallets: 4 vans + courier >= 6
General
 vans
End
"""

# The order of variables and rows, and the rows' names, differ from those that optgap would write.
VANS = """\
VER 1.0
VAR 2 courier vans
INT 1 1
OBJ min 2 0 2 1 5
CON 3 2
a G 0 1 1 1
b G 0 1 0 1
pallets G 6 2 0 1 1 4
RTP range 15/2 9
SOL 1 plan 2 0 2 1 1
DER 1
relaxed G 15/2 OBJ { lin 2 2 5/4 1 3/4 } -1
"""
MODEL = VANS[: VANS.index("RTP")]
LINE = "albp/table3-01"


def with_row(row, proof):
    return f"{MODEL.replace('CON 3', 'CON 4')}{row}\n{proof}\n"


@pytest.fixture
def verify(cli, tmp_path):
    """Runs the command on a text, by default against the vans' model file."""
    (tmp_path / "vans.lp").write_text(VANS_LP)

    def run(text, *options, instance=tmp_path / "vans.lp"):
        (tmp_path / "a.vipr").write_text(text, encoding="utf-8")
        named = ["--instance", instance] if instance else []
        return cli("verify", tmp_path / "a.vipr", *named, *options)

    return run


@cache
def line_certificates(formulation, **options):
    """Each level's certificate, with the optimum that the prover finds by itself."""
    instance = optgap.read(LINE, **options)
    problem, texts, rank = problem_of(instance), [], ()
    for level in range(len(problem.levels)):
        built = certifiable(problem.formulations[formulation], instance, rank[:level])
        found = certify(built.program, None, Clock(), lambda solution: None)
        rank = problem.judge(instance, built.plan(found.solution)).rank
        texts.append(found.text)
    return texts


def test_a_file_alone_speaks_of_its_model(verify):
    output = verify(VANS, instance=None)
    assert output.out == "Proven: the minimum of the model is at least 7.5 and at most 9.\n"


def test_json_rounds_the_bound_down(verify):
    fields = verify(VANS.replace("range 15/2", "range 5/3"), "--json").json
    assert fields["verified"] and fields["objective"] == 9 and fields["level"] == 1
    assert 0 < Fraction(5, 3) - Fraction(repr(fields["bound"])) < 1e-15


def test_a_failed_step_exits_with_1_and_an_unreadable_file_with_2(verify, cli, tmp_path):
    failed = verify(VANS.replace("2 5/4", "2 -5/4"), "--json", instance=None)
    assert failed.status == 1 and "line 12, step 3 ('relaxed')" in failed.err
    assert failed.json["verified"] is False and "wrong sign" in failed.json["fault"]
    assert verify(VANS[:-9]).status == 2
    assert cli("verify", tmp_path / "absent.vipr").status == cli("verify", tmp_path).status == 2
    assert "need --instance" in verify(VANS, "--stations", 3, instance=None).err


def test_python_returns_fractions_and_raises(tmp_path):
    path = tmp_path / "a.vipr"
    path.write_text("\ufeff" + VANS, encoding="utf-8", newline="\r\n")
    result = optgap.verify(path)
    assert (result.bound, result.objective, result.instance) == (Fraction(15, 2), 9, None)
    with pytest.raises(optgap.VerificationError, match="not for this instance"):
        optgap.verify(path, LINE)
    with pytest.raises(optgap.InputError, match=r"absent\.vipr"):
        optgap.verify(tmp_path / "absent.vipr")


def test_names_from_the_file_are_printed_as_text(verify):
    output = verify(VANS.replace("courier", "[red]\x1b[2J"))
    assert output.status == 1 and "\x1b" not in output.err
    output = verify(VANS.replace("relaxed G 15/2", "[red]\x1b[2J G 8"))
    assert r"[red]\x1b[2J" in output.err


@pytest.mark.parametrize(
    ("old", "new", "difference"),
    [
        ("courier vans", "bike vans", "lacks the variable 'courier'"),
        ("VAR 2 courier vans", "VAR 3 courier vans spare", "adds the variable 'spare'"),
        ("VAR 2 courier vans", "VAR 3 courier vans vans", "2 variables called 'vans'"),
        ("INT 1 1", "INT 2 0 1", "makes 'courier' integer"),
        ("OBJ min 2 0 2", "OBJ min 2 0 3", "'courier' another coefficient"),
        ("OBJ min", "OBJ max", "maximises"),
        ("pallets G 6", "pallets G 6.000000001", "other numbers in the constraint 'pallets'"),
        ("pallets G", "pallets E", "adds the constraint 'pallets'"),
        ("a G 0", "a G 1", "lacks the constraint 'vans~bound'"),
    ],
)
def test_the_first_difference_is_named(verify, old, new, difference):
    output = verify(MODEL.replace(old, new) + "RTP range -inf inf SOL 0 DER 0")
    assert output.status == 1 and difference in output.err


def test_the_objective_may_be_limited_where_a_solution_meets_the_limit(verify):
    output = verify(with_row("limit L 9 OBJ", VANS[len(MODEL) :]))
    assert output.status == 0 and "vans" in output.out and "at least 7.5" in output.out


CONTRADICTION = "DER 1\nabsurd G 1 0 { lin 3 2 5/2 1 3/2 3 -2 } -1"


@pytest.mark.parametrize(
    ("row", "proof", "fault"),
    [
        ("limit L 7 OBJ", f"RTP infeas SOL 0 {CONTRADICTION}", "and has no solution"),
        ("limit L 7 OBJ", f"RTP range 99 inf SOL 0 {CONTRADICTION}", "and has no solution"),
        (
            "limit G 10 OBJ",
            "RTP range 10 10 SOL 1 s 1 1 2 DER 1 d G 10 OBJ { lin 1 3 1 } -1",
            "adds the constraint 'limit'",
        ),
        (
            "limit E 10 OBJ",
            "RTP range 10 10 SOL 1 s 1 1 2 DER 1 d G 10 OBJ { lin 1 3 1 } -1",
            "adds the constraint 'limit'",
        ),
        (
            "objective~cutoff G 2 1 1 1",
            "RTP range 10 10 SOL 1 s 1 1 2 DER 1 d G 10 OBJ { lin 2 3 5 1 2 } -1",
            "adds the constraint 'objective~cutoff'",
        ),
    ],
    ids=["infeasible", "bound beyond it", "turned round", "equation", "only the name"],
)
def test_an_added_row_cannot_fake_a_claim(verify, row, proof, fault):
    assert verify(with_row(row, proof), instance=None).status == 0
    output = verify(with_row(row, proof))
    assert output.status == 1 and fault in output.err


@pytest.mark.parametrize("formulation", ["paper", "tight"])
def test_a_later_level_says_what_it_assumes(verify, formulation):
    first, second = (
        verify(text, "--json", instance=LINE).json for text in line_certificates(formulation)
    )
    assert (first["formulation"], first["level"], first["assumes"]) == (formulation, 1, {})
    assert (second["formulation"], second["level"]) == (formulation, 2)
    assert second["assumes"] == {"CT1": first["objective"]}
    assert f"f2 in the {formulation} model of {LINE} is" in second["sentence"]
    assert second["sentence"].endswith(f"the optimum of CT1 is {first['objective']:g}.")


def test_the_earlier_values_must_be_those_of_the_solution(verify):
    text = line_certificates("paper")[1]
    loose = re.sub(r"(regular_cycle_stays_optimal\S* L) \d+", r"\1 99", text)
    output = verify(re.sub(r"(?s)range \S+(.*)DER.*", r"range -inf\1DER 0", loose), instance=LINE)
    assert output.status == 1
    assert "other numbers in the constraint 'regular_cycle_stays_optimal" in output.err


def test_reading_options_are_part_of_the_instance(verify):
    text = line_certificates("tight", weights="unit")[1]
    assert verify(text, "--weights", "unit", instance=LINE).status == 0
    assert "coefficient in the objective" in verify(text, instance=LINE).err


@pytest.mark.parametrize(
    ("evaluation", "fault"),
    [
        (Evaluation(violations=("too heavy",)), "rejects the file's solution: too heavy"),
        (Evaluation(levels=(1.0, 0.0)), "at 1, which is outside"),
        (Evaluation(levels=(1e6, 0.0)), "at 1000000, which is outside"),
    ],
)
def test_the_evaluator_must_confirm_the_solution(evaluation, fault):
    instance = optgap.read(LINE)
    problem = replace(problem_of(instance), evaluate=lambda instance, plan: evaluation)
    with pytest.raises(optgap.VerificationError, match=fault):
        match(verify_lines(line_certificates("paper")[0].splitlines()), problem, instance)


def test_a_registered_model_is_built_from_its_data(cli, tmp_path, own_problems):
    registering = ("--problem-file", ROOT / "examples" / "knapsack.py")
    bag, path = tmp_path / "bag.json", tmp_path / "a.vipr"
    assert cli(*registering, "generate", "knapsack", "--out", bag).status == 0
    instance = optgap.read(bag)
    path.write_text(certify(instance.program, None, Clock(), lambda solution: None).text)
    assert "the maximum of" in cli(*registering, "verify", path, "--instance", bag).out
    with pytest.raises(optgap.VerificationError, match="other numbers in the constraint"):
        optgap.verify(path, instance.data | {"capacity": 1})
