"""What can be wrong with a method's answer."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from optgap.core.errors import VerificationError
from optgap.core.instances import Plan
from optgap.core.values import Levels, same, tidy

Kind = Literal[
    "illegal plan",
    "wrong objective",
    "impossible objective",
    "no plan",
    "malformed output",
    "crash",
    "hang",
    "output flood",
    "too loose",
    "too strict",
    "wrongly costed",
    "disagreement",
    "rejected plan",
    "different cost",
    "changed data",
]


@dataclass(frozen=True)
class Finding:
    """One fault of a method, with the evidence for it."""

    kind: Kind
    rule: str
    """What was broken, in a sentence."""
    plan: Plan | None = None
    details: str = ""
    """A traceback, or the end of what the plug-in printed."""
    while_loading: bool = False
    """Whether it happened before the plug-in saw any instance."""


class PluginFault(VerificationError):
    """A user's heuristic or model failed, or gave an answer that the evaluator refutes.

    It is a :class:`optgap.VerificationError`.

    Parameters
    ----------
    message : str
        What went wrong.
    finding : Finding, optional
        The details, kept as the attribute ``finding``: the ``kind`` of fault, such as ``"illegal
        plan"`` or ``"hang"``, the ``rule`` that was broken, the ``plan`` if there is one, and in
        ``details`` a traceback or the last output. By default it is a ``"crash"``.
    """

    def __init__(self, message: str, finding: Finding | None = None) -> None:
        super().__init__(message)
        self.finding = finding or Finding("crash", message)

    @classmethod
    def of(cls, finding: Finding) -> "PluginFault":
        """Make the error for a finding.

        Parameters
        ----------
        finding : Finding
            What is wrong.

        Returns
        -------
        PluginFault
            An error whose message gives the finding's kind and rule.
        """
        return cls(f"{finding.kind}: {finding.rule}", finding)


def malformed(rule: str) -> PluginFault:
    return PluginFault.of(Finding("malformed output", rule))


def agrees(claimed: float, value: float, noise: float = 0.0) -> bool:
    """Whether a claimed value matches the true one.

    It allows for a solver's tolerance and any order of summation, but not for rounding for display.
    `noise` is the rounding of one sum, where the value is a difference of far larger numbers. A
    solver's tolerance is absolute, so it is capped at a thousandth of a small value other than 0.
    """
    solver_noise = min(2e-6, 1e-3 * min(abs(claimed), abs(value)) or math.inf)
    return math.isclose(claimed, value, rel_tol=1e-7, abs_tol=solver_noise + 10 * noise)


def beaten(claimed: Levels, limit: Levels, maximize: bool, source: str) -> Finding | None:
    """The fault, if a value claimed without a plan is better than `limit`. Neither is negated."""
    for value, best in zip(claimed, limit, strict=False):
        both_whole = value % 1 == 0 == best % 1  # so no rounding, however large they are
        if not (same(value, best) if both_whole else agrees(value, best)):
            if (value > best) != maximize:
                return None
            shown = spell([level for level in limit[: len(claimed)] if math.isfinite(level)])
            rule = f"it claims {spell(claimed)} without a plan, which beats {source}, {shown}"
            return Finding("impossible objective", rule)
    return None


def spell(levels: Sequence[float]) -> str:
    """An objective as text for a message."""
    short = (round(value, 8) if abs(value) >= 1 else float(f"{value:.8g}") for value in levels)
    numbers = ", ".join(str(tidy(value)) for value in short)
    return numbers if len(levels) == 1 else f"({numbers})"
