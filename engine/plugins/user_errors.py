"""Turning an exception in a user's code into a fault that says where it happened."""

import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import dropwhile
from pathlib import Path

from optgap.engine.plugins.faults import Finding, PluginFault

_CALLING_MODULES = ("optgap.", "contextlib", "importlib", "_frozen_")
_FRAMES_SHOWN = 8


@contextmanager
def catching_user_errors(sparing: type[Exception] = PluginFault) -> Iterator[None]:
    """Turn whatever the user's code raises into a fault, with the user's part of the traceback."""
    try:
        yield
    except (PluginFault, sparing):  # as raised by the `objective` or `report` we gave it
        raise
    except BaseException as error:
        raise PluginFault.of(crash_of(error)) from None
    finally:
        with suppress(OSError, ValueError, AttributeError):  # it may have closed them
            sys.stdout.flush()
            sys.stderr.flush()


def crash_of(error: BaseException) -> Finding:
    trace = "".join(_users_frames(error).format()[:_FRAMES_SHOWN]).rstrip()
    return Finding("crash", describe_error(error), details=trace)


def describe_error(error: BaseException) -> str:
    """An exception in one line, with the place in the user's file."""
    text = " ".join(str(error).split())[:400]
    what = f"{type(error).__name__}: {text}" if text else type(error).__name__
    frames = _users_frames(error)
    own = [frame for frame in frames if frame.filename == frames[0].filename]
    if not own:
        return what
    file = Path(own[-1].filename)  # a function that was pickled by value has lost its file
    place = f"in {own[-1].name}" if file.name.startswith("<") else file.name
    return f"{what} ({place}, line {own[-1].lineno})"


def _users_frames(error: BaseException) -> traceback.StackSummary:
    steps = dropwhile(
        lambda step: str(step[0].f_globals.get("__name__")).startswith(_CALLING_MODULES),
        traceback.walk_tb(error.__traceback__),
    )
    return traceback.StackSummary.extract(steps)
