"""Brute force for line balancing."""

from collections.abc import Iterator
from fractions import Fraction

from optgap.problems.albp import AlbpInstance, AlbpPlan

_Row = tuple[int, ...]


def candidates(instance: AlbpInstance) -> Iterator[AlbpPlan]:
    """Every regular assignment with the least CT1, with its best completion.

    f2 is a sum over the maintenance scenarios, so each is chosen on its own.
    """
    times = [Fraction(f"{time:.6f}") for time in instance.times]
    per_cycle = per_move = Fraction(1)
    if instance.weights == "normalized" and instance.maintenance:
        per_cycle /= sum(sorted(times)[instance.stations - 2 :]) or 1
        per_move /= instance.tasks * (instance.stations - 1)

    def cycle(row: _Row) -> Fraction:
        loads = [Fraction(0)] * instance.stations
        for station, time in zip(row, times, strict=True):
            loads[station] += time
        return max(loads)

    def best_closure(regular: _Row, scenario: int) -> _Row:
        def cost(row: _Row) -> tuple[Fraction, Fraction]:
            moves = sum(abs(a - b) for a, b in zip(regular, row, strict=True))
            return per_cycle * (length := cycle(row)) + per_move * moves, length

        return min(_assignments(instance, scenario), key=cost)

    shortest = min(map(cycle, _assignments(instance, 0)))
    for regular in _assignments(instance, 0):
        if cycle(regular) == shortest:
            others = [best_closure(regular, s) for s in range(1, len(instance.closed))]
            yield AlbpPlan(stations=(regular, *others))


def _assignments(instance: AlbpInstance, scenario: int) -> Iterator[_Row]:
    """All legal assignments of one scenario, placing the tasks in the order of their numbers."""
    stations = instance.open_stations(scenario)
    decided_by: list[list[tuple[int, int]]] = [[] for _ in range(instance.tasks)]
    for arc in instance.precedence:
        decided_by[max(arc)].append(arc)

    unfinished: list[_Row] = [()]
    while unfinished:
        row = unfinished.pop()
        if len(stations) - len(set(row)) > instance.tasks - len(row):
            continue
        if len(row) == instance.tasks:
            yield row
            continue
        for longer in ((*row, station) for station in stations):
            if all(longer[before] <= longer[after] for before, after in decided_by[len(row)]):
                unfinished.append(longer)
