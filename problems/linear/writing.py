"""A program as an MPS or LP file that means the same to Gurobi, CPLEX, SCIP and HiGHS.

Every number is the shortest decimal of its double, and no bound is left to a default on which
the solvers differ.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.errors import InputError
from optgap.problems.linear.formats.lp import CONSTANT_REMARK
from optgap.problems.linear.formats.names import constant_name, legal_names
from optgap.problems.linear.program import INFINITE, Program

_NO_LIMIT = 1e30
"""The right-hand side of a row that binds nothing. Not every solver reads `inf` there."""
_LINE_WIDTH = 120
_MARKER = "    MARKER    'MARKER'                 '%s'"
_RELATIONS = {"L": "<=", "G": ">=", "E": "="}


class _Rows(NamedTuple):
    """The rows as the file states them."""

    sources: Ints
    """For each, the program's row."""
    names: list[str]
    kinds: list[str]
    """L, G or E, as in MPS."""
    sides: Floats
    """The right-hand sides."""
    widths: Floats
    """For each, its entry in the RANGES section of MPS, or 0."""


def write_model_file(program: Program, path: Path, file_format: str | None = None) -> None:
    """Write a program, under the names that `legal_names` gives its variables and rows.

    Parameters
    ----------
    program
        What to write.
    path
        The file.
    file_format
        "mps" or "lp". By default the suffix of `path` says which.

    Raises
    ------
    InputError
        If the program has no variables, or a number that solvers would read as infinite.
    """
    _require_writable(program)
    as_mps = (file_format or path.suffix.lower().lstrip(".")) == "mps"
    rows = _rows(program, ranges=as_mps)
    objective, *row_names = legal_names([program.objective_name, *rows.names])
    rows = rows._replace(names=row_names)
    lines = (_mps if as_mps else _lp)(program, legal_names(program.names), objective, rows)
    with path.open("w", encoding="ascii", newline="\n") as file:
        while batch := list(islice(lines, 100_000)):
            file.write("\n".join(batch) + "\n")


def _require_writable(program: Program) -> None:
    if not program.names:
        raise InputError("the model has no variables, so no file can hold it")
    sizes = (np.abs(program.coefficients), np.abs(program.cost), [abs(program.offset)])
    largest = np.concatenate([*sizes, program.row_lower, -program.row_upper]).max()
    if largest >= INFINITE:
        raise InputError(
            f"the model holds a number of size {largest:g}, which solvers would read as infinite: "
            "use larger units"
        )


def _rows(program: Program, ranges: bool) -> _Rows:
    """The rows to write. One with two limits is split, unless `ranges` can state it exactly."""
    lower, upper = (
        np.maximum(program.row_lower, -_NO_LIMIT),
        np.minimum(program.row_upper, _NO_LIMIT),
    )
    has_lower, has_upper, width = lower > -INFINITE, upper < INFINITE, upper - lower
    both = has_lower & has_upper & (lower != upper)
    ranged = both & ranges & (width > 0) & (width < INFINITE) & (upper - width == lower)
    doubled = both & ~ranged
    sources = np.repeat(np.arange(len(lower)), 1 + doubled)
    from_below = (has_lower & ~has_upper)[sources]
    names = np.array(program.row_names, object)[sources]
    firsts = np.searchsorted(sources, np.flatnonzero(doubled))
    from_below[firsts] = True
    names[firsts] += "_lower"
    names[firsts + 1] += "_upper"
    kinds = np.where((lower == upper)[sources], "E", np.where(from_below, "G", "L"))
    sides = np.where(from_below, lower[sources], upper[sources])
    widths = np.where(ranged, width, 0)[sources]
    return _Rows(sources, names.tolist(), kinds.tolist(), sides, widths)


def _number(value: float) -> str:
    return repr(value).removesuffix(".0")


def _spelt(values: Floats, spell: Callable[[float], str] = _number) -> list[str]:
    """The values as text. Each distinct one is formatted once, since that is the slowest step."""
    distinct, places = np.unique(values + 0.0, return_inverse=True)
    return np.array(list(map(spell, distinct.tolist())), object)[places].tolist()


def _picked(names: list[str], places: Ints) -> list[str]:
    return list(map(names.__getitem__, places.tolist()))


def _lp(program: Program, names: list[str], objective: str, rows: _Rows) -> Iterator[str]:
    def terms(columns: Ints, factors: Floats) -> list[str]:
        return list(map(str.__add__, _spelt(factors, _factor), _picked(names, columns)))

    # Gurobi would read a bare number in the objective as a name, so the objective's constant
    # becomes the cost of a variable that is fixed at 1.
    constant = constant_name(program.names, names) if program.offset else None
    if constant:
        yield CONSTANT_REMARK + constant
    yield "Maximize" if program.maximize else "Minimize"
    unused = np.bincount(program.columns, minlength=len(names)) == 0
    shown = np.flatnonzero((program.cost != 0) | unused)
    costs = [_factor(float(program.offset)) + constant] if constant else []
    costs += terms(shown, program.cost[shown])
    nothing = [f"0 {names[0]}"]
    yield f" {objective}: {_wrapped(costs or nothing)}"
    yield "Subject To"
    entries = terms(program.columns, program.coefficients)
    starts, ends = program.starts[rows.sources].tolist(), program.starts[rows.sources + 1].tolist()
    for name, start, end, kind, side in zip(
        rows.names, starts, ends, rows.kinds, _spelt(rows.sides), strict=True
    ):
        yield f" {name}: {_wrapped(entries[start:end] or nothing)} {_RELATIONS[kind]} {side}"
    yield "Bounds"
    if constant:
        yield f" {constant} = 1"
    lower, upper = program.lower, program.upper
    binary = program.integer & (lower == 0) & (upper == 1)
    bounded = np.flatnonzero(~binary & ((lower != 0) | (upper < math.inf)))
    yield from map(
        _lp_bound, _picked(names, bounded), _spelt(lower[bounded]), _spelt(upper[bounded])
    )
    for heading, members in (("Binaries", binary), ("Generals", program.integer & ~binary)):
        if members.any():
            yield f"{heading}\n {_wrapped(_picked(names, np.flatnonzero(members)))}"
    yield "End"


