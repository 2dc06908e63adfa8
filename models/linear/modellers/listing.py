"""What the translators share: building a program from columns and rows, and refusing the rest."""

import math
from collections.abc import Hashable, Iterable, Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from optgap.core.errors import InputError
from optgap.models.linear.grouping import grouped, index_in
from optgap.problems.linear.formats.parsed import as_limit
from optgap.problems.linear.program import Draft, Program

LAZY = "lazy constraints"
CALLBACK = "lazy constraints that a callback adds"
SOS = "special ordered sets (SOS)"
SEMI = "semi-continuous or semi-integer variables"
QUADRATIC_ROWS, QUADRATIC_OBJECTIVE = "quadratic constraints", "a quadratic objective"
INDICATORS, OBJECTIVES = "indicator constraints", "several objectives"


class Column(NamedTuple):
    name: str | None
    lower: float
    upper: float
    integer: bool
    cost: float
    origin: Hashable = None
    """What the variables that were declared together share, if the modeller keeps that."""


class Row(NamedTuple):
    """The constraint lower <= coefficients . x[columns] + constant <= upper."""

    name: str | None
    columns: Sequence[int]
    """A column may be repeated, and its coefficients are then added."""
    coefficients: Sequence[float]
    lower: float
    upper: float
    constant: float = 0.0


def program_of(
    columns: Sequence[Column], rows: Iterable[Row], offset: float, maximize: bool
) -> Program:
    """The program of these columns and rows. Those without a name are numbered."""
    draft, names = Draft(), [column.name or f"c{at}" for at, column in enumerate(columns)]
    groups = grouped((name, column.origin) for name, column in zip(names, columns, strict=True))
    group_of = {at: group for group, members in groups.items() for at in members}
    for at, (name, column) in enumerate(zip(names, columns, strict=True)):
        index, bounds = index_in(group_of[at], name), (column.lower, column.upper)
        draft.add_variable(name, group_of[at], index, bounds, column.integer)
    for number, row in enumerate(rows, 1):
        name, sides = row.name or f"row {number}", (as_limit(row.lower), as_limit(row.upper))
        terms: dict[int, float] = {}
        for used, coefficient in zip(row.columns, row.coefficients, strict=True):
            terms[used] = terms.get(used, 0.0) + coefficient
        draft.add_row(name, None, terms, terms.values(), sides, row.constant)
    return draft.finish("objective", enumerate(c.cost for c in columns), offset, maximize)


def refuse(parts: dict[str, object]) -> None:
    """Raise InputError if the model has an unsupported feature.

    `parts` maps the words for each such feature to a value that is true if the model has it.
    """
    if found := [part for part, present in parts.items() if present]:
        raise InputError(
            f"the model has {' and '.join(found)}, which optgap does not take: "
            "state all of it in ordinary linear constraints, with one linear objective"
        )


def unknown(role: str, kinds: Iterable[object]) -> dict[str, object]:
    """Entries for `refuse`, for kinds of part that we do not know, under the library's names."""
    return {f"{role} {kind}": True for kind in sorted(map(str, kinds))}


def sides_of(relation: str, side: float) -> tuple[float, float]:
    """A row's lower and upper side, where `relation` is <, > or =."""
    return -math.inf if relation == "<" else side, math.inf if relation == ">" else side


def sparse_rows(
    starts: Sequence[int], columns: Sequence[int], values: Sequence[float]
) -> Iterator[tuple[Sequence[int], Sequence[float]]]:
    """The columns and values of each row of a matrix in compressed sparse row form."""
    return ((columns[start:end], values[start:end]) for start, end in pairwise(starts))


def effective_bounds(lower: float, upper: float, binary: bool) -> tuple[float, float]:
    """A variable's bounds, cut to 0 and 1 if it is binary: some libraries report wider ones."""
    return (max(lower, 0), min(upper, 1)) if binary else (lower, upper)
