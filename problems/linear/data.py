"""A user's data object in JSON form: to show it, to hash it, and where possible to save it."""

import dataclasses
import hashlib
import json
import math
import pickle
from collections.abc import Mapping, Set
from typing import Any

import numpy as np

from optgap.core.errors import InputError

_DEEPEST = 12
"""Deeper nesting is cut off, which also ends a cycle of references."""
_SHOWN_ONLY = "$object"
"""The tag of an object that is only described, and cannot be rebuilt."""


def encode(data: Any, depth: int = 0) -> Any:
    """The data in JSON form.

    A built-in type that JSON lacks is tagged, as in {"$tuple": [1, 2]}. An object of any other
    class is only described, by the name of its class and its content.
    """

    def each(values: Any) -> list[Any]:
        return [encode(value, depth + 1) for value in values]

    if isinstance(data, np.generic) and data.dtype.kind in "biufU":
        data = data.item()
    kind = type(data)
    if kind is float and not math.isfinite(data):
        return {"$float": str(data)}
    if data is None or kind in (bool, int, float, str):
        return data
    if depth > _DEEPEST:
        return {_SHOWN_ONLY: kind.__name__}
    if kind is list:
        return each(data)
    if kind is tuple:
        return {"$tuple": each(data)}
    if kind is set:
        return {"$set": sorted(each(data), key=json.dumps)}
    if kind is range:
        return {"$range": [data.start, data.stop, data.step]}
    if kind is np.ndarray and data.dtype.kind in "biuf" and data.size:
        return {"$array": encode(data.tolist()), "dtype": data.dtype.name}
    if kind is dict and all(type(key) is str and not key.startswith("$") for key in data):
        return dict(zip(data, each(data.values()), strict=True))
    if kind is dict:
        return {"$dict": [each(pair) for pair in data.items()]}
    return {_SHOWN_ONLY: kind.__name__, "holds": encode(_content(data), depth + 1)}


def _content(data: Any) -> Any:
    """What an object holds, as plain containers, or failing that a hash of its pickle."""
    if hasattr(data, "_asdict"):
        return data._asdict()
    if dataclasses.is_dataclass(data) and not isinstance(data, type):
        return {field.name: getattr(data, field.name) for field in dataclasses.fields(data)}
    if hasattr(data, "to_dict"):
        return data.to_dict()
    for general, plain in ((Mapping, dict), (Set, set), (list | tuple | np.ndarray, list)):
        if isinstance(data, general):
            return plain(data)
    if callable(data):
        return getattr(data, "__qualname__", "")
    if public := {k: v for k, v in getattr(data, "__dict__", {}).items() if k[:1] != "_"}:
        return public
    try:
        return hashlib.sha256(pickle.dumps(data)).hexdigest()
    except Exception:
        return None


def can_decode(form: object) -> bool:
    """Whether `decode` can rebuild the data: no object in them was only described."""
    if isinstance(form, dict):
        return _SHOWN_ONLY not in form and all(map(can_decode, form.values()))
    return not isinstance(form, list) or all(map(can_decode, form))


def decode(form: object) -> Any:
    """Rebuild the data from the JSON form that `encode` gave."""
    if isinstance(form, list):
        return [decode(inner) for inner in form]
    if not isinstance(form, dict):
        return form
    fields = {name: decode(inner) for name, inner in form.items()}
    makers: dict[str, Any] = {
        "$float": float,
        "$tuple": tuple,
        "$set": set,
        "$dict": dict,
        "$range": lambda ends: range(*ends),
        "$array": lambda rows: np.array(rows, fields.get("dtype")),
    }
    for tag in (name for name in fields if name.startswith("$")):
        try:
            return makers[tag](fields[tag])
        except (KeyError, TypeError, ValueError, OverflowError):
            raise InputError(f"data: cannot rebuild the {tag} in {form!r:.80}") from None
    return fields
