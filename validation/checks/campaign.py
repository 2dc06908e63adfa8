"""One validation: try the instances in turn, and shrink the first that fails."""

import json
from collections import Counter
from collections.abc import Callable, Iterable

from optgap.core.clock import Clock
from optgap.core.instances import Instance
from optgap.engine.linear.record import RegisteredModel
from optgap.engine.plugins.faults import Finding, PluginFault
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.shrinking import Shrunk, shrink, smallest_draw
from optgap.validation.checks.spelling import in_short, spelled
from optgap.validation.checks.trials import Doubt, Examiner, HeuristicExaminer, Suspicion
from optgap.validation.checks.verdict import Counterexample, Score


class Campaign:
    """Runs an examiner over instances, and collects its scores and warnings.

    `decided` counts the instances on which something could be checked in time. `checked` turns
    false once a heuristic has given a number without a plan.
    """

    def __init__(self, examiner: Examiner, seed: int, shrink_time: float) -> None:
        self.examiner, self.seed, self.shrink_time = examiner, seed, shrink_time
        self.scores: list[Score] = []
        self.decided = 0
        self.checked = True
        self._doubts: Counter[Doubt] = Counter()
        self._remarks: list[str] = []
        self._suspects: dict[str, list[tuple[Instance, int, Suspicion]]] = {}

    @property
    def warnings(self) -> tuple[str, ...]:
        return self._warnings(self._doubts)

    @property
    def merged_warnings(self) -> tuple[str, ...]:
        """The warnings, with the doubts that share a cause joined into one."""
        return self._warnings(_merged_by_cause(self._doubts))

    @property
    def why_undecided(self) -> str | None:
        """The warning that says why a model's optimum was not checked, unless time ran out."""
        reasons = (self._counted(d, n) for d, n in self._doubts.items() if d.explains_undecided)
        return next(reasons, None)

    def _warnings(self, doubts: Counter[Doubt]) -> tuple[str, ...]:
        suspected = (_suspicion_text(cases, len(self.scores)) for cases in self._suspects.values())
        return (*suspected, *map(self._counted, doubts, doubts.values()), *self._remarks)

    def _counted(self, doubt: Doubt, count: int) -> str:
        return f"on {count} of {len(self.scores)} instances {doubt}"

    def run(self, cases: Iterable[Instance], clock: Clock) -> Counterexample | None:
        """The first fault, shrunk. No instance is begun once the clock has run out."""
        try:
            fault = self._first_fault(cases, clock)
            if self.shrink_time and fault is None:
                for kind in self._suspects:
                    self._shrink_suspect(kind)
            return fault
        except PluginFault as error:  # the user's generator or model failed to make an instance
            found = error.finding
            rule = str(error).replace(f": {found.kind}:", ":", 1)
            return Counterexample(kind=found.kind, rule=rule, details=found.details, instance=None)

    def _first_fault(self, cases: Iterable[Instance], clock: Clock) -> Counterexample | None:
        first_solvable = None
        for number, instance in enumerate(cases):
            if number and clock.expired:
                self._remarks.append(
                    f"{clock.limit:g} s were spent after {number} instances, so the rest were "
                    "not tried; with --cases N every one is"
                )
                break
            seed = self.seed + number
            outcome = self.examiner.examine(instance, seed)
            if isinstance(outcome, Finding):
                return self._counterexample(outcome, instance, seed)
            score = Score(instance.name, outcome.objective, outcome.optimum, outcome.maximize)
            self.scores.append(score)
            self.checked &= outcome.checked
            self.decided += outcome.decided
            self._doubts.update(outcome.doubts)
            for kind in self.examiner.suspected:
                if suspicion := self.examiner.suspicion(kind, instance, seed):
                    self._suspects.setdefault(kind, []).append((instance, seed, suspicion))
            if outcome.optimum and first_solvable is None:
                first_solvable = instance, seed
        no_plans = not any(score.objective for score in self.scores)
        if isinstance(self.examiner, HeuristicExaminer) and no_plans and first_solvable:
            rule = "it returned no plan on any instance, although this one has one"
            return self._counterexample(Finding("no plan", rule), *first_solvable)
        return None

    def _shrink_suspect(self, kind: str) -> None:
        """Replace the first instance with this kind of suspicion by the smallest one found."""
        original, seed, _ = self._suspects[kind][0]
        if not (isinstance(original, ModelInstance) and original.draw):
            return

        def fails(candidate: Instance) -> bool:
            suspicion = self.examiner.suspicion(kind, candidate, seed)
            if suspicion:  # each one that is tried is smaller than the last that failed
                self._suspects[kind][0] = candidate, seed, suspicion
            return suspicion is not None

        self._shrink(original, fails, Clock(self.shrink_time))

    def _counterexample(self, finding: Finding, original: Instance, seed: int) -> Counterexample:
        if finding.while_loading:
            return Counterexample(
                kind=finding.kind, rule=finding.rule, details=finding.details, instance=None
            )
        instance, minimal = original, False
        # A model's data that the user gave have no generator, and so cannot be shrunk.
        given = isinstance(original, ModelInstance) and original.draw is None
        if self.shrink_time and not given:
            finding, instance, minimal = self._shrunk(finding, original, seed)
        return Counterexample(
            kind=finding.kind,
            rule=finding.rule,
            plan=finding.plan,
            details=finding.details,
            instance=instance.replace(name=None),
            seed=seed,
            found_on=original,
            minimal=minimal,
        )

    def _shrunk(
        self, finding: Finding, original: Instance, seed: int
    ) -> tuple[Finding, Instance, bool]:
        """The finding on the shrunk instance, that instance, and whether it is minimal."""
        examiner, clock = self.examiner, Clock(self.shrink_time)

        def fails(candidate: Instance) -> bool:
            return examiner.recurs(finding, candidate, seed) is not None

        if finding.kind == "hang":
            with examiner.hurried():
                instance, minimal = self._shrink(original, fails, clock)
        else:
            instance, minimal = self._shrink(original, fails, clock)
        confirmed = examiner.recurs(finding, instance, seed)
        if confirmed is None:
            self._remarks.append(
                "the fault does not show on every run, so its instance is given as it was found"
            )
            return finding, original, False
        if not minimal:
            self._remarks.append(
                f"shrinking stopped after {self.shrink_time:g} s; --shrink-time allows more"
            )
        return confirmed, instance, minimal

    def _shrink(
        self, original: Instance, fails: Callable[[Instance], bool], clock: Clock
    ) -> Shrunk:
        problem = self.examiner.problem
        if isinstance(original, ModelInstance) and isinstance(problem, RegisteredModel):
            return smallest_draw(original, problem.recipe.from_draw, fails, clock)
        return shrink(original, fails, clock)


def _merged_by_cause(doubts: Counter[Doubt]) -> Counter[Doubt]:
    """One doubt for each cause. Where the details differ, it lists each with its count."""
    by_cause: dict[str, list[Doubt]] = {}
    for doubt in doubts:
        by_cause.setdefault(doubt.cause, []).append(doubt)
    merged: Counter[Doubt] = Counter()
    for cause, alike in by_cause.items():
        details = "; ".join(f"{doubt.detail} (on {doubts[doubt]})" for doubt in alike)
        merged[Doubt(cause, details) if alike[1:] else alike[0]] = sum(doubts[d] for d in alike)
    return merged


def _suspicion_text(cases: list[tuple[Instance, int, Suspicion]], tried: int) -> str:
    instance, _, suspicion = min(cases, key=lambda case: tuple(case[0].sizes.values()))
    lines = [
        f"on {len(cases)} of {tried} instances {suspicion.headline}. On the smallest found, "
        f"{suspicion.evidence}"
    ]
    lines.append(f"    instance: {in_short(spelled(instance))}")
    if suspicion.plan is not None:
        lines.append(f"    plan:     {in_short(json.dumps(suspicion.plan.to_json()))}")
    return "\n".join(lines)
