"""What a user's decoder brings to `solve`, `gap` and `audit`, and what happens to a bad one."""

import itertools
import math
import runpy
import time

import pulp
import pytest
from decoded_problems import SMALL_M, WRONG_COST, shop_decode, shop_model

import optgap
from optgap.studies.design.cases import cases_of
from optgap.studies.design.study import Study
from optgap.studies.design.tasks import methods_of
from support import ROOT

pytestmark = pytest.mark.usefixtures("own_problems")

SHOP = {"time": [[7, 2], [3, 8], [5, 6], [2, 4], [6, 3]], "fault": None}
OPTIMUM = 25


def register(decode=shop_decode, model=shop_model):
    return optgap.register_model(
        "shop", model, decode=decode, permutation=lambda data: len(data["time"])
    )


@pytest.mark.slow
def test_every_method_searches_on_the_decoder():
    methods = set(register().heuristics)
    assert methods == {"best", "random", "ga", "woa", "gwo", "pso", "wsa", "mfo", "hho"}
    shop = optgap.read(SHOP)
    for method in ("best", "ga", "random"):
        first, again = (optgap.solve(shop, method, evaluations=300, seed=1) for _ in range(2))
        assert (first.status, first.objective, first.evaluations) == ("feasible", OPTIMUM, 300)
        assert first.plan == again.plan and first.trace[-1].objective == OPTIMUM
    assert optgap.solve(shop, "best", evaluations=10**9, target=OPTIMUM).evaluations < 1000
    audit = optgap.audit(shop, ["ga"], runs=1, evaluations=100)
    assert audit.decoders["own"].exact and audit.splits[0].encoding_loss == 0


@pytest.mark.slow
def test_keys_for_a_maximised_model():
    def model(values):
        lp = pulp.LpProblem("pick", pulp.LpMaximize)
        take = lp.add_variable_matrix("take", range(len(values)), cat="Binary")
        lp += pulp.lpDot(values, take)
        lp += pulp.lpSum(take) <= 2
        return lp

    def decode(values, keys):
        take = [(0, 1)[int(2 * key)] for key in keys]  # a key of 1 would raise
        keys[:] = 7  # the solution is its own copy
        return ({"take": take}, sum(itertools.compress(values, take))) if sum(take) <= 2 else None

    optgap.register_model("pick", model, decode=decode, keys=len)
    for method in ("best", "woa"):
        assert optgap.solve((4, 9, 1, 7), method, evaluations=400).objective == 16
    assert optgap.validate("pick", instances=[(4, 9, 1, 7)]).warnings == ()


@pytest.mark.slow
def test_the_decoder_starts_the_solver_and_is_no_proof():
    register()
    result = optgap.solve(SHOP, confirm=True, certificate=False)
    assert (result.objective, result.proofs, result.notes) == (OPTIMUM, ("highs", "cbc"), ())
    assert result.milp.warm_started and result.evaluations > 0
    assert optgap.solve(SHOP, warm_start=False, certificate=False).evaluations == 0

    refused = optgap.solve(SHOP | {"fault": SMALL_M}, certificate=False)
    assert refused.status == "infeasible" and "M may be too small" in refused.notes[0]
    with pytest.raises(optgap.PluginFault, match=r"the decoder gives .* and the model"):
        optgap.solve(SHOP | {"fault": WRONG_COST}, "ga", evaluations=50)


@pytest.mark.slow
def test_a_heuristic_may_give_the_bare_permutation():
    register()

    def heuristic(data, rng, time_limit, objective):
        if data["name"] == "counted":
            for order in itertools.permutations(range(5)):
                objective(order)
        return {"bare": (3, 1, 2, 4, 0), "from 1": [1, 2, 3, 4, 5]}.get(data["name"])

    named = [SHOP | {"name": name} for name in ("bare", "counted", "from 1")]
    verdict = optgap.validate("shop", heuristic, instances=named, time_limit=30)
    assert [score.objective for score in verdict.scores] == [(OPTIMUM,), (OPTIMUM,)]
    assert "a permutation with each of 0 to 4 once" in verdict.fault.rule


@pytest.mark.parametrize(
    ("decode", "words"),
    [
        (lambda data, order: data["time"][9], r"decode raised IndexError.*line \d.*orders 0 to 4"),
        (lambda data, order: 25, r"gave 25 for \[.*Return the pair"),
        (lambda data, order: ({}, math.inf), "the objective inf .* None in place"),
        (lambda data, order: ({"begin": [0]}, 25), "no variable 'begin'"),
        (lambda data, order: ({}, data["time"].pop()[0]), r"changed data\['time'\].*on a copy"),
        (lambda data, order: ({}, time.perf_counter_ns() % 10**6), "must draw no random numbers"),
    ],
)
def test_a_bad_decoder_is_told_what_to_do(decode, words):
    register(decode)
    with pytest.raises(optgap.PluginFault, match=f"shop, its decoder: .*{words}"):
        optgap.solve(SHOP, "best", evaluations=20)


@pytest.mark.slow
def test_a_decoder_that_hangs():
    register(lambda data, order: time.sleep(600))
    fault = optgap.validate("shop", instances=SHOP, patience=0.1).fault
    assert fault.kind == "hang" and "a loop that never ends" in fault.rule


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"decode": shop_decode}, "needs one of `permutation` and `keys`"),
        ({"decode": shop_decode, "keys": len, "permutation": len}, "needs one of"),
        ({"keys": len}, "give `decode` too"),
        ({"decode": shop_decode, "keys": 5}, r"keys must be a function that takes \(data\)"),
        ({"decode": len, "keys": len}, r"takes \(data, solution\)"),
        ({"decode": shop_decode, "keys": lambda data: 2.5}, "must give the length"),
    ],
)
def test_a_bad_registration(options, words):
    with pytest.raises(optgap.InputError, match=words):
        optgap.register_model("shop", shop_model, **options)
        optgap.read(SHOP)


def test_another_decoder_renews_the_searches_of_a_study_and_keeps_its_proofs():
    def keys(decode):
        problem, study = register(decode), Study(instances=[SHOP], methods=["ga"], runs=1)
        (case,) = cases_of(study)
        return [next(entrant.tasks(case)).key for entrant in methods_of(study, problem)]

    before, after = keys(shop_decode), keys(lambda data, order: shop_decode(data, order[::-1]))
    assert [old == new for old, new in zip(before, after, strict=True)] == [True, False]


def test_the_example_agrees_with_its_decoder():
    decode = runpy.run_path(str(ROOT / "examples" / "flowshop.py"))["decode"]
    times = [[3, 7, 2], [8, 1, 4], [5, 5, 5]]
    exact = optgap.solve(times)
    assert exact.objective == min(decode(times, o)[1] for o in itertools.permutations(range(3)))
    assert "certificate" in exact.proofs
