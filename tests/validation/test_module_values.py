"""A variable that a script changes in an imported module reaches the processes that read it."""

import importlib
import pickle
import sys

import pytest

import optgap
from optgap.engine import module_values
from optgap.studies.design.user_code import method_code

KNAPSACK = """
import pulp
CAPACITY = 7
def model(items):
    m = pulp.LpProblem("bag", pulp.LpMaximize)
    take = m.add_variable_matrix("take", range(len(items)), cat="Binary")
    m += pulp.lpDot([value for value, _ in items], take)
    m += pulp.lpDot([weight for _, weight in items], take) <= CAPACITY
    return m
def decode(items, order):
    room, total, take = CAPACITY, 0, [0] * len(items)
    for item in order:
        if items[item][1] <= room:
            room, total, take[item] = room - items[item][1], total + items[item][0], 1
    return {"take": take}, total
def in_order(items, rng, time_limit):
    return decode(items, range(len(items)))
"""

READERS = """
import functools, threading, types
import my_params
LIMIT, CACHE = 1, {}
LOCK = threading.Lock()
OPTIONS, TABLE = types.SimpleNamespace(limit=1), {"limit": 1}
class Config:
    limit = 1
class Rule:
    def __call__(self): return LIMIT
def plain(): return LIMIT
def nested(): return [plain() for _ in "x"][0]
@functools.wraps(plain)
def wrapped(): return plain()
RULES = {"only": plain}
def listed(): return RULES["only"]()
def other_module(): return my_params.LIMIT
def late_import():
    from my_params import LIMIT
    return LIMIT
def attribute(): return OPTIONS.limit
def entry(): return TABLE["limit"]
def of_class(): return Config.limit
def locked():
    with LOCK: return LIMIT
def patched(): return my_params.limit()
import numpy, random
from numpy.random import permutation
from random import random as draw, shuffle
OWN = random.Random()
NEW, OLD = numpy.random.default_rng(), numpy.random.RandomState()
def drawing(): return draw, shuffle, permutation, OWN, NEW, OLD
def cached(): return CACHE
partial, rule = functools.partial(nested), Rule()
"""


@pytest.fixture
def fresh(tmp_path, monkeypatch, own_problems):
    """Imports a module anew, as another process would."""
    files = {
        "my_knapsack": KNAPSACK,
        "my_readers": READERS,
        "my_params": "LIMIT = 1\ndef limit(): return 1\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.py").write_text(text)
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(module_values, "_received", {})

    def forget():
        for name in files:
            sys.modules.pop(name, None)

    yield lambda name: forget() or importlib.import_module(name)
    forget()


@pytest.mark.parametrize(
    "name",
    [
        "plain",
        "nested",
        "wrapped",
        "listed",
        "other_module",
        "late_import",
        "attribute",
        "entry",
        "of_class",
        "locked",
        "patched",
        "partial",
        "rule",
    ],
)
def test_each_way_to_read_a_variable_sees_the_change(fresh, name):
    ours = fresh("my_readers")
    ours.LIMIT = ours.my_params.LIMIT = ours.OPTIONS.limit = ours.Config.limit = 2
    ours.TABLE["limit"], ours.my_params.limit = 2, lambda: 2
    packet = module_values.dumps(getattr(ours, name))
    assert getattr(fresh("my_readers"), name)() == 1
    assert pickle.loads(packet)() == 2


def test_a_changed_variable_changes_the_key_of_stored_runs(fresh):
    ours = fresh("my_readers")
    untouched = method_code(ours.plain).digest
    ours.LIMIT = 2
    changed = method_code(ours.plain).digest
    ours.LIMIT = 1
    assert changed != untouched == method_code(ours.plain).digest


def test_each_process_keeps_its_own_random_generators(fresh):
    assert module_values.values_read_by(fresh("my_readers").drawing) == {}


def test_a_cache_survives_the_next_call(fresh):
    packet = module_values.dumps(fresh("my_readers").cached)
    fresh("my_readers")
    pickle.loads(packet)()["answer"] = 42
    assert pickle.loads(packet)() == {"answer": 42}


@pytest.mark.slow
def test_a_sweep_over_a_modules_variable_proves_each_models_own_optimum(fresh):
    knapsack, items = fresh("my_knapsack"), [(10, 5), (7, 4), (6, 3)]
    optgap.register_model("bag", knapsack.model, decode=knapsack.decode, permutation=len)
    for knapsack.CAPACITY, optimum in (12, 23), (7, 13), (9, 17):
        result = optgap.solve(items)
        assert (result.status, result.objective) == ("optimal", optimum)
    runs = optgap.gap([items], [knapsack.in_order], runs=1, reference="none")
    assert runs["objective"].tolist() == [17]
