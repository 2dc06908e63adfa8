"""The record that ties one problem's parts together. Generic code knows nothing else."""

import math
import pkgutil
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from optgap.core.instances import Evaluation, Instance, Plan
from optgap.core.values import Levels, signed
from optgap.data.suite import Maker, Suite
from optgap.engine.plugins.exchange import Exchange
from optgap.files.formats import TextFormat

if TYPE_CHECKING:
    from optgap.heuristics.decoder import Decoder
    from optgap.heuristics.search import Heuristic
    from optgap.models.formulation import Formulation

T = TypeVar("T")

SMALL_SIZES = range(1, 6)
"""The sizes that `Problem.small_instance` takes. Enumeration solves the largest in a second."""


class Lazy(Mapping[str, T]):
    """A dict named as "module:NAME" and imported on first use, since Pyomo and numba load slowly.

    With `names`, listing the keys imports nothing.
    """

    def __init__(self, target: str, names: tuple[str, ...] | None = None) -> None:
        self.target = target
        self.names = names

    def __getitem__(self, name: str) -> T:
        if self.names is not None and name not in self.names:
            raise KeyError(name)
        return pkgutil.resolve_name(self.target)[name]

    def __iter__(self) -> Iterator[str]:
        return iter(pkgutil.resolve_name(self.target) if self.names is None else self.names)

    def __contains__(self, name: object) -> bool:
        return name in list(self)

    def __len__(self) -> int:
        return sum(1 for _ in self)


@dataclass(frozen=True, kw_only=True, eq=False)
class Problem:
    name: str
    summary: str
    source: str = ""
    """The paper, by author and year."""
    levels: tuple[str, ...] = ("objective",)
    """The names of the objective's levels."""
    maximize: bool = False
    """If so, the evaluator's levels are better when larger, and `lower_bound` bounds from above."""

    instance_type: type[Instance]
    plan_type: type[Plan]
    evaluate: Callable[[Any, Any], Evaluation]
    lower_bound: Callable[[Any], Levels] | None = None
    """A quick bound on each level that holds for every plan."""
    infeasibility: Callable[[Any], str | None] = lambda instance: None
    """The cause, where an instance plainly has no plan."""
    gap_divisor: str = "reference"
    """What the paper's gap divides by: "reference", or the heuristic's own "value"."""

    generate: Callable[..., Instance] | None = None
    """Called as `generate(rng, **sizes)`; each keyword has a default and is a user's option."""
    small_instance: Callable[[np.random.Generator, int], Instance]
    """A varied random instance for cross-checks, of a size in SMALL_SIZES."""
    edge_cases: Callable[[], Iterable[Instance]] = tuple
    distortions: Mapping[str, Callable[[Any, np.random.Generator], Instance]] = field(
        default_factory=dict
    )
    """Ways to give a small instance the odd numbers that people type, for `validate`."""
    candidates: Callable[[Any], Iterable[Plan]] | None = None
    """Brute force: plans among which is an optimal one. Illegal plans are passed over."""

    formulations: "Mapping[str, Formulation]" = field(default_factory=dict)
    decoders: "Mapping[str, Callable[[Any], Decoder]]" = field(default_factory=dict)
    heuristics: "Mapping[str, Heuristic]" = field(default_factory=dict)
    compared: tuple[str, ...] = ()
    """The heuristics that `gap` runs by default; all of them if empty."""
    proposed: tuple[str, ...] = ()
    """The heuristics that the paper puts forward. They come first in the default gap table."""
    warm_starts: "Mapping[str, Heuristic]" = field(default_factory=dict)
    """By formulation, the search that runs first. It ends itself once it stops gaining."""
    starting_searches: "Mapping[str, Heuristic]" = field(default_factory=dict)
    """Like `warm_starts`, but these only find a plan: they prove nothing and derive no data."""
    warm_start_share: float = 0.5
    """The share of the time limit at which a warm start is cut off."""

    formats: tuple[TextFormat, ...] = ()
    suites: Mapping[str, Suite] = field(default_factory=dict)
    examples: Mapping[str, Maker] = field(default_factory=dict)
    """Bundled instances outside any suite, by full name."""
    plot: Callable[[Any, Any, Any], None] | None = None
    """Called as `plot(figure, instance, plan)` with a matplotlib figure and a legal plan."""
    reproductions: Mapping[str, Any] = field(default_factory=dict)
    exchange: Exchange = field(default_factory=Exchange)
    """What users' heuristics and commands are handed, and how their answers become plans."""

    def judge(self, instance: Instance, plan: Plan) -> Evaluation:
        """The evaluator's verdict, with a `rank` that is to be minimised."""
        evaluation = self.evaluate(instance, plan)
        return replace(evaluation, maximize=True) if self.maximize else evaluation

    def floor(self, instance: Instance) -> Levels:
        """The quick bound on the rank."""
        if self.lower_bound is None:
            return (-math.inf,) * len(self.levels)
        return signed(self.lower_bound(instance), self.maximize)

    @property
    def exact_methods(self) -> list[str]:
        return [*self.formulations, *(["enumerate"] if self.candidates else [])]

    @property
    def default_method(self) -> str:
        exact = self.exact_methods
        return "tight" if "tight" in exact else (exact or list(self.heuristics))[0]
