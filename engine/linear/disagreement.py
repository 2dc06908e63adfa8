"""Checking a decoder's or heuristic's plan against the model, when either may be wrong."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import numpy as np

from optgap.core.errors import InputError
from optgap.engine.linear.completing import complete, without_gain_from_tolerance
from optgap.engine.linear.decoding import Decoded, solution_text
from optgap.engine.plugins.checking import Checked, violations_text
from optgap.engine.plugins.faults import Finding, PluginFault, agrees, malformed, spell
from optgap.problems.linear.big_m import BigM, big_m_rows, either_or_rows, enlarged, is_on_or_off
from optgap.problems.linear.checker import check
from optgap.problems.linear.instance import ModelInstance, Values, evaluate
from optgap.problems.linear.program import Program
from optgap.problems.linear.row_text import named_row, sum_text, values_text

_ROWS_SHOWN = 2


def confirmed(instance: ModelInstance, decoded: Decoded) -> Checked:
    """The decoded plan, if the model accepts it at the decoder's cost. Raises PluginFault."""
    program, source = instance.program, solution_text(decoded.solution)
    try:
        plan = without_gain_from_tolerance(program, complete(program, decoded.values))
    except InputError as error:
        raise malformed(f"the values that decode gave for {source}: {error}") from None
    evaluation = replace(evaluate(instance, plan), maximize=program.maximize)
    if evaluation.feasible and agrees(decoded.objective, evaluation.levels[0], evaluation.noise):
        return Checked(plan, evaluation)
    claim = spell([decoded.objective])
    both_sides = second_opinion(instance, decoded.values, plan, decoded.objective, "decoder")
    if evaluation.feasible:
        rule = f"for {source} the decoder gives {claim} and the model {spell(evaluation.levels)}"
        raise PluginFault.of(Finding("different cost", f"{rule}. {both_sides}", plan))
    rule = f"the model rejects the plan of value {claim} that {source} decodes to: "
    rule += violations_text(evaluation.violations)
    raise PluginFault.of(Finding("rejected plan", f"{rule}. {both_sides}", plan))


def second_opinion(
    instance: ModelInstance, given: object, plan: Values, claimed: float | None, author: str
) -> str:
    """The rows at issue, whether a larger M would settle it, and that either side may be wrong.

    Parameters
    ----------
    given
        The values by name, as the author gave them.
    plan
        The same once the solver has filled them in. It is illegal, or does not cost `claimed`.
    author
        "decoder" or "heuristic".
    """
    program, evaluation = instance.program, evaluate(instance, plan)
    if evaluation.feasible:
        sentences = [_objective(program, plan)]
        doubt = f"the {author} may miscount, or the model may price the plan wrongly"
        if plan.filled_in:
            doubt += f" or have the wrong rows for {plan.filled_in}, which the solver filled in"
    else:
        sentences = list(_broken_rows(program, plan, evaluation.violations))
        doubt = f"the {author} may break a rule, or the model may forbid a legal plan"
    with suppress(InputError):  # with a larger M the solver may fail to fill the plan in
        sentences += _with_larger_m(instance, given, claimed)
    return ". ".join([*sentences, f"Either may be wrong: {doubt}"])


def _objective(program: Program, plan: Values) -> str:
    priced = np.flatnonzero(program.cost).tolist()
    text = sum_text(program, {column: program.cost[column] for column in priced}, program.offset)
    where = f", where {values_text(program, priced, plan.vector(program))}" if priced else ""
    return f"The model's objective is {text}{where}"


def _broken_rows(program: Program, plan: Values, violations: tuple[str, ...]) -> Iterator[str]:
    """Sentences on the rows that the given values break. A conflict lists its own rows."""
    values = plan.vector(program)
    named = {violation.partition(": violated")[0] for violation in violations}
    rows = [row for row in check(program, values).broken_rows if program.row_names[row] in named]
    return (f"The row is {named_row(program, row, values)}" for row in rows[:_ROWS_SHOWN])


def _with_larger_m(instance: ModelInstance, given: object, claimed: float | None) -> list[str]:
    """A sentence on the big M that may be too small, if enlarging it ends the disagreement.

    The rows that are least likely to state a real capacity are tried first.
    """
    program = instance.program
    every = [row for row in big_m_rows(program) if is_on_or_off(program, row)]
    either_or = either_or_rows(program, every)
    likely = either_or + [row for row in every if row.is_count]
    tried = 0
    for rows in (either_or, likely, every):
        if len(rows) > tried and (settled := _settled(instance, rows, given, claimed)):
            culprit, value, text = settled
            accepted = f"With a larger M the model accepts the plan at {value}"
            if culprit in likely:
                return [f"{accepted}, so M may be too small in {text}"]
            either = f"{culprit.value:.15g} is either a real capacity or too small an M"
            return [f"{accepted}, so {either} in {text}"]
        tried = len(rows)
    return []


def _settled(
    instance: ModelInstance, rows: list[BigM], given: object, claimed: float | None
) -> tuple[BigM, str, str] | None:
    """If a larger M in these rows settles it: a row at fault, the cost, and the row in words."""
    program = instance.program
    wider = instance.replace(program=enlarged(program, rows))
    plan = complete(wider.program, given)
    evaluation = evaluate(wider, plan)
    if not evaluation.feasible:
        return None
    if claimed is not None and not agrees(claimed, evaluation.levels[0], evaluation.noise):
        return None
    values = plan.vector(program)
    broken = set(check(program, values).broken_rows)
    if (culprit := next((found for found in rows if found.row in broken), None)) is None:
        return None
    return culprit, spell(evaluation.levels), named_row(program, culprit.row, values)
