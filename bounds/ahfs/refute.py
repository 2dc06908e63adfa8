"""Shows that no plan meets a makespan, by ruling out every order of the assembly operations.

An order fixes a deadline for each operation's parts: the makespan less the assembly time from that
operation on. Orders are built one operation at a time, and a prefix that is ruled out takes all its
continuations with it. Every prefix must pass `finish_bound`. Short ones are also tested exactly, by
`branching.py`. Leaving out the parts of later operations only relaxes the question.
"""

from collections.abc import Callable

import numpy as np

from optgap.bounds.ahfs import branching, energy
from optgap.bounds.ahfs.branching import FOUND, OPEN, REFUTED
from optgap.core.arrays import Floats, Ints
from optgap.core.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.bounds import finish_bound
from optgap.problems.ahfs.shop import shop_of

MOST_PARTS = 20
"""In one exact test."""
_MOST_STAGES, _MOST_OPERATIONS = 30, 400
"""A set of stages is a bit mask, and the search recurses once for each operation."""
_MOST_UNITS = 2.0**56
"""Of all times together. The work that 20 machines offer in that span still fits 64 bits."""
_ROUNDING = 1e-11
"""`finish_bound` adds doubles, so it must pass the makespan by this share to rule anything out."""
_TESTS_PER_MAKESPAN = 4
"""All work on one makespan may visit as many nodes as this many exact tests."""
_NODES_PER_CALL = 100
_EVALUATIONS_PER_NODE, _EVALUATIONS_PER_BOUND = 30, 10
"""What is charged to the search's budget. A trial in shaving counts as a node."""


