"""Raw speed: our WOA against mealpy's, decoders at ten times the size, and starting up.

    python benchmarks/speed.py [GROUP...] [--sample] --data DIR

mealpy is a benchmark-only dependency: see docs/explanation/performance.md.
"""

import heapq
import os
import subprocess
import sys
import tempfile
import time
import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import optgap
from cases import generated, numbered
from harness import Bench, Row
from optgap.catalog import get_problem

GROWN: dict[str, Callable[[int], dict[str, int]]] = {
    "albp": lambda k: {"tasks": 100 * k, "stations": 10 * k, "scenarios": 3},
    "ipad": lambda k: {"machines": 10, "jobs": 22 * k, "customers": 24 * k, "vehicles": 13 * k},
    "tsasp-batch": lambda k: {"products": 20 * k, "units": 160 * k},
    "tsasp-parts": lambda k: {"jobs": 20 * k},
    "ahfs": lambda k: {"products": 10 * k, "structure": 4, "parts": 3},
}

NO_KERNELS = "solve albp/table3-01 --method paper"
EXAMPLES = (
    "albp/table3-09",
    "ipad/example",
    "tsasp-batch/example",
    "tsasp-parts/idling-pays",
    "ahfs/overtake",
)


def plain_decoder(instance: Any) -> Callable[[Any], float]:
    """The line-balancing decoder in plain Python, with a heap and bisection like ours."""
    times, tasks = instance.times.astype(int).tolist(), instance.tasks
    successors = [[b for a, b in instance.precedence if a == task] for task in range(tasks)]
    needs = [sum(b == task for _, b in instance.precedence) for task in range(tasks)]

    def fill(order: list[int], cycle: int) -> list[int]:
        station, load, at = 0, 0, [0] * tasks
        for task in order:
            if load + times[task] > cycle:
                station, load = station + 1, 0
            at[task], load = station, load + times[task]
        return at

    def balance(keys: list[float], stations: int) -> tuple[int, list[int]]:
        waiting, order = list(needs), []
        heap = sorted((-keys[task], task) for task in range(tasks) if not needs[task])
        while heap:
            order.append(heapq.heappop(heap)[1])
            for task in successors[order[-1]]:
                waiting[task] -= 1
                if not waiting[task]:
                    heapq.heappush(heap, (-keys[task], task))
        low = max(*times, sum(times) // stations)
        high = low + max(times)
        while low < high:
            cycle = (low + high) // 2
            low, high = (low, cycle) if max(fill(order, cycle)) < stations else (cycle + 1, high)
        return low, fill(order, low)

    def fitness(keys: Any) -> float:
        first, *others = keys.reshape(-1, tasks).tolist()
        cycle, regular = balance(first, instance.stations)
        second = 0
        for row, closed in zip(others, instance.maintenance, strict=True):
            longer, at = balance(row, instance.stations - 1)
            second += longer + sum(
                abs(a - b - (b >= closed)) for a, b in zip(regular, at, strict=True)
            )
        return cycle + second * 1e-7

    return fitness


def evaluation_rates(instance: Any, seconds: float) -> Row:
    from mealpy import WOA, FloatVar

    decoder = get_problem("albp").decoders["priority"](instance)
    ours = optgap.solve(instance, "woa", time_limit=seconds)
    rates = {"ours": ours.evaluations / ours.seconds}

    def jitted(keys: Any) -> float:
        return float(decoder.fitness(keys[None])[0])

    for name, fitness in (("plain", plain_decoder(instance)), ("jitted", jitted)):
        bounds = FloatVar(lb=[0.0] * decoder.dimension, ub=[1.0] * decoder.dimension)
        model, started = WOA.OriginalWOA(epoch=100_000, pop_size=70), time.perf_counter()
        problem = {"obj_func": fitness, "bounds": bounds, "minmax": "min", "log_to": None}
        model.solve(problem, termination={"max_time": seconds}, seed=0)
        rates[name] = model.nfe_counter / (time.perf_counter() - started)
    return rates


def whales(bench: Bench) -> None:
    for number in bench.some([12, 20, 28, 44]):
        case, seconds = numbered("albp/table2", number, number, bench.data)[0], bench.limit(2)
        rates = bench.recorded(["woa", number, seconds], partial(evaluation_rates, case, seconds))
        plain, jitted = (rates["ours"] / rates[name] for name in ("plain", "jitted"))
        print(
            f"case {number}: {rates['ours']:,.0f} evaluations/s, {plain:.1f}x "
            f"mealpy with a plain decoder, {jitted:.1f}x with the jitted one"
        )


def decoder_cost(problem: str, name: str, factor: int) -> Row:
    """The best time of a batch, and the peak memory of building the decoder and running it."""
    instance, make = (
        generated(problem, 1, **GROWN[problem](factor))[0],
        get_problem(problem).decoders[name],
    )
    # Each timed batch has its own keys, or the processor would learn a small one's branches.
    keys, *batches = np.random.default_rng(0).random((16, 50, make(instance).dimension))
    make(instance).fitness(keys)
    tracemalloc.start()
    decoder = make(instance)
    decoder.fitness(keys)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return {
        "seconds": min(_seconds(partial(decoder.fitness, batch)) for batch in batches),
        "bytes": peak,
        "tables": sum(value.nbytes for _, value in instance if isinstance(value, np.ndarray)),
    }


def growth(bench: Bench) -> None:
    for problem in GROWN:
        for name in get_problem(problem).decoders:
            small, large = (
                bench.recorded(
                    ["growth", problem, name, k], partial(decoder_cost, problem, name, k)
                )
                for k in (1, 10)
            )
            ratios = [large[kind] / small[kind] for kind in ("seconds", "bytes", "tables")]
            print(
                f"{problem} {name}:", "time x{:.1f}, memory x{:.1f}, input x{:.1f}".format(*ratios)
            )


def start_up(bench: Bench) -> None:
    def first_run(command: str) -> float:
        with tempfile.TemporaryDirectory() as cache:
            call = partial(
                subprocess.run,
                [sys.executable, "-m", "optgap", *command.split()],
                env=os.environ | {"NUMBA_CACHE_DIR": cache},
                capture_output=True,
                check=True,
            )
            return _seconds(call)

    print(f"--help: {sorted(first_run('--help') for _ in range(5))[2]:.2f} s")
    plain = first_run(NO_KERNELS)
    print(f"{NO_KERNELS}: {plain:.2f} s")
    for example in EXAMPLES:
        seconds = first_run(f"solve {example}")
        print(
            f"solve {example}, nothing compiled: {seconds:.2f} s, {seconds / plain:.2f} times that"
        )
    for command in bench.some(["gap albp/table3", "gap albp/table3 --jobs 1"]):
        print(f"{command}, nothing compiled: {first_run(command):.1f} s")


def _seconds(action: Callable[[], object]) -> float:
    started = time.perf_counter()
    action()
    return time.perf_counter() - started


if __name__ == "__main__":
    reports = {"woa": whales, "growth": growth, "start": start_up}
    main = Bench(__doc__, reports)
    main.each(lambda group: reports[group](main))
