"""What a validation hands back."""

from dataclasses import dataclass, field
from pathlib import Path
from statistics import fmean
from typing import Any, NamedTuple

from optgap.core.instances import Instance, Plan
from optgap.core.values import Levels, as_objective, compare, signed
from optgap.engine.plugins.faults import Kind
from optgap.validation.gaps import comparable_levels, percent_gap


@dataclass(frozen=True, kw_only=True)
class Counterexample:
    kind: Kind
    rule: str
    """What was broken, in a sentence."""
    instance: Instance | None
    """None if the plug-in failed while it was being loaded, or a model while it was built."""
    plan: Plan | None = None
    details: str = ""
    seed: int = 0
    found_on: Instance | None = None
    """The instance before shrinking."""
    minimal: bool = False
    """Whether no element can be dropped and no number simplified without losing the fault.

    For a problem that a model defines: whether all the smaller draws that were planned passed.
    """
    files: dict[str, Path] = field(default_factory=dict)
    replay: str | None = None
    """A shell command that shows the fault again."""

    def to_json(self) -> dict[str, Any]:
        documents = {"instance": self.instance, "plan": self.plan, "found_on": self.found_on}
        return (
            vars(self)
            | {name: document and document.to_json() for name, document in documents.items()}
            | {"files": {name: str(path) for name, path in self.files.items()}}
        )


class Score(NamedTuple):
    """The method's value on one instance. A missing objective or optimum is empty."""

    instance: str | None
    objective: Levels
    optimum: Levels
    maximize: bool = False

    @property
    def hit(self) -> bool:
        return bool(self.objective and self.optimum) and compare(self.objective, self.optimum) == 0


class LevelGaps(NamedTuple):
    """Gaps to the proven optimum in percent, where the plan is optimal on all earlier levels."""

    level: str
    instances: int
    mean: float | None
    worst: float | None
    undefined: int
    """The further instances whose optimum is 0 and was missed, so that no percentage exists."""


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """The outcome of a validation. It is true if no fault was found."""

    problem: str
    method: str | None
    """None for the problem's own methods."""
    levels: tuple[str, ...]
    fault: Counterexample | None
    scores: tuple[Score, ...] = field(repr=False)
    """One for each instance that passed. The run ends at the first fault."""
    warnings: tuple[str, ...]
    seconds: float
    checked: bool = True
    """False if the heuristic gave bare numbers, on which the hit rate and gaps then rest."""

    @property
    def passed(self) -> bool:
        return self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    @property
    def hit_rate(self) -> float | None:
        """The share of the instances with a proven optimum on which the plug-in reached it."""
        hits = [score.hit for score in self.scores if score.optimum]
        return fmean(hits) if hits and self.method else None

    @property
    def gaps(self) -> list[LevelGaps]:
        pairs = [
            comparable_levels(signed(s.objective, s.maximize), signed(s.optimum, s.maximize))
            for s in self.scores
        ]
        rows = []
        for level, name in enumerate(self.levels):
            gaps = [percent_gap(*row[level]) for row in pairs if level < len(row)]
            known = [gap for gap in gaps if gap is not None]
            if gaps:
                mean, worst = (fmean(known), max(known)) if known else (None, None)
                rows.append(LevelGaps(name, len(known), mean, worst, len(gaps) - len(known)))
        return rows

    def to_json(self) -> dict[str, Any]:
        return {
            "problem": self.problem,
            "method": self.method,
            "passed": self.passed,
            "checked": self.checked,
            "fault": self.fault and self.fault.to_json(),
            "warnings": list(self.warnings),
            "hit_rate": self.hit_rate,
            "gaps": [row._asdict() for row in self.gaps],
            "scores": [
                {
                    "instance": score.instance,
                    "objective": as_objective(score.objective) if score.objective else None,
                    "optimum": as_objective(score.optimum) if score.optimum else None,
                }
                for score in self.scores
            ],
            "seconds": self.seconds,
        }
