"""Named collections of instances, made on demand."""

import csv
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.files.text import read_text

Maker = Callable[[Path | None], Instance]
"""Makes one instance, given the folder of third-party files if the user named one."""


@dataclass(frozen=True)
class Suite:
    """A named collection of instances. It `needs_data` if it reads third-party files."""

    summary: str
    cases: Callable[[Path | None], Mapping[str, Maker]]
    """The members by full name, such as "albp/table3-01", given the folder of third-party files."""
    needs_data: bool = False


def find_file(folder: Path | None, name: str) -> Path:
    """A third-party file in `folder` or up to two levels below, in any letter case."""
    if folder is None:
        raise InputError(f"{name} is a third-party file: name its folder with --data DIR")
    for pattern in ("*", "*/*", "*/*/*"):
        for path in sorted(folder.glob(pattern)):
            if path.name.lower() == name.lower():
                return path
    raise InputError(f"found no {name} in {folder}")


def seeded(
    suite: str,
    generate: Callable[..., Instance],
    designs: Sequence[Mapping[str, float]],
    seed: int = 0,
) -> dict[str, Maker]:
    """One generated instance for each design, numbered from 1, each with a seed of its own."""

    def make(number: int, folder: Path | None) -> Instance:
        return generate(np.random.default_rng([seed, number]), **designs[number - 1])

    digits = max(2, len(str(len(designs))))
    return {f"{suite}-{n:0{digits}}": partial(make, n) for n in range(1, len(designs) + 1)}


def printed_rows(columns: Sequence[str], text: str) -> list[dict[str, float]]:
    """A paper's table, a row a line. A dash stands for a cell without a number, and gives NaN."""
    return [
        dict(zip(columns, (float("nan" if c == "-" else c) for c in line.split()), strict=True))
        for line in text.strip().splitlines()
    ]


def read_bounds(
    folder: Path | None, name: str, label: str, columns: tuple[str, ...]
) -> list[tuple[str, list[int]]]:
    """The label and the whole numbers of each row of a third-party table of known values."""
    path = find_file(folder, name)
    rows = csv.DictReader(read_text(path).splitlines())
    try:
        return [(row[label], [int(row[column]) for column in columns]) for row in rows]
    except (KeyError, TypeError, ValueError):
        expected = ", ".join((label, *columns))
        raise InputError(f"{path}: line {rows.line_num}: expected the columns {expected}") from None
