"""Big Ms, conflicts and the names of families."""

import math
from collections import defaultdict
from dataclasses import replace
from functools import cached_property
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pulp
import pytest
from decoded_problems import SMALL_M, shop_model

import optgap
from optgap.engine.linear.decoding import _differ, _forget_reads
from optgap.engine.linear.disagreement import _with_larger_m
from optgap.explaining.diagnosis import _measure_big_ms, _rounded_up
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
        (lambda a, b, c, y, z: [a <= 8 * (1 - y) + c], 0),  # overtime on a day of maintenance
        (lambda a, b, c, y, z: [a + b + 6 * y <= 8 + c], 0),  # a setup time and overtime
        (lambda a, b, c, y, z: [a + b + 6 * y + 6 * z <= 10 + c], 0),
        (lambda a, b, c, y, z: [a <= 40 * y + c, b <= 40 * z + c, y + z <= 1], 0),  # two sites
        (lambda a, b, c, y, z: [a <= 40 * y + c, b <= 40 * (1 - y) + c], 0),
        (lambda a, b, c, y, z: [a <= b + 40 * (1 - y), b + 3 == c, c <= a + 40 * y], 2),
        (lambda a, b, c, y, z: [a <= c + 40 * (1 - y), b <= c + 40 * (1 - z), y + z == 1], 2),
        (lambda a, b, c, y, z: [a + 1 <= b + (1 - y), b + 1 <= a + (1 - z)], 2),  # M is 1
        (lambda a, b, c, y, z: [a <= b + y, b + z <= c], 0),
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
        ("Eq.1_0 Eq.1_1 Eq.2_0 Eq.3", "Eq.1 Eq.2 Eq.3"),
        ("eq1.1_0 eq1.1_1 eq1.2_0 eq2_0", "eq1.1 eq1.2 eq2"),
        ("1a_0 1a_1 2_0 2_1", "1a 2"),
        ("Constraint_(1)_0 Constraint_(1)_1 Constraint_(2)_0", "Constraint_(1) Constraint_(2)"),
        ("stage1_cap_0 stage1_cap_1 stage1_prec_0", "stage1_cap stage1_prec"),
        ("co2_cap_0 co2_price[0] co2_price[1]", "co2_cap co2_price"),
        ("job_0_start_1 job_1_start_1 job_0_end_1", "job_start job_end"),
        ("order_1_before_2 cap1_Paris_0 cap1_Rome_0 eq1_wood_0 eq1_iron_0", "order cap1 eq1"),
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
        return [a + 1 <= b + 8 * (1 - y), b <= 5, *([a <= most] if most else [])]

    program = replace(program_of(rows), maximize=True, cost=np.array([1.0, 0, 0, 0]))
    found = too_small_m(ModelInstance(problem="milp", program=program), 10)
    assert (found is not None) == warned


def instance_of(program):
    return ModelInstance(problem="milp", program=program)


def measured(program, objective=None):
    """What `explain` learns of the big Ms, without its worker process."""
    stage = SimpleNamespace(instance=instance_of(program), seconds=10, own_sign=float)
    fields = {}
    _measure_big_ms(fields.update, stage, objective, None)
    return fields


@pytest.mark.parametrize(
    ("needed", "present", "shown"),
    [
        (12_000_005.0, 1e8, 12_000_100),
        (1200.0005, 1e5, 1200.01),
        (1e12 + 5, 1e13, 1.00001e12),
        (50 + 1e-12, 1e3, 50),
        (1200.0005, 1200.001, 1200.001),
        (1200.0005, 1200.0, None),
        (math.inf, 1e3, None),
    ],
)
def test_a_safe_m_is_rounded_up(needed, present, shown):
    assert _rounded_up(needed, present) == shown


@pytest.mark.parametrize(("big", "safe"), [(30, None), (1000, 90)])
@pytest.mark.parametrize("paired", [False, True])
def test_an_m_does_not_vouch_for_itself(big, safe, paired):
    def rows(a, b, c, y, z):
        return [a <= 100, a <= 10 + big * y, *[a >= 20 - big * (1 - y)] * paired]

    (family,) = measured(program_of(rows))["big_ms"]
    assert family.smallest_safe == safe


def test_a_huge_m_has_both_lp_bounds_with_a_caveat():
    program = program_of(lambda a, b, c, y, z: [a == 50, a <= 1e9 * y, b >= 0.5 * y])
    found = measured(program)
    (family,) = found["big_ms"]
    assert (family.lp_before, family.lp_after) == (pytest.approx(50), 50.5)
    assert found["lp_in_doubt"]


def test_a_setup_time_is_not_written_as_a_big_m():
    program = program_of(lambda a, b, c, y, z: [a + b + 6 * y <= 8 + c, a + 6 * y <= 8])
    assert [row_text(program, row) for row in range(2)] == ["a + b + 6 y <= c + 8", "a + 6 y <= 8"]


def test_rows_keep_their_form_and_family_where_m_is_below_their_times():
    program = program_of(
        lambda a, b, c, y, z: [
            a + 9 <= b + 2 * (1 - y),
            b + 7 <= a + 2 * (1 - z),
            c + 8 <= a + 2 * (1 - y),  # it has no opposite
        ]
    )
    assert len(big_m_rows(program)) == 3
    assert row_text(program, 0) == "a + 9 <= b + 2 (1 - y)"
    assert row_text(program, 2) == "c + 8 <= a + 2 (1 - y)"


@pytest.mark.parametrize(
    ("weights", "big", "words"),
    [([1, 1, 1], 2, "M may be too small in"), ([4, 4, 3], 10, "10 is either a real capacity or")],
)
def test_a_fault_that_a_larger_link_settles_says_so(weights, big, words):
    lp = pulp.LpProblem("bin")
    put, use = (
        lp.add_variable_matrix("put", range(3), cat="Binary"),
        lp.add_variable("use", cat="Binary"),
    )
    lp += use
    lp += pulp.lpDot(weights, put) <= big * use
    instance = instance_of(compile_model(lp).program)
    (sentence,) = _with_larger_m(instance, {"put": [1, 1, 1]}, 1)
    assert words in sentence
    assert _with_larger_m(instance, {"put": [1, 1, 1]}, 2) == []


def test_an_m_of_one_in_a_tour_is_named():
    lp = pulp.LpProblem("tour")
    place = lp.add_variable_dicts("place", [1, 2], 1, 2)
    lp += pulp.lpSum(place.values())
    for i, j in permutations((1, 2)):
        lp += place[i] - place[j] + lp.add_variable(f"go_{i}_{j}", cat="Binary") <= 0
    (sentence,) = _with_larger_m(instance_of(compile_model(lp).program), {"go": {(1, 2)}}, None)
    assert "M may be too small in _C2: place_2 + 1 <= place_1 + 1 (1 - go_2_1)" in sentence


class Setups:
    def __init__(self):
        self.times = [defaultdict(lambda: defaultdict(list), {0: {1: [5]}})]

    @cached_property
    def count(self):
        return len(self.times)


@pytest.mark.parametrize(
    ("use", "changed"),
    [
        (lambda data: data.times[0][7][8], False),
        (lambda data: data.count, False),
        (lambda data: data.times[0][7][8].append(1), True),
        (lambda data: data.times[0].pop(0), True),
    ],
)
def test_reading_data_is_no_change(use, changed):
    now, before = Setups(), Setups()
    use(now)
    _forget_reads(now, before, set())
    assert _differ(now, before) == changed
