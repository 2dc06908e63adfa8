"""The prover on named models, each with an answer that is worked out by hand or by enumeration."""

import itertools
import math
from fractions import Fraction

import numpy as np
import pytest

from optgap.bounds.certificates import prover, root, writing
from optgap.bounds.certificates.prover import certify
from optgap.bounds.certificates.statement import CONSTANT, CUTOFF
from optgap.bounds.certificates.verifier import verify_lines
from optgap.core.clock import Clock
from optgap.problems.linear.program import Draft

BINARY, WHOLE, ANY_WHOLE = (0, 1, True), (0, None, True), (None, None, True)
REAL, FREE = (0, None, False), (None, None, False)


def program(domains, costs, rows=(), offset=0, maximize=False, names=None):
    """Each row is its coefficients, its lower side and its upper side."""
    draft = Draft()
    for j, (lower, upper, integer) in enumerate(domains):
        draft.add_variable(names[j] if names else f"x{j}", "x", (str(j),), (lower, upper), integer)
    for coefficients, *sides in rows:
        draft.add_row("row", "row", range(len(coefficients)), coefficients, sides)
    return draft.finish("cost", enumerate(costs), offset, maximize)


def proven(model, known=None):
    start = None if known is None else np.array(known, float)
    certificate = certify(model, start, Clock(60), lambda solution: None)
    claim = verify_lines(certificate.text.splitlines())
    assert claim.bound == certificate.bound
    if not claim.infeasible:
        assert abs(claim.value - claim.bound) <= abs(claim.value) / 10**7
    return claim


CASES = {
    "a loose bound beside an equation": (
        program(
            [WHOLE, BINARY, WHOLE, (0, 1e9, False)],
            [-803, -15, 34, 20],
            [([875, 11.7, 31.4, 874.4], 11687.8, 11687.8)],
        ),
        -803 * 13 - 15 + 20 * Fraction("301.1") / Fraction("874.4"),
    ),
    "a huge bound": (
        program([(0, 1e15, False), (1, 5, True)], [1, 0], [([1e6, -1], 0, None)], maximize=True),
        10**15,
    ),
    "free columns that no row bounds alone": (
        program([FREE, FREE], [1, 0], [([3, 7], 1, None), ([3, -11], 2, None)]),
        Fraction(25, 54),
    ),
    "free integers": (
        program([ANY_WHOLE] * 2, [1, 0], [([3, 7], 1, None), ([3, -11], 2, None)]),
        1,
    ),
    "a value of zero": (
        program([FREE, FREE], [0.3, 0.7], [([0.3, 0.7], 0, None), ([1, -3], 0.1, 0.1)]),
        0,
    ),
    "a hundredth on a late clock": (
        program([BINARY, REAL], [0, 1], [([0.01, 1], 1700000000.01, None)]),
        1_700_000_000,
    ),
    "tiny costs beside a huge constant": (
        program([BINARY] * 2, [3e-13, 2e-13], [([1, 1], 1, None)], offset=1e15),
        10**15 + Fraction(2, 10**13),
    ),
    "a typed decimal beside a big M": (
        program([(1, 1, True), REAL], [0, 1], [([-1e9, 1], -999999999.81, None)]),
        Fraction("0.19"),
    ),
    "thirds that add up to one": (
        program([BINARY] * 3, [1, 1, 1], [([1 / 3] * 3, 1, 1)]),
        3,
    ),
    "a sum that rounding spoils": (
        program([BINARY], [1], [([0.1 + 0.2], None, 0.3)], maximize=True),
        1,
    ),
    "no rows": (program([(-2.5, 3.5, True)], [2], offset=1, maximize=True), 7),
    "no objective": (program([WHOLE] * 2, [0, 0], [([3, 5], 11, 11)]), 0),
    "no columns": (program([], [], offset=4), 4),
    "an odd sum of even terms": (program([ANY_WHOLE] * 2, [1, 1], [([2, -2], 1, 1)]), None),
    "no whole number in a range": (program([(0.2, 0.8, True)], [1]), None),
    "an empty row": (program([REAL], [1], [([], 1, None)]), None),
    "rows that miss each other by a hair": (
        program([FREE] * 2, [1, 1], [([3, 7], 1.00000000000001, None), ([3, 7], None, 1)]),
        None,
    ),
}


