"""A search on a user's decoder: its evaluations a second, against a bare loop over the decoder.

Both count processor time, so that other work on the machine matters little.

python benchmarks/decoders.py [python] [numba] [keys]
"""

import os
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
import pulp

import optgap
from harness import Bench, Row
from optgap.core.system import CpuMeter

JOBS, MACHINES = 20, 5
METHODS = ("best", "ga", "woa", "gwo", "pso", "wsa", "mfo", "hho", "random")
_ROUNDS = 3
"""The fastest counts on both sides, since a busy machine only ever slows a round down."""
_BATCH = 200

Times = Any


def model(times: Times) -> pulp.LpProblem:
    """A permutation flow shop with position variables."""
    lp, jobs, machines = pulp.LpProblem("shop"), range(JOBS), range(MACHINES)
    at = lp.add_variable_dicts("at", (jobs, jobs), cat="Binary")
    end = lp.add_variable_dicts("end", (jobs, machines), 0)
    lp += end[JOBS - 1][MACHINES - 1]
    for place in jobs:
        lp += pulp.lpSum(at[place][job] for job in jobs) == 1
        lp += pulp.lpSum(at[other][place] for other in jobs) == 1
        for k in machines:
            work = pulp.lpSum(int(times[job][k]) * at[place][job] for job in jobs)
            lp += end[place][k] >= work + (end[place - 1][k] if place else 0)
            lp += end[place][k] >= work + (end[place][k - 1] if k else 0)
    return lp


def makespan(times: Times, order: Any) -> int:
    free = [0] * MACHINES
    for job in order:
        ready = 0
        for k in range(MACHINES):
            ready = free[k] = max(ready, free[k]) + times[job][k]
    return free[-1]


compiled_makespan = numba.njit(makespan)


def in_python(times: Times, order: list[int]) -> tuple[object, int]:
    return {"at": set(enumerate(order))}, makespan(times, order)


def in_numba(times: Times, order: list[int]) -> tuple[object, int]:
    return {"at": set(enumerate(order))}, compiled_makespan(times, np.array(order))


def on_keys(times: Times, keys: np.ndarray) -> tuple[object, int]:
    order = keys.argsort()
    return {"at": set(enumerate(order.tolist()))}, compiled_makespan(times, order)


DECODERS = {"python": in_python, "numba": in_numba, "keys": on_keys}


def bare_rate(decode: Callable[[Times, Any], object], times: Times, seconds: float) -> float:
    """The solutions are drawn beforehand, so this is the decoder's time alone."""
    keys = np.random.default_rng(0).random((_BATCH, JOBS))
    solutions = list(keys) if decode is on_keys else keys.argsort().tolist()
    decode(times, solutions[0])
    calls, started = 0, time.process_time()
    while (spent := time.process_time() - started) < seconds:
        for solution in solutions:
            decode(times, solution)
        calls += _BATCH
    return calls / spent


def _seconds_of_children() -> float:
    """All that the decoder's process takes: also loading the instance, and sending plans."""
    return CpuMeter(os.getpid()).read() - time.process_time()


def rates(group: str, times: Times, method: str, seconds: float) -> Row:
    shop, bare, search = optgap.read(times), [], []
    for _ in range(_ROUNDS):
        bare.append(bare_rate(DECODERS[group], times, seconds))
        before = _seconds_of_children()
        result = optgap.solve(shop, method, evaluations=round(bare[0] * seconds))
        search.append(result.evaluations / (_seconds_of_children() - before))
    return {"bare": round(max(bare)), "search": round(max(search))}


def report(bench: Bench, group: str) -> None:
    array = np.random.default_rng(0).integers(1, 100, (JOBS, MACHINES))
    times = array.tolist() if group == "python" else array
    encoding = {"keys" if group == "keys" else "permutation": len}
    optgap.register_model("shop", model, decode=DECODERS[group], **encoding)
    seconds = bench.limit(1.0)
    for method in bench.some(METHODS):
        key = ["decoders", group, method, seconds]
        row = bench.recorded(key, partial(rates, group, times, method, seconds))
        share = row["search"] / row["bare"]
        print(f"{group:7}{method:7}{row['search']:>9,} of {row['bare']:>9,} a second: {share:.0%}")


if __name__ == "__main__":
    bench = Bench(__doc__, DECODERS)
    bench.each(partial(report, bench))
