"""`validate`, and its form as a test assertion."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack
from numbers import Integral, Real
from pathlib import Path
from typing import Any

from optgap.api.verdict_report import describe, saved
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

_DEFAULT_RUN_SECONDS = 35.0
_MAX_CASES = 100_000


def validate(
    problem: str,
    heuristic: Code | None = None,
    *,
    command: str | None = None,
    model: Code | None = None,
    out: PathLike | None = None,
    instances: Any = None,
    cases: int | None = None,
    seed: int = 0,
    time_limit: float | None = None,
    solver: str = "highs",
    patience: float = PATIENCE,
    shrink_time: float = 20.0,
    odd_numbers: bool = False,
) -> Verdict:
    """Try your heuristic, command or model on small instances with proven optima.

    `heuristic` and `model` are functions, or "FILE.py:FUNCTION". With none of the three, the
    problem's own methods are checked against each other, and so are your decoder and your model.
    The first failing instance is shrunk for up to `shrink_time` seconds, and saved in the folder
    `out` if one is given.

    The edge cases are followed by `cases` random instances; `instances` replaces both. Each run
    has `time_limit` seconds, and counts as hung `patience` seconds later. `odd_numbers` adds a
    copy of each random instance that is rescaled, has one forbidden entry or has a shifted clock.
    """
    record, plugin = get_problem(problem), chosen(heuristic, command, model)
    Settings(solver=solver, time_limit=time_limit, seed=seed)
    _check_options(cases, patience, shrink_time, out)
    given = _given_instances(record, instances)
    if odd_numbers and given:
        raise InputError("--odd-numbers changes random instances, so it excludes --instance")
    distortions = distortions_of(record) if odd_numbers else None
    budget = _DEFAULT_RUN_SECONDS * (2 if odd_numbers else 1)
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
        todo = given or growing_cases(record, count, seed, distortions)
        campaign = Campaign(examiner, seed, shrink_time)
        fault = campaign.run(tracked(todo, "validating", len(given) or None), clock)
    if fault is None and not campaign.decided:
        if doubts := [text for text in campaign.warnings if "only the model's plans" in text]:
            raise InputError(f"there is no verdict, since {doubts[0]}")
        raise InputError(
            f"the model was solved on no instance in {examiner.time_limit:g} s, "
            "so there is no verdict: raise --time-limit"
        )
    if fault is not None and out is not None:
        words = ["optgap", "validate", problem]
        if file := problem_file(problem):
            words[1:1] = ["--problem-file", str(file)]
        options = {"--seed": fault.seed, "--time-limit": examiner.time_limit, "--shrink-time": 0}
        options |= {"--patience": patience} if patience != PATIENCE else {}
        words += [str(word) for pair in options.items() for word in pair]
        words += ["--solver", solver] if solver != "highs" else []
        naming = plugin.option if plugin else []
        fault = saved(fault, Path(out), None if naming is None else words + naming)
    return Verdict(
        problem=problem,
        method=plugin.method if plugin else None,
        levels=record.levels,
        fault=fault,
        scores=tuple(campaign.scores),
        warnings=campaign.warnings,
        seconds=clock.seconds,
        checked=campaign.checked,
    )


def assert_valid(problem: str, heuristic: Code | None = None, **options: Any) -> Verdict:
    """Like `validate`, but a fault raises AssertionError with the counterexample."""
    __tracebackhide__ = True  # pytest then points at the caller
    verdict = validate(problem, heuristic, **options)
    for text in verdict.warnings:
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


def _given_instances(problem: Problem, sources: Any) -> list[Instance]:
    if not isinstance(sources, list | tuple | Iterator):  # one source, or one object of data
        sources = [] if sources is None else [sources]
    whose = problem.name if problem.instance_type is ModelInstance else None
    instances = [read(source, problem=whose) for source in sources]
    for instance in instances:
        if instance.problem != problem.name:
            raise InputError(
                f"--instance: {instance.name} is {instance.problem}, not {problem.name}"
            )
    return instances
