"""What the benchmarks share: options, and a record of finished runs that makes them resumable."""

import argparse
import json
import os
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeVar

import optgap
from optgap.core.values import as_levels

T = TypeVar("T")
Row = dict[str, Any]

RESULTS = Path(__file__).parent / "results"


class Bench:
    def __init__(self, description: str | None, groups: Iterable[str], **paths: str) -> None:
        """Each further keyword is an option that takes a path, with its help."""
        known = list(groups)
        parser = argparse.ArgumentParser(
            description=description, formatter_class=argparse.RawDescriptionHelpFormatter
        )
        parser.add_argument("groups", nargs="*", help=f"any of {', '.join(known)}; default: all")
        parser.add_argument("--sample", action="store_true", help="a quick look: few cases, 3 s")
        parser.add_argument("--every", type=int, default=1, metavar="N", help="every Nth case")
        parser.add_argument("--seconds", type=float, help="replace the time limit")
        parser.add_argument("--data", default=os.environ.get("OPTGAP_DATA"), metavar="DIR")
        parser.add_argument("--fresh", action="store_true", help="measure again what is recorded")
        for name, meaning in paths.items():
            parser.add_argument(f"--{name}", type=Path, metavar="PATH", help=meaning)
        self.options = parser.parse_args()
        if unknown := set(self.options.groups) - set(known):
            parser.error(f"unknown group {unknown.pop()}")
        self.groups: list[str] = self.options.groups or known
        self.data = Path(self.options.data) if self.options.data else None
        RESULTS.mkdir(exist_ok=True)
        self._file = RESULTS / "runs.jsonl"
        self._rows: dict[str, Row] = {}
        if self._file.exists() and not self.options.fresh:
            lines = self._file.read_text().splitlines()
            self._rows = {row["key"]: row for row in map(json.loads, lines)}

    def each(self, report: Callable[[str], None]) -> None:
        """Report on each group, passing over those whose third-party files are missing."""
        for group in self.groups:
            try:
                report(group)
            except optgap.InputError as error:
                print(f"{group}: skipped: {error}")

    def some(self, cases: Sequence[T]) -> Sequence[T]:
        return cases[:: max(1, len(cases) // 3) if self.options.sample else self.options.every]

    def limit(self, seconds: float) -> float:
        return self.options.seconds or (min(seconds, 3) if self.options.sample else seconds)

    def recorded(self, key: object, measure: Callable[[], Row]) -> Row:
        text = json.dumps(key, sort_keys=True)
        if text not in self._rows:
            self._rows[text] = {"key": text, **measure()}
            with self._file.open("a") as file:
                print(json.dumps(self._rows[text]), file=file)
        return self._rows[text]

    def solve(self, instance: optgap.Instance, method: str, seconds: float, **options: Any) -> Row:
        def measure() -> Row:
            result = optgap.solve(
                instance, method, time_limit=seconds, certificate=False, **options
            )
            if result.interrupted:
                sys.exit("interrupted; run again to resume")
            row = {
                "status": result.status,
                "proof": result.proof,
                "value": None if result.objective is None else as_levels(result.objective),
                "bound": None if result.bound is None else as_levels(result.bound),
                "seconds": round(result.seconds, 3),
            }
            print(f"  {instance.name} {method}: {row}", file=sys.stderr, flush=True)
            return row

        return self.recorded([instance.fingerprint, method, float(seconds), options], measure)
