"""The packets that pass between a worker and its parent, and the loop that the worker runs."""

import _thread
import logging
import os
import pickle
import queue
import shutil
import signal
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from typing import IO

import cloudpickle

from optgap.core import system

_GREETING = b"\0optgap worker\n"
"""Comes before the first reply. What precedes it was printed while the interpreter started."""

NOTICES = logging.getLogger("optgap.compiling")
"""What is logged here in a worker is passed on, since its own streams are closed."""

INTERRUPT = b""
"""The packet that stands for Ctrl-C where no signal can."""


def write_packet(stream: IO[bytes] | None, packet: bytes) -> None:
    assert stream is not None
    stream.write(len(packet).to_bytes(8))
    stream.write(packet)
    stream.flush()


def _packets(stream: IO[bytes]) -> Iterator[bytes]:
    while header := stream.read(8):
        size = int.from_bytes(header)
        if len(packet := stream.read(size)) < size:
            return
        yield packet


def replies_in(stream: IO[bytes]) -> Iterator[bytes]:
    """The packets that a worker writes, skipping what was printed before its greeting."""
    if any(line.endswith(_GREETING) for line in stream):
        yield from _packets(stream)


def _requests(stream: IO[bytes], scratch: str) -> Iterator[bytes]:
    """The calls that the parent sends. Once the parent has gone, the worker ends itself."""
    for packet in _packets(stream):
        if packet == INTERRUPT:
            _thread.interrupt_main()
        else:
            yield packet
    shutil.rmtree(scratch, ignore_errors=True)  # the parent has gone
    system.end_own_tree()


def listen(
    stream: IO[bytes] | None, packets: Callable[[IO[bytes]], Iterator[bytes]]
) -> queue.Queue[bytes | None]:
    """Collect a stream's packets in a thread, since a pipe has no portable timed read."""
    inbox: queue.Queue[bytes | None] = queue.Queue()

    def read() -> None:
        assert stream is not None
        with stream:
            for packet in packets(stream):
                inbox.put(packet)
        inbox.put(None)

    threading.Thread(target=read, daemon=True).start()
    return inbox


def serve(scratch: str) -> None:
    """The child's main loop."""
    signal.signal(signal.SIGINT, lambda *_: None)
    del sys.argv[1:]  # a plug-in's file may parse its arguments as it is imported
    system.fill_closed_streams()  # or a copy made next would take its number, and be replaced
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nowhere = os.open(os.devnull, os.O_RDWR)
    for number in (0, 1, 2):  # what solvers and plug-ins print must not reach the pipes
        os.dup2(nowhere, number)
    # Made anew, since the old ones may have a narrow encoding or be tied to a Windows console.
    sys.stdout, sys.stderr = (
        os.fdopen(number, "w", 1, "utf-8", "backslashreplace", closefd=False) for number in (1, 2)
    )
    replies.write(_GREETING)
    writing = threading.Lock()  # a plug-in may report from several threads

    def reply(kind: str, content: object) -> None:
        packet = cloudpickle.dumps((kind, content))
        with writing:
            write_packet(replies, packet)

    class Forward(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply("notice", record.getMessage())

    NOTICES.addHandler(Forward())
    inbox = listen(requests, lambda stream: _requests(stream, scratch))
    while packet := inbox.get():
        try:
            function, arguments = pickle.loads(packet)
            function(lambda message: reply("message", message), *arguments)
        except Exception as error:
            reply("error", _portable(error))
        else:
            reply("done", None)


def _portable(error: Exception) -> Exception:
    """The error in a form that survives pickling, with its traceback as a note."""
    details = traceback.format_exc()
    try:
        error = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        error = RuntimeError(repr(error))
    error.add_note(f"In the worker process:\n{details}")
    return error
