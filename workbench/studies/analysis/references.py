"""Choosing one instance's reference from checked, published, unchecked and doubtful values.

A `Run` holds values as the user sees them. All other values here are "ranks": those of a maximised
problem are negated, so that lower is always better.
"""

import math
from collections.abc import Container, Sequence
from dataclasses import replace
from itertools import chain, repeat, zip_longest
from typing import Literal, NamedTuple

from optgap.core.values import SOLVER_SHARE, Levels, as_objective, compare, signed
from optgap.studies.analysis.proof_kinds import OWN_MEANS
from optgap.studies.storage.formats import ROUNDING_FAULT
from optgap.studies.storage.run import Run
from optgap.validation import gaps
from optgap.validation.gaps import Reference, RunClaim

BEST_KNOWN = "best known value"
PUBLISHED_OPTIMUM = "published optimum"
PUBLISHED_INFEASIBLE = "published infeasible"
UNCHECKED = "best unchecked value"
DOUBTFUL = "doubtful optimum"
DOUBTFUL_INFEASIBLE = "doubtfully infeasible"
DOUBTFUL_UNBOUNDED = "doubtfully unbounded"
UNBOUNDED = "unbounded"
SETTLED = (gaps.PROVEN, gaps.INFEASIBLE, PUBLISHED_OPTIMUM, PUBLISHED_INFEASIBLE, UNBOUNDED)
"""The kinds of reference that leave no gap open."""

PUBLISHED = "published"
"""Stands in for the name of a method, where the reference is a published value."""

STORED_NOISE = 1.5e-12
"""How far, relatively, equal values may differ once they are rounded to the stored 13 digits."""
OLD_NOISE = 1e-11
"""The relative difference below which optgap 0.1.0 took two values for equal."""
NOISE = 1e-9
"""How far, relatively, two solutions of one LP, or two programs' sums, may differ in value."""
_CHECK = "Check that both are about the same instance, objective and sense"


class Notice(NamedTuple):
    """Something that the user must hear about a study's results."""

    kind: Literal["warning", "new best", "remark"]
    text: str

    def __str__(self) -> str:
        return self.text if self.kind == "remark" else f"{self.kind.upper()}: {self.text}"


class Published(NamedTuple):
    """What the literature says about an instance.

    A rounding is, for each level, how far the printed number may lie from the true one.
    """

    value: Levels = ()
    bound: Levels = ()
    value_rounding: Sequence[float] = ()
    bound_rounding: Sequence[float] = ()
    infeasible: bool = False