def _factor(value: float) -> str:
    """A coefficient as it precedes a name in an LP file: `- 2 `, or `+ ` for 1."""
    sign = "-" if value < 0 else "+"
    return f"{sign} " if abs(value) == 1 else f"{sign} {_number(abs(value))} "


def _lp_bound(name: str, lower: str, upper: str) -> str:
    if lower == upper:
        return f" {name} = {lower}"
    if upper == "inf":
        return f" {name} free" if lower == "-inf" else f" {name} >= {lower}"
    return f" {lower} <= {name} <= {upper}"


def _wrapped(pieces: list[str]) -> str:
    """Join the pieces into short lines, since some readers take at most 255 characters."""
    if len(line := " ".join(pieces)) <= _LINE_WIDTH:
        return line
    count = max(1, _LINE_WIDTH // (1 + max(map(len, pieces))))
    return "\n   ".join([" ".join(pieces[at : at + count]) for at in range(0, len(pieces), count)])


def _mps(program: Program, names: list[str], objective: str, rows: _Rows) -> Iterator[str]:
    # The objective is the last of these rows, and its right-hand side is minus its constant.
    row_names = [name.ljust(8) for name in (*rows.names, objective)]
    names = [name.ljust(8) for name in names]

    def by_row(set_name: str, values: Floats) -> list[str]:
        given = np.flatnonzero(values)
        pairs = zip(_picked(row_names, given), _spelt(values[given]), strict=True)
        return [f"    {set_name}       {name}  {value}" for name, value in pairs]

    yield "NAME          model FREE"  # without FREE, CBC guesses the format line by line
    if program.maximize:
        yield "OBJSENSE\n    MAX"  # CPLEX ignores a sense on the heading's own line
    yield f"ROWS\n N  {objective}"
    yield from [f" {kind}  {name}" for kind, name in zip(rows.kinds, rows.names, strict=True)]
    yield "COLUMNS"
    yield from _mps_columns(program, names, row_names, rows.sources)
    yield "RHS"
    yield from by_row("RHS", np.append(rows.sides, -program.offset))
    ranges, bounds = by_row("RNG", rows.widths), _mps_bounds(program, names)
    for heading, lines in (("RANGES", ranges), ("BOUNDS", bounds)):
        if lines:
            yield heading
            yield from lines
    yield "ENDATA"


def _mps_columns(
    program: Program, names: list[str], row_names: list[str], sources: Ints
) -> Iterator[str]:
    """The lines of the COLUMNS section, with markers around each run of integer columns."""
    unused = np.bincount(program.columns, minlength=len(names)) == 0
    costed = np.flatnonzero((program.cost != 0) | unused)
    # A row that became two has each of its entries twice.
    first_row = np.searchsorted(sources, program.entry_rows)
    twice = np.bincount(sources, minlength=len(program.row_names))[program.entry_rows] == 2
    rows = np.concatenate([np.full(len(costed), len(sources)), first_row, first_row[twice] + 1])
    columns = np.concatenate([costed, program.columns, program.columns[twice]])
    values = np.concatenate(
        [program.cost[costed], program.coefficients, program.coefficients[twice]]
    )
    order = np.argsort(columns, kind="stable")
    changes = np.flatnonzero(np.diff(program.integer[columns[order]])) + 1
    fields = _picked(names, columns[order]), _picked(row_names, rows[order]), _spelt(values[order])
    entries = zip(*fields, strict=True)
    for run, size in enumerate(np.diff([0, *changes, len(order)]).tolist()):
        lines = [f"    {name}  {row}  {value}" for name, row, value in islice(entries, size)]
        marked = program.integer[0] != run % 2
        yield from [_MARKER % "INTORG", *lines, _MARKER % "INTEND"] if marked else lines


def _mps_bounds(program: Program, names: list[str]) -> list[str]:
    lower, upper = program.lower, program.upper
    fixed, no_lower, no_upper = lower == upper, lower == -math.inf, upper == math.inf
    types = {
        "FX": (fixed, lower),
        "FR": (no_lower & no_upper, None),
        "MI": (no_lower & ~no_upper, None),
        "LO": (~fixed & ~no_lower & ((lower != 0) | (upper < 0)), lower),
        "UP": (~fixed & ~no_upper, upper),
        "PL": (program.integer & ~no_lower & no_upper, None),  # which would otherwise be binary
    }
    lines: list[str] = []
    for kind, (applies, values) in types.items():
        chosen = _picked(names, np.flatnonzero(applies))
        if values is None:
            lines += [f" {kind} BND       {name}".rstrip() for name in chosen]
        else:
            pairs = zip(chosen, _spelt(values[applies]), strict=True)
            lines += [f" {kind} BND       {name}  {value}" for name, value in pairs]
    return lines
