import numpy as np
import pytest

import optgap
from optgap.catalog import problem_of
from optgap.heuristics.albp.decoder import AlbpDecoder, sequence
from optgap.heuristics.ipad.decoder import IpadDecoder
from optgap.heuristics.keys.ordering import keys_of
from optgap.problems.albp import AlbpInstance
from support import REFERENCE, reference_optima


def decoder_of(instance, name):
    return problem_of(instance).decoders[name](instance)


def best_reachable(decoder):
    keys = np.array(list(decoder.distinct_keys()))
    return decoder.decode(keys[decoder.fitness(keys).argmin()])[1]


def test_albp_keys_give_the_sequence_of_table1():
    keys = np.array([0.97, 0.96, 0.49, 0.80, 0.14, 0.42, 0.91, 0.79, 0.96, 0.66, 0.04])
    order, *scratch = np.empty((3, 11), np.int64)
    sequence(keys, AlbpDecoder(optgap.read("albp/table3-09")).graph, order, *scratch)
    assert (order + 1).tolist() == [1, 2, 4, 3, 6, 8, 10, 5, 7, 9, 11]


@pytest.mark.parametrize("seed", range(5))
def test_albp_sequence_always_takes_the_largest_available_key(seed):
    instance = optgap.generate("albp", seed=seed, tasks=40)
    instance = instance.replace(precedence=instance.precedence[:: 1 + seed])
    keys = np.random.default_rng(seed).random(40).round(1)  # with ties
    order, *scratch = np.empty((3, 40), np.int64)
    sequence(keys, AlbpDecoder(instance).graph, order, *scratch)
    left = list(range(40))
    for task in order:
        blocked = {after for before, after in instance.precedence if before in left}
        assert task == max((t for t in left if t not in blocked), key=keys.__getitem__)
        left.remove(task)


@pytest.mark.parametrize(
    ("times", "stations", "cycle", "assigned"),
    [([2, 2, 2, 2], 2, 4, (0, 0, 1, 1)), ([9, 1, 1], 3, 9, (0, 1, 2))],
    ids=["the mean load is reached", "no station is left empty"],
)
def test_albp_decoder_mends_figure4(times, stations, cycle, assigned):
    decoder = AlbpDecoder(AlbpInstance(times=times, stations=stations))
    plan, value = decoder.decode(np.linspace(1, 0, len(times)))
    assert (plan.stations, value) == ((assigned,), (cycle, 0))


def test_ipad_keys_give_the_plan_of_table3():
    instance = optgap.generate("ipad", jobs=3, customers=3, vehicles=2, assemblers=2)
    keys = np.array([0.26, 0.48, 0.64, 0.35, 0.27, 0.95, 0.17, 0.84, 0.35, 0.53, 0.37, 0.18])
    assert decoder_of(instance, "four-vector").decode(keys)[0].to_json() == {
        "sequence": [3, 2, 1],
        "assembly_machine": [1, 1, 2],
        "routes": [[1, 3], [2]],
    }
    forbidding = instance.replace(allowed=[[0, 1], [1, 1], [1, 1]])
    assert decoder_of(forbidding, "four-vector").decode(keys)[0].routes == ((2,), (0, 1))


def test_bsd_gives_the_printed_plan_and_stops_short_of_the_optimum():
    decoder = decoder_of(optgap.read("tsasp-batch/example"), "bsd")
    assert decoder.decode(keys_of(np.array([1, 2, 0])))[0].to_json() == {
        "components": [4, 4, 4, 3, 2, 2, 1, 1],
        "maintenance_after": [1, 2, 3, 5],
        "products": [2, 3, 1],
    }
    assert best_reachable(decoder) == pytest.approx((305.75,))


@pytest.mark.slow
def test_only_an_order_for_each_stage_can_overtake():
    instance = optgap.read("ahfs/overtake")
    assert best_reachable(decoder_of(instance, "first-available")) == (126,)
    assert best_reachable(decoder_of(instance, "stage-orders")) == (122,)


COMPLETE = {"ipad": "four-vector", "tsasp-batch": "complete", "ahfs": "stage-orders"}


@pytest.mark.slow
@pytest.mark.parametrize("name", [n for n in reference_optima() if n.startswith(tuple(COMPLETE))])
def test_complete_decoders_reach_the_reference_optima(name):
    instance = optgap.read(REFERENCE / name)
    decoder = decoder_of(instance, COMPLETE[instance.problem])
    assert best_reachable(decoder) == pytest.approx(reference_optima()[name])


@pytest.mark.parametrize("seed", range(3))
def test_ipad_keys_yield_legal_plans_in_a_nearly_full_fleet(seed):
    instance = optgap.generate("ipad", seed=seed, jobs=40, customers=40, vehicles=20)
    orders = np.sort(instance.demand.sum(axis=1))
    instance = instance.replace(capacity=orders[::2] + orders[1::2] + 6)
    decoder = IpadDecoder(instance)
    plans = set()
    for keys in np.random.default_rng(seed).random((20, decoder.dimension)):
        plan, (value,) = decoder.decode(keys)
        assert optgap.check(instance, plan).objective == pytest.approx(value)
        plans.add(tuple(map(frozenset, plan.routes)))
    assert len(plans) == 20
