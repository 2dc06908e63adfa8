"""Kernels give one answer, whether interpreted, compiled or read from a damaged cache."""

import copy
import importlib.util
import math
import sys
import threading
import time

import numba
import numpy as np
import pytest
from numba.core import caching

import optgap
from optgap.catalog import all_problems
from optgap.core import jit
from optgap.core.clock import Clock
from optgap.core.jit import compiling, dispatchers, interpreting

TOY = """
from optgap.core.jit import kernel
from toy_step import step

@kernel
def walk(places, rng, rounds):
    for _ in range(rounds):
        for slot in range(len(places)):
            places[slot] = step(places[slot], rng.random())
    return places[0]
"""
STEP = """
from optgap.core.jit import inlined

@inlined
def step(place, chance):
    return place * 6364136223846793005 + int(100 * chance)
"""


@pytest.fixture
def toy(tmp_path, monkeypatch):
    """Imports the toy kernel anew, as another process would."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(compiling, "_QUIET_SECONDS", 0)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "toy_step.py").write_text(STEP)
    (tmp_path / "toy.py").write_text(TOY)

    def load(seconds):
        monkeypatch.setattr(jit, "SECONDS_PER_BYTE", seconds / 200)
        monkeypatch.setattr(jit, "FREE_SECONDS", 0)
        for name in ("toy_step", "toy"):
            spec = importlib.util.spec_from_file_location(name, tmp_path / f"{name}.py")
            monkeypatch.setitem(sys.modules, name, module := importlib.util.module_from_spec(spec))
            spec.loader.exec_module(module)
        return module.walk

    return load


def outcome(walk, rounds=5):
    places, rng = np.arange(4), np.random.default_rng(0)
    return repr(walk(places, rng, rounds)), places.tolist(), rng.random()


def test_light_work_compiles_nothing_and_heavy_work_says_that_it_does(toy, caplog):
    light = outcome(toy(math.inf))
    assert not caplog.messages
    heavy = outcome(walk := toy(0.001), rounds=10**6)  # given up halfway, and begun again
    assert walk.spent and [text[:18] for text in caplog.messages] == ["Compiling toy.walk"]
    later = toy(math.inf)
    assert (outcome(later), outcome(later, rounds=10**6)) == (light, heavy)
    assert not later.spent and len(caplog.messages) == 1


def test_interpreting_stops_the_clock(toy):
    walk, clock = toy(math.inf), Clock()
    with jit.compiling_apart(clock):
        outcome(walk)
    assert clock.set_aside >= walk.spent > 0 == clock.compile_seconds


def test_loading_from_disk_is_not_called_compiling(toy):
    with jit.compiling_apart(first := Clock()):
        outcome(toy(0))
    with jit.compiling_apart(second := Clock()):
        outcome(toy(0))
    assert first.compile_seconds > 0 == second.compile_seconds < second.startup_seconds


def test_compiling_a_users_own_function_stops_the_clock():
    with jit.compiling_apart(clock := Clock()):
        assert numba.njit(lambda: 1)() == 1
    assert clock.compile_seconds > 0


@pytest.mark.slow
def test_damaged_files_are_compiled_anew(toy, tmp_path, caplog):
    def flipped(content):
        return content[:3000] + bytes(byte ^ 1 for byte in content[3000:3008]) + content[3008:]

    right = outcome(toy(0))
    damages = [("*.nbi", lambda _: b""), ("*.nbc", lambda c: c[:99]), ("*.nbc", flipped)]
    for count, (pattern, damage) in enumerate(damages, 2):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(damage(file.read_bytes()))
        assert outcome(toy(0)) == outcome(toy(0)) == right and len(caplog.messages) == count


def test_an_edit_to_a_helper_in_another_file_is_noticed(toy, tmp_path):
    before = outcome(toy(0))
    (tmp_path / "toy_step.py").write_text(STEP.replace("100", "200"))
    assert before != outcome(toy(math.inf)) == outcome(toy(0))


def test_a_second_compiler_waits_for_the_first(toy):
    walk = toy(0)
    second = threading.Thread(target=outcome, args=(walk,))
    with dispatchers._one_at_a_time(walk.compiled.cached.files.lock):
        second.start()
        second.join(0.5)
        assert second.is_alive() and not walk.compiled.cached.stats.cache_misses
    second.join()
    assert walk.compiled.is_on_disk


def broken(*arguments, **named):
    raise TypeError("this takes other arguments now")


def modules_are_gone(patch):
    patch.delitem(sys.modules, dispatchers.__name__)
    for name in ("caching", "event"):
        patch.delattr(numba.core, name)
        patch.setitem(sys.modules, f"numba.core.{name}", None)


def cache_file_is_renamed(patch):
    """The dangerous case: nothing raises, and numba would use its own files in place of ours."""
    original = caching.Cache.__init__

    def renaming(cache, function):
        original(cache, function)
        cache._files = cache.__dict__.pop("_cache_file")

    patch.setattr(caching.Cache, "__init__", renaming)


def files_are_read_another_way(patch):
    def unchecked(cache, signature, context):
        return object()

    patch.setattr(caching.Cache, "load_overload", unchecked)


OTHER_NUMBAS = {
    "import": modules_are_gone,
    "construction": lambda patch: patch.setattr(caching.IndexDataCacheFile, "__init__", broken),
    "renamed": cache_file_is_renamed,
    "bypassed": files_are_read_another_way,
    "helper": lambda patch: patch.setattr(dispatchers.Helper, "get_call_template", broken),
    "saving": lambda patch: patch.setattr(caching.Cache, "save_overload", broken),
}


@pytest.mark.slow
@pytest.mark.parametrize("change", OTHER_NUMBAS.values(), ids=OTHER_NUMBAS)
def test_a_numba_with_other_private_parts_compiles_the_public_way(
    change, toy, tmp_path, monkeypatch, caplog
):
    right, clock = outcome(toy(math.inf)), Clock()
    change(monkeypatch)
    walk = toy(0)
    with jit.compiling_apart(clock):
        assert outcome(walk) == right and clock.compile_seconds > 0
    assert outcome(walk) == right
    assert sum("in each process" in text for text in caplog.messages) == 1
    assert not list(tmp_path.rglob("*.nb[ic]")), "nothing is kept that could go stale"


def test_the_public_way_does_not_read_what_is_on_disk(toy, tmp_path, monkeypatch):
    stale = outcome(toy(0))
    (tmp_path / "toy_step.py").write_text(STEP.replace("100", "200"))
    right = outcome(toy(math.inf))
    cache_file_is_renamed(monkeypatch)
    assert outcome(toy(0)) == right != stale


def test_a_kernel_that_raises_is_not_run_twice(toy, tmp_path):
    (tmp_path / "toy.py").write_text(TOY.replace("return places[0]", "return 1 // (rounds - 1)"))
    places, rng, twin = np.arange(4), np.random.default_rng(0), np.random.default_rng(0)
    with pytest.raises(ZeroDivisionError):
        toy(0)(places, rng, 1)
    assert rng.random() == twin.random(5)[-1]


def same(ours, theirs):
    if isinstance(ours, np.random.Generator):
        return ours.bit_generator.state == theirs.bit_generator.state
    if isinstance(ours, tuple):
        return all(map(same, ours, theirs))
    return np.array_equal(ours, theirs, equal_nan=ours is not None)


@pytest.mark.slow
@pytest.mark.parametrize("problem", all_problems(), ids=lambda problem: problem.name)
def test_every_kernel_computes_the_same_interpreted(problem, monkeypatch):
    """Python differs in places: it adds two numpy flags as `or`, and sums arrays pairwise."""
    calls, compared = {}, set()

    def both_ways(kernel, *arguments):
        calls[kernel] = count = calls.get(kernel, 0) + 1
        if count.bit_count() > 1:  # the 1st, 2nd, 4th call and so on
            return kernel.compiled(*arguments)
        twins = copy.deepcopy(arguments)
        result = kernel.compiled(*arguments)
        try:
            twin = interpreting.interpret(kernel.interpreted, twins, {}, time.perf_counter() + 0.1)
        except interpreting.Abandoned as stop:
            assert isinstance(stop.__cause__, interpreting.Abandoned | None), kernel.__name__
        else:
            assert same((result, arguments), (twin, twins)), kernel.__name__
            compared.add(kernel)
        return result

    monkeypatch.setattr(jit.Kernel, "__call__", both_ways)
    instance = optgap.generate(problem.name, seed=2)
    for method in problem.heuristics:
        optgap.solve(instance, method, evaluations=3000 if method == "best" else 150)
    optgap.solve(problem.small_instance(np.random.default_rng(1), 4), "tight")
    optgap.solve(instance, "tight", evaluations=100_000, time_limit=2)
    assert len(compared) >= 3
