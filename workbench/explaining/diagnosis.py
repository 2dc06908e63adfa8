"""What may be wrong with a model: its big Ms, and the rows in conflict if it has no solution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from decimal import ROUND_CEILING, Context
from typing import NamedTuple

import numpy as np

from optgap.core.arrays import Floats
from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.values import tidy
from optgap.engine.linear.subproblem import Subproblem
from optgap.engine.worker import Send
from optgap.explaining.measuring import Measure, rounded, solve_relaxed
from optgap.explaining.stage import Stage
from optgap.models.linear.compiling import compile_model
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Matrix
from optgap.models.solvers.propagation import implied_bounds
from optgap.problems.linear.big_m import (
    BigM,
    big_m_rows,
    either_or_rows,
    is_on_or_off,
    with_values,
)
from optgap.problems.linear.checker import check
from optgap.problems.linear.instance import ModelInstance
from optgap.problems.linear.program import Program
from optgap.problems.linear.row_text import big_m_text, named_row
from optgap.validation.checks.small_m import SmallM, too_small_m

_MOST_FAMILIES = 30
"""At most this many families get an LP bound of their own, since each takes a solve."""
_CONFLICT_SHARE = 0.8
"""The search for a conflict stops at this share of the limit, in time to send what it has."""
_CUTOFF_SLACKS = (1e-12, 1e-9)
"""The cut-off is the best plan's value plus this share of it. The second share is tried if
rounding has left the first cut-off below the true optimum."""
_EXCESS_SHARE, _LARGEST_EXCESS = 1e-9, 1e-7
"""That slack and outward rounding inflate the needed M, so this share is taken off again, up to
this amount. It is far within the checker's tolerance."""
_SIX_DIGITS_UP = Context(prec=6, rounding=ROUND_CEILING)


class BigMFamily(NamedTuple):
    """The rows of one family that have a big M."""

    family: str
    rows: int
    kind: str
    """Either "either-or", or "on-off" for a fixed charge or another row that a binary switches."""
    value: float
    """The present M, or the largest if the rows differ."""
    smallest_safe: float | None
    """The least M for all these rows that provably keeps every optimal plan.

    None if the model's other rows do not prove that for any value up to the present one.
    """
    example: str
    lp_before: float | None = None
    lp_after: float | None = None
    """The LP bound with the smallest safe M in this family alone."""


@dataclass(frozen=True)
class Diagnosis:
    """The findings on one model's big Ms and on its infeasibility."""

    big_ms: tuple[BigMFamily, ...] = ()
    lp_after: float | None = None
    """The LP bound with the smallest safe M in every family."""
    lp_in_doubt: bool = False
    """Whether some LP bound comes from numbers outside the solver's trusted range."""
    small_m: SmallM | None = None
    conflict: tuple[str, ...] = ()
    """Rows, or a variable's bounds, that cannot all hold."""
    is_minimal: bool = False
    """Whether the search for the conflict ended in time."""


def diagnose(stage: Stage, found: Measure) -> Diagnosis:
    """Examine the big Ms, and look for a conflict if the model is infeasible.

    Each of these has the whole time limit. What is not ready by then is left out.
    """
    diagnosis = Diagnosis()
    if found.rows is None:
        return diagnosis
    facts = found.objective, found.lp_bound
    messages = stage.in_worker(_measure_big_ms, *facts)
    if found.status == "infeasible":
        messages += stage.in_worker(_find_conflict)
    for fields in messages:
        diagnosis = replace(diagnosis, **fields)
    if isinstance(stage.instance, ModelInstance):
        small_m = too_small_m(stage.instance, stage.seconds, (found.status, found.bound))
        diagnosis = replace(diagnosis, small_m=small_m)
    return diagnosis


def _program(stage: Stage) -> Program | None:
    """The model as a plain linear program, or None if it cannot be put in that form."""
    if isinstance(stage.instance, ModelInstance):
        return stage.instance.program
    try:
        return None if isinstance(model := stage.build(), Matrix) else compile_model(model).program
    except InputError:
        return None


