"""The data of an explanation, apart from the ways to show it."""

from dataclasses import dataclass, field

from optgap.explaining.diagnosis import Diagnosis
from optgap.explaining.dropping import Dropped
from optgap.explaining.measuring import Measure
from optgap.models.families import Family, Symbol


@dataclass(frozen=True, kw_only=True, repr=False)
class Measurements:
    """The fields of `Explanation`, which documents them."""

    problem: str
    summary: str
    source: str
    instance: str | None
    sizes: dict[str, int]
    formulation: str
    time_limit: float
    symbols: tuple[Symbol, ...]
    families: tuple[Family, ...]
    rows_by_level: dict[str, dict[str, int]]
    measures: tuple[Measure, ...]
    unreached: tuple[str, ...] = ()
    maximize: bool = False
    relax: bool = False
    dropped: Dropped | None = None
    diagnosis: Diagnosis = field(default_factory=Diagnosis)

    @property
    def own_measures(self) -> list[Measure]:
        """The measures of the explained formulation, one for each level that was reached."""
        return [found for found in self.measures if found.formulation == self.formulation]
