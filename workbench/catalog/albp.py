"""The record of line balancing with maintenance."""

from optgap.data.albp import SUITES
from optgap.engine.problem import Lazy, Problem
from optgap.plots.albp import plot_loads
from optgap.problems.albp import AlbpInstance, AlbpPlan, evaluate, generator
from optgap.problems.albp.bounds import lower_bound
from optgap.problems.albp.distortions import DISTORTIONS
from optgap.problems.albp.readers import FORMATS
from optgap.validation.enumeration.albp import candidates

PROBLEM = Problem(
    name="albp",
    summary="line balancing with maintenance scenarios",
    source="Meng, Tang, Zhang and Qian 2020",
    levels=("CT1", "f2"),
    instance_type=AlbpInstance,
    plan_type=AlbpPlan,
    evaluate=evaluate,
    lower_bound=lower_bound,
    generate=generator.generate,
    small_instance=generator.small_instance,
    edge_cases=generator.edge_cases,
    distortions=DISTORTIONS,
    candidates=candidates,
    formulations=Lazy("optgap.models.guards.albp:FORMULATIONS", ("tight", "paper")),
    decoders=Lazy("optgap.heuristics.albp:DECODERS"),
    heuristics=Lazy("optgap.heuristics.albp:HEURISTICS"),
    warm_starts=Lazy("optgap.heuristics.albp:WARM_START", ("tight",)),
    warm_start_share=0.75,
    formats=FORMATS,
    proposed=("iwoa",),
    suites=SUITES,
    plot=plot_loads,
    reproductions=Lazy("optgap.reproductions.albp:REPRODUCTIONS"),
)
