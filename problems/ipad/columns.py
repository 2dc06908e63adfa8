"""Whole production schedules and whole routes, as a model can choose among them."""

from typing import NamedTuple

from optgap.core.facts import Fact


class Production(NamedTuple):
    makespan: float
    holding: float
    sequence: tuple[int, ...]
    assembly_machine: tuple[int, ...]


class Route(NamedTuple):
    vehicle: int
    customers: tuple[int, ...]


class Columns(NamedTuple):
    """Some optimal plan is made of one of these productions and some of these routes."""

    productions: list[Production]
    routes: list[Route]
    start: float = 0.0
    """The time from which the makespans count. Adding a timestamp would cost them digits."""


COLUMNS = Fact[Columns | None]("ipad.columns", None)
"""What the bounds list for the decomposed form of `tight`, if the list is short enough."""
