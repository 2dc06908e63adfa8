"""`audit`: each heuristic's gap, split between its decoder and its search."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, Any, NamedTuple

from optgap.catalog import problem_of
from optgap.core.decimals import as_fraction
from optgap.core.errors import InputError
from optgap.core.values import Levels, Objective, as_objective, compare, same, signed, tidy
from optgap.display import show, tracked
from optgap.engine.problem import Problem
from optgap.engine.settings import Settings
from optgap.loading import Source, read
from optgap.tables import Table
from optgap.validation.checks.cases import levels_of, uninterrupted
from optgap.validation.checks.encoding import MAX_INPUTS, Reach, reach_of
from optgap.validation.gaps import PROVEN, Claim, comparable_levels, lexicographic, reference_of

if TYPE_CHECKING:
    import pandas as pd


class Split(NamedTuple):
    """One heuristic's median run. The losses are in the units of `level`, and add up to its gap."""

    method: str
    decoder: str
    objective: Objective | None
    level: str | None = None
    """The first level of the objective on which the run misses the reference."""
    encoding_loss: float | None = None
    search_loss: float | None = None
    exact: bool = False
    """If not, part of the encoding's loss may really be the search's."""
    random: Objective | None = None
    """The median run of random keys through the same decoder, on as many evaluations."""
    beats_random: bool | None = None
    """None where there is nothing to beat, or both give the best that the decoder can."""


@dataclass(frozen=True)
class Audit:
    instance: str | None
    reference: Objective | None
    reference_kind: str
    """What the losses are measured from: the proven optimum, or else the best plan known."""
    decoders: dict[str, Reach]
    splits: tuple[Split, ...]

    @property
    def frame(self) -> "pd.DataFrame":
        import pandas as pd

        return pd.DataFrame(self.splits, columns=list(Split._fields))

    def to_json(self) -> dict[str, Any]:
        decoders = {
            name: vars(reach)
            | {"best": _objective(reach.best), "plan": reach.plan and reach.plan.to_json()}
            for name, reach in self.decoders.items()
        }
        return vars(self) | {"decoders": decoders, "splits": [s._asdict() for s in self.splits]}

    def __str__(self) -> str:
        lines = [f"{self.instance or 'instance'}: {self.reference_kind} {show(self.reference)}"]
        lines += [f"decoder {name}: {self._reach(reach)}" for name, reach in self.decoders.items()]
        text = "\n".join(map(show, lines))
        if not self.splits:
            return text
        frame = self.frame.drop(columns="beats_random")
        frame["exact"] = ["exact" if split.exact else "a bound" for split in self.splits]
        frame = frame.rename(columns=lambda name: name.replace("_", " ").replace("exact", "split"))
        losers = ", ".join(split.method for split in self.splits if split.beats_random is False)
        untested = f"Median no better than that of random keys (no test, so no verdict): {losers}."
        notes = [untested] * bool(losers)
        notes.insert(0, "A lower loss is better.")
        return f"{text}\n\n{Table('The median run of each heuristic', frame, tuple(notes))}"

    def _reach(self, reach: Reach) -> str:
        best = show(_objective(reach.best)) if reach.best else "no plan"
        if not reach.exact:
            return f"reaches {best}; only a bound, as {reach.inputs:,} inputs are not all there are"
        if self.reference_kind == PROVEN and _objective(reach.best) == self.reference:
            return f"reaches the optimum, {best}"
        return f"stops at {best} over all {reach.inputs:,} distinct inputs"


