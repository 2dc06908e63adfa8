"""Runs that once gave a false proof or a traceback, and their kinds."""

import csv
from pathlib import Path

import numpy as np
import pytest

import optgap
from optgap.core.values import as_levels
from support import levels

CASES = Path(__file__).parent / "cases"
with (CASES / "expected.csv").open() as file:
    ROWS = [(row["file"], row["options"], row["optimum"]) for row in csv.DictReader(file)]


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options", "optimum"), ROWS)
def test_the_optimum_or_a_plan_with_the_reason(cli, name, options, optimum):
    expected = pytest.approx([float(word) for word in optimum.split()], rel=1e-14)
    default = optgap.solve(CASES / name)
    assert (default.status, list(levels(default))) == ("optimal", expected)
    if not options:
        return
    # Out of the solver's range, the search for a certificate takes all the time that it is given.
    done = cli("solve", CASES / name, "--json", "--time-limit", 3, *options.split())
    result = done.json
    if result["status"] == "optimal":
        assert (result["status"], list(as_levels(result["objective"]))) == ("optimal", expected)
    else:
        assert result["status"] == "feasible" and "proves nothing" in done.err
        assert as_levels(result["bound"]) <= as_levels(expected.expected)
        assert not result["milp"]["trusted"]


@pytest.mark.parametrize("method", ["tight", "paper"])
def test_an_order_and_a_start_may_pass_the_limit_of_the_input(method):
    """A later lead time only adds that many periods to each completion."""
    instance = optgap.read(CASES / "parts-large-order.json").without("job", 1).without("job", 2)
    early = optgap.solve(instance, "enumerate")
    late = instance.replace(lead_time=[10**9])
    result = optgap.solve(late, method, warm_start=False)
    assert result.status == "optimal"
    assert result.objective == early.objective + (10**9 - 11) * instance.weight.sum()
    assert (
        max(order.quantity for order in result.plan.orders)
        > 10**9
        < max(result.plan.assembly_start)
    )
    assert optgap.check(late, result.to_json()).objective == result.objective


@pytest.mark.parametrize("options", [{}, {"warm_start": False}, {"method": "paper"}])
def test_periods_in_seconds_give_the_optimum_in_hours(options):
    hours = optgap.read("tsasp-parts/idling-pays")
    times = {name: getattr(hours, name) * 3600 for name in ("processing", "assembly", "lead_time")}
    seconds = hours.replace(**times, order_cost=hours.order_cost * 3600)
    result = optgap.solve(seconds, **options)
    assert result.status == "optimal"
    assert result.objective == 3600 * optgap.solve(hours, "enumerate").objective


@pytest.mark.slow
@pytest.mark.parametrize("method", ["tight", "paper"])
def test_windows_that_are_timestamps_make_every_arrival_early(method):
    instance = optgap.read("ipad/example")
    instance = instance.replace(window=instance.window + 9 * 10**8)
    result = optgap.solve(instance, method, warm_start=False)
    assert (result.status, result.objective) == (
        "optimal",
        optgap.solve(instance, "enumerate").objective,
    )


@pytest.mark.parametrize("solver", ["highs", "cbc"])
@pytest.mark.parametrize(("capacity", "status"), [(9, "infeasible"), (12, "optimal")])
def test_only_the_packing_decides_whether_ipad_has_a_plan(solver, capacity, status):
    instance = optgap.read(CASES / "ipad-forbidden-setup.json")
    instance = instance.replace(demand=np.full((3, 2), 3), capacity=[capacity] * 2)
    result = optgap.solve(instance, solver=solver, warm_start=False)
    assert (result.status, result.proofs[0]) == (status, solver)
