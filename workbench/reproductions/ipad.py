"""The case study and the sensitivity analysis of Bahmani, Adibi and Mehdizadeh (2023)."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import pandas as pd

from optgap.api.sweeping import DEFAULT_FACTORS, draw_sweep, scaled, sweep_row
from optgap.catalog import get_problem
from optgap.core.errors import InputError
from optgap.core.instances import Evaluation
from optgap.core.values import as_objective
from optgap.data.ipad import GEARBOX
from optgap.data.ipad_printed import TABLE14, TABLE15, TABLE16
from optgap.engine.problem import Lazy
from optgap.engine.result import Result
from optgap.engine.runner import run
from optgap.engine.settings import Settings
from optgap.plots.routes import draw_routes
from optgap.problems.ipad import IpadInstance, IpadPlan, evaluate
from optgap.problems.ipad.evaluator import timeline
from optgap.reproductions.common import Picture, Reproduction, percent
from optgap.reproductions.ipad_table9 import table9
from optgap.reproductions.runner import Runner, case_of, plan_in
from optgap.tables import ResultTable

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def two_step(instance: IpadInstance, time_limit: float | None = None, seed: int = 0) -> Result:
    """The non-integrated plan: least holding (Eq. 35), then least distribution cost (Eq. 36)."""

    def by_steps(instance: IpadInstance, plan: IpadPlan) -> Evaluation:
        whole = evaluate(instance, plan)
        if not whole.feasible:
            return whole
        holding, makespan = whole.breakdown["holding"], whole.breakdown["cmax"]
        return replace(whole, levels=(holding, makespan, whole.levels[0] - holding))

    problem = replace(
        get_problem("ipad"),
        levels=("holding", "Cmax", "distribution"),
        evaluate=by_steps,
        lower_bound=None,
        formulations=Lazy("optgap.models.ipad:NON_INTEGRATED", ("two-step",)),
    )
    return run(problem, instance, "two-step", Settings(time_limit=time_limit, seed=seed))


def tables14_15(runner: Runner) -> Iterator[ResultTable | Picture]:
    """Planning production and distribution together, against planning one after the other."""
    options = runner.options
    instance = options.instance_or(GEARBOX, IpadInstance)
    (together,) = runner.prove([case_of(instance)], 60)
    apart = two_step(instance, options.time_limit or 120, options.seed)
    if apart.interrupted:
        raise KeyboardInterrupt
    plans, deviations, notes = {}, [], []
    costs: list[dict[str, Any]] = []
    for model, status, plan in (
        ("integrated", together.status, plan_in(together, instance)),
        ("non-integrated", apart.status, apart.plan),
    ):
        if not isinstance(plan, IpadPlan):
            raise InputError(f"the {model} model ended {status}, so nothing can be compared")
        plans[model], off_window = plan, _off_window(instance, plan)
        deviations += [_by_customer(model, kind, times) for kind, times in off_window.items()]
        costs.append({"model": model, "status": status} | _costs(instance, plan))
    joint, stepwise = costs
    if together.status == apart.status == "optimal":
        savings = {
            name: percent(stepwise[name], joint[name], stepwise[name]) for name in list(joint)[2:]
        }
        costs.append({"model": "saving by integration, %", "status": "", **savings})
    else:
        notes.append("No saving is given, since a solve was cut short: raise --time-limit.")
    if instance.name == GEARBOX:
        for model, late in TABLE14.items():
            deviations.append(_by_customer(f"printed {model}", "earliness", [0] * len(late)))
            deviations.append(_by_customer(f"printed {model}", "tardiness", late))
            costs.append({"model": f"printed {model}", "status": "", **TABLE15[model]})
        notes.append(
            "The paper prints no windows or penalties for this case. Ours are assumed, so the "
            "costs cannot be compared. Its distribution costs are not the sums of their parts."
        )
    name = instance.name or instance.problem
    yield ResultTable(f"Table 14 on {name}", pd.DataFrame(deviations))
    columns = list(joint)
    blocks = {"times": columns[:5], "costs": ["model", *columns[5:]]}
    yield ResultTable(f"Table 15 on {name}", pd.DataFrame(costs), tuple(notes), blocks)
    yield Picture("routes", partial(_draw_maps, instance, plans))


def _off_window(instance: IpadInstance, plan: IpadPlan) -> dict[str, list[float]]:
    """How early and how late each customer is served."""
    arrival = sorted(timeline(instance, plan).arrival.items())
    return {
        "earliness": [max(0.0, float(instance.window[k, 0] - time)) for k, time in arrival],
        "tardiness": [max(0.0, float(time - instance.window[k, 1])) for k, time in arrival],
    }


def _by_customer(model: str, kind: str, times: Sequence[float]) -> dict[str, object]:
    return {"model": model, "time": kind} | {f"C{k}": time for k, time in enumerate(times, 1)}


def _costs(instance: IpadInstance, plan: IpadPlan) -> dict[str, float]:
    parts = evaluate(instance, plan).breakdown
    penalties = parts["earliness"] + parts["tardiness"]
    distribution = parts["fixed"] + parts["travel"] + penalties
    return {
        "Cmax": parts["cmax"],
        **{f"total {kind}": sum(times) for kind, times in _off_window(instance, plan).items()},
        "fixed": parts["fixed"],
        "travel": parts["travel"],
        "penalties": penalties,
        "distribution": distribution,
        "holding": parts["holding"],
        "total": distribution + parts["holding"],
    }


def _draw_maps(instance: IpadInstance, plans: dict[str, IpadPlan], figure: "Figure") -> None:
    """The counterparts of Figs. 15 and 16."""
    figure.set_figheight(4.2)
    for axes, (model, plan) in zip(figure.subplots(1, len(plans)), plans.items(), strict=True):
        draw_routes(axes, instance, plan)
        axes.set_title(f"{model}: cost {evaluate(instance, plan).levels[0]:,.1f}")
    figure.suptitle("Routes from the factory F; distances follow the travel times")


def tables16_17(runner: Runner) -> Iterator[ResultTable | Picture]:
    """The optimal cost as the setup times, and then the vehicles' capacities, are scaled."""
    instance = runner.options.instance_or("ipad/example", IpadInstance)
    for number, parameter in ((16, "setup"), (17, "capacity")):
        cases = [case_of(scaled(instance, parameter, factor)) for factor in DEFAULT_FACTORS]
        rows = []
        for factor, found in zip(DEFAULT_FACTORS, runner.prove(cases, 60), strict=True):
            bound = as_objective(found.bound) if found.bound else None
            outcome = found.status, found.objective, bound, found.seconds
            rows.append(sweep_row(factor, ["cost"], *outcome))
        frame = pd.DataFrame(rows)
        frame["tight s"] = frame["seconds"]
        notes: tuple[str, ...] = ()
        if runner.options.instance is None:
            frame.insert(4, "printed cost", TABLE16)
            notes = ("The paper prints one row for both tables. It fits neither of its cases.",)
        shown = {"": [column for column in frame.columns if column != "seconds"]}
        name = instance.name or instance.problem
        yield ResultTable(f"Table {number}: {parameter} of {name}", frame, notes, shown)
        yield Picture(f"figure{number + 1}", partial(draw_sweep, frame, instance, parameter))


_COMPARISON = Reproduction(
    "integrated against not, with route maps", tables14_15, takes_instance=True
)
_SENSITIVITY = Reproduction("sensitivity to setup and capacity", tables16_17, takes_instance=True)

REPRODUCTIONS = {
    "ipad/table9": Reproduction("the paper's MILP against WOA, IWOA and GA", table9),
    "ipad/table14": _COMPARISON,
    "ipad/table15": _COMPARISON,
    "ipad/table16": _SENSITIVITY,
    "ipad/table17": _SENSITIVITY,
}
