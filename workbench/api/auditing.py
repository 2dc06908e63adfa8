"""`audit`: each heuristic's gap, split between its decoder and its search."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import TYPE_CHECKING, NamedTuple

from optgap.catalog import problem_of
from optgap.core.decimals import as_fraction
from optgap.core.errors import InputError
from optgap.core.values import Levels, Objective, as_objective, compare, same, signed, tidy
from optgap.display import show, tracked
from optgap.engine.problem import Problem
from optgap.engine.settings import Settings
from optgap.loading import Source, read
from optgap.tables import ResultTable
from optgap.validation.checks.cases import levels_of, uninterrupted
from optgap.validation.checks.encoding import MAX_INPUTS, Reach, reach_of
from optgap.validation.gaps import PROVEN, RunClaim, comparable_levels, lexicographic, reference_of

if TYPE_CHECKING:
    import pandas as pd


class Split(NamedTuple):
    """How one heuristic's median run falls short, as a row of an `Audit`.

    The two losses are in the units of ``level``, and add up to the run's distance from the
    reference.
    """

    method: str
    """The heuristic's name."""
    decoder: str
    """The decoder through which it searches."""
    objective: Objective | None
    """The value of its median run, or None if that found no plan."""
    level: str | None = None
    """The first level of the objective on which the run misses the reference."""
    encoding_loss: float | None = None
    """From the reference to the decoder's best plan. No amount of search recovers it."""
    search_loss: float | None = None
    """From the decoder's best plan to the run's."""
    exact: bool = False
    """Whether the decoder's best is certain. If not, some encoding loss may be search loss."""
    random: Objective | None = None
    """The median run of random keys through the same decoder, on as many evaluations."""
    beats_random: bool | None = None
    """Whether the run is better than that. None without a baseline, or if neither could improve."""


@dataclass(frozen=True)
class Audit:
    """The heuristics' gaps on one instance, as `audit` returns them. It prints as a table."""

    instance: str | None
    """The instance's name."""
    reference: Objective | None
    """The value from which the losses are measured."""
    reference_kind: str
    """What that value is: the proven optimum, or else the best plan known."""
    decoders: dict[str, Reach]
    """By decoder, its ``best`` value and ``plan``, and whether that is ``exact`` or a bound."""
    splits: tuple[Split, ...]
    """One row for each heuristic."""

    @property
    def frame(self) -> "pd.DataFrame":
        """The splits as a pandas frame, with one column for each field of `Split`."""
        import pandas as pd

        return pd.DataFrame(self.splits, columns=list(Split._fields))

    def to_json(self) -> dict[str, object]:
        """Give what ``optgap audit --json`` prints.

        Returns
        -------
        dict
            The fields as plain data, in which plans count from 1.
        """
        decoders = {
            name: vars(reach)
            | {"best": _objective(reach.best), "plan": reach.plan and reach.plan.to_json()}
            for name, reach in self.decoders.items()
        }
        return vars(self) | {"decoders": decoders, "splits": [s._asdict() for s in self.splits]}

    def __str__(self) -> str:
        lines = [f"{self.instance or 'instance'}: {self.reference_kind} {show(self.reference)}"]
        lines += [
            f"decoder {name}: {self._describe_best(reach)}" for name, reach in self.decoders.items()
        ]
        text = "\n".join(map(show, lines))
        if not self.splits:
            return text
        frame = self.frame.drop(columns="beats_random")
        frame["exact"] = ["exact" if split.exact else "a bound" for split in self.splits]
        frame = frame.rename(columns=lambda name: name.replace("_", " ").replace("exact", "split"))
        losers = ", ".join(split.method for split in self.splits if split.beats_random is False)
        untested = f"Median no better than that of random keys (no test, so no verdict): {losers}."
        notes = ("A lower loss is better.", *([untested] if losers else []))
        return f"{text}\n\n{ResultTable('The median run of each heuristic', frame, notes)}"

    def _describe_best(self, reach: Reach) -> str:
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
    """Split each heuristic's gap between its decoder and its search.

    A heuristic can only find plans that its decoder can produce. The encoding loss is the distance
    from the optimum to the best of those, and the search loss is the rest of the gap. Each
    heuristic is also set beside random keys through its decoder.

    Parameters
    ----------
    instance
        An `Instance`, a path, a bundled name or the data of a registered model, as for `read`.
    methods
        The heuristics to audit. By default it is every one that works through a decoder.
    runs
        How many runs each heuristic gets. Its median run is reported.
    evaluations
        How many plans each run may evaluate.
    seed
        The first of the runs' consecutive seeds.
    time_limit
        Seconds for proving the optimum, by default 60. Without a proof, losses are measured from
        the best plan known.
    max_inputs
        Try all of a decoder's distinct inputs if there are at most this many. Otherwise the best of
        5,000 random inputs and of the searches stands in, and the split is only a bound unless that
        is optimal.

    Returns
    -------
    Audit
        The ``reference``, the best of each of the ``decoders``, and a ``frame`` of the losses.

    Raises
    ------
    InputError
        If an argument is wrong, or the problem or one of the methods has no decoder.
    VerificationError
        If a decoder contradicts the evaluator or the proven optimum.

    Examples
    --------
    >>> import optgap
    >>> found = optgap.audit("albp/table3-01", ["ga"], runs=1, evaluations=100)
    >>> found.reference_kind, found.splits[0].encoding_loss
    ('proven optimum', 0)
    """
    from optgap.heuristics.keys import baseline_of  # numba loads slowly

    instance = read(instance)
    problem = problem_of(instance)
    for option, value in (("--runs", runs), ("--max-inputs", max_inputs)):
        if not (isinstance(value, Integral) and value >= 1):
            raise InputError(f"{option}: must be a whole number of at least 1, not {value}")
    Settings(evaluations=evaluations, seed=seed, time_limit=time_limit)  # refuses bad values
    decoder_of = _decoder_of_methods(problem, [methods] if isinstance(methods, str) else methods)
    exact = uninterrupted(
        problem, instance, problem.default_method, Settings(time_limit=time_limit)
    )
    optimum = levels_of(exact) if exact.proof else ()
    baselines = {method: baseline_of(problem.heuristics, method) for method in decoder_of}
    needed = list(dict.fromkeys([*decoder_of, *filter(None, baselines.values())]))
    searches = {
        method: [
            uninterrupted(
                problem, instance, method, Settings(evaluations=evaluations, seed=seed + run)
            )
            for run in range(runs)
        ]
        for method in tracked(needed, "searching", len(needed))
    }
    reaches = {}
    for name in dict.fromkeys(decoder_of.values()) if methods else problem.decoders:
        found = [
            run for m in needed if problem.heuristics[m].decoder == name for run in searches[m]
        ]
        reaches[name] = reach_of(problem, instance, name, optimum, found, max_inputs)

    def rank(levels: Levels) -> Levels:
        """Negated if the problem is maximised, so that lower is better. Twice gives the value."""
        return signed(levels, problem.maximize)

    is_exact, is_infeasible = exact.method in problem.exact_methods, exact.status == "infeasible"
    claim = RunClaim(exact.method, rank(levels_of(exact)), rank(optimum), is_exact, is_infeasible)
    reference = reference_of(
        [claim, *(RunClaim(name, rank(r.best)) for name, r in reaches.items())]
    )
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
    return Audit(instance.name, best, reference.kind, reaches, tuple(splits))


