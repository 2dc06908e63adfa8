"""A user's heuristic is treated like ours: parameters, counted evaluations, reports, numbers."""

import os
import signal
import time
from dataclasses import replace
from functools import partial

import pytest

import optgap
from optgap.catalog import get_problem
from optgap.engine.plugins import answers, host
from optgap.engine.plugins.faults import PluginFault, beaten
from optgap.engine.plugins.progress import Progress
from optgap.engine.plugins.running import signature_of
from optgap.engine.runner import run
from optgap.engine.settings import Settings

LINE = optgap.read("albp/table3-01").replace(
    times=[9, 8, 7, 3, 2, 2], precedence=(), stations=2, maintenance=()
)
"""Its optimum and its quick bound are 16."""


def split(*first):
    """The plan with these tasks at the first station."""
    return {"stations": [[1 if task in first else 2 for task in range(6)]]}


AT_24, AT_22, AT_17, AT_16, ILLEGAL = split(2), split(0), split(0, 1), split(0, 2), split()


def tuned(
    instance, rng, time_limit, size=3, rate: float = 1, *, eager=False, kind="a", report=None
):
    assert (type(size), type(rate), kind) == (int, float, "a")
    return split(*range(size)) if rate > 0 or not eager else AT_16


def test_keywords_with_a_number_as_default_are_parameters():
    signature = signature_of(tuned)
    assert signature.parameters == {"size": 3, "rate": 1.0, "eager": False}
    assert signature.tools == ("report",) and not signature.counts
    assert signature_of(partial(tuned, size=5)).parameters["size"] == 5
    assert not signature_of(lambda i, r, t, objective="makespan": None).tools
    assert not signature_of(lambda *given, **more: None).tools
    for given, message in [
        ({"kind": 1}, "it has: size, rate, eager"),
        ({"size": 2.5}, "write its default as 3.0"),
        ({"eager": 2}, "0 or 1"),
        ({"rate": float("nan")}, "finite"),
    ]:
        with pytest.raises(optgap.InputError, match=message):
            signature.checked(given, "tuned")
    with pytest.raises(optgap.InputError, match="size needs a default"):
        signature_of(lambda instance, rng, time_limit, size: None)


@pytest.mark.usefixtures("same_process")
def test_parameters_reach_the_heuristic_and_the_result():
    result = optgap.solve(LINE, tuned, parameters={"rate": -0.5, "eager": 1.0}, evaluations=9)
    assert result.objective[0] == 16
    assert result.parameters == {"size": 3, "rate": -0.5, "eager": True}
    assert (result.evaluations, result.evaluation_limit, result.time_limit) == (0, None, 10)
    assert "does not count evaluations" in result.notes[0]


def endless(instance, rng, time_limit, objective):
    seen = [objective(plan)[0] for plan in (AT_22, ILLEGAL, AT_24, AT_17)]
    assert seen == [22, float("inf"), 24, 17]
    objective.count(3)
    while objective.remaining > 2:
        objective(AT_24)
    while True:
        try:  # noqa: SIM105
            objective(AT_24 if objective.remaining else AT_16)
        except Exception:
            pass


def test_the_counting_objective_ends_the_run_and_keeps_the_best_plan():
    result = optgap.solve(LINE, endless, evaluations=50)
    assert (result.evaluations, result.evaluation_limit, result.time_limit) == (50, 50, None)
    assert [point.objective[0] for point in result.trace] == [22, 17]
    assert result.trace_checked and result.objective == optgap.check(LINE, result).objective


@pytest.mark.parametrize(
    ("options", "evaluations"), [({"target": 17}, 4), ({"time_limit": 1e-9}, 1)]
)
@pytest.mark.usefixtures("same_process")
def test_the_counting_objective_ends_at_the_target_and_the_time_limit(options, evaluations):
    assert optgap.solve(LINE, endless, **options).evaluations == evaluations


