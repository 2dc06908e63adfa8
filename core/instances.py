"""What every problem's instance, plan and evaluation have in common.

Python objects count from 0 and files from 1. `from_json` and `to_json` convert.
"""

import hashlib
import json
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import (
    BaseModel,
    ConfigDict,
    GetCoreSchemaHandler,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    ValidationInfo,
    WithJsonSchema,
    model_validator,
)
from pydantic_core import CoreSchema

from optgap.core.arrays import Table
from optgap.core.errors import InputError
from optgap.core.limits import (
    MAX_ELEMENTS,
    MAX_LIST_ENTRIES,
    MAX_NAME_LENGTH,
    MAX_TABLE_ENTRIES,
    MAX_VALUE,
    check_limit,
)
from optgap.core.values import Levels, Objective, as_objective, signed

_FROM_FILE = "from file"
_ERRORS_SHOWN = 5
_ROUNDING = 1e-15
"""A few units in the last place of a double."""
_MAX_TOTAL = 10**17
"""Above any sum of a table's entries, and within 64 bits."""
_PLAIN_FAULTS = {
    "extra_forbidden": "unknown field",
    "missing": "missing",
    "tuple_type": "expected a list",
    "model_type": "expected an object with named fields",
}


def _number(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        raise ValueError(f"expected a number, found {value!r:.40}")
    if not -MAX_VALUE <= value <= MAX_VALUE:
        raise ValueError(f"must be a finite number of at most {MAX_VALUE:,}")
    return float(value)


def _whole(value: Any) -> int:
    if type(value) is int and abs(value) <= MAX_VALUE:
        return value
    if not _number(value).is_integer():
        raise ValueError(f"expected a whole number, found {value}")
    return int(value)


def _total(value: object) -> int:
    if isinstance(value, bool) or not isinstance(value, int | float | np.number):
        return _whole(value)
    if not -_MAX_TOTAL <= value <= _MAX_TOTAL:
        raise ValueError(f"must be a finite number of at most {_MAX_TOTAL:,}")
    if value != int(value):
        raise ValueError(f"expected a whole number, found {value}")
    return int(value)


def _amount(value: Any) -> float:
    if _number(value) < 0:
        raise ValueError(f"is {value}, but must be at least 0")
    return float(value)


def _index(value: object, info: ValidationInfo) -> int:
    return _whole(value) - (info.context == _FROM_FILE)


def _name(value: object) -> str:
    if not isinstance(value, str):
        raise ValueError(f"expected text in quotes, found {value!r:.40}")
    check_limit(len(value), MAX_NAME_LENGTH, "characters")
    if any("\ud800" <= character <= "\udfff" for character in value):
        raise ValueError(f"{value!r:.40} holds half of a surrogate pair, which is no character")
    return str(value)


Name = Annotated[
    str, PlainValidator(_name), WithJsonSchema({"type": "string", "maxLength": MAX_NAME_LENGTH})
]
"""A user's text that can be printed and saved."""

Whole = Annotated[int, PlainValidator(_whole), WithJsonSchema({"type": "integer"})]
"""A whole number. Unlike pydantic's int it takes no text and no true or false."""

Total = Annotated[int, PlainValidator(_total), WithJsonSchema({"type": "integer"})]
"""A whole number in a plan. As a sum of the instance's numbers, it may pass their limit."""

Amount = Annotated[
    float,
    PlainValidator(_amount),
    PlainSerializer(lambda value: int(value) if value.is_integer() else value),
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": MAX_VALUE}),
]
"""A finite number that is not negative."""

Index = Annotated[
    int,
    PlainValidator(_index),
    PlainSerializer(lambda index: index + 1),
    WithJsonSchema({"type": "integer", "minimum": 1}),
]
"""The number of a task, job, machine or position: from 0 in Python, from 1 in files."""


def _stop_lists_at_first_fault(schema: object) -> None:
    """Pydantic would otherwise keep an error for each of a million wrong entries."""
    if isinstance(schema, dict):
        if schema.get("type") == "tuple" and "variadic_item_index" in schema:
            schema["fail_fast"] = True
        schema = list(schema.values())
    for inner in schema if isinstance(schema, list) else ():
        _stop_lists_at_first_fault(inner)


class Document(BaseModel):
    """Immutable data with a JSON form."""

    model_config = ConfigDict(frozen=True, extra="forbid", arbitrary_types_allowed=True)

    @classmethod
    def __get_pydantic_core_schema__(
        cls, source: object, handler: GetCoreSchemaHandler
    ) -> CoreSchema:
        schema = handler(source)
        _stop_lists_at_first_fault(schema)
        return schema

    @classmethod
    def from_json(cls, data: object) -> Self:
        """Build an object from its JSON form.

        Parameters
        ----------
        data : dict
            Parsed JSON, which counts from 1.

        Returns
        -------
        Instance or Plan
            An object of this class, which counts from 0.

        Raises
        ------
        InputError
            If a field is missing, unknown or wrong. The message names it.
        """
        if isinstance(data, dict):
            tables, entries = cls.tables(), 0
            for name in data.keys() - tables.keys():
                entries += _count_entries(data[name])
                check_limit(entries, MAX_LIST_ENTRIES, "list entries", name)
        return cls._validated(data, _FROM_FILE)

    @classmethod
    def tables(cls) -> dict[str, Table]:
        """List the fields that are numeric tables.

        Returns
        -------
        dict of str to Table
            The description of each table, by field name.
        """
        return {
            name: marker
            for name, info in cls.model_fields.items()
            for marker in info.metadata
            if isinstance(marker, Table)
        }

    def to_json(self) -> dict[str, Any]:
        """Convert to the JSON form.

        Returns
        -------
        dict
            Plain lists and numbers that count from 1, ready for ``json.dumps``.
        """
        return self.model_dump(mode="json", exclude_none=True)

    def replace(self, **changes: object) -> Self:
        """Make a checked copy with some fields changed.

        Parameters
        ----------
        **changes
            The new values by field name. They count from 0.

        Returns
        -------
        Instance or Plan
            The copy.

        Raises
        ------
        InputError
            If a field is unknown or the copy would not be valid.
        """
        fields = {name: getattr(self, name) for name in type(self).model_fields}
        return self._validated(fields | changes, None)

    @classmethod
    def _validated(cls, data: object, context: str | None) -> Self:
        try:
            return cls.model_validate(data, context=context)
        except ValidationError as error:
            raise InputError(explain_faults(error)) from None


def _count_entries(value: object) -> int:
    """How much a JSON value holds at all depths. Counting stops once past the limit."""
    count, waiting = 0, [value]
    while waiting and count <= MAX_LIST_ENTRIES:
        inner = waiting.pop()
        if isinstance(inner, list | dict):
            count += len(inner)
            waiting.extend(inner.values() if isinstance(inner, dict) else inner)
    return count


def explain_faults(error: ValidationError) -> str:
    """Pydantic's findings in a user's terms, counting from 1."""
    lines = []
    for fault in error.errors(include_url=False, include_context=False)[:_ERRORS_SHOWN]:
        parts = (f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in fault["loc"])
        where = "".join(parts).lstrip(".")
        message = fault["msg"].removeprefix("Value error, ").replace("Tuple", "List")
        what = _PLAIN_FAULTS.get(fault["type"], message)
        lines.append(f"{where}: {what}" if where else what)
    return "; ".join(lines)


class Plan(Document):
    """The decisions that make up one solution of an instance.

    Each problem has a subclass, an immutable pydantic model with the fields of its JSON form. It
    holds no costs, and whether it is legal is for the evaluator to say. Objects count from 0,
    whereas files, dicts and messages count from 1: ``to_json`` and ``from_json`` convert every
    field of the type ``Index``.
    """


class Instance(Document):
    """The data of one case of a problem.

    Each problem has a subclass, an immutable pydantic model with the fields of its JSON form. A
    subclass adds ``Table`` fields, which are read-only numpy arrays, and a default for ``problem``.
    Objects count from 0, whereas files, dicts and messages count from 1: ``to_json`` and
    ``from_json`` convert. Two instances are equal if their names and fingerprints are.

    Attributes
    ----------
    problem : str
        The name of the problem.
    name : str or None
        The name under which results are reported.
    format : int
        The version of the JSON form, which is 1.
    """

    problem: str
    name: Name | None = None
    format: Literal[1] = 1

    @model_validator(mode="before")
    @classmethod
    def _convert_tables(cls, data: object) -> object:
        if not isinstance(data, dict):
            return data
        if data.get("format", 1) != 1:
            raise InputError(f"format: this version reads format 1, not {data['format']!r:.20}")
        unknown = [name for name in data if name not in cls.model_fields]
        if unknown:
            fields = ", ".join(cls.model_fields)
            raise InputError(f"{unknown[0]}: unknown field (the fields are {fields})")
        converted = dict(data)
        sizes: dict[str, int] = {}
        entries = 0
        for name, table in cls.tables().items():
            if name not in data and table.fill is None:
                raise InputError(f"{name}: missing")
            entries += math.prod(table.expected_shape(name, data.get(name), sizes))
            check_limit(entries, MAX_TABLE_ENTRIES, "table entries", name)
            converted[name] = table.convert(name, data.get(name), sizes)
        return converted

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        # Tables check their own axes, but a subclass may count elements that are in none.
        for axis, count in self.sizes.items():
            check_limit(count, MAX_ELEMENTS, f"{axis}s")
        return self

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The number of elements of each kind, such as 3 for ``"job"``, as a dict."""
        return {
            axis: getattr(self, name).shape[position] - extra
            for name, table in self.tables().items()
            for position, axis, extra in table.named_axes()
        }

    def without(self, axis: str, index: int) -> Self:
        """Make a copy without one element, as ``validate`` does to shrink a failing instance.

        The element is dropped from every table. A subclass with fields that hold ``Index`` values
        overrides ``_fields_without`` to renumber them.

        Parameters
        ----------
        axis : str
            The kind of element, such as ``"job"``.
        index : int
            Its number, from 0.

        Returns
        -------
        Instance
            The smaller instance.

        Raises
        ------
        InputError
            If what is left is not a valid instance.
        """
        return self.replace(**self._fields_without(axis, index))

    def _fields_without(self, axis: str, index: int) -> dict[str, object]:
        """The changed fields. A subclass whose other fields hold indices renumbers them here."""
        changes: dict[str, Any] = {}
        for name, table in self.tables().items():
            for position, other, extra in table.named_axes():
                if other == axis:
                    array = changes.get(name, getattr(self, name))
                    changes[name] = np.delete(array, index + extra, position)
        return changes

    def to_json(self) -> dict[str, Any]:
        """Convert to the JSON form, without the optional tables that hold only their default.

        Returns
        -------
        dict
            Plain lists and numbers that count from 1, ready for ``json.dumps``.
        """
        data = super().to_json()
        for name, table in self.tables().items():
            if table.fill is not None and (getattr(self, name) == table.fill).all():
                del data[name]
        return data

    @cached_property
    def fingerprint(self) -> str:
        """A SHA-256 hash of the content without the name, in hexadecimal."""
        rest = self.model_dump(mode="json", exclude={"name", *self.tables()}, exclude_none=True)
        digest = hashlib.sha256(json.dumps(rest, sort_keys=True).encode())
        for name in self.tables():
            array = getattr(self, name)
            digest.update(f"{name}{array.shape}".encode())
            digest.update(np.ascontiguousarray(array, dtype="<f8").data)
        return digest.hexdigest()

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Instance):
            return NotImplemented
        return (self.name, self.fingerprint) == (other.name, other.fingerprint)

    def __hash__(self) -> int:
        return hash(self.fingerprint)

    def __setstate__(self, state: dict[Any, Any]) -> None:
        # numba compiles apart for writable arrays, which is what unpickling makes.
        super().__setstate__(state)
        for name in self.tables():
            getattr(self, name).flags.writeable = False


@dataclass(frozen=True)
class Evaluation:
    """The evaluator's verdict on a plan: the rules that it breaks, or else what it costs.

    An illegal plan is not an error. Its evaluation has ``violations``, and its ``objective`` is
    None.

    Parameters
    ----------
    levels : tuple of float, optional
        The objective, the most important level first. It is a tuple even if there is one level.
    violations : tuple of str, optional
        A sentence for each broken rule.
    breakdown : dict, optional
        Details of the plan, such as the parts of its cost.
    tie_break : tuple of float, optional
        Further values that order plans of equal objective. They are minimised last, and are not
        reported.
    magnitude : float, default 0
        The size of the terms that are added to get the objective, where they are far larger than
        their sum. It sets ``noise``.
    maximize : bool, default False
        Whether larger levels are better. It is set from the problem, so an evaluator need not.
    marginal : bool, default False
        Whether the plan is illegal by less than a solver's tolerance, so that a model which yields
        it is not at fault.
    """

    levels: Levels = ()
    violations: tuple[str, ...] = ()
    breakdown: dict[str, Any] = field(default_factory=dict)
    tie_break: Levels = ()
    magnitude: float = 0.0
    maximize: bool = False
    marginal: bool = False

    @property
    def feasible(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    @property
    def objective(self) -> Objective | None:
        """The plan's value, which is a tuple if there are several levels and None if illegal."""
        return as_objective(self.levels) if self.feasible else None

    @property
    def noise(self) -> float:
        """The rounding error allowed in a value that a method computes for this plan.

        It only decides whether a claimed value counts as wrong. It never rounds a reported value,
        and never closes a gap.
        """
        return _ROUNDING * self.magnitude

    @property
    def rank(self) -> Levels:
        """What every method minimises, namely the levels (negated if maximised) and tie-break."""
        return signed(self.levels, self.maximize) + self.tie_break

    def to_json(self) -> dict[str, Any]:
        """Convert to the JSON form.

        Returns
        -------
        dict
            The keys ``feasible``, ``objective``, ``violations`` and ``breakdown``.
        """
        return {
            "feasible": self.feasible,
            "objective": self.objective,
            "violations": list(self.violations),
            "breakdown": self.breakdown,
        }
