"""What may be wrong with a model: its big Ms, and the rows in conflict if it has no solution."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from optgap.engine.linear.remainder import Remainder
from optgap.engine.worker import Send
from optgap.explaining.measuring import Measure, rounded, solve_relaxed
from optgap.explaining.stage import Stage
from optgap.models.linear.compiling import compile_model
from optgap.models.linear.formulation import matrix_of
from optgap.models.solvers import Matrix
from optgap.models.solvers.propagation import implied_bounds
from optgap.problems.clock import Clock
from optgap.problems.errors import InputError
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
from optgap.problems.values import tidy
from optgap.validation.checks.small_m import SmallM, too_small_m

_MOST_FAMILIES = 30
"""Each costs an LP."""
_CONFLICT_SHARE = 0.8
"""Of the time limit, so that the rows found by then can still be sent."""
_NOISE = 1e-9


class BigMFamily(NamedTuple):
    """The rows of one family that have a big M."""

    family: str
    rows: int
    kind: str
    """Either "either-or", or "on-off" for a fixed charge or another row that a binary switches."""
    value: float
    """The largest, where the rows differ."""
    smallest_safe: float | None
    """The least M for all these rows that provably keeps every optimal plan; None if none does."""
    example: str
    lp_before: float | None = None
    lp_after: float | None = None
    """With the smallest safe M in this family alone."""


@dataclass(frozen=True)
class Diagnosis:
    big_ms: tuple[BigMFamily, ...] = ()
    lp_after: float | None = None
    """With the smallest safe M in every family."""
    small_m: SmallM | None = None
    conflict: tuple[str, ...] = ()
    """Rows, or a variable's bounds, that cannot all hold."""
    is_minimal: bool = False
    """Whether the search for the conflict ended in time."""


def diagnose(stage: Stage, found: Measure) -> Diagnosis:
    """Each part has the stage's time limit. What is not ready by then is left out."""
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
    if isinstance(stage.instance, ModelInstance):
        return stage.instance.program
    try:
        return None if isinstance(model := stage.build(), Matrix) else compile_model(model).program
    except InputError:
        return None


def _measure_big_ms(send: Send, stage: Stage, objective: float | None, lp: float | None) -> None:
    clock, program = Clock(stage.seconds), _program(stage)
    if program is None or not (rows := big_m_rows(program)):
        return
    cutoff = math.inf if objective is None else stage.own_sign(objective)
    bounds = implied_bounds(matrix_of(program), cutoff + _NOISE * abs(cutoff))
    safe = {row.row: _tidy_up(row.needed(*bounds)) if bounds else math.inf for row in rows}
    # Where M can be subtracted, a smaller one would admit new solutions.
    shrinkable = {row.row for row in rows if is_on_or_off(program, row)}
    either_or = {row.row for row in either_or_rows(program, rows)}

    listed: list[tuple[BigMFamily, list[BigM]]] = []
    for family, members in _by_family(program, rows):
        proven = all(safe[row.row] <= row.value and row.row in shrinkable for row in members)
        if not (proven or any(row.measures for row in members)):
            continue  # a bin's capacity
        kind = "either-or" if any(row.row in either_or for row in members) else "on-off"
        value = tidy(max(row.value for row in members))
        # A row whose own M may bind keeps it, so the family's value cannot go below that.
        least = max(min(safe[r.row], r.value) if r.row in shrinkable else r.value for r in members)
        smallest = tidy(least) if proven or least < value else None
        example = big_m_text(program, members[0])
        listed.append(
            (BigMFamily(family, len(members), kind, value, smallest, example, lp), members)
        )
    families = [family for family, _ in listed]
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
        matrix = matrix_of(with_values(program, (r for r in rows if r.row in values), values))
        outcome = solve_relaxed(matrix, clock)
        solved = outcome.status == "optimal" and not outcome.doubt
        return rounded(stage, matrix, outcome) if solved else None

    send({"lp_after": (together := lp_with(listed))})
    for at, pair in enumerate(listed[:_MOST_FAMILIES]):
        families[at] = pair[0]._replace(lp_after=together if len(listed) == 1 else lp_with([pair]))
        send({"big_ms": tuple(families)})


def _tidy_up(value: float) -> float:
    """Up to six digits, without the hair that the cutoff and outward rounding have added."""
    if not 0 < value < math.inf:
        return value
    scale = 10.0 ** (5 - math.floor(math.log10(value)))
    return float(f"{math.ceil(value * scale - 0.1) / scale:.6g}")


def _by_family(program: Program, rows: list[BigM]) -> Iterator[tuple[str, list[BigM]]]:
    by_row = {row.row: row for row in rows}
    for family, members in program.families.items():
        if found := [by_row[row] for row in members if row in by_row]:
            yield family, found


def _find_conflict(send: Send, stage: Stage) -> None:
    clock, program = Clock(_CONFLICT_SHARE * stage.seconds), _program(stage)
    if program is None:
        return
    zeros, whole = np.zeros(len(program.names)), program.integer
    lower = np.where(whole, np.ceil(program.lower), program.lower)
    for column in np.flatnonzero(lower > program.upper)[:1]:
        ends = f"from {program.lower[column]:.15g} to {program.upper[column]:.15g}"
        text = f"{program.names[column]} has no {'whole ' * bool(whole[column])}value {ends}"
        return send({"conflict": (text,), "is_minimal": True})
    remainder = Remainder(program, zeros, np.ones(len(zeros), bool), clock)
    constant = check(program, zeros, remainder.widths == 0).broken_rows[:1]
    rows = list(constant) or remainder.conflict().tolist()
    texts = tuple(named_row(program, row) for row in rows)
    send({"conflict": texts, "is_minimal": not clock.expired})
