"""What a user's heuristic takes beyond (instance, rng, time_limit)."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real

from optgap.core.errors import InputError

_TOOLS = ("objective", "report")


@dataclass(frozen=True)
class Signature:
    """The optional keywords of a user's heuristic."""

    parameters: dict[str, float] = field(default_factory=dict)
    """The keywords whose default is a number, with that default."""
    tools: tuple[str, ...] = ()
    """Which of `objective` and `report` it asks for, by a keyword that is required or None."""

    @property
    def counts(self) -> bool:
        """Whether its evaluations can be counted and limited."""
        return "objective" in self.tools

    def checked(self, given: Mapping[str, float], owner: str) -> dict[str, float]:
        """The given values, each in the type of its default."""
        values: dict[str, float] = {}
        for name, value in given.items():
            if name not in self.parameters:
                known = ", ".join(self.parameters) or "none"
                raise InputError(f"{owner} has no parameter {name!r}; it has: {known}")
            kind = type(default := self.parameters[name])
            if not (isinstance(value, Real) and abs(value) < 1e300):
                raise InputError(f"{name}: must be a finite number, not {value!r:.60}")
            if kind is bool and value not in (0, 1):
                raise InputError(f"{name}: must be 0 or 1, not {value}")
            if kind is int and value != int(value):
                raise InputError(
                    f"{name}: must be a whole number, not {value}; "
                    f"to allow fractions, write its default as {default}.0"
                )
            values[name] = kind(value)
        return values


def inspected(
    function: Callable[..., object], method: str, arguments: tuple[str, ...]
) -> Signature:
    """Read a function's keywords. Raises InputError if it cannot be called with `arguments`."""
    wanted = f"{method} must be a function that takes ({', '.join(arguments)})"
    try:
        signature = inspect.signature(function)
        taken = signature.bind_partial(*arguments).arguments
    except ValueError:  # a compiled function may have no signature
        return Signature()
    except TypeError:
        raise InputError(wanted) from None
    parameters, tools = {}, []
    for name, keyword in signature.parameters.items():
        if name in taken or keyword.kind in (keyword.VAR_POSITIONAL, keyword.VAR_KEYWORD):
            continue
        by_name = keyword.kind is not keyword.POSITIONAL_ONLY and "rng" in arguments
        if by_name and name in _TOOLS and (keyword.default is None or _required(keyword)):
            tools.append(name)
        elif _required(keyword):
            raise InputError(f"{wanted}; its further parameter {name} needs a default")
        elif by_name and (default := _number(keyword)) is not None:
            parameters[name] = default
    return Signature(parameters, tuple(tools))


def _required(keyword: inspect.Parameter) -> bool:
    return keyword.default is keyword.empty


def _number(keyword: inspect.Parameter) -> float | None:
    default = keyword.default
    if isinstance(default, bool):
        return default
    if isinstance(default, Integral) and keyword.annotation not in (float, "float"):
        return int(default)
    return float(default) if isinstance(default, Real) and not math.isnan(default) else None
