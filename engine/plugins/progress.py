"""The evaluations and improvements that a user's heuristic reports while it runs."""

from typing import NamedTuple

from optgap.core.instances import Instance
from optgap.core.values import Levels, compare
from optgap.engine.plugins.checking import Checked, Unchecked, legal, rank_of
from optgap.engine.plugins.faults import beaten
from optgap.engine.plugins.messages import Counted, Improved
from optgap.engine.problem import Problem


class Point(NamedTuple):
    seconds: float
    levels: Levels
    checked: bool


class Progress:
    """Collects a heuristic's reports without checking them, so that they cost it no time.

    Each reported plan has been checked in the plug-in's process. The one that becomes the result is
    checked again here, out of the reach of the user's code.
    """

    def __init__(self) -> None:
        self.evaluations = 0
        self.points: list[Point] = []
        self._best_plan: object = None

    def hear(self, message: object, seconds: float) -> None:
        if isinstance(message, Counted):
            self.evaluations = message.evaluations
        elif isinstance(message, Improved):
            self.points.append(Point(seconds, message.levels, message.plan is not None))
            if message.plan is not None:
                self._best_plan = message.plan

    def best(
        self, problem: Problem, instance: Instance, returned: Checked | Unchecked | None
    ) -> Checked | Unchecked | None:
        """The best of what was returned and reported. Any plan counts for more than a number."""
        if isinstance(returned, Unchecked) and self._best_plan is not None:
            self.points.append(Point(self.points[-1].seconds, returned.levels, checked=False))
        plans = [returned] if isinstance(returned, Checked) else []
        if self._best_plan is not None:
            plans.append(legal(problem, instance, self._best_plan))
        if plans:
            first, last = plans[0], plans[-1]
            return last if compare(last.evaluation.rank, first.evaluation.rank) < 0 else first
        numbers = [*filter(None, [returned]), *(Unchecked(p.levels) for p in self.points[-1:])]
        return min(numbers, key=lambda number: rank_of(number, problem.maximize), default=None)

    def leading_to(
        self, answer: Checked | Unchecked | None, maximize: bool, seconds: float
    ) -> list[Point]:
        """Ever better points that end at the answer; none if nothing was reported."""
        if answer is None or not (self.points or isinstance(answer, Unchecked)):
            return []
        checked = isinstance(answer, Checked)
        final = answer.evaluation.levels if isinstance(answer, Checked) else answer.levels
        points: list[Point] = []
        for point in [*self.points, Point(seconds, final, checked)]:
            # A claim for the leading levels alone cannot stand in one curve with whole values.
            if len(point.levels) != len(final) or beaten(point.levels, final, maximize, ""):
                continue
            order = compare(point.levels, points[-1].levels) if points else None
            if order is None or order == (1 if maximize else -1):
                points.append(point)
            elif order == 0 and point.checked:  # a plan bears the claim out
                points[-1] = points[-1]._replace(checked=True)
        return [*points[:-1], points[-1]._replace(levels=final)]
