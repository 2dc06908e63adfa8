"""A problem of one's own: order the jobs on one machine for the least weighted tardiness.

It has no MILP. It is a whole `optgap.Problem`: an evaluator defines it, brute force proves its
optima, and a decoder gives it the built-in searches.

optgap --problem-file examples/tardiness.py validate tardiness
"""

from collections.abc import Iterator
from itertools import permutations
from typing import Annotated

import numpy as np

import optgap
from optgap.heuristics.decoder import Decoder
from optgap.problems.base import Index
from optgap.problems.tables import Floats, Table


class Jobs(optgap.Instance):
    """An instance. `Table("job")` declares an array with one number for each job."""

    problem: str = "tardiness"
    time: Annotated[Floats, Table("job")]
    due: Annotated[Floats, Table("job")]
    weight: Annotated[Floats, Table("job")]


class Order(optgap.Plan):
    """A plan. An `Index` counts from 0 in Python, and from 1 in files."""

    sequence: tuple[Index, ...]


def evaluate(jobs: Jobs, plan: Order) -> optgap.Evaluation:
    """The definition of the problem. Everything else is checked against it."""
    if sorted(plan.sequence) != list(range(len(jobs.time))):
        return optgap.Evaluation(violations=("the sequence must hold each job once",))
    now = cost = 0.0
    for job in plan.sequence:
        now += jobs.time[job]
        cost += jobs.weight[job] * max(0, now - jobs.due[job])
    return optgap.Evaluation(levels=(cost,))


def generate(rng: np.random.Generator, *, jobs: int = 7) -> Jobs:
    """A random instance. Each keyword is a size that `optgap generate --set` can change."""
    time, weight = rng.integers(1, 10, (2, jobs)).astype(float)
    return Jobs(time=time, due=np.floor(rng.random(jobs) * time.sum()), weight=weight)


def all_orders(jobs: Jobs) -> Iterator[Order]:
    """Every plan, for brute force."""
    return (Order(sequence=sequence) for sequence in permutations(range(len(jobs.time))))


class SortedKeys(Decoder):
    """One random key for each job; the jobs run in the order of their keys."""

    def __init__(self, jobs: Jobs) -> None:
        self.jobs = jobs
        self.segments = (len(jobs.time),)  # one group of keys, of this length

    def fitness(self, population: Floats) -> Floats:
        """The cost of each row of keys."""
        jobs, orders = self.jobs, population.argsort(axis=1)
        late = np.maximum(0, jobs.time[orders].cumsum(axis=1) - jobs.due[orders])
        return (jobs.weight[orders] * late).sum(axis=1)

    def decode(self, keys: Floats) -> tuple[Order, tuple[float]]:
        """The plan for one row of keys, and its cost, which `evaluate` must confirm."""
        return Order(sequence=tuple(keys.argsort())), (self.fitness(keys[None])[0],)


PROBLEM = optgap.register(
    optgap.Problem(
        name="tardiness",
        summary="weighted tardiness on one machine",
        instance_type=Jobs,
        plan_type=Order,
        evaluate=evaluate,
        generate=generate,
        small_instance=lambda rng, size: generate(rng, jobs=size + 1),
        candidates=all_orders,
        decoders={"sorted": SortedKeys},
    )
)