class ReferenceChoice:
    """The `reference` of one instance, chosen from its runs and the published values.

    `exact` holds the labels of the exact methods, and `noise` is the relative difference that
    counts as rounding. A run with a `fault` is doubtful: its bound and its claim that there is no
    plan are void. Raises VerificationError where checked plans and sound proofs contradict each
    other.
    """

    def __init__(
        self,
        runs: Sequence[Run],
        exact: Container[str],
        published: Published,
        maximize: bool,
        noise: float,
    ) -> None:
        self.maximize = maximize
        self.notices: list[Notice] = []
        self.refuted: dict[int, tuple[str, str]] = {}
        """By position, the status and the reason of each unchecked run that cannot be right."""
        self.new_best = False
        stated = [run.claim(run.label in exact) for run in runs]
        claims = _without_noise(runs, stated, noise)
        self.values = [claim.objective for claim in claims]
        """What gaps are measured on: a value that differs by rounding alone is the reference's."""
        self.proven = gaps.reference_of(list(map(_sound_part, claims, runs)), maximize)
        self.reference = self.proven
        self._rounding: Sequence[float] = ()
        if any(run.status == "unbounded" and not run.fault for run in runs):
            self.reference = Reference(UNBOUNDED, (), (), None)
            self.values = [() for _ in runs]
            return
        for run, claim in zip(runs, stated, strict=True):
            if run.fault:
                self._consider_doubtful(run, claim)
        self._consider_published(published)
        self._consider_unchecked(runs, stated, published)

    def _consider_doubtful(self, run: Run, claim: RunClaim) -> None:
        """Warn if a checked plan refutes an old run's claim, or mark the reference as doubtful."""
        best = self.reference
        if run.status == "unbounded":
            self.reference = replace(best, kind=DOUBTFUL_UNBOUNDED)
        elif best.value and (claim.infeasible or compare(best.value, claim.bound) < 0):
            said = (
                "there is no plan" if claim.infeasible else f"none beats {self._shown(claim.bound)}"
            )
            self._warn(
                f"optgap {run.release} was wrong that {said}, or misprinted the value "
                f"{self._shown(best.value)} of the plan that {best.method} found"
                if run.fault == ROUNDING_FAULT
                else f"optgap {run.release} was wrong that {said}: {best.method} found a "
                f"checked plan of value {self._shown(best.value)}"
            )
        elif claim.infeasible and best.kind == gaps.NO_PLAN:
            self.reference = replace(best, kind=DOUBTFUL_INFEASIBLE)
        elif best.kind != gaps.PROVEN and _meets(best.value, claim.bound):
            self.reference = replace(best, kind=DOUBTFUL)

    def _consider_published(self, published: Published) -> None:
        """Use the published value and bound, unless they contradict checked plans or proofs."""
        checked = self.reference
        anchors = checked.value, checked.bound
        value = _snapped(published.value, published.value_rounding, *anchors)
        bound = _snapped(published.bound, published.bound_rounding, checked.value, value)
        found = f"{checked.method} found a checked plan of value {self._shown(checked.value)}"
        if published.infeasible and checked.value:
            self._warn(f"{found}, but the instance is published as infeasible. {_CHECK}")
        elif published.infeasible and checked.kind != gaps.INFEASIBLE:
            self.reference = replace(checked, kind=PUBLISHED_INFEASIBLE)
        if compare(value, bound) < 0:
            self._warn(
                f"the published value {self._shown(value)} beats the published bound "
                f"{self._shown(bound)}, so neither is used. {_CHECK}"
            )
            return
        if value and (checked.kind == gaps.INFEASIBLE or compare(value, checked.bound) < 0):
            self._warn(
                f"the published value {self._shown(value)} beats {self._proof()}, "
                f"so it is not used. {_CHECK}"
            )
            value = ()
        if compare(checked.value, bound) < 0:
            self._warn(f"{found}, which BEATS THE PUBLISHED BOUND {self._shown(bound)}. {_CHECK}")
            bound = ()
        if compare(checked.value, value) < 0:
            self.new_best = True
            self.notices.append(Notice("new best", f"{found}; {self._shown(value)} is published"))
            value = ()
        if (value or bound) and checked.kind not in (gaps.PROVEN, gaps.INFEASIBLE):
            self._adopt(value, bound, published.value_rounding)

    def _adopt(self, value: Levels, bound: Levels, rounding: Sequence[float]) -> None:
        """Take in a published value that no checked plan beats, and a bound that none breaks."""
        best = self.reference
        if value and (not best.value or compare(value, best.value) < 0):
            best, self._rounding = replace(best, value=value, method=PUBLISHED), rounding
        if not best.bound or compare(bound, best.bound) > 0:
            best = replace(best, bound=bound)
        kind = BEST_KNOWN if value else best.kind
        self.reference = replace(
            best, kind=PUBLISHED_OPTIMUM if _meets(best.value, best.bound) else kind
        )

    def _consider_unchecked(
        self, runs: Sequence[Run], claims: Sequence[RunClaim], published: Published
    ) -> None:
        """Set aside unchecked values that beat a bound. Another may become the reference."""
        start = self.reference
        for position, (run, (method, written, *_)) in enumerate(zip(runs, claims, strict=True)):
            if run.checked or not written:
                continue
            rounding = run.options.get("rounding", ())
            slack = [max(pair) for pair in zip_longest(rounding, self._rounding, fillvalue=0)]
            value = _snapped(written, slack, start.value, start.bound)
            said = f"{method} claims the unchecked value {self._shown(written)}"
            if self.proven.kind == gaps.INFEASIBLE or compare(value, self.proven.bound) < 0:
                self.refuted[position] = "failed", f"{said}, which beats {self._proof()}"
            elif start.kind == PUBLISHED_INFEASIBLE:
                self.refuted[position] = "disputed", f"{said}, but it is published as infeasible"
            elif compare(value, start.bound) < 0:
                beats = f"which BEATS THE PUBLISHED BOUND {self._shown(start.bound)}"
                self.refuted[position] = "disputed", f"{said}, {beats}"
            elif not self.reference.value or compare(value, self.reference.value) < 0:
                self.reference = Reference(UNCHECKED, value, start.bound, method)
            self.values[position] = () if position in self.refuted else value
        for reason in dict.fromkeys(reason for _, reason in self.refuted.values()):
            self._warn(f"{reason}, so it gets no gap. {_CHECK}")
        best = self.reference
        if best.kind == UNCHECKED and compare(best.value, published.value) < 0:
            text = (
                f"{best.method} claims {self._shown(best.value)} against the published "
                f"{self._shown(published.value)}, but an unchecked value is no new best"
            )
            self.notices.append(Notice("remark", text))

    def _proof(self) -> str:
        if self.proven.kind == gaps.INFEASIBLE:
            return "the proof that there is no plan"
        what = "optimum" if self.proven.kind == gaps.PROVEN else "bound"
        return f"the proven {what} {self._shown(self.proven.bound)}"

    def _warn(self, text: str) -> None:
        self.notices.append(Notice("warning", text))

    def _shown(self, rank: Levels) -> str:
        """A rank as text, with the sign that the user knows."""
        return str(as_objective(signed(rank, self.maximize)))


