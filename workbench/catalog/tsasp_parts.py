"""The record of two-stage assembly with parts ordering."""

from optgap.data.tsasp_parts import EXAMPLES, SUITES
from optgap.engine.problem import Lazy, Problem
from optgap.plots.tsasp_parts import plot_plan
from optgap.problems.tsasp_parts import PartsInstance, PartsPlan, bounds, evaluate, generator
from optgap.problems.tsasp_parts.distortions import DISTORTIONS
from optgap.validation.enumeration.tsasp_parts import candidates

PROBLEM = Problem(
    name="tsasp-parts",
    summary="two-stage assembly with parts ordering",
    source="our reconstruction of Yavari and Isvandi 2018",
    levels=("cost",),
    instance_type=PartsInstance,
    plan_type=PartsPlan,
    evaluate=evaluate,
    lower_bound=bounds.lower_bound,
    generate=generator.generate,
    small_instance=generator.small_instance,
    edge_cases=generator.edge_cases,
    distortions=DISTORTIONS,
    candidates=candidates,
    formulations=Lazy("optgap.models.guards.tsasp_parts:FORMULATIONS", ("tight", "paper")),
    decoders=Lazy("optgap.heuristics.tsasp_parts:DECODERS"),
    heuristics=Lazy("optgap.heuristics.tsasp_parts:HEURISTICS"),
    warm_starts=Lazy("optgap.heuristics.tsasp_parts:WARM_START", ("tight",)),
    compared=("best", "ga", "ga-permutation"),
    proposed=("ga",),
    suites=SUITES,
    examples=EXAMPLES,
    plot=plot_plan,
    reproductions=Lazy("optgap.reproductions.tsasp_parts:REPRODUCTIONS"),
)
