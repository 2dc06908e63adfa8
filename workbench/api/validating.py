"""`validate`, and its form as a test assertion."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from numbers import Integral, Real
from pathlib import Path

from optgap.api.verdict_report import describe, save_counterexample
from optgap.catalog import get_problem, problem_file
from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.display import tracked
from optgap.engine.plugins.host import PATIENCE, Host
from optgap.engine.plugins.naming import Code, chosen
from optgap.engine.problem import Problem
from optgap.engine.settings import Settings
from optgap.loading import PathLike, read
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.campaign import Campaign
from optgap.validation.checks.cases import growing_cases
from optgap.validation.checks.odd_numbers import distortions_of
from optgap.validation.checks.own import OwnExaminer
from optgap.validation.checks.trials import Examiner, HeuristicExaminer, ModelExaminer
from optgap.validation.checks.verdict import Verdict

_DEFAULT_TOTAL_SECONDS = 35.0
"""Unless the user says which instances to try or how many, none is begun after this long."""
_MAX_CASES = 100_000


def validate(
    problem: str,
    heuristic: Code | None = None,
    *,
    command: str | None = None,
    model: Code | None = None,
    out: PathLike | None = None,
    instances: object = None,
    cases: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    solver: str = "highs",
    patience: float = PATIENCE,
    shrink_time: float = 20.0,
    odd_numbers: bool = False,
) -> Verdict:
    """Test your heuristic, command or model on small instances with proven optima.

    The problem's edge cases come first, and then random instances of growing size. The evaluator
    checks every answer, and the first instance that fails is shrunk. With no code of yours to test,
    the problem's own methods are checked against each other, and a registered decoder against its
    model. A weak heuristic passes. A pass is evidence from small instances, not a proof.

    Parameters
    ----------
    problem
        The problem's name, such as ``"albp"``, or ``"milp"`` for model files.
    heuristic
        A function ``heuristic(instance, rng, time_limit)`` that returns a plan, or
        ``"FILE.py:FUNCTION"``. Give at most one of ``heuristic``, ``command`` and ``model``.
    command
        A heuristic in any language, as a command line that is run without a shell. It reads the
        instance as JSON from standard input, and prints ``{"plan": ...}``.
    model
        A function ``model(instance)``, or ``"FILE.py:FUNCTION"``. It returns a Pyomo or PuLP model,
        and a function that reads the plan from its variables.
    out
        A folder in which to save a counterexample's instance, plan and report. By default nothing
        is saved.
    instances
        Try only these, in place of the edge cases and random ones. It is one source for `read`, or
        a list, tuple or iterator of them, so data that are themselves a list need wrapping in one.
    cases
        How many random instances to try. By default it is 50 for a heuristic, 30 for a model, 20
        for a decoder and 10 for the problem's own methods, of which none is begun after 35 seconds.
    seed
        Chooses the instances, and the seeds that your code gets.
    time_limit
        Seconds for each run. By default it is 0.2 for a heuristic, and 3 for a solver or decoder.
    solver
        The MILP solver for ``model``, as for `solve`.
    patience
        A run counts as hung this many seconds after its time limit.
    shrink_time
        Seconds for making a failing instance smaller. 0 turns shrinking off.
    odd_numbers
        Also try each random instance in other units, with 1e9 for one forbidden entry, or with a
        shifted clock. This doubles the 35 seconds, and cannot be combined with ``instances``.

    Returns
    -------
    Verdict
        It is true if no fault was found, and has ``passed``, ``fault``, ``warnings``, ``hit_rate``,
        ``gaps`` and ``scores``.

    Raises
    ------
    InputError
        If an argument is wrong, your file cannot be imported, or your model was solved on no
        instance. A fault in your code is no error, but part of the verdict.

    Examples
    --------
    >>> import optgap
    >>> def counts_from_zero(instance, rng, time_limit):  # but a dict counts from 1
    ...     return {"stations": [[0] * instance.tasks]}
    >>> verdict = optgap.validate("albp", counts_from_zero, shrink_time=0)
    >>> verdict.passed, verdict.fault.kind
    (False, 'illegal plan')
    """
    record, plugin = get_problem(problem), chosen(heuristic, command, model)
    Settings(solver=solver, time_limit=time_limit, seed=seed)  # refuses bad values
    _check_options(cases, patience, shrink_time, out)
    given = _given_instances(record, instances)
    if odd_numbers and given:
        raise InputError("--odd-numbers changes random instances, so it excludes --instance")
    distortions = distortions_of(record) if odd_numbers else None
    budget = _DEFAULT_TOTAL_SECONDS * (2 if odd_numbers else 1)
    clock = Clock(budget if cases is None and not given else math.inf)
    with ExitStack() as stack:
        examiner: Examiner
        if plugin is None and record.starting_searches:
            from optgap.validation.checks.decoder_trials import DecoderExaminer

            examiner = DecoderExaminer(record, time_limit, patience)
        elif plugin is None:
            examiner = OwnExaminer(record, time_limit)
        elif plugin.role == "model":
            host = stack.enter_context(Host(plugin, patience))
            examiner = ModelExaminer(record, host, time_limit, solver)
        else:
            host = stack.enter_context(Host(plugin, patience))
            examiner = HeuristicExaminer(record, host, time_limit)
        count = cases or examiner.cases
        to_try = given or growing_cases(record, count, seed, distortions)
        campaign = Campaign(examiner, seed, shrink_time)
        fault = campaign.run(tracked(to_try, "validating", len(given) or None), clock)
    if fault is None and not campaign.decided:
        if reason := campaign.why_undecided:
            raise InputError(f"there is no verdict, since {reason}")
        raise InputError(
            f"the model was solved on no instance in {examiner.time_limit:g} s, "
            "so there is no verdict: raise --time-limit"
        )
    if fault is not None and out is not None:
        # The command that shows the fault again, which lacks only the saved instance.
        words = ["optgap", "validate", problem]
        if file := problem_file(problem):
            words[1:1] = ["--problem-file", str(file)]
        options = {"--seed": fault.seed, "--time-limit": examiner.time_limit, "--shrink-time": 0}
        options |= {"--patience": patience} if patience != PATIENCE else {}
        words += [str(word) for pair in options.items() for word in pair]
        words += ["--solver", solver] if solver != "highs" else []
        plugin_words = plugin.option if plugin else []  # None for a function that no file holds
        fault = save_counterexample(
            fault, Path(out), None if plugin_words is None else words + plugin_words
        )
    return Verdict(
        problem=problem,
        method=plugin.method if plugin else None,
        levels=record.levels,
        fault=fault,
        scores=tuple(campaign.scores),
        warnings=campaign.warnings,
        seconds=clock.seconds,
        checked=campaign.checked,
        merged_warnings=campaign.merged_warnings,
    )


def assert_valid(
    problem: str,
    heuristic: Code | None = None,
    *,
    command: str | None = None,
    model: Code | None = None,
    out: PathLike | None = None,
    instances: object = None,
    cases: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    solver: str = "highs",
    patience: float = PATIENCE,
    shrink_time: float = 20.0,
    odd_numbers: bool = False,
) -> Verdict:
    """Run `validate` as a test: a fault raises AssertionError, and warnings become Python's.

    Parameters
    ----------
    problem
        The problem's name.
    heuristic
        The heuristic to test, as a function or ``"FILE.py:FUNCTION"``.
    command
        In its place, the command line of a heuristic in any language.
    model
        In its place, a function that builds your model, or ``"FILE.py:FUNCTION"``.
    out
        A folder in which to save a counterexample. By default nothing is saved.
    instances
        Try only these instances.
    cases
        How many random instances to try. This and the other defaults are those of `validate`.
    seed
        Chooses the instances, and the seeds that your code gets.
    time_limit
        Seconds for each run.
    solver
        The MILP solver for ``model``.
    patience
        A run counts as hung this many seconds after its time limit.
    shrink_time
        Seconds for making a failing instance smaller.
    odd_numbers
        Also try the random instances in other units, with a forbidden entry or a shifted clock.

    Returns
    -------
    Verdict
        The verdict of a pass, with the hit rate and the gaps.

    Raises
    ------
    AssertionError
        If a fault is found. The message shows the shrunk counterexample.
    InputError
        As for `validate`.

    Examples
    --------
    >>> import optgap
    >>> def counts_from_zero(instance, rng, time_limit):  # but a dict counts from 1
    ...     return {"stations": [[0] * instance.tasks]}
    >>> optgap.assert_valid("albp", counts_from_zero, shrink_time=0)  # doctest: +ELLIPSIS
    Traceback (most recent call last):
    AssertionError: FAILED: albp, ...illegal plan...
    """
    __tracebackhide__ = True  # pytest then points at the caller
    verdict = validate(
        problem,
        heuristic,
        command=command,
        model=model,
        out=out,
        instances=instances,
        cases=cases,
        seed=seed,
        time_limit=time_limit,
        solver=solver,
        patience=patience,
        shrink_time=shrink_time,
        odd_numbers=odd_numbers,
    )
    for text in verdict.merged_warnings:
        warnings.warn(text, stacklevel=2)
    if not verdict:
        raise AssertionError(describe(verdict))
    return verdict


def _check_options(
    cases: int | None, patience: float, shrink_time: float, out: PathLike | None
) -> None:
    if cases is not None and not (isinstance(cases, Integral) and 1 <= cases <= _MAX_CASES):
        raise InputError(f"--cases: must be a whole number from 1 to {_MAX_CASES:,}, not {cases}")
    if not (isinstance(patience, Real) and 0 < patience < math.inf):
        raise InputError(f"--patience: must be a positive number of seconds, not {patience}")
    if not (isinstance(shrink_time, Real) and shrink_time >= 0):
        raise InputError(f"--shrink-time: must be 0 or more seconds, not {shrink_time}")
    if out is not None:  # refused now, so that no counterexample is found only to be lost
        folder = Path(out).absolute()
        nearest = next(path for path in (folder, *folder.parents) if os.path.lexists(path))
        if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
            raise InputError(f"--out: {nearest} is not a folder that can be written to")


def _given_instances(problem: Problem, sources: object) -> list[Instance]:
    """Read the user's instances, which must all be of this problem."""
    if not isinstance(sources, list | tuple | Iterator):  # one source, or one object of data
        sources = [] if sources is None else [sources]
    data_owner = problem.name if problem.instance_type is ModelInstance else None
    instances = [read(source, problem=data_owner) for source in sources]
    for instance in instances:
        if instance.problem != problem.name:
            raise InputError(
                f"--instance: {instance.name} is {instance.problem}, not {problem.name}"
            )
    return instances
