"""Holds the statuses, values and bounds of small odd models against brute force in fractions.

python benchmarks/exact_models.py [PATTERN ...] [--count N] [--seed FIRST] [--no-certificate]

It exits with 1 if anything is false. Without certificates it shows what a solver's word is worth.
"""

import argparse
import sys
from collections import Counter
from fractions import Fraction

from odd_models import PATTERNS, Case, draw

import optgap

_DIGITS = Fraction(1, 10**12)
"""Values are printed to 12 digits. An `optimal` one is held to that too, and not to 1e-7."""
_SECONDS = 10


def judge(case: Case, certificate: bool = True) -> tuple[str, str]:
    """One of certified, proven, open, named and false, and what was reported."""
    try:
        result = optgap.solve(
            case.instance, solver=case.solver, time_limit=_SECONDS, certificate=certificate
        )
    except optgap.VerificationError as error:
        return "false", f"error: {error}"
    told = f"{result.status} {result.objective}, bound {result.bound}, {result.notes}"
    named = any("too large for a double" in note for note in result.notes)
    if named and not case.held_exactly and not result.proofs and result.bound is None:
        return "named", told
    if _is_false(case, result):
        return "false", told
    if not result.proofs:
        return "open", told
    return "certified" if "certificate" in result.proofs else "proven", told


def _is_false(case: Case, result: optgap.Result) -> bool:
    truth, sign = case.truth, -1 if result.maximize else 1
    if isinstance(truth, str):
        wrong = result.objective if truth == "infeasible" else result.bound
        return result.status not in (truth, "unknown", "feasible") or wrong is not None
    if result.status in ("infeasible", "unbounded"):
        return True
    slack = _DIGITS * abs(truth)
    if result.bound is not None and sign * (Fraction(result.bound) - truth) > slack:
        return True
    if result.objective is None:
        return False
    excess = sign * (Fraction(result.objective) - truth)
    return excess < -slack or (result.status == "optimal" and excess > slack)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", help=", ".join(PATTERNS))
    parser.add_argument("--count", type=int, default=9000, help="models in all")
    parser.add_argument("--seed", type=int, default=0, help="the first seed of each pattern")
    parser.add_argument("--no-certificate", action="store_true")
    options = parser.parse_args()
    patterns, total = options.patterns or list(PATTERNS), Counter[str]()
    for pattern in patterns:
        counts = Counter[str]()
        for seed in range(options.seed, options.seed + options.count // len(patterns)):
            case = draw(pattern, seed)
            verdict, told = judge(case, not options.no_certificate)
            counts[verdict] += 1
            if verdict in ("false", "open"):
                truth = case.truth if isinstance(case.truth, str) else float(case.truth)
                print(
                    f"  {verdict}: {pattern} {seed}, {case.solver}, is {truth}: {told}", flush=True
                )
        print(pattern, dict(counts), flush=True)
        total += counts
    proven = (total["certified"] + total["proven"]) / total.total()
    print(f"{total.total()} models: {dict(total)}; {proven:.2%} proven")
    sys.exit(total["false"] > 0)


if __name__ == "__main__":
    main()
