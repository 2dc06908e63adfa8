"""A mixed-integer linear program as plain arrays and names."""

import hashlib
import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise

import numpy as np

from optgap.core.arrays import Flags, Floats, Ints
from optgap.core.errors import InputError
from optgap.problems.linear.cancellation import Terms, usual_amount
from optgap.problems.linear.families import families_of
from optgap.problems.linear.sparse_rows import SparseRows

INFINITE = 1e20
"""Solvers read a bound of this size as none, and so does the MPS format."""
_LARGEST = 1e100
"""The limit on a coefficient or right-hand side, so that no product overflows."""
INTEGER_GROUP, CONTINUOUS_GROUP = "the integer variables", "the continuous variables"
"""The only groups of a model file, which does not say how its variables were declared."""

Index = tuple[str, ...]
"""The subscripts of a variable as text: ("1", "a") for x[1,a]."""


def binary_columns(integer: Flags, lower: Floats, upper: Floats) -> Flags:
    return integer & (lower >= 0) & (upper <= 1)


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class Program:
    """Optimise cost . x + offset, with row_lower <= A x <= row_upper and lower <= x <= upper."""

    names: list[str]
    lower: Floats
    upper: Floats
    integer: Flags
    cost: Floats
    offset: float
    maximize: bool

    row_names: list[str]
    row_lower: Floats
    row_upper: Floats
    starts: Ints
    """Row r of A is the entries starts[r] to starts[r + 1] of `columns` and `coefficients`."""
    columns: Ints
    coefficients: Floats

    groups: dict[str, dict[int, Index]]
    """The variables as they were declared: for x, the index of each of its columns."""
    families: dict[str, list[int]]
    """The constraints as they were declared, each with its rows."""
    objective_name: str = "objective"
    descriptions: dict[str, str] = field(default_factory=dict)
    """What the model's author wrote about the objective and the families."""

    def __repr__(self) -> str:
        return f"<Program: {len(self.names)} variables, {len(self.row_names)} rows>"

    def __getstate__(self) -> dict[str, object]:
        """Pickle without the cached lookups, which another process can quickly rebuild."""
        return {k: v for k, v in vars(self).items() if k not in ("column_of", "rows")}

    @property
    def from_file(self) -> bool:
        """Whether it was read from an MPS or LP file."""
        return INTEGER_GROUP in self.groups or CONTINUOUS_GROUP in self.groups

    @cached_property
    def column_of(self) -> dict[str, int]:
        return {name: column for column, name in enumerate(self.names)}

    @cached_property
    def rows(self) -> SparseRows:
        """The matrix A."""
        return SparseRows(self.coefficients, self.columns, self.starts, len(self.names))

    @property
    def entry_rows(self) -> Ints:
        """The row of each entry of A."""
        return self.rows.entry_rows

    @property
    def terms(self) -> Terms:
        return Terms(self.entry_rows, self.columns, self.coefficients)

    @cached_property
    def binary(self) -> Flags:
        """Which columns are 0 or 1."""
        return binary_columns(self.integer, self.lower, self.upper)

    @cached_property
    def usual_amount(self) -> float:
        """The typical size of the data, such as durations, in rows with continuous variables."""
        sides = self.row_lower, self.row_upper
        return usual_amount(self.terms, sides, self.binary, ~self.integer)

    @cached_property
    def fingerprint(self) -> str:
        """A hash that ignores the order of rows and columns, which a loop over a set can change."""
        by_name = np.array(sorted(range(len(self.names)), key=self.names.__getitem__), int)
        digest = hashlib.sha256(repr((sorted(self.names), self.offset, self.maximize)).encode())
        for array in (self.lower, self.upper, self.integer, self.cost):
            digest.update(array[by_name].astype("<f8").tobytes())
        ranks = by_name.argsort()[self.columns]
        order = np.lexsort((ranks, self.entry_rows))
        entries = np.column_stack([ranks[order], self.coefficients[order]]).astype("<f8")
        sides = np.column_stack([self.row_lower, self.row_upper]).astype("<f8")
        rows = (
            hashlib.sha256(sides[row].tobytes() + entries[start:end].tobytes()).digest()
            for row, (start, end) in enumerate(pairwise(self.starts.tolist()))
        )
        digest.update(b"".join(sorted(rows)))
        return digest.hexdigest()


