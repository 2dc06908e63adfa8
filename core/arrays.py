"""Numeric tables with named axes: the fields that instances are made of."""

import math
from collections.abc import Sequence
from typing import Any, Literal, TypeGuard

import numpy as np
from numpy.typing import NDArray
from pydantic_core import core_schema

from optgap.core.errors import InputError
from optgap.core.limits import MAX_ELEMENTS, check_limit
from optgap.core.limits import MAX_VALUE as MAX_VALUE
from optgap.core.values import tidy

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]

Axis = str | tuple[str, ...]

OPTIONAL: Any = None
"""The default of a table that may be left out, and is then filled with `Table.fill`."""

_DTYPES = {"real": np.float64, "whole": np.int64, "flag": np.bool_}
_EXTRA_ROW = "1+"


class Table:
    """Marks a field of an instance as a read-only array with named axes.

    Write ``times: Annotated[Floats, Table("job", "machine")]``, or for whole numbers
    ``Annotated[Ints, Table("job", kind="whole")]``.

    Parameters
    ----------
    *axes : str or tuple of str
        One for each dimension. A name such as ``"job"`` is an axis whose length is set by the first
        table that uses it, and all others must agree. ``"1+customer"`` has one extra first entry,
        as for a depot. A tuple of labels is an axis of fixed length.
    kind : {"real", "whole", "flag"}, default "real"
        Whether the entries are floats, integers or booleans.
    minimum : float, default 0
        The least entry allowed.
    fill : float, optional
        If given, the table may be left out, and then has this value everywhere.
    advice : str, optional
        A sentence added to the error for a fraction in a table of whole numbers.
    """

    def __init__(
        self,
        *axes: Axis,
        kind: Literal["real", "whole", "flag"] = "real",
        minimum: float = 0,
        fill: float | None = None,
        advice: str = "",
    ) -> None:
        self.axes = axes
        self.kind = kind
        self.minimum = minimum
        self.fill = fill
        self.advice = advice

    def named_axes(self) -> list[tuple[int, str, int]]:
        """List the axes whose length depends on the instance.

        Returns
        -------
        list of tuple
            For each, its position, its name and its number of extra first entries.
        """
        return [
            (position, axis.removeprefix(_EXTRA_ROW), int(axis.startswith(_EXTRA_ROW)))
            for position, axis in enumerate(self.axes)
            if isinstance(axis, str)
        ]

    def convert(self, field: str, value: object, sizes: dict[str, int]) -> NDArray[Any]:
        """Check a table's entries and convert them to an array.

        Parameters
        ----------
        field : str
            The name of the field, for messages.
        value : array_like or None
            The entries, or None if the table was left out.
        sizes : dict of str to int
            The known lengths of axes. Those of new axes are added to it.

        Returns
        -------
        numpy.ndarray
            A read-only array.

        Raises
        ------
        InputError
            If the shape or an entry is wrong.
        """
        shape = self.expected_shape(field, value, sizes)
        if value is None and self.fill is not None:
            array: NDArray[Any] = np.full(shape, self.fill, dtype=_DTYPES[self.kind])
        else:
            self._check_nesting(field, value, shape, ())
            array = self._checked_array(field, value)
        array.flags.writeable = False
        return array

    def expected_shape(self, field: str, value: object, sizes: dict[str, int]) -> tuple[int, ...]:
        """Work out the shape that a table must have, from known axes and its first rows.

        Parameters
        ----------
        field : str
            The name of the field, for messages.
        value : array_like or None
            The entries, or None if the table was left out.
        sizes : dict of str to int
            The known lengths of axes. Those of new axes are added to it.

        Returns
        -------
        tuple of int
            The length of each axis.

        Raises
        ------
        InputError
            If a new axis is empty or too long.
        """
        shape = [len(axis) for axis in self.axes]
        for position, name, extra in self.named_axes():
            if name not in sizes:
                row = value
                for _ in range(position):
                    row = row[0] if _is_list(row) and len(row) else None
                if not _is_list(row) or len(row) <= extra:
                    raise InputError(
                        f"{field}: expected a table {self.layout()} with at least one {name}"
                    )
                sizes[name] = len(row) - extra
                check_limit(sizes[name], MAX_ELEMENTS, f"{name}s", field)
            shape[position] = sizes[name] + extra
        return tuple(shape)

    def layout(self) -> str:
        """Spell out the axes for a message.

        Returns
        -------
        str
            Such as ``[job][machine]``.
        """
        return "".join(f"[{a if isinstance(a, str) else ', '.join(a)}]" for a in self.axes)

    def _check_nesting(
        self, field: str, value: object, shape: tuple[int, ...], at: tuple[int, ...]
    ) -> None:
        rest = shape[len(at) :]
        if isinstance(value, np.ndarray):
            if value.shape == rest and value.dtype.kind in ("b" if self.kind == "flag" else "fiu"):
                return
            value = value.tolist()
        if not _is_list(value) or len(value) != rest[0]:
            found = f"{len(value)} entries" if _is_list(value) else _quote(value)
            raise InputError(
                f"{place(field, at)}: found {found}, expected a list of {rest[0]}; {field} must "
                f"have the shape {' x '.join(map(str, shape))}, as {self.layout()}"
            )
        if len(rest) > 1:
            for index, row in enumerate(value):
                self._check_nesting(field, row, shape, (*at, index))
        elif not set(map(type, value)) <= {int, float}:
            for index, entry in enumerate(value):
                is_flag = isinstance(entry, bool | np.bool_)
                is_number = isinstance(entry, int | float | np.number) and not is_flag
                if not (is_number or (is_flag and self.kind == "flag")):
                    wanted = "true or false" if self.kind == "flag" else "a number"
                    raise InputError(
                        f"{place(field, (*at, index))}: expected {wanted}, found {_quote(entry)}"
                    )

    def _checked_array(self, field: str, value: object) -> NDArray[Any]:
        shared = isinstance(value, np.ndarray) and not value.flags.writeable
        try:
            array = np.array(value, dtype=np.float64, order="C", copy=None if shared else True)
        except OverflowError:
            raise InputError(f"{field}: values must be at most {MAX_VALUE:,}") from None

        def refuse(wrong: Flags, rule: str) -> None:
            if wrong.any():
                at = tuple(int(i) for i in np.unravel_index(wrong.argmax(), wrong.shape))
                found = tidy(array[at]) if math.isfinite(array[at]) else array[at]
                raise InputError(
                    f"{place(field, at)} ({self._describe(at)}) is {found}, but must be {rule}"
                )

        refuse(~np.isfinite(array), "a finite number")
        if self.kind == "flag":
            refuse((array != 0) & (array != 1), "true or false")
        if self.kind == "whole":
            refuse(array != np.round(array), f"a whole number. {self.advice}".rstrip(". "))
        refuse(array < self.minimum, f"at least {self.minimum:g}")
        refuse(array > MAX_VALUE, f"at most {MAX_VALUE:,}")
        return array.astype(_DTYPES[self.kind], copy=False)

    def _describe(self, at: tuple[int, ...]) -> str:
        words = [
            axis[i] if isinstance(axis, tuple) else ""
            for axis, i in zip(self.axes, at, strict=True)
        ]
        for position, name, extra in self.named_axes():
            words[position] = f"{name} {at[position] + 1 - extra}"
        return ", ".join(words)

    def __get_pydantic_core_schema__(
        self, source: object, handler: object
    ) -> core_schema.CoreSchema:
        # The instance converts all its tables together, since they share axes.
        return core_schema.any_schema(
            serialization=core_schema.plain_serializer_function_ser_schema(_to_lists)
        )

    def __get_pydantic_json_schema__(self, schema: object, handler: object) -> dict[str, Any]:
        entry: dict[str, object] = {"enum": [True, False, 0, 1]}
        if self.kind != "flag":
            number = "integer" if self.kind == "whole" else "number"
            entry = {"type": number, "minimum": self.minimum, "maximum": MAX_VALUE}
        for axis in reversed(self.axes):
            fewest = most = len(axis)
            if isinstance(axis, str):
                extra = axis.startswith(_EXTRA_ROW)
                fewest, most = 1 + extra, MAX_ELEMENTS + extra
            entry = {"type": "array", "items": entry, "minItems": fewest, "maxItems": most}
        return entry | {"description": f"Indexed as {self.layout()}."}


def place(field: str, at: tuple[int, ...]) -> str:
    """Name an entry as a user counts it, from 1."""
    return field + "".join(f"[{index + 1}]" for index in at)


def _is_list(value: object) -> TypeGuard[Sequence[Any]]:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _quote(value: object) -> str:
    text = "nothing" if value is None else repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


def _to_lists(array: NDArray[Any]) -> object:
    whole = array.dtype.kind == "f" and bool((array == np.round(array)).all())
    return (array.astype(np.int64) if whole else array).tolist()
