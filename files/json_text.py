"""Reading JSON within the limits on size, and writing it for people to read."""

import json
import re
from typing import Any

import numpy as np

from optgap.core.errors import InputError
from optgap.core.limits import MAX_LIST_ENTRIES, MAX_NESTING, MAX_TABLE_ENTRIES, check_limit

_STRING = re.compile(r'"(?:[^"\\\n]++|\\.)*+"?')
_NOT_STRUCTURE = bytes(set(range(256)) - set(b"[]{}\n"))
_ENDLESS_NUMBER = re.compile(r"(?<!\d)\d{600}")


def parse_json(text: str) -> Any:
    if not text or text.isspace():
        raise InputError("expected JSON, found nothing")
    _check_structure(text)
    try:
        return json.loads(text, object_pairs_hook=_checked_object)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: {error.msg}") from None
    except ValueError:
        # Python refuses to convert whole numbers of thousands of digits.
        if not (number := _ENDLESS_NUMBER.search(text)):
            raise
        line = 1 + text.count("\n", 0, number.start())
        raise InputError(f"line {line}: a number has hundreds of digits") from None


def format_json(data: dict[str, Any]) -> str:
    """JSON with one field a line, which stays readable with large tables."""
    fields = (f"  {json.dumps(name)}: {json.dumps(value)}" for name, value in data.items())
    return "{\n" + ",\n".join(fields) + "\n}\n"


def _check_structure(text: str) -> None:
    """Check size and depth on the text, since the parsed values take many times its memory."""
    check_limit(text.count(","), MAX_TABLE_ENTRIES + MAX_LIST_ENTRIES, "values")
    check_limit(text.count('"') // 2, MAX_LIST_ENTRIES, "strings")
    outline = _STRING.sub("", text).encode("ascii", "ignore").translate(None, _NOT_STRUCTURE)
    brackets = np.frombuffer(outline.replace(b"\n", b""), np.uint8)
    check_limit(len(brackets) // 2, MAX_TABLE_ENTRIES // 4, "lists")
    opens = (brackets == ord("[")) | (brackets == ord("{"))
    too_deep = np.cumsum(2 * opens.astype(np.int8) - 1, dtype=np.int32) > MAX_NESTING
    if too_deep.any():
        found = re.match(rb"(?:\n*+[^\n]){%d}+" % (too_deep.argmax() + 1), outline)
        line = 1 + (found[0].count(b"\n") if found else 0)
        raise InputError(f"line {line}: nested too deeply; the limit is {MAX_NESTING} levels")


def _checked_object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    fields: dict[str, Any] = {}
    for name, value in pairs:
        if not name.isprintable():
            raise InputError(f"{name!r:.40}: a field's name holds an unprintable character")
        if name in fields:
            raise InputError(f"{name}: the field appears twice")
        fields[name] = value
    return fields
