"""What a reproduction yields, and the arithmetic that its tables share."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from optgap.core.values import same
from optgap.reproductions.runner import Runner, Runs
from optgap.studies.analysis import baselines as baseline_tests
from optgap.studies.storage.run import Run
from optgap.tables import ResultTable
from optgap.validation.statistics import ALPHA

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Picture(NamedTuple):
    """A figure. It is drawn only where there is a folder for it."""

    name: str
    draw: "Callable[[Figure], None]"


@dataclass(frozen=True)
class Reproduction:
    """A published table or figure, with the function that computes it anew."""

    summary: str
    run: Callable[[Runner], Iterable[ResultTable | Picture]]
    takes_instance: bool = False
    """Whether the user may give an instance in place of the paper's."""
    jobs: int = 1
    """How many runs go on at once by default, if there are as many cores."""


def mean_of(runs: Sequence[Run]) -> float | None:
    """The mean value, or None unless every run found a plan."""
    return fmean(run.objective[0] for run in runs) if all(r.objective for r in runs) else None


def mean_seconds(runs: Sequence[Run]) -> float:
    return round(fmean(run.seconds for run in runs), 3)


def percent(value: float | None, reference: float | None, of: float | None) -> float | None:
    """100 x (value - reference) / of, to two decimals."""
    if value is None or reference is None:
        return None
    if same(value, reference):
        return 0.0
    return round(100 * (value - reference) / of, 2) if of else None


def rounded(value: float | None, decimals: int) -> float | None:
    return None if value is None else round(value, decimals)


def against_random(searches: Iterable[Runs], baselines: Mapping[str, str]) -> str:
    """A note on whether each method beats the random search that `baselines` names for it."""
    values = [{m: [run.objective for run in runs] for m, runs in by.items()} for by in searches]
    sentences = " ".join(baseline_tests.against_random(values, baselines))
    return sentences or f"Beats random keys at the {ALPHA:.0%} level: {', '.join(baselines)}."