def _decoder_of_methods(problem: Problem, methods: Sequence[str] | None) -> dict[str, str]:
    """The name of each chosen heuristic's decoder. With no choice, all that have one are chosen."""
    if not problem.decoders:
        raise InputError(f"{problem.name} has no decoder to audit")
    decoder_of = {name: h.decoder for name, h in problem.heuristics.items() if h.decoder}
    for method in methods or ():
        if method not in decoder_of:
            known = ", ".join(decoder_of)
            raise InputError(f"--method: {method!r} works through no decoder; these do: {known}")
    return decoder_of if methods is None else {method: decoder_of[method] for method in methods}


def _median(ranks: list[Levels]) -> Levels:
    """The median of the runs, the worse of two. A run without a plan is empty, and the worst."""
    return sorted(ranks, key=lambda rank: (not rank, lexicographic(rank)))[len(ranks) // 2]


def _beats(value: Levels, sampled: Levels, best: Levels, best_is_exact: bool) -> bool | None:
    """Whether a heuristic's value is better than that of random sampling. All three are ranks.

    None if the comparison says nothing: the decoder gave no plan at all, or both reach its best.
    """
    if not (value and sampled):
        return bool(value) if best else None
    if best_is_exact and compare(value, best) == 0 == compare(sampled, best):
        return None
    return compare(value, sampled) < 0


def _split(problem: Problem, method: str, value: Levels, reach: Reach, reference: Levels) -> Split:
    """Split one run's gap. `value` and `reference` are negated if the problem is maximised."""
    if not value:
        return Split(method, reach.decoder, None, exact=reach.exact)
    missed = comparable_levels(value, reference)  # the pairs up to the first that differs
    level = 0 if same(*missed[-1]) else len(missed) - 1

    def loss(worse: Levels, better: Levels) -> float:
        ours, theirs = tidy(worse[level]), tidy(better[level])
        return 0 if same(ours, theirs) else tidy(float(as_fraction(ours) - as_fraction(theirs)))

    decoder_best = signed(reach.best, problem.maximize)
    losses = loss(decoder_best, reference), loss(value, decoder_best)
    objective = as_objective(signed(value, problem.maximize))
    return Split(method, reach.decoder, objective, problem.levels[level], *losses, reach.exact)


def _objective(levels: Levels) -> Objective | None:
    return as_objective(levels) if levels else None
