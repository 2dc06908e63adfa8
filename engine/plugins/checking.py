"""Reading a plug-in's answer and checking it with the evaluator. Both processes do this."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from numbers import Number
from typing import Any, NamedTuple

from optgap.core.errors import InputError
from optgap.core.instances import Evaluation, Instance, Plan
from optgap.core.values import Levels, signed
from optgap.engine.plugins.exchange import Exchange, as_json
from optgap.engine.plugins.faults import Finding, Kind, PluginFault, agrees, malformed, spell
from optgap.engine.problem import Problem

_RULES_SHOWN = 3


class Checked(NamedTuple):
    """A plan that the evaluator has found legal."""

    plan: Plan
    evaluation: Evaluation
    remarks: tuple[str, ...] = ()


class Unchecked(NamedTuple):
    """A value without a plan, in its own sign. It may cover only the leading levels."""

    levels: Levels


@contextmanager
def reading_an_answer() -> Iterator[None]:
    """Report an InputError as the plug-in's malformed output, and not as the user's input."""
    try:
        yield
    except InputError as error:
        raise malformed(str(error)) from None


def plain_answer(exchange: Exchange, instance: Instance, answer: object) -> dict[str, Any]:
    """Convert any form of a function's answer to the JSON that a command would print."""
    if exchange.is_encoded(instance, answer):
        answer = answer, None
    if _is_number(answer) or (type(answer) is tuple and answer and all(map(_is_number, answer))):
        return {"objective": as_json(answer)}
    plan, objective = answer, None
    if isinstance(answer, tuple) and len(answer) == 2:
        plan, objective = answer
    elif isinstance(answer, dict) and "plan" in answer:
        plan, objective = answer["plan"], answer.get("objective")
    with reading_an_answer():
        plain = None if plan is None else exchange.plain(instance, plan)
    return {"plan": plain, "objective": as_json(objective)}


def _is_number(value: object) -> bool:
    return isinstance(value, Number) and not isinstance(value, bool)


def check_answer(
    problem: Problem, instance: Instance, answer: object
) -> Checked | Unchecked | None:
    """Check an answer in JSON form; None if it says that no plan was found. Raises PluginFault."""
    if _is_number(answer):
        answer = {"objective": answer}
    if (
        isinstance(answer, dict)
        and list(answer) == ["objective"]
        and answer["objective"] is not None
    ):
        numbers = answer["objective"]
        if not isinstance(numbers, list) or len(numbers) <= len(problem.levels):
            return Unchecked(_claim(numbers, len(problem.levels)))
        answer = {"plan": numbers}  # too many for a value, so it was meant as a plan
    if not isinstance(answer, dict) or "plan" not in answer:
        raise malformed(f'expected {{"plan": ..., "objective": ...}}, found {answer!r:.200}')
    if answer["plan"] is None:
        return None
    try:
        return _as_claimed(problem, instance, answer)
    except PluginFault as fault:
        found = fault.finding
        if found.kind not in ("illegal plan", "wrong objective") or found.plan is None:
            raise
        costed = found.kind == "wrong objective"
        claimed = _claim(answer.get("objective"), len(problem.levels)) if costed else ()
        more = problem.exchange.second_opinion(instance, answer["plan"], found.plan, claimed)
        raise PluginFault.of(
            replace(found, rule=". ".join(filter(None, [found.rule, more])))
        ) from None


def _as_claimed(problem: Problem, instance: Instance, answer: dict[str, Any]) -> Checked:
    """The answer's plan, if it is legal and has the value claimed. Raises PluginFault."""
    checked = legal(problem, instance, answer["plan"])
    claimed = _claim(answer.get("objective"), len(problem.levels))
    cost = checked.evaluation.levels[: len(claimed)]
    if not all(agrees(*pair, checked.evaluation.noise) for pair in zip(claimed, cost, strict=True)):
        rule = f"it claims {spell(claimed)} for a plan that {worth(problem.maximize, cost)}"
        raise PluginFault.of(
            Finding("wrong objective", "; ".join([rule, *checked.remarks]), checked.plan)
        )
    return checked


def worth(maximize: bool, levels: Levels) -> str:
    """The words for a plan's value in a message, such as "costs 12"."""
    return f"{'is worth' if maximize else 'costs'} {spell(levels)}"


def legal(
    problem: Problem, instance: Instance, data: object, kind: Kind = "illegal plan", lead: str = ""
) -> Checked:
    """The plan in `data`, if the evaluator accepts it. Raises PluginFault."""
    with reading_an_answer():
        plan = problem.exchange.plan(problem, instance, data)
    remarks = tuple(problem.exchange.remarks(instance, data, plan))
    evaluation = problem.judge(instance, plan)
    if not evaluation.feasible:
        parts = [violations_text(evaluation.violations), *remarks]
        raise PluginFault.of(Finding(kind, lead + "; ".join(parts), plan))
    return Checked(plan, evaluation, remarks)


def violations_text(violations: tuple[str, ...]) -> str:
    rules, more = violations[:_RULES_SHOWN], violations[_RULES_SHOWN:]
    return "; ".join([*rules, *([f"and {len(more)} more"] if more else [])])


def rank_of(answer: Checked | Unchecked, maximize: bool) -> Levels:
    """A value in the terms in which less is better."""
    if isinstance(answer, Checked):
        return answer.evaluation.rank
    return signed(answer.levels, maximize)


def _claim(objective: Any, levels: int) -> Levels:
    """A claimed objective. It may cover only the leading levels, or none."""
    if objective is None:
        return ()
    values = objective if isinstance(objective, list) else [objective]
    numbers = all(type(value) in (int, float) and abs(value) < 1e300 for value in values)
    if not numbers or not 1 <= len(values) <= levels:
        wanted = "a finite number" + (f" or a list of up to {levels}" if levels > 1 else "")
        raise malformed(f"objective: expected {wanted}, found {objective!r:.80}")
    return tuple(map(float, values))
