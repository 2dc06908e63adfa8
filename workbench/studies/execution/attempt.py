"""The part of a run that happens in a worker process, and the record that it leaves."""

import faulthandler
import os
import pickle
import platform
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from functools import cache
from importlib.metadata import PackageNotFoundError, version
from pathlib import Path
from typing import Any, NamedTuple

from optgap.api.solving import solve
from optgap.catalog import get_problem, register
from optgap.catalog.own import FILES_VARIABLE
from optgap.core import system
from optgap.core.errors import InputError, ModelTooLargeError, VerificationError
from optgap.core.instances import Instance
from optgap.engine import module_values
from optgap.engine.plugins import PluginFault
from optgap.engine.result import Result
from optgap.engine.worker import Send
from optgap.studies.design.tasks import Task
from optgap.studies.design.user_code import UserCode, changed_code_error, method_code, problem_code
from optgap.studies.storage import certificates
from optgap.studies.storage.run import CONTRADICTION_NOTE, Cause, Run, levels_of

_PACKAGES = (
    "optgap",
    "highspy",
    "pulp",
    "pyomo",
    "numba",
    "numpy",
    "pyscipopt",
    "gurobipy",
    "cplex",
)
"""Their versions are stored with each run."""
_ORPHAN_SECONDS = 10
"""How long after its timeout a worker ends itself, if the study has not killed it."""

_instance: Instance | None = None
_many_runs = False


class Context(NamedTuple):
    """What a worker, perhaps on another machine, must know of the study."""

    study: str
    """Tells this study's processes from those of another on the same cluster."""
    problem: UserCode
    folder: str
    """The study's current folder, from which the paths of the user's files count."""
    problem_files: str
    """The files that define the user's problems, as in the environment variable."""
    many_runs: bool
    """Whether there are enough runs to compile the kernels at once."""


def load(send: Send, context: Context, payload: bytes) -> None:
    """Unpickle an instance, and keep it in this process for the runs that follow."""
    global _instance, _many_runs
    with suppress(OSError):  # on a cluster only plug-ins need the folder
        os.chdir(context.folder)
    os.environ[FILES_VARIABLE] = context.problem_files
    _instance, _many_runs = None, context.many_runs
    if context.problem.pickled:
        register(context.problem.unpacked())
    elif context.problem.digest:
        get_problem(context.problem.name)  # imports its file
        module_values.restore(context.problem.values or {})
        _check_digest(problem_code(context.problem.name), context.problem.digest)
    _instance = pickle.loads(payload)


def attempt(send: Send, task: Task, timeout: float) -> None:
    """Make one run on the loaded instance, and send its record, or None after Ctrl-C."""
    kept: dict[str, str] = {}
    try:
        with _ending_with_study(timeout), _logging(task, kept) as log, _certifying(task) as folder:
            result = _solve(task, log, folder)
            record = None if result.interrupted else _record(task, run_of(result))
    except ModelTooLargeError as error:
        record = unfinished(task, str(error), "skipped")
    except InputError as error:
        record = unfinished(task, f"bad input: {error}", cause="bad input")
    except PluginFault as error:
        record = unfinished(task, str(error))
    except VerificationError as error:
        record = unfinished(task, f"{CONTRADICTION_NOTE}{error}", cause="contradiction")
    except Exception as error:
        record = unfinished(task, traceback.format_exception_only(error)[0].strip())
    send(record and record._replace(log=kept.get("log")))


def unfinished(task: Task, reason: str, status: str = "failed", cause: Cause | None = None) -> Run:
    """The record of a run that failed or was skipped."""
    note = reason.encode(errors="backslashreplace").decode()  # SQLite takes only valid text
    return _record(task, Run(task.method, status, note=note, cause=cause))


@contextmanager
def _ending_with_study(timeout: float) -> Iterator[None]:
    """End this process if the study dies or the timeout is long past, even in compiled code."""
    faulthandler.dump_traceback_later(timeout + _ORPHAN_SECONDS, exit=True)
    try:
        with system.dying_with_parent():
            yield
    finally:
        faulthandler.cancel_dump_traceback_later()


@contextmanager
def _logging(task: Task, kept: dict[str, str]) -> Iterator[Path | None]:
    """A file for the solver, whose text goes into `kept` even if the run fails."""
    if not task.options.get("log"):
        yield None
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        file = Path(folder, "solver.log")
        file.touch()
        try:
            yield file
        finally:
            kept["log"] = file.read_text(encoding="utf-8", errors="replace")


@contextmanager
def _certifying(task: Task) -> Iterator[bool | Path]:
    """The `certificate` argument of `solve`: a flag, or a temporary folder for the files."""
    if task.options.get("certificate") != certificates.FILES:
        yield task.options.get("certificate") != certificates.NONE
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def _solve(task: Task, log: Path | None, certificate: bool | Path) -> Result:
    assert _instance is not None
    if task.function is None:
        _check_digest(method_code(task.method), task.source)
    options = task.options
    if not options.get("from_scratch"):  # which needs no kernels, and numba loads slowly
        _prepare_kernels(has_target="target" in options)
    return solve(
        _instance,
        task.method if task.function is None else task.function.unpacked(),
        solver=task.solver or "highs",
        time_limit=task.time_limit,
        evaluations=task.evaluation_limit,
        seed=task.seed,
        parameters=task.parameters,
        target=options.get("target"),
        warm_start=False if options.get("from_scratch") else None,
        confirm=options.get("confirm", False),
        certificate=certificate,
        solver_options=options.get("solver_options", {}),
        threads=options.get("threads", 1),
        log=log,
    )


def _prepare_kernels(has_target: bool) -> None:
    """Import numba before the run's clock starts, and tell it whether compiling will pay."""
    from optgap.core import jit

    if has_target:  # the search may well be over within a few evaluations
        jit.expect_short_search()
    elif _many_runs:
        jit.expect_many_searches()


def _check_digest(found: UserCode, digest: str) -> None:
    if found.digest != digest:
        raise changed_code_error(found.name)


def _record(task: Task, outcome: Run) -> Run:
    """Add to an outcome the task that led to it, and when and where it was made."""
    return outcome._replace(
        key=task.key,
        proof_key=task.proof_key,
        **task.columns,
        finished=datetime.now(UTC).isoformat(timespec="seconds"),
        environment=_environment(),
    )


def run_of(result: Result) -> Run:
    """The outcome alone, without the task that led to it."""
    files = certificates.packed(result.certificates)
    return Run(
        result.method,
        result.status,
        objective=levels_of(result.objective),
        bound=levels_of(result.bound),
        proof=result.proof,
        proofs=result.proofs,
        certificates=list(files),
        certificate_files=files,
        milp=result.milp,
        maximize=result.maximize,
        checked=result.checked,
        trace_checked=result.trace_checked,
        seconds=result.seconds,
        compile_seconds=result.compile_seconds,
        evaluations=result.evaluations,
        nodes=result.nodes,
        limits={"time_limit": result.time_limit, "evaluation_limit": result.evaluation_limit},
        trace=[(at, levels_of(v) or None, levels_of(b) or None) for at, v, b in result.trace],
        plan=None if result.plan is None else result.plan.to_json(),
        note="; ".join(result.notes) or None,
    )


@cache
def _environment() -> dict[str, Any]:
    return {
        "machine": platform.node(),
        "system": platform.platform(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        **dict(_versions()),
    }


def _versions() -> Iterator[tuple[str, str]]:
    for package in _PACKAGES:
        with suppress(PackageNotFoundError):  # the other solvers are optional
            yield package, version(package)
