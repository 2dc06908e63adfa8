"""Measure `optgap validate` and `optgap audit`, for docs/explanation/performance.md.

    python benchmarks/validation.py [faults] [alarms] [times] [decoders] [--sample]

The exit status is 1 if a planted fault is missed or correct code raises an alarm.
"""

import argparse
import runpy
import sys
import tempfile
from collections.abc import Iterator
from itertools import cycle
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.core.values import compare
from optgap.engine.problem import SMALL_SIZES
from optgap.starters import write_starter
from optgap.tables import ResultTable
from optgap.tables.markup import as_markdown
from optgap.validation.checks.cases import levels_of, proven
from optgap.validation.checks.encoding import reach_of
from optgap.validation.gaps import comparable_levels, percent_gap

PLANTED_FILE = Path(__file__).parent.parent / "tests" / "validation" / "planted.py"

Rows = Iterator[dict[str, Any]]


def faults(problem: str, folder: Path, options: argparse.Namespace) -> Rows:
    """Each planted fault, under the default settings."""
    planted = [p for p in runpy.run_path(str(PLANTED_FILE))["PLANTED"] if p.problem == problem]
    for fault in planted[:1] if options.sample else planted:
        verdict = optgap.validate(problem, **fault.write(folder))
        found = verdict.fault
        yield {
            "planted": f"{fault.role}: {fault.name}",
            "reported": found and found.kind,
            "size": found and ", ".join(f"{a} {n}" for a, n in found.instance.sizes.items()),
            "minimal": found and found.minimal,
            "seconds": round(verdict.seconds, 1),
            "ok": found is not None,
        }


def alarms(problem: str, folder: Path, options: argparse.Namespace) -> Rows:
    """The starters, which are correct, over many seeds."""
    for kind, plugin in starters(problem, folder):
        seeds = range(1 if options.sample else options.seeds)
        cases = 2 if options.sample else options.cases
        verdicts = [optgap.validate(problem, **plugin, seed=seed, cases=cases) for seed in seeds]
        failed = [seed for seed in seeds if not verdicts[seed]]
        yield {
            "starter": kind,
            "seeds": len(seeds),
            "instances": sum(len(verdict.scores) for verdict in verdicts),
            "seeds with a warning": sum(bool(verdict.warnings) for verdict in verdicts),
            "seeds with an alarm": failed or "none",
            "ok": not failed,
        }


def times(problem: str, folder: Path, options: argparse.Namespace) -> Rows:
    """A default run of each starter, and of the problem's own methods."""
    for kind, plugin in [*starters(problem, folder), ("own methods", {})]:
        verdict = optgap.validate(problem, **plugin, cases=1 if options.sample else None)
        yield {
            "run": kind,
            "instances": len(verdict.scores),
            "seconds": round(verdict.seconds, 1),
            "warnings": len(verdict.warnings),
            "ok": verdict.passed,
        }


def decoders(problem: str, folder: Path, options: argparse.Namespace) -> Rows:
    """How often each decoder can reach the proven optimum of a random small instance."""
    record, count = get_problem(problem), 3 if options.sample else 50
    sizes = zip(range(count), cycle(SMALL_SIZES), strict=False)
    cases = [record.small_instance(np.random.default_rng(seed), size) for seed, size in sizes]
    solved = [(case, best) for case in cases if (best := levels_of(proven(record, case)))]
    for name in record.decoders:
        pairs = [(reach_of(record, case, name, best), best) for case, best in solved]
        missed = [
            (reach, best) for reach, best in pairs if not reach.best or compare(reach.best, best)
        ]
        losses = [
            percent_gap(*comparable_levels(reach.best, best)[-1])
            for reach, best in missed
            if reach.best
        ]
        known = [loss for loss in losses if loss is not None]
        yield {
            "decoder": name,
            "instances": len(pairs),
            "reaches the optimum": len(pairs) - len(missed),
            "provably cannot": sum(reach.exact for reach, _ in missed),
            "open": sum(not reach.exact for reach, _ in missed),
            "mean loss where missed, %": round(fmean(known), 2) if known else None,
            "worst, %": round(max(known), 2) if known else None,
        }


def starters(problem: str, folder: Path) -> list[tuple[str, dict[str, Any]]]:
    kinds = "heuristic", "model"
    files = {kind: write_starter(kind, problem, folder / f"my_{kind}.py") for kind in kinds}
    return [(kind, {kind: f"{file}:{kind}"}) for kind, file in files.items()]


def main() -> int:
    parts = {part.__name__: part for part in (faults, alarms, times, decoders)}
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(parts)}; by default all")
    parser.add_argument("--problem", action="append", choices=BUILT_IN)
    parser.add_argument("--seeds", type=int, default=20, help="for alarms")
    parser.add_argument("--cases", type=int, help="for alarms: random instances for each seed")
    parser.add_argument("--sample", action="store_true", help="a small part of each table")
    options = parser.parse_args()
    if unknown := set(options.parts) - set(parts):
        parser.error(f"unknown part {unknown.pop()!r}")
    passed = True
    for name in options.parts or parts:
        rows = []
        for problem in options.problem or BUILT_IN[: 1 if options.sample else None]:
            with tempfile.TemporaryDirectory() as folder:
                for row in parts[name](problem, Path(folder), options):
                    print(problem, *row.values(), sep=" | ", file=sys.stderr)
                    passed &= row.pop("ok", True)
                    rows.append({"problem": problem} | row)
        print(as_markdown(ResultTable(name, pd.DataFrame(rows, dtype=object))))
    return 0 if passed else 1


if __name__ == "__main__":
    sys.exit(main())
