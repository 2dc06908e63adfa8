"""How good `best` is: against proven optima, published values and the papers' algorithms.

    python benchmarks/quality.py [GROUP...] [--sample] --data DIR

Where a target value is known, a run stops on reaching it.
"""

from functools import partial
from statistics import fmean

from cases import GROUPS, Cases, generated, numbered, published
from harness import Bench
from optgap.catalog import get_problem
from optgap.core.values import compare

SMALL = ("albp-1-24", "ipad", "batch-small", "batch-20", "parts-5", "parts-6", "ahfs-5")

SIZES: dict[str, list[dict[str, int]]] = {
    "albp": [
        {"tasks": n, "stations": n // 6, "scenarios": 3, "longest": 100} for n in (25, 90, 300)
    ],
    "ipad": [
        {"machines": n, "jobs": n, "customers": n, "vehicles": n // 2, "assemblers": n // 2}
        for n in (7, 30, 150)
    ],
    "tsasp-batch": [{"products": n // 8, "units": n, "types": 8} for n in (24, 160, 640)],
    "tsasp-parts": [{"jobs": n, "machines": 3} for n in (6, 20, 80)],
    "ahfs": [{"products": n, "structure": 4, "parts": 4, "stages": 3} for n in (5, 10, 50)],
}


def optima(bench: Bench) -> None:
    total = found = 0
    for group in SMALL:
        cases = bench.some(GROUPS[group](bench.data))
        hits = [
            compare(bench.solve(case, "best", 1, target=row["value"])["value"], row["value"]) == 0
            for case in cases
            if (row := bench.solve(case, "tight", bench.limit(60)))["status"] == "optimal"
        ]
        print(f"{group}: {sum(hits)} of {len(hits)} proven optima in 1 s")
        total, found = total + len(hits), found + sum(hits)
    print(f"optima: {found} of {total}, {100 * found / total:.1f}%")


def known_values(bench: Bench, group: str) -> None:
    known, gaps = published(bench.data), []
    for case in bench.some(GROUPS[group](bench.data)):
        upper = known[case.name][1]
        value = bench.solve(case, "best", bench.limit(5), target=[upper])["value"][0]
        gaps.append(100 * max(0, value / upper - 1))
    reached = gaps.count(0)
    print(f"{group}: best known value on {reached} of {len(gaps)}, mean gap {fmean(gaps):.4f}%")


def case_44(bench: Bench) -> None:
    case = numbered("albp/table2", 44, 44, bench.data)[0]
    values = [bench.solve(case, "best", bench.limit(5), seed=seed)["value"] for seed in range(3)]
    print(f"case 44, three seeds: {values}")


def equal_time(bench: Bench, problem: str) -> None:
    """Each size's mean excess over `best`, for the paper's algorithm that comes closest."""
    record, seconds = get_problem(problem), bench.limit(0.5)
    rivals = [name for name in record.compared or record.heuristics if name != "best"]
    for sizes in bench.some(SIZES[problem]):
        cases: Cases = generated(problem, 3, **sizes)
        means = {
            # Eq. (29) of Meng et al. adds the levels in the same way.
            method: fmean(sum(bench.solve(case, method, seconds)["value"]) for case in cases)
            for method in ("best", *rivals)
        }
        closest = min(rivals, key=means.__getitem__)
        excess = 100 * (means[closest] / means["best"] - 1)
        print(f"{problem} {sizes}, {seconds:g} s: the closest is {closest}, {excess:+.2f}%")


if __name__ == "__main__":
    reports = {"optima": optima, "case-44": case_44}
    reports |= {name: partial(known_values, group=name) for name in ("salbp2", "carlier-neron")}
    reports |= {name: partial(equal_time, problem=name) for name in SIZES}
    main = Bench(__doc__, reports)
    main.each(lambda group: reports[group](main))
