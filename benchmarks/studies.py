"""Measures what a study costs beyond its runs. Use a quiet machine with at least two cores.

    python benchmarks/studies.py [--sample] [--scale]

Times cover starting the workers, running, storing each run on disk and computing the gaps.
Writing the report is left out. The exit status is 1 if a target is missed at full size.

--scale instead takes imported results of growing size from the file to the report, and compares
their CPU time and peak memory. It needs Linux, but no quiet machine.
"""

import argparse
import os
import platform
import random
import subprocess
import sys
import tempfile
import threading
import time
from pathlib import Path
from typing import NamedTuple

import psutil

from optgap.studies.design.study import make_study
from optgap.studies.gap_study import conduct

LEAST_SPEED_UP = 1.7
MOST_OVERHEAD_MS = 10
MOST_GROWTH_MB = 10
MOST_SCALING = 12
"""How many times the CPU time and the memory that ten times the rows may take."""
_SAMPLING_SECONDS = 0.25
_METHODS, _SEEDS = 20, 5


class Measurement(NamedTuple):
    seconds: float
    seconds_in_runs: float
    megabytes: list[float]
    """The resident memory of the study and its workers over time, while the workers live."""


def measure(runs: int, evaluations: int, jobs: int) -> Measurement:
    megabytes: list[float] = []
    over = threading.Event()
    watcher = threading.Thread(target=_watch_memory, args=(megabytes, over))
    with tempfile.TemporaryDirectory(prefix="optgap-benchmark-", dir=".") as folder:
        study = make_study(
            "albp/table3-12",
            methods="iwoa",
            reference="none",
            runs=runs,
            evaluations=evaluations,
            jobs=jobs,
            out=folder,
        )
        watcher.start()
        started = time.perf_counter()
        try:
            rows = conduct(study).runs
        finally:
            seconds = time.perf_counter() - started
            over.set()
            watcher.join()
    if rows["objective"].count() != runs:
        sys.exit("some runs gave no plan, so there is nothing to time")
    return Measurement(seconds, rows["seconds"].sum(), megabytes)


def _watch_memory(megabytes: list[float], over: threading.Event) -> None:
    study = psutil.Process()
    while not over.wait(_SAMPLING_SECONDS):
        try:
            if workers := study.children():
                sizes = [process.memory_info().rss for process in (study, *workers)]
                if all(sizes):
                    megabytes.append(sum(sizes) / 2**20)
        except psutil.NoSuchProcess:
            continue


def measure_report(instances: int) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of one `optgap gap --results FILE --out DIR`."""
    rng = random.Random(0)
    rows = (
        f"i{i},m{m},{seed},{1000 + i + rng.randint(0, 20 + m)},{60 * rng.random():.2f}\n"
        for i in range(instances)
        for m in range(_METHODS)
        for seed in range(_SEEDS)
    )
    with tempfile.TemporaryDirectory(prefix="optgap-benchmark-") as folder:
        results = Path(folder, "results.csv")
        with results.open("w") as file:
            file.write("instance,method,seed,objective,seconds\n")
            file.writelines(rows)
        command = [sys.executable, "-m", "optgap", "gap", "--results", results, "--out", folder]
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        _, process.returncode, usage = os.wait4(process.pid, 0)
        if process.returncode:
            sys.exit("the study failed, so there is nothing to time")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 2**10


def scales(sample: bool) -> bool:
    """Whether ten times the rows take at most `MOST_SCALING` times as much."""
    sizes = (2, 10, 100) if sample else (2, 100, 1000)
    costs = [measure_report(instances) for instances in sizes]
    for instances, (seconds, megabytes) in zip(sizes, costs, strict=True):
        rows = instances * _METHODS * _SEEDS
        print(f"{rows:,} rows: {seconds:.1f} s of CPU, {megabytes:.0f} MB at the peak")
    ratios = []
    for name, (fixed, small, large) in zip(
        ("CPU", "memory"), zip(*costs, strict=True), strict=True
    ):
        ratios.append(large / small)
        # Starting and drawing cost the same at any size, which flatters the ratio.
        net = f"{(large - fixed) / (small - fixed):.1f}" if small > fixed else "unknown"
        print(
            f"  {name} ratio: {ratios[-1]:.1f} (target: at most {MOST_SCALING}); "
            f"{net} beyond what the smallest takes"
        )
    return max(ratios) <= MOST_SCALING


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sample", action="store_true", help="a quick run that judges nothing")
    parser.add_argument("--scale", action="store_true", help="measure large imported results")
    options = parser.parse_args()
    sample = options.sample
    long_runs, short_runs = (8, 1_000) if sample else (200, 10_000)
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    if options.scale:
        sys.exit(None if scales(sample) or sample else "a target was missed")
    measure(1, 100, 1)  # compiles the kernels

    one, two = (measure(long_runs, 100_000, jobs).seconds for jobs in (1, 2))
    print(f"{long_runs} runs of 100,000 evaluations: {one:.1f} s on 1 worker, {two:.1f} s on 2")
    print(f"  throughput ratio: {one / two:.2f} (target: at least {LEAST_SPEED_UP})")

    short = measure(short_runs, 10, 1)
    overhead = 1000 * (short.seconds - short.seconds_in_runs) / short_runs
    half, end = short.megabytes[len(short.megabytes) // 2], short.megabytes[-1]
    print(f"{short_runs:,} runs of 10 evaluations: {short.seconds:.1f} s on 1 worker")
    print(f"  overhead: {overhead:.2f} ms a run (target: under {MOST_OVERHEAD_MS})")
    print(
        f"  memory: {half:.0f} MB halfway, {end:.0f} MB at the end "
        f"(target: under {MOST_GROWTH_MB} MB more)"
    )
    met = (
        one / two >= LEAST_SPEED_UP and overhead < MOST_OVERHEAD_MS and end - half < MOST_GROWTH_MB
    )
    if not (sample or met):
        sys.exit("a target was missed")


if __name__ == "__main__":
    main()
