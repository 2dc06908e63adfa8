"""From a path to bytes, and from bytes to text. No other module decodes."""

import codecs
import logging
import os
import re
import stat
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import NamedTuple

from optgap.core.errors import InputError
from optgap.core.limits import MAX_CELLS, MAX_FILE_BYTES, check_limit
from optgap.files.json_text import format_json, parse_json

__all__ = ["decode", "doubts", "format_json", "lines", "parse_json", "read_bytes", "read_text"]

doubts = logging.getLogger("optgap.files")
"""Takes warnings about files that were read, but may not hold what their author meant."""
_readings = logging.getLogger("optgap.read")
_quiet = ContextVar("quiet", default=False)

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Windows reads the five bytes that its code page leaves open as control characters.
_WINDOWS_1252 = {b: bytes([b]).decode("cp1252", "ignore") or chr(b) for b in range(128, 160)}
_NO_WAIT = getattr(os, "O_NONBLOCK", 0)


class Decoded(NamedTuple):
    text: str
    guessed_line: int | None = None
    """The first line that is not UTF-8, where Windows-1252 had to be assumed."""


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        print(f"optgap: {record.getMessage()}", file=sys.stderr)


# Python shows no INFO by default, and this line must be seen in a notebook too.
_readings.addHandler(_ToStandardError())
_readings.setLevel(_readings.level or logging.INFO)
_readings.propagate = False


def say_read(path: Path, summary: str) -> None:
    """Tell the user what was read from a file, unless `quietly` is in force."""
    if not _quiet.get():
        _readings.info(f"read {path}: {summary}")


@contextmanager
def quietly() -> Iterator[None]:
    """Suppress `say_read`, for reading again a file whose summary the user has seen."""
    token = _quiet.set(True)
    try:
        yield
    finally:
        _quiet.reset(token)


def read_text(path: Path) -> str:
    return decode(read_bytes(path)).text


def read_bytes(path: Path) -> bytes:
    """The content of a file or a pipe."""
    try:
        status = path.stat()
        if stat.S_ISCHR(status.st_mode) or stat.S_ISBLK(status.st_mode):
            raise InputError("this is a device, not a file")
        check_limit(status.st_size, MAX_FILE_BYTES, "bytes")
        # A plain open would wait for ever on a pipe that nobody writes to.
        with open(path, "rb", opener=lambda name, flags: os.open(name, flags | _NO_WAIT)) as file:
            if _NO_WAIT:
                os.set_blocking(file.fileno(), True)
            raw = file.read(-1 if stat.S_ISREG(status.st_mode) else MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the file: {error.strerror}") from None
    check_limit(len(raw), MAX_FILE_BYTES, "bytes")
    return raw


def decode(raw: bytes) -> Decoded:
    """Decode UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, or else Windows-1252."""
    encoding = next(
        (name for mark, name in _BYTE_ORDER_MARKS if raw.startswith(mark)), _wide_encoding(raw)
    )
    try:
        return Decoded(_trimmed(raw.decode(encoding or "utf-8")))
    except UnicodeDecodeError as error:
        before = raw[: error.start].decode(encoding or "utf-8", "replace")
        line = _line_at(before, len(before))
        # Where some letters are good UTF-8, a code page would garble them.
        if encoding or not raw.decode("utf-8", "ignore").isascii():
            raise InputError(
                f"line {line}: the byte 0x{raw[error.start]:02X} is not "
                f"{(encoding or 'utf-8').upper()}, as other text in the file is. "
                "Retype it, or save the file as UTF-8"
            ) from None
    return Decoded(_trimmed(raw.decode("latin-1").translate(_WINDOWS_1252)), line)


def lines(text: str) -> list[tuple[int, str]]:
    """The lines that hold something, trimmed, each with the number that an editor shows."""
    check_limit(text.count("\n"), MAX_CELLS, "lines")
    trimmed = (line.strip() for line in text.split("\n"))
    return [(number, line) for number, line in enumerate(trimmed, 1) if line]


def _wide_encoding(raw: bytes) -> str | None:
    """Recognise UTF-16 or UTF-32 without a byte-order mark, by the zero bytes in ASCII text."""
    start = raw[:4096]
    for width, name in ((4, "utf-32"), (2, "utf-16")):
        zeros = [
            start[offset::width].count(0) * width / (len(start) or 1) for offset in range(width)
        ]
        for order, (low, *high) in (("le", zeros), ("be", zeros[::-1])):
            if low < 0.2 and min(high) > 0.4:
                return f"{name}-{order}"
    return None


def _trimmed(text: str) -> str:
    """The text with plain line ends, and without a byte-order mark or padding at its end."""
    text = text.lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\x1a" in text or "\0" in text:
        text = text.rstrip("\x1a\0\n ")  # DOS editors end a file with Ctrl-Z
        if stray := re.search("[\x1a\0]", text):
            raise InputError(
                f"line {_line_at(text, stray.start())}: found the control character "
                f"{stray[0]!r}, so the file is damaged or is not text"
            )
    return text


def _line_at(text: str, position: int) -> int:
    return 1 + (text.count("\n", 0, position) or text.count("\r", 0, position))
