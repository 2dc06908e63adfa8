"""The record of two-stage assembly with batches."""

from optgap.data.tsasp_batch import EXAMPLES, SUITES
from optgap.engine.problem import Lazy, Problem
from optgap.plots.tsasp_batch import plot_plan
from optgap.problems.tsasp_batch import BatchInstance, BatchPlan, bounds, evaluate, generator
from optgap.problems.tsasp_batch.distortions import DISTORTIONS
from optgap.validation.enumeration.tsasp_batch import candidates

PROBLEM = Problem(
    name="tsasp-batch",
    summary="two-stage assembly with batches, deterioration and maintenance",
    source="Jung, Woo, Koh and Kim 2018",
    levels=("makespan",),
    instance_type=BatchInstance,
    plan_type=BatchPlan,
    evaluate=evaluate,
    lower_bound=bounds.lower_bound,
    generate=generator.generate,
    small_instance=generator.small_instance,
    edge_cases=generator.edge_cases,
    distortions=DISTORTIONS,
    candidates=candidates,
    formulations=Lazy("optgap.models.guards.tsasp_batch:FORMULATIONS", ("tight", "paper")),
    decoders=Lazy("optgap.heuristics.tsasp_batch:DECODERS"),
    heuristics=Lazy("optgap.heuristics.tsasp_batch:HEURISTICS"),
    warm_starts=Lazy("optgap.heuristics.tsasp_batch:WARM_START", ("tight",)),
    compared=("best", "sga", "hga", "shs", "hhs", "hsea"),
    proposed=("hsea",),
    suites=SUITES,
    examples=EXAMPLES,
    plot=plot_plan,
    reproductions=Lazy("optgap.reproductions.tsasp_batch:REPRODUCTIONS"),
)
