"""How large the times of a plan can be, which gives the big Ms.

Table entries that no plan can use, such as a leg that no vehicle may drive, are left out.
"""

import numpy as np

from optgap.core.arrays import Flags, Floats
from optgap.problems.ipad import IpadInstance
from optgap.problems.ipad.bounds import leg_times


def steps(instance: IpadInstance) -> Floats:
    """`[machine, previous job, job]`: setup and processing time.

    No job follows itself, so the diagonal holds the time of a job that comes first.
    """
    first = np.eye(instance.jobs, dtype=bool)
    setup = np.where(first, instance.initial_setup[:, None, :], instance.setup)
    return setup + instance.processing[:, None, :]


def latest_ends(instance: IpadInstance) -> Floats:
    """`[machine, position]`: the latest end, if the jobs with the longest `steps` come first."""
    return np.sort(steps(instance).max(axis=1))[:, ::-1].cumsum(axis=1)


def latest_assembly_ends(instance: IpadInstance) -> Floats:
    """`[position, assembly machine]`: the latest end of its work up to that position.

    At worst it starts when that position is ready, and then has the longest jobs, one per position.
    """
    work = np.sort(instance.assembly, axis=0)[::-1].cumsum(axis=0)
    return latest_ends(instance).max(axis=0)[:, None] + work


def reachable(instance: IpadInstance) -> Flags:
    """`[place, vehicle]`: false only if the vehicle is barred there or is clearly too small.

    This repeats `bounds.eligible` on purpose: a bug in that must not reach the `paper` model,
    against which the searches are checked.
    """
    too_small = instance.demand.sum(axis=1)[:, None] > instance.capacity * (1 + 1e-9)
    return np.vstack((np.ones(instance.vehicles, bool), instance.allowed & ~too_small))


def drivable(instance: IpadInstance) -> Flags:
    """`[from, to]`: the legs to a customer that some vehicle can drive."""
    reaches = reachable(instance).astype(np.float64)
    legs = (reaches @ reaches.T > 0) & ~np.eye(len(reaches), dtype=bool)
    legs[:, 0] = False
    return legs


def drive_limits(instance: IpadInstance) -> tuple[Floats, Floats]:
    """By place, bounds on the shortest and the longest time from the factory to it.

    On the way to a place, a route leaves each other place at most once.
    """
    legs, usable = leg_times(instance), drivable(instance)
    longest_out = legs.max(axis=1, where=usable, initial=0)
    longest = longest_out.sum() - longest_out
    longest[0] = 0
    shortest, lengths = longest, np.where(usable, legs, np.inf)  # Bellman and Ford's method
    while ((relaxed := (shortest[:, None] + lengths).min(axis=0)) < shortest).any():
        shortest = np.minimum(shortest, relaxed)
    return shortest, longest
