"""Reading an MPS or LP file, which may be compressed with gzip, as a program."""

import gzip
import io
import re
import zlib
from pathlib import Path

from optgap.core.errors import InputError
from optgap.core.limits import MAX_FILE_BYTES, check_limit
from optgap.files.text import decode, read_bytes
from optgap.problems.linear.formats.lp import read_lp
from optgap.problems.linear.formats.mps import read_mps
from optgap.problems.linear.program import Program

_FORMAT = re.compile(r"\.(mps|lp)(?:\.gz)?$", re.IGNORECASE)


def model_format(path: Path) -> str | None:
    """The suffix mps or lp, if the name has one."""
    found = _FORMAT.search(path.name)
    return found[1].lower() if found else None


def model_stem(path: Path) -> str:
    """The file's name without .mps, .lp and a following .gz."""
    return _FORMAT.sub("", path.name)


def read_model_file(path: Path) -> tuple[Program, list[str]]:
    """The program, and warnings for the user. An InputError names the line at fault."""
    text = read_unpacked(path)
    if not text or text.isspace():
        raise InputError("the file is empty")
    return read_mps(text) if model_format(path) == "mps" else read_lp(text)


def read_unpacked(path: Path) -> str:
    """The text of a file that may be packed with gzip."""
    raw = read_bytes(path)
    if raw.startswith(b"\x1f\x8b"):
        try:
            with gzip.open(io.BytesIO(raw)) as packed:
                raw = packed.read(MAX_FILE_BYTES + 1)
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"the gzip archive is damaged: {error}") from None
        check_limit(len(raw), MAX_FILE_BYTES, "bytes when unpacked")
    return decode(raw).text
