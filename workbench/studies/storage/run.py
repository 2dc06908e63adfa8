"""The record of one run, from the worker or a file of results to the store and the tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from optgap.core.values import Levels, Objective, as_levels, signed
from optgap.engine.result import MilpRun
from optgap.studies.storage.formats import FORMAT, RELEASES
from optgap.validation.gaps import RunClaim

Cause = Literal["bad input", "contradiction"]
"""The two reasons for a failed run that change what a study does next, such as its exit status."""
CONTRADICTION_NOTE = "VERIFICATION FAILED: "
FILLED_IN_NOTE = "filled in by the solver: "
"""How a note of either kind begins. Stores keep the notes, so these prefixes must not change."""

Json = Mapping[str, Any]
_EMPTY: Json = {}
TracePoint = tuple[float, Levels | None, Levels | None]
"""Seconds, objective and bound."""


class Run(NamedTuple):
    """One run: what was asked for, and what came of it.

    The fields up to `format` are the store's columns, which docs/reference/study-store.md
    describes. Values are as the user sees them, not negated for a maximised problem. A missing
    value is the empty tuple.
    """

    method: str
    status: str
    key: str = ""
    proof_key: str = ""

    # What was asked for, as in `Task`.
    fingerprint: str = ""
    parameters: Mapping[str, float] = _EMPTY
    source: str = ""
    definition: str = ""
    solver: str | None = None
    seed: int = 0
    time_limit: float | None = None
    evaluation_limit: int | None = None
    options: Json = _EMPTY

    # What came of it, as in `Result`.
    objective: Levels = ()
    bound: Levels = ()
    proof: str | None = None
    proofs: Sequence[str] = ()
    certificates: Sequence[str] = ()
    milp: MilpRun | None = None
    maximize: bool = False
    checked: bool = True
    trace_checked: bool = True
    seconds: float = math.nan
    compile_seconds: float | None = None
    evaluations: int | None = None
    nodes: int | None = None
    limits: Mapping[str, float | None] = _EMPTY
    trace: Sequence[TracePoint] = ()
    plan: Json | None = None
    note: str | None = None
    cause: Cause | None = None
    log: str | None = None

    finished: str | None = None
    environment: Json | None = None
    fault: str | None = None
    """For a run of an earlier release: what may be wrong with it, or "", or None until judged."""
    format: int = FORMAT

    instance: str = ""
    label: str = ""
    """The method's label. With `instance`, it gives the run's place in a study's design."""
    certificate_files: Mapping[str, bytes] = _EMPTY
    """The compressed files by name, on their way from the worker to the store."""

    @property
    def value(self) -> float | None:
        """The objective's first level."""
        return self.objective[0] if self.objective else None

    @property
    def optimum(self) -> Levels:
        return self.objective if self.status == "optimal" else ()

    @property
    def release(self) -> str | None:
        """The earlier release that made the run, if one did."""
        return RELEASES.get(self.format) if self.fingerprint else None

    @property
    def is_refuted(self) -> bool:
        """Whether a checked plan contradicted what one of our exact methods had proven."""
        return bool(self.solver) and not self.source and self.cause == "contradiction"

    @property
    def filled_in(self) -> str | None:
        """The variables that a heuristic's answer left out, and the solver then chose."""
        notes = (note for note in (self.note or "").split("; ") if note.startswith(FILLED_IN_NOTE))
        return next((note.removeprefix(FILLED_IN_NOTE) for note in notes), None)

    def claim(self, exact: bool) -> RunClaim:
        """What it says about its instance, signed so that lower is better."""
        objective, bound = signed(self.objective, self.maximize), signed(self.bound, self.maximize)
        return RunClaim(
            self.label or self.method, objective, bound, exact, self.status == "infeasible"
        )


def levels_of(objective: Objective | None) -> Levels:
    return () if objective is None else as_levels(objective)
