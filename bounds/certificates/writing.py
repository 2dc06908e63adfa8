"""Writes a proof in VIPR 1.0 (Cheung, Gleixner and Steffy 2017), with only the steps it needs."""

import math
from collections.abc import Iterator, Mapping
from fractions import Fraction

from optgap.bounds.certificates.incumbent import Incumbent
from optgap.bounds.certificates.premises import Premises
from optgap.bounds.certificates.statement import CUTOFF, Number, Statement
from optgap.bounds.certificates.steps import Step, check_deadline
from optgap.core.clock import Clock


def vipr_lines(
    statement: Statement, premises: Premises, last: Step, incumbent: Incumbent | None
) -> Iterator[str]:
    """The lines of the file: model, claim (RTP), solution (SOL) and derivations (DER).

    `last` is the proof's final step: the bound on the objective, or a contradiction if there is no
    solution.
    """
    point = incumbent.point if incumbent else None
    sign, grid = -1 if statement.maximize else 1, premises.grid
    lines = dict(premises.lines)
    constraints = [
        f"{name} {sense} {rhs} {_vector(terms)}"
        for name, sense, rhs, terms in (*statement.bounds, *statement.rows)
    ]
    if incumbent and point and incumbent.goal and not incumbent.goal_is_integral:
        lines[incumbent.cutoff_row] = len(constraints)
        sense = "G" if statement.maximize else "L"
        value = sign * incumbent.value
        constraints.append(f"{CUTOFF} {sense} {value} {_vector(statement.objective)}")

    integers = [str(j) for j, whole in enumerate(statement.integer) if whole]
    yield from ("VER 1.0", f"VAR {len(statement.names)}", *statement.names)
    yield from (f"INT {len(integers)}", " ".join(integers))
    yield from (f"OBJ {'max' if statement.maximize else 'min'}", _vector(statement.objective))
    yield f"CON {len(constraints)} {len(statement.bounds)}"
    yield from constraints
    bound = sign * Fraction(last.rhs, grid)
    if incumbent and point:
        lower, upper = sorted([bound, sign * incumbent.value])
        yield from (f"RTP range {lower} {upper}", "SOL 1")
        yield f"best {_vector({j: x for j, x in enumerate(point) if x})}"
    else:
        yield from ("RTP infeas", "SOL 0")

    steps, last_user = _in_order(last, premises.box.clock)
    lines |= {step: line for line, step in enumerate(steps, len(constraints))}
    yield f"DER {len(steps)}"
    for step in steps[:-1]:
        reason = _reason(step, lines, -1 if step.flipped else 1)
        yield f"d{lines[step]} {_inequality(step, grid)} {{ {reason} }} {lines[last_user[step]]}"
    if point:
        sense = "L" if statement.maximize else "G"
        yield f"claim {sense} {bound} OBJ {{ {_reason(last, lines, sign)} }} -1"
    else:
        yield f"claim {_inequality(last, grid)} {{ {_reason(last, lines, 1)} }} -1"


def _in_order(last: Step, clock: Clock) -> tuple[list[Step], dict[Step, Step]]:
    """The derived steps that `last` needs, each after its reasons, and the last user of each.

    VIPR records the last use so that a verifier can free the step.
    """
    steps: list[Step] = []
    users: dict[Step, Step] = {}
    seen, stack = {last}, [(last, iter(last.reasons))]
    while stack:
        step, reasons = stack[-1]
        for reason, _ in reasons:
            if reason not in seen and reason is not step.unused and reason.rule != "given":
                seen.add(reason)
                stack.append((reason, iter(reason.reasons)))
                break
        else:
            check_deadline(clock)
            steps.append(stack.pop()[0])
            users |= {reason: step for reason, _ in step.reasons if reason is not step.unused}
    return steps, users


def _inequality(step: Step, grid: int) -> str:
    if step.flipped:
        terms = {j: -a for j, a in step.terms.items()}
        return f"L {_ratio(-step.rhs.numerator, step.rhs.denominator * grid)} {_vector(terms)}"
    return f"G {_ratio(step.rhs.numerator, step.rhs.denominator * grid)} {_vector(step.terms)}"


def _reason(step: Step, lines: dict[Step, int], sign: int) -> str:
    """What stands between a step's braces. `sign` is -1 if the file states the step negated."""
    if step.rule == "asm":
        return "asm"
    if step.rule == "uns":
        return "uns " + " ".join(str(lines[reason]) for reason, _ in step.reasons)
    weights: dict[int, int] = {}  # VIPR wants each line once
    for reason, multiplier in step.reasons:
        if reason is not step.unused:
            line = lines[reason]
            weights[line] = weights.get(line, 0) + (-sign if reason.flipped else sign) * multiplier
    if step.divisor == 1:
        words = [f"{line} {weight}" for line, weight in weights.items() if weight]
    else:
        words = [f"{line} {_ratio(w, step.divisor)}" for line, w in weights.items() if w]
    return " ".join([step.rule, str(len(words)), *words])


def _vector(terms: Mapping[int, Number]) -> str:
    return " ".join([str(len(terms)), *(f"{j} {a}" for j, a in terms.items())])


def _ratio(numerator: int, denominator: int) -> str:
    common = math.gcd(numerator, denominator)
    top, bottom = numerator // common, denominator // common
    return str(top) if bottom == 1 else f"{top}/{bottom}"
