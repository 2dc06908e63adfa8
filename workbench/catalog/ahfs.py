"""The record of the hybrid flow shop with assembly."""

from optgap.data.ahfs import EXAMPLES, SUITES
from optgap.engine.problem import Lazy, Problem
from optgap.plots.ahfs import plot_plan
from optgap.problems.ahfs import AhfsInstance, AhfsPlan, bounds, evaluate, generator
from optgap.problems.ahfs.distortions import DISTORTIONS
from optgap.problems.ahfs.readers import FORMATS
from optgap.validation.enumeration.ahfs import candidates

PROBLEM = Problem(
    name="ahfs",
    summary="hybrid flow shop with multi-level assembly",
    source="Kayvanfar, Komaki, Sheikh and Teymourian",
    levels=("makespan",),
    instance_type=AhfsInstance,
    plan_type=AhfsPlan,
    evaluate=evaluate,
    lower_bound=bounds.lower_bound,
    generate=generator.generate,
    small_instance=generator.small_instance,
    edge_cases=generator.edge_cases,
    distortions=DISTORTIONS,
    candidates=candidates,
    formulations=Lazy("optgap.models.guards.ahfs:FORMULATIONS", ("tight", "paper")),
    decoders=Lazy("optgap.heuristics.ahfs:DECODERS"),
    heuristics=Lazy("optgap.heuristics.ahfs:HEURISTICS"),
    warm_starts=Lazy("optgap.heuristics.ahfs:WARM_START", ("tight",)),
    compared=("best", "h1", "h2", "ga", "aco-a", "aco-b"),
    warm_start_share=0.75,
    formats=FORMATS,
    proposed=("aco-a", "aco-b"),
    suites=SUITES,
    examples=EXAMPLES,
    plot=plot_plan,
    reproductions=Lazy("optgap.reproductions.ahfs:REPRODUCTIONS"),
)
