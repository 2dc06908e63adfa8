"""Lower bounds for the hybrid flow shop with assembly."""

import numpy as np

from optgap.core.arrays import Floats, Ints
from optgap.core.rounding import below, next_multiple
from optgap.core.values import Levels
from optgap.problems.ahfs.instance import AhfsInstance
from optgap.problems.ahfs.shop import Shop, shop_of


def assembly_bound(instance: AhfsInstance) -> float:
    """LB-I, Eqs. (25) and (26): all assembly follows the parts of the first operation."""
    shop = shop_of(instance)

    def earliest_start(parts: list[int]) -> float:
        return (
            max(shop.times[:, parts].sum(axis=0).max(), _stage_bound(shop, parts)) if parts else 0
        )

    first = min(earliest_start(list(a.parts)) for a in instance.assemblies if not a.children)
    return float(first + shop.assembly_time.sum())


def machining_bound(instance: AhfsInstance) -> float:
    """LB-II, Eqs. (27) and (28): some product's last operation follows all machining."""
    shop = shop_of(instance)
    last = shop.assembly_time[shop.parent < 0].min()
    return float(_stage_bound(shop, list(range(instance.parts))) + last)


def _stage_bound(shop: Shop, parts: list[int]) -> float:
    """A bound on machining these parts: a stage's mean load, plus the least head and tail."""
    work = shop.times[:, parts].sum(axis=1) / shop.machines
    return float((shop.heads[:, parts].min(axis=1) + work + shop.tails[:, parts].min(axis=1)).max())


def lower_bound(instance: AhfsInstance) -> Levels:
    """The paper's two bounds, strengthened by `finish_bound`."""
    shop = shop_of(instance)
    everything = finish_bound(shop, np.arange(instance.parts), shop.chain[shop.operation_of])
    leaves = [np.array(a.parts, np.int64) for a in instance.assemblies if not a.children]
    first = min(finish_bound(shop, parts, np.zeros(len(parts))) for parts in leaves)
    bound = max(everything, first + shop.assembly_time.sum(), machining_bound(instance))
    additions = sum(instance.sizes.values()) + 6
    return (next_multiple(below(float(bound), additions), shop.unit),)


def finish_bound(shop: Shop, parts: Ints, after: Floats) -> float:
    """A lower bound on when these parts are machined and each has had its time `after`.

    Each machine of a stage first waits for some part's earlier stages (its head), and its last part
    still needs the later ones (its tail). An unused machine could take over a part at no loss, so
    all count as used (Santos et al. 1995).
    """
    if not len(parts):
        return 0.0
    times, heads, tails = shop.times[:, parts], shop.heads[:, parts], shop.tails[:, parts] + after
    used = np.minimum(shop.machines, len(parts))
    ends = (np.sort(heads) + np.sort(tails)).cumsum(axis=1)[np.arange(len(used)), used - 1]
    return float(max(((ends + times.sum(axis=1)) / used).max(), (times[0] + tails[0]).max()))
