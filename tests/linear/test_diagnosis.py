"""Big Ms, conflicts and the names of families."""

from dataclasses import replace

import numpy as np
import pulp
import pytest
from decoded_problems import SMALL_M, shop_model

import optgap
from optgap.models.linear.compiling import compile_model
from optgap.problems.linear.big_m import big_m_rows, either_or_rows
from optgap.problems.linear.families import families_of
from optgap.problems.linear.instance import ModelInstance
from optgap.problems.linear.row_text import row_text
from optgap.validation.checks.small_m import too_small_m


def program_of(rows):
    lp = pulp.LpProblem("rows")
    amounts = [lp.add_variable(name, 0) for name in "abc"]
    switches = [lp.add_variable(name, cat="Binary") for name in "yz"]
    lp += pulp.lpSum(amounts)
    for row in rows(*amounts, *switches):
        lp += row
    return compile_model(lp).program


@pytest.mark.parametrize(
    ("rows", "either_or"),
    [
        (lambda a, b, c, y, z: [a + 9 <= b + 22 * (1 - y), b + 4 <= a + 22 * y], 2),
        (lambda a, b, c, y, z: [a + 9 <= b + 5 * (1 - y), b + 8 <= a + 5 * y], 2),
        (lambda a, b, c, y, z: [b >= a - 50 * y, c >= b - 50 * z, y + z == 1], 2),
        (lambda a, b, c, y, z: [a + 3 <= b + 40 * (2 - y - z)], 1),
        (lambda a, b, c, y, z: [a <= 10 + 90 * y, a >= 20 - 90 * (1 - y)], 2),
        (lambda a, b, c, y, z: [a + b <= 80 * y, a >= 80 * y], 0),  # capacity, least lot
        (lambda a, b, c, y, z: [a + b <= 80 * y + c], 0),  # overtime
        (lambda a, b, c, y, z: [a <= 30 * y, b <= 30 * (1 - y)], 0),  # charge or discharge
        (lambda a, b, c, y, z: [a + 5 * y <= 100], 0),  # a setup time
        (lambda a, b, c, y, z: [a + 5 * y + 5 * z <= b], 0),  # times by position
        (lambda a, b, c, y, z: [a - b <= 20 * y, b - a <= 20 * z], 0),  # ramps
    ],
)
def test_either_or_rows_are_told_from_capacities(rows, either_or):
    program = program_of(rows)
    assert len(either_or_rows(program, big_m_rows(program))) == either_or


def test_a_row_reads_as_it_was_written():
    program = program_of(
        lambda a, b, c, y, z: [
            a + 9 <= b + 22 * (1 - y),
            b >= a + 0.1 - 1000 * (2 - y - z),
            2 * a + b >= c + 4,
            y + c == 1,
        ]
    )
    assert [row_text(program, row) for row in range(4)] == [
        "a + 9 <= b + 22 (1 - y)",
        "a + 0.1 <= b + 1000 (2 - y - z)",
        "2 a + b >= c + 4",
        "y + c = 1",
    ]


@pytest.mark.parametrize(
    ("names", "families"),
    [
        ("eq1_0 eq1_1 eq2_0 eq3", "eq1 eq2 eq3"),
        ("(1)[0] (1)[1] (2)[0,1] (3)", "(1) (2) (3)"),
        ("c1[0] c2[0] eq_1_0 eq_2_0", "c1 c2 eq_1 eq_2"),
        ("cap1 cap2 order_1_2 order_2_3 pair0_1 pair1_2 flow(1) flow(2)", "cap order pair flow"),
        ("_C1 _C2", "_C"),
    ],
)
def test_families_keep_their_names(names, families):
    assert list(families_of(names.split())) == families.split()


def test_the_smallest_safe_m_and_its_lp_bound(saved):
    file = saved(
        "lots.lp",
        "Min\n 100 y + x\nSubject To\n need: x = 50\n gate: x - 1000 y <= 0\nBinary\n y\nEnd\n",
    )
    about = optgap.explain(file)
    (gate,) = about.big_m.to_dict("records")
    shown = [gate[name] for name in ("family", "value", "smallest_safe", "lp_before", "lp_after")]
    assert shown == ["gate", 1000, 50, 55, 150]
    assert "big M" in str(about) and about.to_json()["small_m"] is None


def test_a_small_m_and_the_rows_in_conflict(own_problems):
    optgap.register_model("shop", shop_model)
    about = optgap.explain({"time": [[9, 1], [3, 1]], "fault": SMALL_M})
    assert about.diagnosis.small_m.objective == 13 and "M may be too small" in str(about)
    assert about.diagnosis.conflict == (
        "_C5: start_0_0 + 9 <= start_1_0 + 11 (1 - ahead_0_1)",
        "_C6: start_1_0 + 3 <= start_0_0 + 11 ahead_0_1",
    )
    (broken,) = optgap.check({"time": [[9, 1]], "fault": None}, {"start": [[0, 8]]}).violations
    assert broken.endswith("in start_0_0 + 9 <= start_0_1")


@pytest.mark.parametrize(("most", "warned"), [(300, True), (None, False)])
def test_a_real_amount_is_no_small_m(most, warned):
    """If nothing else limits a, every larger M gives a better optimum."""

    def rows(a, b, c, y, z):
        return [a <= b + 8 * (1 - y), b <= 5, *([a <= most] if most else [])]

    program = replace(program_of(rows), maximize=True, cost=np.array([1.0, 0, 0, 0]))
    found = too_small_m(ModelInstance(problem="milp", program=program), 10)
    assert (found is not None) == warned
