"""What `explain` has found out."""

from dataclasses import dataclass, field

from optgap.explaining.diagnosis import Diagnosis
from optgap.explaining.dropping import Dropped
from optgap.explaining.measuring import Measure
from optgap.models.families import Family, Symbol


@dataclass(frozen=True, kw_only=True, repr=False)
class Measurements:
    problem: str
    summary: str
    source: str
    instance: str | None
    sizes: dict[str, int]
    formulation: str
    time_limit: float
    symbols: tuple[Symbol, ...]
    families: tuple[Family, ...]
    """The objectives, and the constraint families with their rows on all levels together."""
    rows_by_level: dict[str, dict[str, int]]
    """By family and level."""
    measures: tuple[Measure, ...]
    unreached: tuple[str, ...] = ()
    """The levels that got no model, because the one before has no proven optimum."""
    maximize: bool = False
    relax: bool = False
    dropped: Dropped | None = None
    diagnosis: Diagnosis = field(default_factory=Diagnosis)
    """Of the first level. An experiment with `drop` or `relax` makes none."""

    @property
    def own_measures(self) -> list[Measure]:
        """Those of the formulation that is explained, one for each level that was reached."""
        return [found for found in self.measures if found.formulation == self.formulation]
