"""Decides whether some parts can start within their windows, by splitting the windows.

The search is depth first, and `energy.py` narrows the windows at each node. The two sides of a
split cover its window, so a tree whose leaves all fail shows that there is no schedule. The ratings
only choose the splits: those that have failed before come first (Vilim, Laborie and Shaw 2015).
"""

import math
from typing import NamedTuple

import numpy as np

from optgap.bounds.ahfs.energy import EARLIEST, LATEST, MOST_PASSES, Workload, narrow
from optgap.core.arrays import Floats, Ints
from optgap.core.jit import kernel

REFUTED, FOUND, OPEN = 0, 1, 2
STACK_FULL = -1

_SPLITS = 32
_SPLIT_SHARES = (np.arange(_SPLITS) + 0.5) / _SPLITS
"""Where each window of the root may be split. Each of these splits has ratings."""
_UNRATED = -1
"""Stands for the split of the root, and of a window that is halved as no rated split is inside."""
_NO_STAGE = -1
_STAGE, _PART, _SPLIT, _SIDE, _DEPTH = range(5)
"""The columns of `SplitTree.origins`. Side 0 starts by the split's point, and side 1 after it."""
_STACK_PER_WINDOW, _RATED_DEPTHS = 12, 100
_RATING_WEIGHT, _MEAN_WEIGHT, _LEAST_MEAN = 0.1, 0.02, 0.05
"""The weights of the latest node in the running means, and a floor for dividing by one."""


class SplitTree(NamedTuple):
    """The state of the search, which lasts from one call of `explore` to the next."""

    windows: Ints
    """The stack of nodes to visit."""
    origins: Ints
    """For each of those nodes, the split that made it."""
    points: Ints
    """`[stage, part, split]`: a split asks whether the start is at most this."""
    ratings: Floats
    """`[stage, part, split, side]`: low where that side failed or narrowed much."""
    mean_rating: Floats
    """By depth. Ratings are relative to it, since deep nodes fail more often."""


def first_ratings(load: Workload) -> Floats:
    """Until failures teach better, long work at busy stages is split near its middle."""
    weight = load.times * (load.times.sum(axis=1) / load.machines)[:, None]
    guess = 0.9 + 0.2 * abs(_SPLIT_SHARES - 0.5) - 0.1 * (weight / max(weight.max(), 1))[..., None]
    return np.stack((guess, guess), axis=-1)


def tree_from(window: Ints, ratings: Floats) -> SplitTree:
    """A tree whose stack holds one node, the root."""
    widths = (window[LATEST] - window[EARLIEST])[..., None]
    points = window[EARLIEST][..., None] + (widths * _SPLIT_SHARES).astype(np.int64)
    room = 2 + _STACK_PER_WINDOW * widths.size
    windows = np.empty((room, *window.shape), np.int64)
    origins = np.zeros((room, _DEPTH + 1), np.int64)
    windows[0], origins[0, _SPLIT] = window, _UNRATED
    return SplitTree(windows, origins, points, ratings, np.ones(_RATED_DEPTHS))


@kernel
def explore(load: Workload, tree: SplitTree, size: int, nodes: int) -> tuple[int, int]:
    """Visit up to so many nodes of a stack of this size. Returns the verdict and a number.

    With FOUND, that is the place in the stack of windows that are each one start. With OPEN, it is
    the size from which to go on, or STACK_FULL.
    """
    last_pass = load.passes[0] + 2 * MOST_PASSES
    for _ in range(nodes):
        if size == 0 or load.passes[0] >= last_pass:
            break
        size -= 1
        window, origin = tree.windows[size], tree.origins[size]
        before = _log_choices(window)
        alive = narrow(load, window, 1 << origin[_STAGE])
        if origin[_SPLIT] != _UNRATED:
            _rate(tree, origin, 1 + math.exp(_log_choices(window) - before) if alive else 0.0)
        if not alive:
            continue
        stage, part, split, point = _best_split(tree, window)
        if stage == _NO_STAGE:
            return FOUND, size
        if size + 2 > len(tree.windows):
            return OPEN, STACK_FULL
        _push_sides(tree, size, stage, part, split, point)
        size += 2
    return (OPEN, size) if size else (REFUTED, 0)


@kernel
def _rate(tree: SplitTree, origin: Ints, rating: float) -> None:
    """Note how a side turned out: 0 if it failed, and else 1 plus the share of choices it left."""
    depth = min(origin[_DEPTH], len(tree.mean_rating) - 1)
    tree.mean_rating[depth] += _MEAN_WEIGHT * (rating - tree.mean_rating[depth])
    side = origin[_STAGE], origin[_PART], origin[_SPLIT], origin[_SIDE]
    relative = rating / max(tree.mean_rating[depth], _LEAST_MEAN)
    tree.ratings[side] += _RATING_WEIGHT * (relative - tree.ratings[side])


@kernel
def _push_sides(tree: SplitTree, top: int, stage: int, part: int, split: int, point: int) -> None:
    """Replace the node at `top` by the two sides of a split, the likelier to fail uppermost."""
    ratings, depth = tree.ratings[stage, part, max(split, 0)], tree.origins[top, _DEPTH] + 1
    window, copy = tree.windows[top].reshape(-1), tree.windows[top + 1].reshape(-1)
    for entry in range(len(window)):
        copy[entry] = window[entry]
    uppermost = 1 if ratings[1] < ratings[0] else 0
    for node, side in ((top, 1 - uppermost), (top + 1, uppermost)):
        if side == 0:
            tree.windows[node, LATEST, stage, part] = point
        else:
            tree.windows[node, EARLIEST, stage, part] = point + 1
        origin = tree.origins[node]
        origin[_STAGE], origin[_PART], origin[_SPLIT] = stage, part, split
        origin[_SIDE], origin[_DEPTH] = side, depth


@kernel
def _log_choices(window: Ints) -> float:
    """The logarithm of the number of ways to pick a start from each window."""
    total = 0.0
    for stage in range(window.shape[1]):
        product = 1.0
        for part in range(window.shape[2]):
            product *= window[LATEST, stage, part] - window[EARLIEST, stage, part] + 1
        total += math.log(min(product, 1e300))
    return total


@kernel
def _best_split(tree: SplitTree, window: Ints) -> tuple[int, int, int, int]:
    """The stage, part, split and point with the lowest ratings; _NO_STAGE if all starts are set."""
    best, lowest = (_NO_STAGE, -1, -1, -1), np.inf
    for stage in range(window.shape[1]):
        for part in range(window.shape[2]):
            early, late = window[EARLIEST, stage, part], window[LATEST, stage, part]
            if early < late and lowest == np.inf:
                best = (stage, part, _UNRATED, (early + late) // 2)
            for split in range(_SPLITS if early < late else 0):
                point = tree.points[stage, part, split]
                if point >= late:
                    break
                rating = tree.ratings[stage, part, split, 0] + tree.ratings[stage, part, split, 1]
                if point >= early and rating < lowest:
                    best, lowest = (stage, part, split, point), rating
    return best
