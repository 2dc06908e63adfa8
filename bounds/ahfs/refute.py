"""Shows that no plan meets a makespan, by ruling out every order of the operations.

An order fixes a deadline for each operation's parts: the makespan less the assembly from that
operation on. The first few operations' parts are tested against their deadlines exactly, and
longer beginnings by the stage bound. Leaving parts out only relaxes the question.
"""

from collections.abc import Callable

import numpy as np

from optgap.bounds.ahfs import energy
from optgap.core.arrays import Ints
from optgap.core.search import Search
from optgap.problems.ahfs import AhfsInstance
from optgap.problems.ahfs.bounds import finish_bound
from optgap.problems.ahfs.shop import shop_of

MOST_PARTS = 20
_MOST_STAGES, _MOST_OPERATIONS = 30, 400
_MOST_UNITS = 2.0**56
"""Of all times together. The work that 20 machines offer in that span still fits 64 bits."""


class Refuter:
    def __init__(self, instance: AhfsInstance, search: Search) -> None:
        self.instance, self.search, self.shop = instance, search, shop_of(instance)
        self.applies = bool(self.shop.unit) and instance.stages <= _MOST_STAGES
        self.applies &= len(instance.assemblies) <= _MOST_OPERATIONS
        self.ran_out = False
        """Whether an exact test ended for lack of effort."""
        self.beginning: Ints | None = None
        """The most parts that were found to meet their deadlines, in each stage's order."""
        self.unit = self.shop.unit or 1.0
        total = self.shop.times.sum() + self.shop.assembly_time.sum()
        self.applies &= bool(total / self.unit < _MOST_UNITS)
        self.times = np.rint(self.shop.times / self.unit).astype(np.int64)
        self.assembly = np.rint(self.shop.assembly_time / self.unit).astype(np.int64)
        self._bounds: dict[tuple[frozenset[int], int], float] = {}
        self._verdicts: dict[tuple[int, tuple[int, ...]], int] = {}
        self._ratings: dict[tuple[int, ...], np.ndarray] = {}

    def refutes(self, makespan: int, effort: int) -> bool:
        """Whether no plan is this short, in units. `effort` limits each exact test's nodes."""
        self._makespan, self._effort, self._visits = makespan, effort, 4 * effort
        self._dead: set[frozenset[int]] = set()
        return self.applies and not self._survives((), exact=True)

    def _survives(self, order: tuple[int, ...], exact: bool) -> bool:
        """Whether some continuation of a beginning is not ruled out."""
        done = frozenset(order)
        self._visits -= 1
        if len(order) == len(self.assembly) or self._visits < 0 or self.search.done:
            return True
        if done in self._dead:
            return False
        options = sorted(
            (self._bound(done, number), -self.assembly[number], number)
            for number, assembly in enumerate(self.instance.assemblies)
            if number not in done and done.issuperset(assembly.children)
        )
        for bound, _, number in options:
            if bound > self._makespan * self.unit * (1 + 1e-11):
                break
            longer = (*order, number)
            verdict = self._test(longer) if exact else energy.OPEN
            if verdict != energy.REFUTED and self._survives(longer, verdict == energy.FOUND):
                return True
        if not exact:  # then the order within the beginning played no part
            self._dead.add(done)
        return False

    def _bound(self, done: frozenset[int], number: int) -> float:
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
            self.search.spend(10)
        return self._bounds[done, number]

    def _test(self, order: tuple[int, ...]) -> int:
        key = self._makespan, order
        if self._verdicts.get(key, energy.OPEN) == energy.OPEN:
            parts: list[int] = []
            deadlines, left = [], int(self.assembly.sum())
            for number in order:
                parts += self.instance.assemblies[number].parts
                deadlines += [self._makespan - left] * len(self.instance.assemblies[number].parts)
                left -= self.assembly[number]
            if not parts or len(parts) > MOST_PARTS:
                return energy.OPEN if parts else energy.FOUND
            self._verdicts[key] = self._decide(order, np.array(parts), np.array(deadlines))
        return self._verdicts[key]

    def _decide(self, order: tuple[int, ...], parts: Ints, deadlines: Ints) -> int:
        times = np.ascontiguousarray(self.times[:, parts])
        scratch = np.zeros((4, 2 * len(parts)), np.int64)
        load = energy.Workload(times, self.shop.machines, scratch, np.zeros(1, np.int64))
        window = np.array([np.zeros_like(times), deadlines - times])
        if not energy.narrow(load, window, (1 << len(times)) - 1) or not self._shave(load, window):
            return energy.REFUTED

        shares = (np.arange(energy.SPLITS) + 0.5) / energy.SPLITS
        points = window[0][..., None] + ((window[1] - window[0])[..., None] * shares).astype(
            np.int64
        )
        # Until failures teach better, long work at busy stages is split near its middle.
        weight = times * (times.sum(axis=1) / self.shop.machines)[:, None]
        guess = 0.9 + 0.2 * abs(shares - 0.5) - 0.1 * (weight / max(weight.max(), 1))[..., None]
        ratings = self._ratings.setdefault(order, np.stack((guess, guess), axis=-1))
        depth = 2 + 12 * times.size
        windows, notes = np.empty((depth, *window.shape), np.int64), np.zeros((depth, 5), np.int64)
        windows[0], notes[0, 2] = window, -1
        tree, size = energy.SplitTree(windows, notes, points, ratings, np.ones(100)), 1
        for _ in range(0, self._effort, 100):
            verdict, size = energy.explore(load, tree, size, 100)
            self.search.spend(3000)
            self._visits -= 100
            if verdict == energy.FOUND:
                self._keep(parts[windows[size, 0].argsort(axis=1)])
            if verdict != energy.OPEN:
                return verdict
            if size < 0 or self.search.done:
                break
        self.ran_out = True
        return energy.OPEN

    def _shave(self, load: energy.Workload, window: Ints) -> bool:
        narrowed = True
        while narrowed:
            narrowed = False
            for stage, part in np.ndindex(load.times.shape):
                outcome, trials = energy.shave(load, window, stage, part)
                self.search.spend(30 * trials)
                self._visits -= trials
                if outcome < 0 or self.search.done:
                    return outcome >= 0
                narrowed |= bool(outcome)
        return True

    def _keep(self, orders: Ints) -> None:
        if self.beginning is None or orders.size >= self.beginning.size:
            self.beginning = orders


def bound_makespan(refuter: Refuter, effort: int, complete: Callable[[Ints], None]) -> None:
    """Try just below the best plan, and then bisect, with less effort, for the best bound.

    `complete` takes each beginning that could not be ruled out, as a lead to a better plan.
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
