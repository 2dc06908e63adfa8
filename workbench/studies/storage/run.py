"""The record of one run, from the worker or a file of results to the store and the tables."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal, NamedTuple

from optgap.core.values import Levels, Objective, as_levels, signed
from optgap.engine.result import MilpRun
from optgap.studies.storage.formats import FORMAT, RELEASES
from optgap.validation.gaps import Claim

Cause = Literal["bad input", "contradiction"]
"""Why a run failed, where that decides what happens next."""
CONTRADICTION_NOTE = "VERIFICATION FAILED: "

Json = Mapping[str, Any]
_EMPTY: Json = {}
TracePoint = tuple[float, Levels | None, Levels | None]
"""Seconds, objective and bound."""


class Run(NamedTuple):
    """The fields up to `format` are the store's columns, which docs/study-store.md describes.

    Values have their own sign, and one that the run lacks is empty.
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
    format: int = FORMAT

    instance: str = ""
    label: str = ""
    """With `instance`, its place in a study's design."""
    certificate_files: Mapping[str, bytes] = _EMPTY
    """Packed and by name, on their way to the store."""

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

    def claim(self, exact: bool) -> Claim:
        """What it says about its instance, signed so that lower is better."""
        objective, bound = signed(self.objective, self.maximize), signed(self.bound, self.maximize)
        return Claim(
            self.label or self.method, objective, bound, exact, self.status == "infeasible"
        )


def levels_of(objective: Objective | None) -> Levels:
    return () if objective is None else as_levels(objective)
