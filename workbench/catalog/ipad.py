"""The record of production, assembly and distribution."""

from optgap.data.ipad import EXAMPLES, SUITES
from optgap.engine.problem import Lazy, Problem
from optgap.plots.ipad import plot_plan
from optgap.problems.ipad import IpadInstance, IpadPlan, bounds, evaluate, generator
from optgap.problems.ipad.distortions import DISTORTIONS
from optgap.validation.enumeration.ipad import candidates

PROBLEM = Problem(
    name="ipad",
    summary="production, assembly and distribution",
    source="Bahmani, Adibi and Mehdizadeh 2023",
    levels=("cost",),
    instance_type=IpadInstance,
    plan_type=IpadPlan,
    evaluate=evaluate,
    lower_bound=bounds.lower_bound,
    generate=generator.generate,
    small_instance=generator.small_instance,
    edge_cases=generator.edge_cases,
    distortions=DISTORTIONS,
    candidates=candidates,
    formulations=Lazy("optgap.models.guards.ipad:FORMULATIONS", ("tight", "paper")),
    decoders=Lazy("optgap.heuristics.ipad:DECODERS"),
    heuristics=Lazy("optgap.heuristics.ipad:HEURISTICS"),
    warm_starts=Lazy("optgap.heuristics.ipad:WARM_START", ("tight",)),
    infeasibility=bounds.infeasibility,
    gap_divisor="value",
    compared=("best", "woa", "iwoa", "ga"),
    proposed=("iwoa",),
    suites=SUITES,
    examples=EXAMPLES,
    plot=plot_plan,
    reproductions=Lazy("optgap.reproductions.ipad:REPRODUCTIONS"),
)
