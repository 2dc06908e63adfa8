"""How many optima `tight` proves on one thread, and what gave each proof.

python benchmarks/proofs.py [GROUP...] [--sample] --data DIR
"""

from collections import Counter
from functools import partial

from cases import GROUPS, limit_of, published
from harness import Bench


def report(bench: Bench, group: str) -> None:
    cases, seconds = bench.some(GROUPS[group](bench.data)), bench.limit(limit_of(group))
    rows = [bench.solve(case, "tight", seconds) for case in cases]
    proven = [row for row in rows if row["status"] == "optimal"]
    kinds = dict(Counter(row["proof"] for row in proven))
    slowest = max((row["seconds"] for row in proven), default=0)
    print(
        f"{group}: {len(proven)} of {len(rows)} in {seconds:g} s, by {kinds}; slowest {slowest} s"
    )
    known = published(bench.data) if group in ("salbp2", "carlier-neron") else {}
    for case, row in zip(cases, rows, strict=True):
        lower, upper = known.get(case.name, (0, float("inf")))
        if row["value"][0] < lower or row["bound"][0] > upper:
            print(f"  CONTRADICTS the interval {lower} to {upper}: {case.name} {row}")
        elif known and (row["value"][0] < upper or row["bound"][0] > lower):
            print(
                f"  narrows {lower} to {upper}: {case.name} {row['bound'][0]} to {row['value'][0]}"
            )


if __name__ == "__main__":
    main = Bench(__doc__, GROUPS)
    main.each(partial(report, main))
