"""Sensitivity analysis: scale one parameter and solve again."""

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from optgap.api.solving import solve
from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.values import Levels, Objective, as_levels, tidy
from optgap.display import show, tracked
from optgap.loading import PathLike, Source, read
from optgap.plots import check_picture_path, drawing

if TYPE_CHECKING:
    from matplotlib.figure import Figure

DEFAULT_FACTORS = (0.8, 0.9, 1.0, 1.1, 1.2)
_BLUE, _RED = "#0077b6", "#d00000"


def sweep(
    instance: Source,
    parameter: str,
    factors: Sequence[float] = DEFAULT_FACTORS,
    *,
    method: str | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    plot: PathLike | None = None,
) -> pd.DataFrame:
    """Scale one field of an instance by several factors, and solve again for each.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    parameter
        The numeric field to scale, such as ``"setup"``.
    factors
        The numbers to multiply every entry of the field by, one for each run.
    method
        The method, as for `solve`.
    time_limit
        Seconds for each run, as for `solve`.
    evaluations
        How many plans a heuristic may evaluate in each run.
    seed
        The random seed of every run.
    plot
        A ``.png``, ``.svg`` or ``.pdf`` file in which to draw the objective against the change.

    Returns
    -------
    pandas.DataFrame
        One row for each factor, with the columns ``factor``, ``change %``, ``status``, one for each
        level of the objective, ``bound`` and ``seconds``. After Ctrl-C it has the rows so far.

    Raises
    ------
    InputError
        If the field cannot be scaled, or a factor is negative or makes the instance invalid.

    Examples
    --------
    >>> import optgap
    >>> frame = optgap.sweep("albp/table3-01", "times", [1, 2], method="enumerate")
    >>> frame["CT1"].tolist()
    [10.0, 20.0]
    """
    instance = read(instance)
    if plot is not None:
        check_picture_path(plot)
    if not len(factors) or not all(0 <= factor < math.inf for factor in factors):
        raise InputError("factors: give one or more finite numbers that are not negative")
    variants = [scaled(instance, parameter, factor) for factor in factors]
    levels, rows = problem_of(instance).levels, []
    for factor, variant in tracked(zip(factors, variants, strict=True), parameter, len(variants)):
        result = solve(variant, method, time_limit=time_limit, evaluations=evaluations, seed=seed)
        values = as_levels(result.objective) if result.objective is not None else ()
        rows.append(sweep_row(factor, levels, result.status, values, result.bound, result.seconds))
        if result.interrupted:
            break
    frame = pd.DataFrame(rows)
    if plot is not None:
        with drawing(plot) as figure:
            draw_sweep(frame, instance, parameter, figure)
    return frame


def sweep_row(
    factor: float,
    levels: Sequence[str],
    status: str,
    values: Levels,
    bound: Objective | None,
    seconds: float,
) -> dict[str, object]:
    """One row of the table. `values` has one number for each level, or is empty without a plan."""
    return (
        {"factor": factor, "change %": tidy(round(100 * (factor - 1), 9)), "status": status}
        | {name: values[n] if values else None for n, name in enumerate(levels)}
        | {"bound": bound, "seconds": round(seconds, 2)}
    )


def scaled(instance: Instance, parameter: str, factor: float) -> Instance:
    """A copy of the instance with every entry of one field multiplied by the factor."""
    scalable = [
        name
        for name, value in instance
        if name != "format"  # the version of the JSON form
        and (type(value) in (int, float) or (isinstance(value, np.ndarray) and value.dtype != bool))
    ]
    if parameter not in scalable:
        raise InputError(f"cannot scale {parameter!r}; choose one of {', '.join(scalable)}")
    # Rounding drops only the noise of the product, as in 1.1 x 10 = 11.000000000000002.
    value = np.round(np.multiply(getattr(instance, parameter), factor), 10)
    try:
        return instance.replace(**{parameter: value})
    except InputError as error:
        raise InputError(f"with the factor {factor:g}, {error}") from None


def draw_sweep(frame: pd.DataFrame, instance: Instance, parameter: str, figure: "Figure") -> None:
    """One panel for each level. A dotted line marks a factor for which there is no plan."""
    frame, levels = frame.sort_values("factor"), problem_of(instance).levels
    panels = figure.subplots(len(levels), sharex=True, squeeze=False)[:, 0]
    for axes, level in zip(panels, levels, strict=True):
        axes.plot(frame["change %"], frame[level].astype(float), color=_BLUE)
        for status, face in (("optimal", _BLUE), ("feasible", "white")):
            if len(points := frame[frame["status"] == status]):
                label = "proven optimum" if status == "optimal" else "best found, not proven"
                style = {"c": face, "edgecolors": _BLUE, "zorder": 3, "label": label}
                axes.scatter(points["change %"], points[level], **style)
        for row in frame[frame[level].isna()].to_dict("records"):
            axes.axvline(row["change %"], color=_RED, linestyle=":", label=row["status"])
        axes.set_ylabel(level)
    panels[0].legend(frameon=False)
    panels[0].set_title(f"{show(instance.name or instance.problem)}: {parameter}", loc="left")
    panels[-1].set_xlabel("change in the parameter, %")
