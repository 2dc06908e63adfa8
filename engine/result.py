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
    """What the MILP solver reached by itself. `Result.milp` describes the fields."""

    solver: str
    status: Status
    objective: Objective | None
    bound: Objective | None
    seconds: float
    trusted: bool = True
    warm_started: bool = False
    model: str | None = None


@dataclass(frozen=True, kw_only=True)
class Result:
    """The outcome of one method on one instance.

    The evaluator has confirmed the plan and the objective of every result whose ``checked`` is
    true.

    Attributes
    ----------
    problem : str
        The name of the problem.
    instance : str or None
        The name of the instance, if it has one.
    method : str
        The method that was run.
    status : str
        What is known about the instance:

        * ``"optimal"``: the plan meets a valid bound on every level. A heuristic's plan can too.
        * ``"feasible"``: there is a plan, but no proof that it is optimal.
        * ``"infeasible"``: it is proven that no plan exists.
        * ``"unbounded"``: the model has solutions of arbitrarily good value.
        * ``"unknown"``: no plan was found, and nothing was proven.
    objective : float, tuple of float or None
        The value of the best plan. It is a tuple for a problem with several levels, such as ``(CT1,
        f2)``. A missing value is None, never 0.
    bound : float, tuple of float or None
        The best proven bound on the optimum, in the same form as ``objective``.
    seconds : float
        The time that counts against the limit. It includes the search for a certificate, but not
        the second proof that ``confirm`` asks for.
    plan : Plan or None
        The best plan found.
    breakdown : dict
        The evaluator's details of the plan, such as the parts of its cost.
    proof : str or None
        What first proved the status, or None if nothing did:

        * ``"bound"``: a combinatorial bound or search, or a plain cause of infeasibility. The proof
          needed no MILP, even if the method is a formulation.
        * ``"solver"``: a solver or a certificate on a MILP, starting from whatever the warm start
          had established.
        * ``"enumeration"``: brute force.
    proofs : tuple of str
        Each means that proved the status: ``"bound"``, ``"enumeration"``, a solver's name, and last
        ``"certificate"``. Where no means proved every level alone, one entry names them level by
        level, as in ``"bound/highs"``.
    certificates : tuple of str
        The paths of the certificate files that were written, one for each level.
    maximize : bool
        Whether larger values are better, so that ``bound`` is an upper bound. Values keep their own
        sign.
    checked : bool
        False where a user's heuristic gave only a number, and no plan to confirm it by.
    solver : str or None
        The name of the MILP solver, or None if none was called before any confirmation.
    solver_options : mapping
        The options that were given for the solver.
    threads : int
        The number of threads that the solver was allowed.
    milp : MilpRun or None
        What the MILP solver reached by itself, in the main solve or else in the confirmation. It is
        None if no solver ran, and otherwise a named tuple:

        * ``solver``, ``status``, ``objective``, ``bound`` and ``seconds`` are the solver's own.
        * ``trusted`` is false if the model's numbers kept the solver from a proof, as when they lie
          outside the range in which it is reliable.
        * ``warm_started`` says whether it was given a plan, as a start or as a value to beat.
        * ``model`` names the formulation that it solved.
    seed : int
        The seed of the run's random numbers.
    compile_seconds : float
        The time spent compiling kernels. It lies outside the time limit. The logger
        ``optgap.compiling`` announces compiling.
    startup_seconds : float
        The time spent importing libraries, starting processes, and loading or interpreting kernels.
        It lies outside the time limit too.
    evaluations : int
        The number of solutions that the heuristic or the warm start evaluated.
    time_limit : float or None
        The limit in seconds that held, even if it was a default. None if there was no limit.
    evaluation_limit : int or None
        The heuristic's budget of evaluations, likewise.
    parameters : mapping of str to float
        The heuristic's parameters, defaults included.
    nodes : int
        The number of branch-and-bound nodes that the solver explored.
    interrupted : bool
        Whether Ctrl-C ended the run.
    notes : tuple of str
        Remarks, such as the cause of infeasibility or the reason why there is no proof.
    trace : tuple of TracePoint
        A named tuple ``(seconds, objective, bound)`` for each change of the objective or bound.
    trace_checked : bool
        False if a point of the trace is a number from a user's heuristic that came without a plan.
    """

    problem: str
    instance: str | None
    method: str
    status: Status
    objective: Objective | None
    bound: Objective | None
    seconds: float
    plan: Plan | None
    breakdown: dict[str, Any] = field(default_factory=dict)
    proof: Literal["solver", "bound", "enumeration"] | None = None
    proofs: tuple[str, ...] = ()
    certificates: tuple[str, ...] = ()
    maximize: bool = False
    checked: bool = True
    solver: str | None = None
    solver_options: Mapping[str, Any] = field(default_factory=dict)
    threads: int = 1
    milp: MilpRun | None = None
    seed: int = 0
    compile_seconds: float = 0.0
    startup_seconds: float = 0.0
    evaluations: int = 0
    time_limit: float | None = None
    evaluation_limit: int | None = None
    parameters: Mapping[str, float] = field(default_factory=dict)
    nodes: int = 0
    interrupted: bool = False
    notes: tuple[str, ...] = ()
    trace: tuple[TracePoint, ...] = field(default=(), repr=False)
    trace_checked: bool = True

    def to_json(self) -> dict[str, Any]:
        """Convert the result to what ``optgap solve --json`` prints.

        Returns
        -------
        dict
            Every field by name, ready for ``json.dumps``. The plan counts from 1.
        """
        return vars(self) | {
            "plan": None if self.plan is None else self.plan.to_json(),
            "milp": None if self.milp is None else self.milp._asdict(),
            "trace": [point._asdict() for point in self.trace],
        }
