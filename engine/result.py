"""What a run hands back."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from optgap.core.instances import Plan
from optgap.core.values import Objective

Status = Literal["optimal", "feasible", "infeasible", "unbounded", "unknown"]


class TracePoint(NamedTuple):
    """The best checked plan and the bound at one moment."""

    seconds: float
    objective: Objective | None
    bound: Objective | None


class MilpRun(NamedTuple):
    """Where the MILP solver itself got to, in the main solve or else in the confirmation."""

    solver: str
    status: Status
    objective: Objective | None
    bound: Objective | None
    seconds: float
    trusted: bool = True
    """False if the model's numbers kept it from a proof, as outside its trusted range."""
    warm_started: bool = False
    """Whether the solver was given a plan of ours, as a start or as a value to beat."""
    model: str | None = None
    """The formulation that it solved."""


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one method on one instance. The evaluator has confirmed `objective`."""

    problem: str
    instance: str | None
    method: str
    status: Status
    objective: Objective | None
    bound: Objective | None
    seconds: float
    """The confirmation is left out."""
    plan: Plan | None
    breakdown: dict[str, Any] = field(default_factory=dict)
    proof: Literal["solver", "bound", "enumeration"] | None = None
    """What first proved the status: the MILP solver, a combinatorial bound, or brute force."""
    proofs: tuple[str, ...] = ()
    """Each means that proved it: "bound", "enumeration", a solver's name, and last "certificate".

    Where no means proved every level alone, one entry names them by level, as "bound/highs".
    """
    certificates: tuple[str, ...] = ()
    """The certificate files that were written, one for each level."""
    maximize: bool = False
    """If so, `bound` is an upper bound."""
    checked: bool = True
    """False where a user's heuristic gave only a number, and no plan to confirm it by."""
    solver: str | None = None
    """The MILP solver, if one was called before any confirmation."""
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = 1
    milp: MilpRun | None = None
    seed: int = 0
    compile_seconds: float = 0.0
    """The time for compiling kernels. It is outside the limit."""
    startup_seconds: float = 0.0
    """The time for importing libraries, starting processes, and loading or interpreting kernels. It
    is outside the limit too."""
    evaluations: int = 0
    time_limit: float | None = None
    """The limit that held, a default included; likewise `evaluation_limit` and `parameters`."""
    evaluation_limit: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    nodes: int = 0
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)
    trace_checked: bool = True
    """False if a point of the trace is only the word of a user's heuristic."""

    def to_json(self) -> dict[str, Any]:
        return vars(self) | {
            "plan": None if self.plan is None else self.plan.to_json(),
            "milp": None if self.milp is None else self.milp._asdict(),
            "trace": [point._asdict() for point in self.trace],
        }
