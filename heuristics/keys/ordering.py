"""A genetic algorithm on orders: one-point crossover, and swap or shift mutation.

A segment of keys stands for the order that sorts it from largest to smallest. The last
`plain_segments` segments are plain genes instead, such as yes-or-no choices.
"""

import math

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel
from optgap.heuristics.keys.population import KeySpace, Maker

_DRAWS = 5
_CROSSES, _CUT, _MUTATES, _HERE, _THERE = range(_DRAWS)
"""The uniform numbers that are drawn for each child and segment."""
_MOTHER, _FATHER = range(2)


def order_search(
    space: KeySpace,
    population: int,
    crossover: float,
    mutation: float,
    *,
    shift: bool = False,
    plain_segments: int = 0,
    first: Floats | None = None,
    until: float = math.inf,
) -> None:
    """The best tenth survives; the rest are children of parents drawn by roulette.

    `first` joins the first population, and the search ends at the progress `until`.
    """

    def founders(start: int, end: int) -> Floats:
        rows = space.draw(start, end)
        if first is not None and start == 0:
            rows[0] = first
        return rows

    keys, fitness = space.start(population, founders)
    count = population - math.ceil(population / 10)
    while not space.search.done and space.search.progress < until:
        pairs = space.roulette(fitness, 2 * count).reshape(count, 2)
        make = breeding(space, keys, pairs, crossover, mutation, shift, plain_segments)
        worst = fitness.argsort(kind="stable")[-count:]
        keys[worst], fitness[worst] = space.spawn(count, make)


def breeding(
    space: KeySpace,
    keys: Floats,
    pairs: Ints,
    crossover: float,
    mutation: float,
    shift: bool = False,
    plain_segments: int = 0,
) -> Maker:
    """The maker of one child for each pair of rows."""
    ends = space.segment_ends.tolist()

    def make(first: int, last: int) -> Floats:
        parents, children = keys[pairs[first:last]], np.empty((last - first, space.dimension))
        all_draws = space.rng.random((last - first, len(ends), _DRAWS))
        for number, (start, end) in enumerate(zip([0, *ends], ends, strict=False)):
            genes, draws = parents[:, :, start:end], all_draws[:, number].copy()
            if number < len(ends) - plain_segments:
                orders = (-genes).argsort(axis=2, kind="stable")
                children[:, start:end] = _cross_orders(orders, draws, crossover, mutation, shift)
            else:
                children[:, start:end] = _cross_genes(genes.copy(), draws, crossover, mutation)
        return children

    return make


def keys_of(order: Ints) -> Floats:
    """Evenly spaced keys that stand for an order, or for each row of orders."""
    return 1 - (order.argsort(axis=-1) + 0.5) / order.shape[-1]


def evenly_spaced(keys: Floats) -> Floats:
    """Other keys for the same orders."""
    return keys_of((-keys).argsort(axis=-1, kind="stable"))


@kernel
def _choices(draws: Floats, size: int, crossover: float, mutation: float) -> tuple[int, int, int]:
    """Where the father takes over, and the two slots that mutate; equal slots mean no mutation."""
    cut = int(draws[_CUT] * size) if draws[_CROSSES] < crossover else size
    if draws[_MUTATES] < mutation:
        return cut, int(draws[_HERE] * size), int(draws[_THERE] * size)
    return cut, 0, 0


@kernel
def _cross_orders(
    orders: Ints, draws: Floats, crossover: float, mutation: float, shift: bool
) -> Floats:
    """Keys for children that follow the mother's order up to a cut, and have the other items in the
    father's order. `orders` is `[child, parent, slot]`.
    """
    size = orders.shape[2]
    children, order = np.empty((len(orders), size)), np.empty(size, np.int64)
    for child in range(len(children)):
        cut, here, there = _choices(draws[child], size, crossover, mutation)
        taken, filled = np.zeros(size, np.bool_), 0
        for slot in range(cut + size):
            item = (
                orders[child, _MOTHER, slot] if slot < cut else orders[child, _FATHER, slot - cut]
            )
            if not taken[item]:
                order[filled], taken[item] = item, True
                filled += 1
        step = (1 if there > here else -1) if shift else there - here
        while here != there:
            order[here], order[here + step] = order[here + step], order[here]
            here += step
        for slot in range(size):
            children[child, order[slot]] = 1 - (slot + 0.5) / size
    return children


@kernel
def _cross_genes(genes: Floats, draws: Floats, crossover: float, mutation: float) -> Floats:
    """Children with the mother's genes up to a cut, and the father's from there."""
    size = genes.shape[2]
    children = np.empty((len(genes), size))
    for child in range(len(children)):
        cut, here, there = _choices(draws[child], size, crossover, mutation)
        row = children[child]
        for slot in range(size):
            row[slot] = genes[child, _MOTHER if slot < cut else _FATHER, slot]
        if here != there:
            row[here], row[there] = row[there], row[here]
    return children
