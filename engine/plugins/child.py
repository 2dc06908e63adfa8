"""What runs in a plug-in's process. Only plain data goes back, never the user's objects."""

import os
import subprocess
import sys
import tempfile
import types
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from optgap.core import system
from optgap.core.clock import Clock
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.engine.plugins.checking import plain_answer, reading_an_answer
from optgap.engine.plugins.exchange import Exchange
from optgap.engine.plugins.faults import Finding, PluginFault
from optgap.engine.plugins.messages import Answer, ModelRequest, Preparing, Terms
from optgap.engine.plugins.naming import Plugin
from optgap.engine.plugins.signature import Signature
from optgap.engine.plugins.tools import CountingObjective, Reporter, RunEnded
from optgap.engine.plugins.user_errors import catching_user_errors, describe_error
from optgap.engine.problem import Problem
from optgap.engine.worker import Send

PRINTED, ANSWER = "printed", "answer"
"""The files in which a plug-in's output is collected."""

_loaded: dict[str, Any] = {}


def load(send: Send, plugin: Plugin, folder: Path) -> None:
    """Load the plug-in's function, and send back its Signature."""
    _take_over_process(folder)
    if plugin.role == "command":
        return send(Answer(Signature()))
    if plugin.role == "model":
        import optgap.engine.plugins.user_model  # noqa: F401  before any clock runs

    function = _loaded["function"] = plugin.function or _from_file(plugin)
    signature = _loaded["signature"] = plugin.signature(function)
    send(Answer(signature))


def _take_over_process(folder: Path) -> None:
    """Redirect all output to a file that the parent watches."""
    printed = os.open(folder / PRINTED, os.O_WRONLY | os.O_APPEND)
    for stream in (1, 2):
        os.dup2(printed, stream)
    system.adopt_orphans()  # so that a daemon is killed with the rest


def _from_file(plugin: Plugin) -> Any:
    assert plugin.file is not None
    sys.path.insert(0, str(plugin.file.parent))
    stem = plugin.file.stem
    module = sys.modules.get(stem)
    if getattr(module, "__file__", None) != str(plugin.file):
        module = types.ModuleType(f"{stem}_plugin" if module else stem)
        module.__file__ = str(plugin.file)
        sys.modules[module.__name__] = module
        try:
            # Compiled here, since cached bytecode can miss an edit made within one second.
            exec(compile(plugin.file.read_bytes(), plugin.file, "exec"), vars(module))
        except Exception as error:
            raise InputError(f"cannot load {plugin.file}: {describe_error(error)}") from None
        except SystemExit as error:
            raise PluginFault.of(Finding("crash", describe_error(error))) from None
    if not hasattr(module, plugin.function_name):
        raise InputError(f"{plugin.file} has no function {plugin.function_name!r}")
    return getattr(module, plugin.function_name)


def call_heuristic(
    send: Send,
    exchange: Exchange,
    instance: Instance,
    seed: int,
    time_limit: float,
    terms: Terms,
    problem: Problem | None,
) -> None:
    """Run the loaded heuristic and send back its answer in JSON form.

    `problem` is needed only by a heuristic that asks for `objective` or `report`.
    """
    clock = Clock(time_limit)
    with catching_user_errors(), set_aside(send, clock):
        argument = exchange.argument(instance)
        if problem is not None:
            exchange.prepare(instance)
    tools: dict[str, Any] = {}
    if problem is not None:
        reporter = Reporter(send, problem, instance)
        offered = {"report": reporter, "objective": CountingObjective(reporter, terms, clock)}
        tools = {name: offered[name] for name in _loaded["signature"].tools}
    answer, rng = None, np.random.default_rng(seed)
    with catching_user_errors():
        with suppress(RunEnded), setting_compilation_aside(send, clock):
            answer = _loaded["function"](argument, rng, time_limit, **terms.parameters, **tools)
        if "objective" in tools:
            tools["objective"].send_count()
        send(Answer(plain_answer(exchange, instance, answer)))


def call_command(
    send: Send,
    exchange: Exchange,
    instance: Instance,
    seed: int,
    time_limit: float,
    plugin: Plugin,
    folder: Path,
) -> None:
    """Run an external program on the instance, and send back what it printed as its answer."""
    environment = os.environ | {"OPTGAP_SEED": str(seed), "OPTGAP_TIME_LIMIT": f"{time_limit:g}"}
    # Files cannot block as pipes can, whatever the program reads or leaves running.
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        tempfile.TemporaryFile() as question,
        open(folder / ANSWER, "wb") as answer,
    ):
        with set_aside(send, Clock()):
            words, text = exchange.question(instance, plugin.words, Path(scratch))
            question.write(text)
            question.seek(0)
        with suppress(OSError):  # not every system makes another program append to our file
            os.lseek(2, 0, os.SEEK_END)
        try:
            status = subprocess.call(
                system.startable(words), stdin=question, stdout=answer, stderr=2, env=environment
            )
        except OSError as error:
            raise InputError(f"--command: cannot run {words[0]}: {error.strerror}") from None
    if status:
        ending = f"was killed by signal {-status}" if status < 0 else f"ended with status {status}"
        raise PluginFault.of(Finding("crash", f"the program {ending}"))
    with reading_an_answer():
        send(Answer(exchange.read_answer(instance, folder / ANSWER)))


def solve_model(send: Send, instance: Instance, request: ModelRequest) -> None:
    from optgap.engine.plugins.user_model import solve  # only a model's process needs Pyomo

    send(Answer(solve(_loaded["function"], instance, request)))


@contextmanager
def set_aside(send: Send, clock: Clock, compiling: bool = False) -> Iterator[None]:
    """Stop the clocks of this process and its parent, for work that is not the plug-in's."""
    send(Preparing(True, compiling))
    try:
        with clock.paused(compiling):
            yield
    finally:
        send(Preparing(False, compiling))


@contextmanager
def setting_compilation_aside(send: Send, clock: Clock) -> Iterator[None]:
    """Stop both clocks whenever numba compiles."""
    if "numba" not in sys.modules:
        yield
        return
    from numba.core import event

    pause = ExitStack()

    class Watch(event.Listener):
        depth = 0

        def on_start(self, _: object) -> None:
            self.depth += 1
            if self.depth == 1:
                pause.enter_context(set_aside(send, clock, compiling=True))

        def on_end(self, _: object) -> None:
            self.depth -= 1
            if self.depth == 0:
                pause.close()

    with event.install_listener("numba:compiler_lock", Watch()):
        yield