def audit(
    instance: Source,
    methods: Sequence[str] | None = None,
    *,
    runs: int = 3,
    evaluations: int = 5000,
    seed: int = 0,
    time_limit: float | None = None,
    max_inputs: int = MAX_INPUTS,
) -> Audit:
    """Find the best plan that each decoder can give, and split its heuristics' gaps there.

    `methods` defaults to every heuristic that works through a decoder. `time_limit` is for
    proving the optimum. Each heuristic is also held against random keys through its decoder. A
    decoder with over `max_inputs` distinct inputs gets only a bound.
    """
    from optgap.heuristics.keys import baseline_of  # numba loads slowly

    case = read(instance)
    problem = problem_of(case)
    for option, value in (("--runs", runs), ("--max-inputs", max_inputs)):
        if not (isinstance(value, Integral) and value >= 1):
            raise InputError(f"{option}: must be a whole number of at least 1, not {value}")
    Settings(evaluations=evaluations, seed=seed, time_limit=time_limit)
    decoder_of = _audited(problem, [methods] if isinstance(methods, str) else methods)
    exact = uninterrupted(problem, case, problem.default_method, Settings(time_limit=time_limit))
    optimum = levels_of(exact) if exact.proof else ()
    baselines = {method: baseline_of(problem.heuristics, method) for method in decoder_of}
    needed = list(dict.fromkeys([*decoder_of, *filter(None, baselines.values())]))
    searches = {
        method: [
            uninterrupted(problem, case, method, Settings(evaluations=evaluations, seed=seed + run))
            for run in range(runs)
        ]
        for method in tracked(needed, "searching", len(needed))
    }
    reaches = {}
    for name in dict.fromkeys(decoder_of.values()) if methods else problem.decoders:
        found = [
            run for m in needed if problem.heuristics[m].decoder == name for run in searches[m]
        ]
        reaches[name] = reach_of(problem, case, name, optimum, found, max_inputs)

    def rank(levels: Levels) -> Levels:
        return signed(levels, problem.maximize)

    is_exact, is_infeasible = exact.method in problem.exact_methods, exact.status == "infeasible"
    claim = Claim(exact.method, rank(levels_of(exact)), rank(optimum), is_exact, is_infeasible)
    reference = reference_of([claim, *(Claim(name, rank(r.best)) for name, r in reaches.items())])
    medians = {m: _median([rank(levels_of(run)) for run in searches[m]]) for m in needed}
    splits = []
    for method, baseline in baselines.items():
        reach = reaches[decoder_of[method]]
        split = _split(problem, method, medians[method], reach, reference.value)
        if baseline is not None:
            verdict = _beats(medians[method], medians[baseline], rank(reach.best), reach.exact)
            split = split._replace(random=_objective(rank(medians[baseline])), beats_random=verdict)
        splits.append(split)
    best = _objective(rank(reference.value))
    return Audit(case.name, best, reference.kind, reaches, tuple(splits))


def _audited(problem: Problem, methods: Sequence[str] | None) -> dict[str, str]:
    if not problem.decoders:
        raise InputError(f"{problem.name} has no decoder to audit")
    decoder_of = {name: h.decoder for name, h in problem.heuristics.items() if h.decoder}
    for method in methods or ():
        if method not in decoder_of:
            known = ", ".join(decoder_of)
            raise InputError(f"--method: {method!r} works through no decoder; these do: {known}")
    return decoder_of if methods is None else {method: decoder_of[method] for method in methods}


def _median(ranks: list[Levels]) -> Levels:
    """A run without a plan counts as the worst."""
    return sorted(ranks, key=lambda rank: (not rank, lexicographic(rank)))[len(ranks) // 2]


def _beats(value: Levels, sampled: Levels, best: Levels, is_limit: bool) -> bool | None:
    if not (value and sampled):
        return bool(value) if best else None
    if is_limit and compare(value, best) == 0 == compare(sampled, best):
        return None
    return compare(value, sampled) < 0


def _split(problem: Problem, method: str, value: Levels, reach: Reach, reference: Levels) -> Split:
    """`value` and `reference` are ranks: negated, if the problem is maximised."""
    if not value:
        return Split(method, reach.decoder, None, exact=reach.exact)
    missed = comparable_levels(value, reference)
    level = 0 if same(*missed[-1]) else len(missed) - 1

    def loss(worse: Levels, better: Levels) -> float:
        ours, theirs = tidy(worse[level]), tidy(better[level])
        return 0 if same(ours, theirs) else tidy(float(as_fraction(ours) - as_fraction(theirs)))

    limit = signed(reach.best, problem.maximize)
    losses = loss(limit, reference), loss(value, limit)
    objective = as_objective(signed(value, problem.maximize))
    return Split(method, reach.decoder, objective, problem.levels[level], *losses, reach.exact)


def _objective(levels: Levels) -> Objective | None:
    return as_objective(levels) if levels else None