class Draft:
    """Builds a `Program` piece by piece. An error names where a NaN or an infinity was given."""

    def __init__(self) -> None:
        self.names: list[str] = []
        self.groups: dict[str, dict[int, Index]] = {}
        self.descriptions: dict[str, str] = {}
        self._domains: list[tuple[float, float, bool]] = []
        self._row_names: list[str] = []
        self._families: dict[str, list[int]] = {}
        self._sides: list[tuple[float, float]] = []
        self._starts = [0]
        self._columns: list[int] = []
        self._coefficients: list[float] = []

    def add_variable(
        self,
        name: str,
        group: str,
        index: Index,
        bounds: tuple[float | None, float | None],
        integer: bool,
    ) -> int:
        """Add the entry `index` of the variable `group`, and return its column."""
        column = len(self.names)
        self.names.append(name)
        self.groups.setdefault(group, {})[column] = index
        self._domains.append((*_interval(name, *bounds, INFINITE), integer))
        return column

    def add_row(
        self,
        name: str,
        family: str | None,
        columns: Iterable[int],
        coefficients: Iterable[float],
        sides: tuple[float | None, float | None],
        constant: float = 0.0,
    ) -> None:
        """Add the row sides[0] <= terms + constant <= sides[1], where None is no limit.

        If no row at all is given a `family`, the families are inferred from the rows' names.
        """
        if not math.isfinite(constant):
            raise InputError(f"{name} holds the constant {constant}")
        lower, upper = (_minus(side, constant) for side in _interval(name, *sides, _LARGEST))
        if family is not None:
            self._families.setdefault(family, []).append(len(self._row_names))
        self._row_names.append(name)
        self._sides.append((lower, upper))
        self._columns += columns
        self._coefficients += coefficients
        self._starts.append(len(self._columns))

    def finish(
        self, name: str, costs: Iterable[tuple[int, float]], offset: float, maximize: bool
    ) -> Program:
        """The program with this objective, which is called `name`. `costs` are by column."""
        cost = np.zeros(len(self.names))
        for column, coefficient in costs:
            cost[column] += coefficient
        lower, upper, integer = np.array(self._domains, float).reshape(-1, 3).T.copy()
        row_lower, row_upper = np.array(self._sides, float).reshape(-1, 2).T.copy()
        coefficients = np.array(self._coefficients, float)
        used = coefficients != 0
        program = Program(
            names=self.names,
            lower=lower,
            upper=upper,
            integer=integer.astype(bool),
            cost=cost,
            offset=float(offset),
            maximize=maximize,
            row_names=self._row_names,
            row_lower=row_lower,
            row_upper=row_upper,
            starts=np.concatenate([[0], used.cumsum()]).astype(int)[self._starts],
            columns=np.array(self._columns, int)[used],
            coefficients=coefficients[used],
            groups=self.groups,
            families=self._families or families_of(self._row_names),
            objective_name=name,
            descriptions=self.descriptions,
        )
        check_program(program)
        return program


def check_program(program: Program) -> None:
    """Raise InputError for a repeated variable name, or a coefficient that is NaN or huge."""
    if len(program.column_of) < len(program.names):
        twice = next(n for c, n in enumerate(program.names) if program.column_of[n] != c)
        raise InputError(f"two variables are called {twice}: give each a name of its own")
    if not math.isfinite(program.offset):
        raise InputError(f"the objective holds the constant {program.offset}")
    for column in np.flatnonzero(~(np.abs(program.cost) < _LARGEST))[:1]:
        raise InputError(
            f"the objective gives {program.names[column]} the coefficient {program.cost[column]}"
        )
    for entry in np.flatnonzero(~(np.abs(program.coefficients) < _LARGEST))[:1]:
        row, column = program.entry_rows[entry], program.columns[entry]
        raise InputError(
            f"{program.row_names[row]} gives {program.names[column]} "
            f"the coefficient {program.coefficients[entry]}"
        )


def _interval(
    name: str, lower: float | None, upper: float | None, infinite: float
) -> tuple[float, float]:
    """The limits as floats. None, or a size of at least `infinite`, stands for no limit."""
    low = -math.inf if lower is None or lower <= -infinite else float(lower)
    high = math.inf if upper is None or upper >= infinite else float(upper)
    if not (low < infinite and high > -infinite):
        raise InputError(f"{name} is to lie between {lower} and {upper}")
    return low, high


def _minus(side: float, constant: float) -> float:
    """The difference, or 0 if it is only rounding error, so that 0.1 + 0.2 == 0.3 holds."""
    rest = side - constant
    return 0.0 if abs(rest) < 1 and math.isclose(side, constant, rel_tol=1e-15) else rest
