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
    """The definition of a problem: its data, its evaluator, and the methods that solve it.

    Pass it to :func:`optgap.register`. All arguments are keywords. Besides the required ones, give
    at least one of ``candidates``, ``formulations``, ``decoders`` and ``heuristics``. Without
    either of the first two there is no exact method, so ``validate`` checks legality and cost but
    gives no gaps.

    Parameters
    ----------
    name : str
        The problem's name, in lower case. It equals the default of the instance's ``problem``
        field.
    summary : str
        What the problem is, in one line.
    instance_type : type
        A subclass of :class:`optgap.Instance`.
    plan_type : type
        A subclass of :class:`optgap.Plan`.
    evaluate : callable
        ``evaluate(instance, plan)`` returns ``Evaluation(levels=(cost,))`` or
        ``Evaluation(violations=(...))``. It must cope with any plan of the right type, such as one
        with a job missing.
    small_instance : callable
        ``small_instance(rng, size)`` returns a varied random instance for ``validate``. The size
        runs from 1 to 5, and size 5 should enumerate in a second.
    source : str, optional
        The paper that states the problem, by author and year.
    levels : tuple of str, optional
        The names of the levels of a lexicographic objective, the most important first. By default
        there is one, named ``objective``.
    maximize : bool, default False
        Whether all levels are maximised. The evaluator gives them with their own sign.
    lower_bound : callable, optional
        ``lower_bound(instance)`` returns a quick bound for each level that holds for every plan; an
        upper bound if the levels are maximised. A plan that meets it is reported as optimal.
    infeasibility : callable, optional
        ``infeasibility(instance)`` returns the cause in a sentence if the instance plainly has no
        plan, and otherwise None. A cause is taken as proof.
    gap_divisor : {"reference", "value"}, default "reference"
        What the source paper divides a gap by: the optimum or bound, or the heuristic's own value.
    generate : callable, optional
        ``generate(rng, **sizes)`` returns a random instance. Each keyword needs a default, and
        becomes a ``--set`` option of ``optgap generate``.
    edge_cases : callable, optional
        ``edge_cases()`` returns named instances that ``validate`` tries first.
    distortions : mapping of str to callable, optional
        Functions ``(instance, rng)`` that give a small instance awkward numbers, for ``validate
        --odd-numbers``. Without them, the real-valued tables are rescaled, shifted or given entries
        of 10^9.
    candidates : callable, optional
        ``candidates(instance)`` yields plans among which is an optimal one. Illegal plans are
        skipped. It gives the problem the method ``enumerate``.
    formulations : mapping of str to Formulation, optional
        The MILP models, by method name. Their bounds are taken as proof.
    decoders : mapping of str to type, optional
        Subclasses of ``Decoder``, by name. The generic metaheuristics use the first. Each also gets
        random sampling as a baseline: ``random`` for the first, ``random-NAME`` for the others.
    heuristics : mapping of str to Heuristic, optional
        The problem's own heuristics, by method name.
    compared : tuple of str, optional
        The heuristics that ``gap`` runs by default; all of them if empty.
    proposed : tuple of str, optional
        The heuristics that the source paper puts forward. They come first in the default gap table.
    warm_starts : mapping of str to Heuristic, optional
        For a formulation's name, the search that runs before its solver and ends itself once it
        stops gaining. Besides a plan, it may prove bounds and derive data that the model is then
        built from. So ``confirm`` does not count such a formulation as independent of the search.
    starting_searches : mapping of str to Heuristic, optional
        For a formulation that has no entry in ``warm_starts``, a search that only finds the solver
        a first plan, as with the decoder of a user's model. It proves nothing and passes no data to
        the model, so the formulation remains an independent proof.
    warm_start_share : float, default 0.5
        The share of the time limit at which either kind of search is cut off.
    formats : tuple of TextFormat, optional
        Readers for the problem's own file formats. The built-in formats are tried first.
    suites : mapping of str to Suite, optional
        Named collections of benchmark instances.
    examples : mapping of str to callable, optional
        Bundled instances outside any suite: for each full name, the function that makes it.
    plot : callable, optional
        ``plot(figure, instance, plan)`` draws a legal plan on a matplotlib figure.
    reproductions : mapping, optional
        The published experiments that ``reproduce`` can run, by name.
    exchange : Exchange, optional
        What users' heuristics and commands receive, and how their answers become plans.
    """

    name: str
    summary: str
    source: str = ""
    levels: tuple[str, ...] = ("objective",)
    maximize: bool = False

    instance_type: type[Instance]
    plan_type: type[Plan]
    evaluate: Callable[[Any, Any], Evaluation]
    lower_bound: Callable[[Any], Levels] | None = None
    infeasibility: Callable[[Any], str | None] = lambda instance: None
    gap_divisor: str = "reference"

    generate: Callable[..., Instance] | None = None
    small_instance: Callable[[np.random.Generator, int], Instance]
    edge_cases: Callable[[], Iterable[Instance]] = tuple
    distortions: Mapping[str, Callable[[Any, np.random.Generator], Instance]] = field(
        default_factory=dict
    )
    candidates: Callable[[Any], Iterable[Plan]] | None = None

    formulations: "Mapping[str, Formulation]" = field(default_factory=dict)
    decoders: "Mapping[str, Callable[[Any], Decoder]]" = field(default_factory=dict)
    heuristics: "Mapping[str, Heuristic]" = field(default_factory=dict)
    compared: tuple[str, ...] = ()
    proposed: tuple[str, ...] = ()
    warm_starts: "Mapping[str, Heuristic]" = field(default_factory=dict)
    starting_searches: "Mapping[str, Heuristic]" = field(default_factory=dict)
    warm_start_share: float = 0.5

    formats: tuple[TextFormat, ...] = ()
    suites: Mapping[str, Suite] = field(default_factory=dict)
    examples: Mapping[str, Maker] = field(default_factory=dict)
    plot: Callable[[Any, Any, Any], None] | None = None
    reproductions: Mapping[str, Any] = field(default_factory=dict)
    exchange: Exchange = field(default_factory=Exchange)

    def judge(self, instance: Instance, plan: Plan) -> Evaluation:
        """Evaluate a plan, and record in the evaluation whether the problem is maximised.

        Parameters
        ----------
        instance : Instance
            An instance of this problem.
        plan : Plan
            The plan, legal or not.

        Returns
        -------
        Evaluation
            What ``evaluate`` returns, with a ``rank`` that is always to be minimised.
        """
        evaluation = self.evaluate(instance, plan)
        return replace(evaluation, maximize=True) if self.maximize else evaluation

    def floor(self, instance: Instance) -> Levels:
        """Compute ``lower_bound`` in the form that is minimised.

        Parameters
        ----------
        instance : Instance
            An instance of this problem.

        Returns
        -------
        tuple of float
            A bound for each level, negated if the problem is maximised. Without a ``lower_bound``,
            each is minus infinity.
        """
        if self.lower_bound is None:
            return (-math.inf,) * len(self.levels)
        return signed(self.lower_bound(instance), self.maximize)

    @property
    def exact_methods(self) -> list[str]:
        """The names of the formulations, and ``enumerate`` if there are ``candidates``."""
        return [*self.formulations, *(["enumerate"] if self.candidates else [])]

    @property
    def default_method(self) -> str:
        """The method used if none is named: ``tight``, or else the first, exact ones first."""
        exact = self.exact_methods
        return "tight" if "tight" in exact else (exact or list(self.heuristics))[0]