def _measure_big_ms(send: Send, stage: Stage, objective: float | None, lp: float | None) -> None:
    """In the worker: send fields of `Diagnosis` as they are found, the LP bounds last."""
    clock, program = Clock(stage.seconds), _program(stage)
    if program is None or not (rows := big_m_rows(program)):
        return
    cutoff = math.inf if objective is None else stage.own_sign(objective)
    either_or = {row.row for row in either_or_rows(program, rows)}
    listed: list[tuple[BigMFamily, list[BigM]]] = []
    for family, members, smallest in _safe_values(program, rows, either_or, cutoff):
        if smallest is None and not any(row.measures for row in members):
            continue  # a plain capacity, such as a bin's, and no big M
        kind = "either-or" if any(row.row in either_or for row in members) else "on-off"
        value = tidy(max(row.value for row in members))
        example = big_m_text(program, members[0])
        listed.append(
            (BigMFamily(family, len(members), kind, value, smallest, example, lp), members)
        )
    families = [family for family, _ in listed]
    send({"big_ms": tuple(families)})

    def lp_of(changed: Program) -> float | None:
        matrix = matrix_of(changed)
        outcome = solve_relaxed(matrix, clock)
        if outcome.status != "optimal":
            return None
        if outcome.doubt:
            send({"lp_in_doubt": True})
        return rounded(stage, matrix, outcome)

    if lp is None and listed:  # the comparison withholds a bound that is in doubt
        lp = lp_of(program)
        families = [family._replace(lp_before=lp) for family in families]
        send({"big_ms": tuple(families)})

    def lp_with(chosen: list[tuple[BigMFamily, list[BigM]]]) -> float | None:
        values = {
            row.row: min(row.value, family.smallest_safe)
            for family, members in chosen
            for row in members
            if family.smallest_safe is not None and family.smallest_safe < row.value
        }
        if not values:
            return lp
        return lp_of(with_values(program, (r for r in rows if r.row in values), values))

    send({"lp_after": (together := lp_with(listed))})
    for at, pair in enumerate(listed[:_MOST_FAMILIES]):
        after = together if len(listed) == 1 else lp_with([pair])
        families[at] = families[at]._replace(lp_after=after)
        send({"big_ms": tuple(families)})


def _safe_values(
    program: Program, rows: list[BigM], either_or: set[int], cutoff: float
) -> Iterator[tuple[str, list[BigM], float | None]]:
    """Each family with its rows and its smallest safe M.

    An M that is too small bounds the variables so that it looks large enough. So the bounds come
    neither from the family's own rows nor from any either-or row, which often shares its M.
    """
    every = frozenset(row.row for row in rows)
    known: dict[frozenset[int], tuple[Floats, Floats] | None] = {}
    for family, members in _by_family(program, rows):
        ignored = frozenset(either_or).union(row.row for row in members)
        if ignored not in known and len(known) >= _MOST_FAMILIES:
            ignored = every
        if ignored not in known:
            known[ignored] = _bounds_without(program, ignored, cutoff)
        smallest = None
        # If a row's switch can go below 0, a smaller M would admit new solutions there.
        if (bounds := known[ignored]) and all(is_on_or_off(program, row) for row in members):
            needed = max(row.needed(*bounds) for row in members)
            smallest = _rounded_up(needed, max(row.value for row in members))
        yield family, members, smallest


def _bounds_without(
    program: Program, rows: frozenset[int], cutoff: float
) -> tuple[Floats, Floats] | None:
    """The variables' bounds that the other rows imply, given an objective up to `cutoff`."""
    lower, upper = program.row_lower.copy(), program.row_upper.copy()
    lower[list(rows)], upper[list(rows)] = -math.inf, math.inf
    matrix = matrix_of(replace(program, row_lower=lower, row_upper=upper))
    tries = (implied_bounds(matrix, cutoff + slack * abs(cutoff)) for slack in _CUTOFF_SLACKS)
    return next(filter(None, tries), None)


def _rounded_up(needed: float, present: float) -> float | None:
    """The needed M rounded up to six digits, at most the present M. None if that is too small."""
    needed -= min(_EXCESS_SHARE * needed, _LARGEST_EXCESS)
    if needed > present:
        return None
    value = min(float(_SIX_DIGITS_UP.create_decimal(repr(needed))), present)
    return int(value) if value.is_integer() else value


def _by_family(program: Program, rows: list[BigM]) -> Iterator[tuple[str, list[BigM]]]:
    by_row = {row.row: row for row in rows}
    for family, members in program.families.items():
        if found := [by_row[row] for row in members if row in by_row]:
            yield family, found


def _find_conflict(send: Send, stage: Stage) -> None:
    """In the worker: send a variable without a possible value, or else rows that conflict."""
    clock, program = Clock(_CONFLICT_SHARE * stage.seconds), _program(stage)
    if program is None:
        return
    zeros, whole = np.zeros(len(program.names)), program.integer
    lower = np.where(whole, np.ceil(program.lower), program.lower)
    for column in np.flatnonzero(lower > program.upper)[:1]:
        ends = f"from {program.lower[column]:.15g} to {program.upper[column]:.15g}"
        text = f"{program.names[column]} has no {'whole ' * bool(whole[column])}value {ends}"
        return send({"conflict": (text,), "is_minimal": True})
    subproblem = Subproblem(program, zeros, np.ones(len(zeros), bool), clock)
    constant = check(program, zeros, subproblem.widths == 0).broken_rows[:1]
    rows = list(constant) or subproblem.conflict().tolist()
    texts = tuple(named_row(program, row) for row in rows)
    send({"conflict": texts, "is_minimal": not clock.expired})