@pytest.mark.slow
def test_under_an_evaluation_budget_only_a_pause_in_evaluating_is_a_hang(monkeypatch):
    def slowing(instance, rng, time_limit, objective):
        for _ in range(6):
            objective(AT_24)
            time.sleep(0.3)
        print("still evaluating", flush=True)
        time.sleep(600)

    monkeypatch.setattr(answers, "PLUGIN_TIME_LIMIT", 0.5)
    monkeypatch.setattr(host.Host.__init__, "__defaults__", (0.5,))
    with pytest.raises(PluginFault, match="hang") as fault:
        optgap.solve(LINE, slowing, evaluations=50)
    assert "still evaluating" in fault.value.finding.details


@pytest.mark.usefixtures("same_process")
def test_reported_numbers_are_marked_and_one_that_no_plan_bears_out_is_left_out():
    def hopeful(instance, rng, time_limit, report):
        report(AT_24, 24)
        report((23, 0))
        report(AT_17)
        report(AT_22)
        report((16.5, 0))
        return AT_22

    result = optgap.solve(LINE, hopeful)
    assert [point.objective[0] for point in result.trace] == [24, 23, 17]
    assert result.checked and not result.trace_checked and result.objective[0] == 17
    assert "without a plan" in result.notes[0]


@pytest.mark.parametrize(
    ("heuristic", "kind"),
    [
        (lambda i, r, t, report: report(AT_24, 23) or AT_24, "wrong objective"),
        (lambda i, r, t, report: report(ILLEGAL) or AT_24, "illegal plan"),
        (lambda i, r, t, report: report(15) or AT_24, "impossible objective"),
        (lambda i, r, t: 15.5, "impossible objective"),
    ],
)
@pytest.mark.usefixtures("same_process")
def test_a_false_report_or_number_is_a_fault(heuristic, kind):
    with pytest.raises(PluginFault, match=kind):
        optgap.solve(LINE, heuristic)


@pytest.mark.parametrize(
    "method", [lambda i, r, t: (16, 0), 'command:echo {\\"objective\\":[16,0]}']
)
@pytest.mark.usefixtures("same_process")
def test_a_bare_number_is_unchecked_and_never_optimal(method):
    result = optgap.solve(LINE, method)
    assert (result.objective, result.plan, result.checked) == ((16, 0), None, False)
    assert (result.status, result.proof) == ("feasible", None)


@pytest.mark.parametrize(
    ("claimed", "limit", "maximize", "fault"),
    [
        ((9,), (10,), False, True),
        ((9,), (10,), True, False),
        ((11,), (10,), True, True),
        ((10 - 1e-7,), (10,), False, False),
        ((10, 1), (10, 2), False, True),
        ((11, 1), (10, 2), False, False),
        ((9,), (-float("inf"),), False, False),
    ],
)
def test_what_beats_a_limit(claimed, limit, maximize, fault):
    assert bool(beaten(claimed, limit, maximize, "the optimum")) == fault


@pytest.mark.usefixtures("same_process")
def test_a_maximised_problem_shows_the_heuristic_its_own_sign():
    def climbing(instance, rng, time_limit, objective, report):
        seen = [objective(plan)[0] for plan in (AT_17, ILLEGAL, AT_16, AT_22)]
        assert seen == [17, -float("inf"), 16, 22]
        report((23, 0))
        return AT_24, 24

    problem = replace(get_problem("albp"), maximize=True, lower_bound=lambda line: (29, 0))
    result = run(problem, LINE, climbing, Settings())
    assert [point.objective[0] for point in result.trace] == [17, 22, 23, 24]
    assert (result.objective[0], result.bound[0], result.status) == (24, 29, "feasible")
    with pytest.raises(PluginFault, match="beats the proven bound, 29"):
        run(problem, LINE, lambda i, r, t: 30, Settings())


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")
def test_ctrl_c_keeps_the_best_reported_plan(monkeypatch):
    def stuck(instance, rng, time_limit, report):
        report(AT_17)
        time.sleep(600)

    hear = Progress.hear
    monkeypatch.setattr(Progress, "hear", lambda *a: (hear(*a), signal.raise_signal(signal.SIGINT)))
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        result = optgap.solve(LINE, stuck, time_limit=600)
    finally:
        signal.signal(signal.SIGINT, previous)
    assert (result.interrupted, result.objective[0]) == (True, 17)