def _sound_part(claim: RunClaim, run: Run) -> RunClaim:
    """The claim without a doubtful run's bound, and without an unchecked run's value."""
    if run.fault:
        claim = claim._replace(bound=(), infeasible=False)
    return claim if run.checked else claim._replace(objective=())


def are_close(first: float, second: float, noise: float = NOISE, slack: float = 0.0) -> bool:
    """Whether two numbers differ by at most the relative `noise` or the absolute `slack`.

    Without a slack, whole numbers must be equal, however large they are.
    """
    if not slack and first % 1 == second % 1 == 0:
        return first == second
    return math.isclose(first, second, rel_tol=noise, abs_tol=slack)


def _is_by_model(run: Run) -> bool:
    """Whether its bound may be a solver's or a certificate's, which hold to `SOLVER_SHARE`."""
    return bool(run.milp or run.proofs) and set(run.proofs).isdisjoint(OWN_MEANS)


def _without_noise(runs: Sequence[Run], claims: list[RunClaim], noise: float) -> list[RunClaim]:
    """The claims, with values and bounds within `noise` of the best checked value set to it."""
    if any(run.bound[:1] == (0,) and _is_by_model(run) for run in runs):
        # An LP's noise can put a plan just below a bound of 0, where no relative tolerance helps.
        claims = [
            claim._replace(objective=(0, *claim.objective[1:]))
            if claim.objective and -noise <= claim.objective[0] < 0
            else claim
            for claim in claims
        ]
    checked = (claim.objective for claim, run in zip(claims, runs, strict=True) if run.checked)
    best = min(filter(None, checked), key=gaps.lexicographic, default=())

    def leeway(run: Run, claim: RunClaim) -> float:
        beaten = _is_by_model(run) and compare(best, claim.bound) < 0
        return SOLVER_SHARE if beaten else noise

    return [
        claim._replace(
            objective=_snapped(claim.objective, (), best, noise=noise),
            bound=_snapped(claim.bound, (), best, noise=leeway(run, claim)),
        )
        for claim, run in zip(claims, runs, strict=True)
    ]


def _meets(value: Levels, bound: Levels) -> bool:
    return 0 < len(value) <= len(bound) and compare(value, bound) == 0


def _snapped(
    value: Levels, rounding: Sequence[float], *anchors: Levels, noise: float = NOISE
) -> Levels:
    """The value with an anchor's leading levels, as far as the two differ only by rounding."""
    for anchor in anchors:
        shared = 0
        for own, anchored, slack in zip(value, anchor, chain(rounding, repeat(0.0)), strict=False):
            if not are_close(own, anchored, noise, slack):
                break
            shared += 1
        if shared:
            return (*anchor[:shared], *value[shared:])
    return value
