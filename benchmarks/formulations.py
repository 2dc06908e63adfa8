"""The MILPs alone: no warm start, and so no search, fact or column list from `bounds/`.

    python benchmarks/formulations.py [GROUP...] [--sample] --data DIR

A problem's group sets `tight` against `paper` on eight instances, and gives each model's LP gap.
Times are geometric means shifted by 1 s. A time-out counts at the limit, so where only `paper`
times out the ratio is a lower bound. A `confirm-` group gives `tight` an optimal plan to prove.

albp has the paper's eight cases after Table 3. The others have the first size of their ladder at
which `paper` proves neither seed 0 nor seed 1 in 5 s: the sizes of Table 7 from P5 on for ipad, 8,
10 and 12 units, 3 and 4 jobs, and 3, 4 and 5 products of one operation.
"""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import fmean, geometric_mean

import numpy as np

import optgap
from cases import Cases, batch_cases, generated, numbered
from harness import Bench, Row
from optgap.catalog import problem_of
from optgap.core.clock import Clock
from optgap.data.ipad import SIZES
from optgap.models.formulation import Known
from optgap.models.solvers import Matrix, Request, solve_matrix

SHIFT = 1.0
MODELS = ("paper", "tight")

RACES: dict[str, Callable[[Path | None], Cases]] = {
    "albp": lambda data: numbered("albp/table2", 13, 20, data),
    "ipad": lambda data: generated("ipad", 8, **SIZES[4]),
    "tsasp-batch": lambda data: batch_cases(products=3, units=10),
    "tsasp-parts": lambda data: generated("tsasp-parts", 8, jobs=3),
    "ahfs": lambda data: generated("ahfs", 8, products=5, structure=1),
}
CONFIRMATIONS: dict[str, Callable[[Path | None], Cases]] = {
    "confirm-albp": lambda data: numbered("albp/table2", 1, 20, data),
    "confirm-ipad": lambda data: numbered("ipad/table9", 1, 10),
    "confirm-tsasp-batch": lambda data: list(optgap.suite("tsasp-batch/table3")),
    "confirm-tsasp-parts": lambda data: generated("tsasp-parts", 8, jobs=4),
}


def optimum(bench: Bench, case: optgap.Instance) -> Row:
    def measure() -> Row:
        result = optgap.solve(case, time_limit=300)
        if result.status != "optimal" or result.plan is None:
            raise SystemExit(f"{case.name}: no optimum to compare with")
        return {"plan": result.plan.to_json(), "rank": optgap.check(case, result.plan).rank}

    return bench.recorded([case.fingerprint, "optimum"], measure)


def lp_gap(bench: Bench, case: optgap.Instance, name: str) -> float:
    """In percent of the optimum, on the last level, with no plan known."""
    problem = problem_of(case)
    *settled, best = optimum(bench, case)["rank"][: len(problem.levels)]
    known = Known(tuple(settled), lower=0.0)  # with a bound, as in a solve, dominance applies
    matrix = Matrix(problem.formulations[name].build(case, known))
    relaxed = matrix.changed(integer=np.zeros_like(matrix.integer))
    bound = solve_matrix(relaxed, "highs", Request(Clock())).objective
    assert bound is not None and bound <= best * (1 + 1e-6), (case.name, name, bound, best)
    return float(100 * (1 - bound / best))


def race(bench: Bench, group: str) -> None:
    seconds, cases = bench.limit(20), bench.some(RACES[group](bench.data))
    means = {}
    for name in MODELS:
        rows = [bench.solve(case, name, seconds, warm_start=False) for case in cases]
        # A run that used all its time is optimal only if its plan meets the quick bound.
        times = [min(row["seconds"], seconds) if row["proof"] else seconds for row in rows]
        proven = [(c, row) for c, row, t in zip(cases, rows, times, strict=True) if t < seconds]
        for case, row in proven:
            best = optimum(bench, case)["rank"][: len(row["value"])]
            assert np.allclose(row["value"], best, rtol=1e-9), (case.name, name, row, best)
        means[name] = geometric_mean(time + SHIFT for time in times) - SHIFT
        print(
            f"{group} {name}: {means[name]:.2f} s, {len(proven)} of {len(cases)} proven in "
            f"{seconds:g} s, LP gap {fmean(lp_gap(bench, case, name) for case in cases):.1f}%"
        )
    print(f"{group}: tight is {means['paper'] / means['tight']:.1f} times as fast")


def confirmation(bench: Bench, case: optgap.Instance, seconds: float) -> Row:
    plan = problem_of(case).plan_type.from_json(optimum(bench, case)["plan"])

    def measure() -> Row:
        result = optgap.solve(
            case, "tight", start=plan, warm_start=False, time_limit=seconds, certificate=False
        )
        return {"proof": result.proof, "seconds": round(result.seconds, 3), "bound": result.bound}

    return bench.recorded([case.fingerprint, "confirmation", seconds], measure)


def confirm(bench: Bench, group: str) -> None:
    seconds, cases = bench.limit(60), bench.some(CONFIRMATIONS[group](bench.data))
    rows = {case.name: confirmation(bench, case, seconds) for case in cases}
    times = [row["seconds"] for row in rows.values() if row["proof"] == "solver"]
    others = [f"{name}: {row}" for name, row in rows.items() if row["proof"] != "solver"]
    print(
        f"{group}: HiGHS proves {len(times)} of {len(cases)} in {seconds:g} s, "
        f"the slowest in {max(times, default=0):.1f} s",
        *others,
        sep="\n  ",
    )


def report(bench: Bench, group: str) -> None:
    (race if group in RACES else confirm)(bench, group)


if __name__ == "__main__":
    main = Bench(__doc__, [*RACES, *CONFIRMATIONS])
    main.each(partial(report, main))
