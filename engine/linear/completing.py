"""Completing a partial answer: the given variables are fixed, and the others solved for."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.values import compare
from optgap.engine.linear.subproblem import Subproblem
from optgap.engine.linear.unrounding import legal_within
from optgap.problems.linear.answers import given_values
from optgap.problems.linear.checker import check, whole_where_near
from optgap.problems.linear.instance import Values, is_whole_plan
from optgap.problems.linear.program import CONTINUOUS_GROUP, Program
from optgap.problems.linear.rounding import ROUNDED_TO, Rounding
from optgap.problems.linear.row_text import named_row, row_text, values_text

FILLING_SECONDS = 20.0
_CONFLICT_SECONDS = 5.0
_MOST_LISTED = 8
_MOST_SHOWN = 4


def complete(program: Program, answer: object) -> Values:
    """Fix the variables that an answer decides, and solve for the others.

    Raises InputError if the answer cannot be understood. Whether the plan is legal is for the
    evaluator to say.
    """
    if isinstance(answer, dict) and answer.keys() == {"values", ROUNDED_TO}:
        values = Values.from_json({"values": answer["values"]}).vector(program)
        return _unrounded(program, values, Rounding.from_json(answer[ROUNDED_TO]))
    if is_whole_plan(program, answer):
        plan = Values.from_json(answer)
        remarks = {"filled_in": plan.filled_in, "conflict": plan.conflict}
        return Values.of(program, plan.vector(program), **remarks)
    given = given_values(program, answer)
    # A file does not say which variables belong together, so naming one need not zero the others.
    named = given_values(program, answer, CONTINUOUS_GROUP) if program.from_file else given
    left_out = [c for c in given if c not in named and program.lower[c] != program.upper[c]]
    plan = _filled_in(program, given, explained=not left_out)
    if left_out and (plan.conflict or check(program, plan.vector(program)).violations):
        return _filled_in(program, named, left_out)
    return plan


def _filled_in(
    program: Program, given: dict[int, float], left_out: Sequence[int] = (), explained: bool = True
) -> Values:
    """Solve for the variables not in `given`, or record why no values fit.

    `left_out` are columns that an earlier attempt took to be 0. Unless `explained`, the rows of a
    conflict are not sought.
    """
    free = program.lower != program.upper
    values = np.where(free, 0, program.lower)
    values[list(given)], free[list(given)] = list(given.values()), False
    values = whole_where_near(program, values)
    if not free.any():
        return Values.of(program, values)

    groups = [group for group, columns in program.groups.items() if free[list(columns)].any()]
    if left_out:
        groups.remove(CONTINUOUS_GROUP)
    filled = _listed(groups + [program.names[column] for column in left_out])
    subproblem = Subproblem(program, values, free, Clock(FILLING_SECONDS))
    conflict = _violations(program, values, free, subproblem.widths == 0)
    if not conflict:
        status, found = subproblem.best()
        if found is not None:
            if left_out:
                filled += ", since the plan is illegal with 0 for those left out"
            unproven = "" if status == "optimal" else " (perhaps not in the best way)"
            return Values.of(program, found, filled_in=filled + unproven)
        if status == "unbounded":
            raise InputError(f"with these values the model is unbounded in {filled}")
        if status == "stopped":
            raise InputError(
                f"the solver could not settle {filled} within {FILLING_SECONDS:g} s and its "
                "precision: give their values too"
            )
        conflict = (_conflict(subproblem) if explained else "the values allow no solution",)
    return Values.of(program, values, conflict=conflict)


def _unrounded(program: Program, values: Floats, rounding: Rounding) -> Values:
    """The values of a file, or if they are illegal, legal ones that would be printed the same.

    The integer values stay, and the checker judges the result with its usual tolerance.
    """
    values, free = whole_where_near(program, values), ~program.integer
    if not free.any() or not check(program, values).violations:
        return Values.of(program, values)
    found = legal_within(program, values, rounding.reach(values), Clock(FILLING_SECONDS))
    if found is None:
        note = f"nothing, since no legal values were found that round to the file's {rounding}"
        return Values.of(program, values, filled_in=note)
    note = f"the continuous variables, solved anew since the file has only {rounding}"
    return Values.of(program, found, filled_in=note)


def without_gain_from_tolerance(program: Program, plan: Values) -> Values:
    """The plan, or its integers with the continuous values that the rows really allow.

    A plan that violates rows within the tolerance could otherwise beat a proven optimum.
    """
    if plan.conflict or program.integer.all():
        return plan
    values = plan.vector(program)
    report = check(program, values)
    if report.violations or not report.leaning:
        return plan
    status, strict = Subproblem(program, values, ~program.integer, Clock(FILLING_SECONDS)).best()
    if status != "optimal" or strict is None:
        return plan
    strict_report, sign = check(program, strict), -1 if program.maximize else 1
    gained = compare([sign * report.objective], [sign * strict_report.objective]) < 0
    if gained and not strict_report.violations:
        return Values.of(program, strict, filled_in=plan.filled_in)
    return plan


def _violations(program: Program, values: Floats, free: Flags, rows: Flags) -> tuple[str, ...]:
    """What the variables that are not free break by themselves."""
    lower, upper = np.where(free, -np.inf, program.lower), np.where(free, np.inf, program.upper)
    return check(replace(program, lower=lower, upper=upper), values, rows).violations


def _conflict(subproblem: Subproblem) -> str:
    """A sentence that names the rows which the given values make infeasible."""
    program = subproblem.program
    subproblem.clock = Clock(_CONFLICT_SECONDS)
    rows = subproblem.conflict()
    chosen = np.isin(np.arange(len(program.row_names)), rows)
    columns = np.unique(program.columns[chosen[program.entry_rows]])
    variables = [program.names[column] for column in columns if subproblem.free[column]]
    if not variables:
        return "the bounds of the variables that were left out allow no values"
    names = [program.row_names[row] for row in rows]
    sentence = f"{_listed(names)} cannot {'all ' * (len(rows) > 2)}{'both ' * (len(rows) == 2)}hold"
    sentence += f", whatever {_listed(variables)} may be"
    subproblem.clock = Clock(_CONFLICT_SECONDS)
    if (nearest := subproblem.nearest_miss(rows)) is not None:
        misses = check(program, nearest, chosen).violations[:3]
        sentence += f". At best, {', and '.join(misses)}" if misses else ""
    if unshown := [row for row in rows if row_text(program, row) not in sentence]:
        shown = "; ".join(named_row(program, row) for row in unshown[:_MOST_SHOWN])
        sentence += f". Written out, {shown}{'; ...' * (len(unshown) > _MOST_SHOWN)}"
    given = [column for column in columns.tolist() if not subproblem.free[column]]
    return sentence + (f", where {values_text(program, given, subproblem.given)}" if given else "")


def _listed(names: Sequence[str]) -> str:
    if (more := len(names) - _MOST_LISTED) > 0:
        names = [*names[:_MOST_LISTED], f"{more:,} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