class Refuter:
    """Tries makespans of one instance. Whenever time or effort runs out, it refutes nothing."""

    def __init__(self, instance: AhfsInstance, search: Search) -> None:
        self.instance, self.search, self.shop = instance, search, shop_of(instance)
        self.applies = bool(self.shop.unit) and instance.stages <= _MOST_STAGES
        self.applies &= len(instance.assemblies) <= _MOST_OPERATIONS
        """Whether the instance is within the limits above. If not, nothing is refuted."""
        self.ran_out = False
        """Whether an exact test ended for lack of effort."""
        self.beginning: Ints | None = None
        """`[stage, position]`: the most parts that were found to meet their deadlines."""
        self.unit = self.shop.unit or 1.0
        total = self.shop.times.sum() + self.shop.assembly_time.sum()
        self.applies &= bool(total / self.unit < _MOST_UNITS)
        self.times = np.rint(self.shop.times / self.unit).astype(np.int64)
        self.assembly = np.rint(self.shop.assembly_time / self.unit).astype(np.int64)
        self._bounds: dict[tuple[frozenset[int], int], float] = {}
        self._verdicts: dict[tuple[int, tuple[int, ...]], int] = {}
        self._ratings: dict[tuple[int, ...], Floats] = {}
        """By prefix, what its tests have learnt about splits. It serves the next makespan too."""

    def refutes(self, makespan: int, effort: int) -> bool:
        """Whether no plan is this short, in units. `effort` limits each exact test's nodes."""
        self._makespan, self._effort, self._nodes_left = (
            makespan,
            effort,
            _TESTS_PER_MAKESPAN * effort,
        )
        self._ruled_out: set[frozenset[int]] = set()
        return self.applies and not self._survives((), exact=True)

    def _survives(self, order: tuple[int, ...], exact: bool) -> bool:
        """Whether some continuation of a prefix is not ruled out.

        Exact tests go on only while they find schedules: a longer prefix would be harder still.
        """
        done = frozenset(order)
        self._nodes_left -= 1
        if len(order) == len(self.assembly) or self._nodes_left < 0 or self.search.done:
            return True
        if done in self._ruled_out:
            return False
        options = sorted(
            (self._bound(done, number), -self.assembly[number], number)
            for number, assembly in enumerate(self.instance.assemblies)
            if number not in done and done.issuperset(assembly.children)
        )
        for bound, _, number in options:
            if bound > self._makespan * self.unit * (1 + _ROUNDING):
                break
            longer = (*order, number)
            verdict = self._test(longer) if exact else OPEN
            if verdict != REFUTED and self._survives(longer, verdict == FOUND):
                return True
        if not exact:  # then only the set of operations mattered, and not their order
            self._ruled_out.add(done)
        return False

    def _bound(self, done: frozenset[int], number: int) -> float:
        """A bound on the makespan, if the operations `done` come first and `number` comes next."""
        if (done, number) not in self._bounds:
            if self.search.done:
                return 0.0
            earlier = np.zeros(len(self.assembly), bool)
            earlier[list(done)] = True
            times, owner = self.shop.assembly_time, self.shop.operation_of
            parts = np.flatnonzero(earlier[owner] | (owner == number))
            after = np.where(earlier, times, 0)[owner[parts]]  # earlier ones are assembled first
            bound = finish_bound(self.shop, parts, after) + times[~earlier].sum()
            self._bounds[done, number] = bound
            self.search.spend(_EVALUATIONS_PER_BOUND)
        return self._bounds[done, number]

    def _test(self, order: tuple[int, ...]) -> int:
        """The verdict on a prefix's deadlines: REFUTED, FOUND or OPEN."""
        key = self._makespan, order
        if self._verdicts.get(key, OPEN) == OPEN:
            parts: list[int] = []
            deadlines, left = [], int(self.assembly.sum())
            for number in order:
                parts += self.instance.assemblies[number].parts
                deadlines += [self._makespan - left] * len(self.instance.assemblies[number].parts)
                left -= self.assembly[number]
            if not parts or len(parts) > MOST_PARTS:
                return OPEN if parts else FOUND
            self._verdicts[key] = self._decide(order, np.array(parts), np.array(deadlines))
        return self._verdicts[key]

    def _decide(self, order: tuple[int, ...], parts: Ints, deadlines: Ints) -> int:
        """Narrow the start windows, shave them, and then branch."""
        times = np.ascontiguousarray(self.times[:, parts])
        load = energy.workload_of(times, self.shop.machines)
        window = np.array([np.zeros_like(times), deadlines - times])
        all_stages = (1 << len(times)) - 1
        if not energy.narrow(load, window, all_stages) or not self._shave(load, window):
            return REFUTED
        ratings = self._ratings.setdefault(order, branching.first_ratings(load))
        tree, size = branching.tree_from(window, ratings), 1
        for _ in range(0, self._effort, _NODES_PER_CALL):
            verdict, size = branching.explore(load, tree, size, _NODES_PER_CALL)
            self.search.spend(_EVALUATIONS_PER_NODE * _NODES_PER_CALL)
            self._nodes_left -= _NODES_PER_CALL
            if verdict == FOUND:
                self._keep(parts[tree.windows[size, energy.EARLIEST].argsort(axis=1)])
            if verdict != OPEN:
                return verdict
            if size == branching.STACK_FULL or self.search.done:
                break
        self.ran_out = True
        return OPEN

    def _shave(self, load: energy.Workload, window: Ints) -> bool:
        """Shave every window until none narrows. False if no schedule is left."""
        narrowed = True
        while narrowed:
            narrowed = False
            for stage, part in np.ndindex(load.times.shape):
                outcome, trials = energy.shave(load, window, stage, part)
                self.search.spend(_EVALUATIONS_PER_NODE * trials)
                self._nodes_left -= trials
                if outcome == energy.INFEASIBLE or self.search.done:
                    return outcome != energy.INFEASIBLE
                narrowed |= outcome == energy.NARROWED
        return True

    def _keep(self, orders: Ints) -> None:
        if self.beginning is None or orders.size >= self.beginning.size:
            self.beginning = orders


def bound_makespan(refuter: Refuter, effort: int, complete: Callable[[Ints], None]) -> None:
    """Try just below the best plan, and then bisect, with less effort, for the best bound.

    `complete` takes the `beginning` of each makespan that was not refuted, as a lead to a better
    plan.
    """
    search = refuter.search
    low = round(search.ledger.bound[0] / refuter.unit)
    high = trial = round(search.best[0] / refuter.unit) - 1
    while refuter.applies and low <= high and not search.done:
        refuter.beginning = None
        if refuter.refutes(trial, effort):
            low = trial + 1
            search.flush()
            search.ledger.raise_bound(low * refuter.unit)
        else:
            high = trial - 1
            if refuter.beginning is not None:
                complete(refuter.beginning)
        trial, effort = (low + high) // 2, max(100, effort // 8)
