"""The result of a validation."""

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
    """A fault, with an instance that shows it.

    Attributes
    ----------
    kind : str
        The kind of fault, such as ``"illegal plan"`` or ``"hang"``.
    rule : str
        What was broken, in a sentence.
    instance : Instance or None
        The shrunk instance. It is None if the code failed while it was loaded, or a model while it
        was built.
    plan : Plan or None
        The plan that shows the fault, if there is one.
    details : str
        More text on the fault, such as a traceback.
    seed : int
        The seed of the run that failed.
    found_on : Instance or None
        The instance before shrinking.
    minimal : bool
        Whether no element can be dropped and no number simplified without losing the fault. For a
        problem that a model defines, whether the search among smaller random instances finished.
    files : dict of str to pathlib.Path
        The files in which it was saved, if any.
    replay : str or None
        A shell command that shows the fault again.
    """

    kind: Kind
    rule: str
    instance: Instance | None
    plan: Plan | None = None
    details: str = ""
    seed: int = 0
    found_on: Instance | None = None
    minimal: bool = False
    files: dict[str, Path] = field(default_factory=dict)
    replay: str | None = None

    def to_json(self) -> dict[str, Any]:
        documents = {"instance": self.instance, "plan": self.plan, "found_on": self.found_on}
        return (
            vars(self)
            | {name: document and document.to_json() for name, document in documents.items()}
            | {"files": {name: str(path) for name, path in self.files.items()}}
        )


class Score(NamedTuple):
    """The method's value on one instance, and the optimum. A missing one is an empty tuple."""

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
    """The outcome of ``optgap.validate``. As a truth value it is true if no fault was found.

    Attributes
    ----------
    problem : str
        The problem's name.
    method : str or None
        The name of the code that was tested, or None for the problem's own methods.
    levels : tuple of str
        The names of the objective's levels, in order of priority.
    fault : Counterexample or None
        The first fault, at which the validation stopped. It has the ``kind`` of fault, the broken
        ``rule``, the shrunk ``instance`` and the ``plan``, the instance that it was ``found_on``,
        the ``seed``, further ``details``, whether the instance is ``minimal``, and the saved
        ``files`` with a command to ``replay`` it.
    scores : tuple of Score
        One for each instance that passed, with the name of the ``instance``, the ``objective`` and
        the ``optimum`` as tuples of levels, and whether it was a ``hit``. A missing value is empty.
    warnings : tuple of str
        What is doubtful but no fault, such as two results for the same seed.
    seconds : float
        How long the validation took.
    checked : bool
        False if the heuristic gave numbers without plans. The hit rate and the gaps then rest on
        its word.
    merged_warnings : tuple of str
        The warnings as the terminal shows them, where those with the same cause are joined.
    """

    problem: str
    method: str | None
    levels: tuple[str, ...]
    fault: Counterexample | None
    scores: tuple[Score, ...] = field(repr=False)
    warnings: tuple[str, ...]
    seconds: float
    checked: bool = True
    merged_warnings: tuple[str, ...] = field(default=(), repr=False)

    @property
    def passed(self) -> bool:
        """Whether no fault was found."""
        return self.fault is None

    def __bool__(self) -> bool:
        return self.passed

    @property
    def hit_rate(self) -> float | None:
        """The share of the instances with a proven optimum on which the tested code reached it.

        It is None if there was no such instance, and for the problem's own methods.
        """
        hits = [score.hit for score in self.scores if score.optimum]
        return fmean(hits) if hits and self.method else None

    @property
    def gaps(self) -> list[LevelGaps]:
        """The gaps to the proven optima in percent, with one entry for each level.

        An entry has the ``level``, the number of ``instances``, and the ``mean`` and ``worst`` gap.
        ``undefined`` counts further instances whose optimum is 0 and was missed. A later level
        counts only where the plan is optimal on all earlier ones.
        """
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
        """Convert to plain data.

        Returns
        -------
        dict
            What ``optgap validate --json`` prints.
        """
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
