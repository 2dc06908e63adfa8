"""The instances of the benchmarks. Generated ones use seeds from 1000, which tuning did not."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import optgap
from optgap.data.ahfs import carlier_neron_bounds
from optgap.data.albp import salbp2_cases

Cases = list[optgap.Instance]


def generated(problem: str, count: int, **sizes: float) -> Cases:
    return [optgap.generate(problem, seed=1000 + n, **sizes) for n in range(count)]


def numbered(suite: str, first: int, last: int, data: Path | None = None, digits: int = 2) -> Cases:
    return [optgap.read(f"{suite}-{n:0{digits}}", data=data) for n in range(first, last + 1)]


def batch_cases(**sizes: Any) -> Cases:
    """Low and high setup, maintenance and deterioration, as in the paper's design."""
    levels = [(s, m, r) for s in (5, 20) for m in (5, 20) for r in ((0.01, 0.05), (0.1, 0.3))]
    return [
        optgap.generate(
            "tsasp-batch",
            seed=1000 + n,
            setup=s,
            maintenance=m,
            min_rate=low,
            max_rate=high,
            **sizes,
        )
        for n, (s, m, (low, high)) in enumerate(levels)
    ]


def published(data: Path | None) -> dict[str | None, tuple[int, int]]:
    """The interval known for the optimum of each third-party case."""
    salbp2 = {name: (case.lower, case.upper) for name, case in salbp2_cases(data).items()}
    return {**salbp2, **carlier_neron_bounds(data)}


GROUPS: dict[str, Callable[[Path | None], Cases]] = {
    "albp-1-24": lambda data: numbered("albp/table2", 1, 24, data),
    # CT1 does not depend on the maintenance scenarios.
    "albp-ct1": lambda data: [
        case.replace(maintenance=()) for case in numbered("albp/table2", 1, 44, data)
    ],
    "salbp2": lambda data: list(optgap.suite("albp/salbp2", data=data)),
    "ipad": lambda data: numbered("ipad/table9", 1, 10),
    "batch-small": lambda data: list(optgap.suite("tsasp-batch/table3")),
    "batch-20": lambda data: batch_cases(products=6, units=20),
    "parts-5": lambda data: generated("tsasp-parts", 10, jobs=5),
    "parts-6": lambda data: generated("tsasp-parts", 10, jobs=6),
    "ahfs-5": lambda data: numbered("ahfs/generated", 1, 180, digits=3),
    "carlier-neron": lambda data: list(optgap.suite("ahfs/carlier-neron", data=data)),
}


def limit_of(group: str) -> float:
    return 20 if group == "salbp2" else 60
