"""Facts that a warm start proves about an instance, for a model to be built from."""

from dataclasses import dataclass
from typing import Any, Generic, TypeVar

T = TypeVar("T")

Facts = dict[str, Any]
"""Proven statements about one instance, by name. A user's warm start may choose any names."""


@dataclass(frozen=True)
class Fact(Generic[T]):
    """A typed name in `Facts`, shared by the bound that proves it and the model that uses it."""

    name: str
    default: T
    """The value that holds of every instance, and so says nothing."""

    def of(self, facts: Facts) -> T:
        return facts.get(self.name, self.default)

    def record(self, facts: Facts, value: T) -> None:
        facts[self.name] = value