@pytest.mark.parametrize("start", [None, 0, 1, math.nan, 1e30])
@pytest.mark.parametrize("name", CASES)
def test_the_optimum_is_proven_from_any_start(name, start):
    model, optimum = CASES[name]
    claim = proven(model, None if start is None else [start] * len(model.names))
    assert (claim.value, claim.infeasible) == (optimum, optimum is None)


def test_rounded_costs_keep_their_step_and_need_no_extra_row():
    claim = proven(program([WHOLE] * 2, [1 / 3, 1 / 7], [([5, 2], 11, None)]))
    assert float(claim.value) == pytest.approx(1 / 3 + 3 / 7, rel=1e-15)
    assert CUTOFF not in [row.name for row in claim.model.constraints]


def test_an_unbounded_model_gets_no_certificate():
    model = program([(None, 5, True), WHOLE], [10, 1], [([0, 3], None, 4)])
    assert certify(model, None, Clock(), lambda solution: None) is None


def knapsacks(seed):
    """Twelve binaries and a continuous column, with the optimum by enumeration."""
    rng = np.random.default_rng(seed)
    weights, gains = rng.integers(1, 30, (3, 12)), rng.integers(10, 60, 12)
    penalty = int(rng.integers(2, 5))
    rows = [([*row.tolist(), -1], None, 80) for row in weights]
    overload = (0, 9, bool(seed % 2))
    model = program([BINARY] * 12 + [overload], [*gains.tolist(), -penalty], rows, maximize=True)
    choices = np.array(list(itertools.product((0, 1), repeat=12)))
    excess = (choices @ weights.T - 80).max(axis=1).clip(min=0)
    return model, (choices @ gains - penalty * excess)[excess <= 9].max()


def test_cuts_are_derived_in_the_file(monkeypatch):
    cuts, find = [], root._cuts
    monkeypatch.setattr(root, "_LPS_BEFORE_CUTS", 1)
    monkeypatch.setattr(root, "_cuts", lambda *given: cuts.append(find(*given)) or cuts[-1])
    for seed in range(8):
        model, optimum = knapsacks(seed)
        assert proven(model, [0] * 13).value == optimum
    assert any(cuts)


def test_each_better_solution_is_handed_over():
    (model, optimum), found = knapsacks(0), []
    certificate = certify(model, np.zeros(13), Clock(), found.append)
    values = [model.cost @ solution for solution in found]
    assert (values[0], values[-1]) == (0, optimum)
    assert values == sorted(set(values))
    assert certificate.solution.tolist() == found[-1].tolist()


def test_the_search_ends_when_the_clock_does():
    clock, found = Clock(), []

    def interrupt(solution):
        found.append(solution)
        clock.interrupted = True

    assert certify(knapsacks(0)[0], np.zeros(13), clock, interrupt) is None
    assert len(found) == 1


def test_a_file_that_the_verifier_refuses_is_no_certificate(monkeypatch):
    def spoiled(*proof):
        return [line.replace("{ uns", "{ lin") for line in writing.vipr_lines(*proof)]

    monkeypatch.setattr(prover, "vipr_lines", spoiled)
    assert certify(knapsacks(0)[0], None, Clock(), lambda solution: None) is None


def test_odd_names_stay_distinct_words():
    names = ["a b", "a$20b", "a_b", "%", "", "größe\n", "x[1,2]", CONSTANT, "\udc80"]
    claim = proven(program([BINARY] * 9, [1] * 9, [([1] * 9, 2, None)] * 2, 5, names=names))
    assert claim.value == 7
    assert len(set(claim.model.variables)) == 10
    assert "x[1,2]" in claim.model.variables
    assert len({row.name for row in claim.model.constraints}) == len(claim.model.constraints)
