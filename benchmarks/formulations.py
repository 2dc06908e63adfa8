"""`tight` against `paper`, side by side, on sizes where `paper` needs over 5 s.

    python benchmarks/formulations.py [PROBLEM...] [--sample] --data DIR

Times are geometric means shifted by 1 s, with time-outs counted at the limit. "alone" is the tight
MILP without its warm start and the bounds that come with it.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import geometric_mean

from cases import Cases, batch_cases, generated, numbered
from harness import Bench

SHIFT, HARD = 1.0, 5.0

GROUPS: dict[str, Callable[[Path | None], Cases]] = {
    "albp": lambda data: numbered("albp/table2", 15, 23, data)[::2],
    "ipad": lambda data: numbered("ipad/table9", 6, 9),
    "tsasp-batch": lambda data: batch_cases(products=4, units=12)[1::2],
    "tsasp-parts": lambda data: generated("tsasp-parts", 4, jobs=4),
    "ahfs": lambda data: generated("ahfs", 4, products=5, structure=1),
}


def report(bench: Bench, group: str) -> None:
    seconds = bench.limit(60)
    times: dict[str, list[float]] = {"paper": [], "tight": [], "alone": []}
    for case in bench.some(GROUPS[group](bench.data)):
        rows = {"paper": bench.solve(case, "paper", seconds)}
        if rows["paper"]["seconds"] >= min(HARD, seconds):
            rows["tight"] = bench.solve(case, "tight", seconds, warm_start=True)
            rows["alone"] = bench.solve(case, "tight", seconds, warm_start=False)
            for name, row in rows.items():
                times[name].append(row["seconds"] if row["status"] == "optimal" else seconds)
    if not times["paper"]:
        return print(f"{group}: paper solved every case quickly")
    means = {name: geometric_mean(t + SHIFT for t in ts) - SHIFT for name, ts in times.items()}
    cells = (
        f"{name} {mean:.2f} s ({sum(t < seconds for t in times[name])} proven, "
        f"{means['paper'] / mean:.1f}x)"
        for name, mean in means.items()
    )
    print(f"{group}, {len(times['paper'])} cases at {seconds:g} s: {'; '.join(cells)}")


if __name__ == "__main__":
    main = Bench(__doc__, GROUPS)
    main.each(partial(report, main))
