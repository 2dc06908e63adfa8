"""Small instances of the five problems, with odd numbers, against brute force in fractions.

Each seed gives one instance and one way to solve it. Late clocks, huge prices, 10^9 for
"forbidden", tiny units and many digits are drawn together. The exit status is 1 if a status, a
bound or a value is false, or a run fails.

    python benchmarks/exact_instances.py --count 1000
    python benchmarks/exact_instances.py --seed 417 --count 1 --show
"""

import argparse
import json
import sys
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

import optgap
from fraction_judges import JUDGES, Judge, Levels
from odd_instances import DRAWS, Data
from optgap.catalog import get_problem
from optgap.core.values import EXACT_SHARE, SOLVER_SHARE

TWELVE_DIGITS = 1e-12
FAULTS = ("false status", "false bound", "false value", "error")
ROUTES = {
    "default": 0.5,
    "confirm": 0.1,
    "no warm start": 0.1,
    "paper": 0.1,
    "enumerate": 0.1,
    "heuristic": 0.1,
}
"""The ways to solve, with their shares of the seeds."""
_CBC_SHARE = 0.2
_SECONDS = 10


class Case(NamedTuple):
    data: Data
    oddities: list[str]
    route: str
    options: dict[str, Any]


class Trial(NamedTuple):
    case: Case
    proof: str | None
    faults: list[tuple[str, str]]
    """Each is one of FAULTS, with what was found."""


def draw(seed: int, solver: str | None = None) -> Case:
    rng, problem = np.random.default_rng(seed), list(DRAWS)[seed % len(DRAWS)]
    data, oddities = DRAWS[problem](rng)
    route = str(rng.choice(list(ROUTES), p=list(ROUTES.values())))
    drawn = "cbc" if rng.random() < _CBC_SHARE else "highs"
    exact = {"solver": solver or drawn, "time_limit": _SECONDS}
    heuristic = str(rng.choice(["best", *get_problem(problem).compared]))
    options = {
        "default": exact,
        "confirm": exact | {"confirm": True},
        "no warm start": exact | {"warm_start": False},
        "paper": exact | {"method": "paper"},
        "enumerate": {"method": "enumerate", "time_limit": _SECONDS},
        "heuristic": {"method": heuristic, "evaluations": 2_000},
    }
    return Case(data, oddities, route, options[route])


def trial(case: Case) -> Trial:
    problem = case.data["problem"]
    instance = get_problem(problem).instance_type.from_json(case.data)
    try:
        result = optgap.solve(instance, **case.options)
    except Exception as error:
        return Trial(case, None, [("error", f"{type(error).__name__}: {error}")])
    if result.interrupted:
        sys.exit("interrupted")
    return Trial(case, result.proof, list(faults(result, JUDGES[problem](case.data))))


def faults(result: optgap.Result, judge: Judge) -> Iterator[tuple[str, str]]:
    optimum = min(judge.values(), default=None)
    truth = "there is no plan" if optimum is None else f"the optimum is {_shown(optimum)}"
    if result.status == "unbounded" or (result.status == "infeasible" and optimum is not None):
        yield "false status", f"{result.status}, but {truth}"
    by_solver = result.proof == "solver" or (result.proof is None and result.solver)
    share = SOLVER_SHARE if by_solver else EXACT_SHARE
    if optimum and result.bound is not None and _passes(_levels(result.bound), optimum, share):
        yield "false bound", f"{result.bound}, but {truth}"
    if result.plan is None:
        return
    if (cost := judge.cost(result.plan.to_json())) is None or optimum is None:
        yield "false status", f"{result.status} with an illegal plan"
        return
    value, breakdown = cost
    if result.status == "optimal" and _passes(value, optimum, share):
        yield "false status", f"optimal by {'+'.join(result.proofs)} at {_shown(value)}; {truth}"
    printed = result.breakdown | {"objective": result.objective}
    for name, true in (breakdown | {"objective": value}).items():
        pairs = zip(_levels(printed[name]), _levels(true), strict=True)
        if any(abs(ours - exact) > TWELVE_DIGITS * exact for ours, exact in pairs):
            yield "false value", f"{name} is {_shown(_levels(true))}, not {printed[name]}"


def _passes(levels: Levels, optimum: Levels, share: float) -> bool:
    """Whether a level lies above the optimum's. A later one counts once the first is reached."""
    for ours, best in zip(levels, optimum, strict=True):
        if abs(ours - best) > share * abs(ours):
            return ours > best
    return False


def _levels(value: Any) -> Levels:
    return tuple(map(Fraction, value if isinstance(value, list | tuple) else [value]))


def _shown(levels: Levels) -> str:
    return ", ".join(repr(float(level)) for level in levels)


def report(trials: list[Trial]) -> None:
    print(f"| Problem | Runs | Exact runs | Proven | {' | '.join(map(str.capitalize, FAULTS))} |")
    print("|---" * (4 + len(FAULTS)) + "|")
    for problem in [*DRAWS, "all"]:
        runs = [t for t in trials if problem in ("all", t.case.data["problem"])]
        proven = [bool(t.proof) for t in runs if t.case.route != "heuristic"]
        found = Counter(kind for t in runs for kind in {kind for kind, _ in t.faults})
        share = f"{sum(proven) / len(proven):.1%}" if proven else ""
        cells = problem, len(runs), len(proven), share, *(found[kind] for kind in FAULTS)
        print(f"| {' | '.join(map(str, cells))} |")
    for route in ROUTES:
        proofs = Counter(t.proof or "no proof" for t in trials if t.case.route == route)
        print(f"{route}: {', '.join(f'{count} {proof}' for proof, count in proofs.most_common())}")


def main() -> int:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--count", type=int, default=1000, help="how many seeds")
    parser.add_argument("--seed", type=int, default=0, help="the first seed")
    parser.add_argument("--solver", help="default: HiGHS, and CBC on a fifth of the seeds")
    parser.add_argument("--show", action="store_true", help="print each instance as JSON")
    options, trials = parser.parse_args(), []
    for seed in range(options.seed, options.seed + options.count):
        case = draw(seed, options.solver)
        if options.show:
            print(json.dumps(case.data), case.options, sep="\n")
        trials.append(trial(case))
        for kind, finding in trials[-1].faults:
            where = f"{case.data['problem']} ({', '.join(case.oddities)}), {case.options}"
            print(f"seed {seed}: {kind}: {finding}; {where}", flush=True)
    report(trials)
    return int(any(t.faults for t in trials))


if __name__ == "__main__":
    sys.exit(main())
