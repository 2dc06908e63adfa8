"""What `explain` hands back."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optgap.core.errors import InputError
from optgap.explaining.diagnosis import BigMFamily
from optgap.explaining.measurements import Measurements
from optgap.explaining.measuring import Value
from optgap.explaining.outline import COUNTS, blocks
from optgap.explaining.typesetting import latex, markdown, text
from optgap.files.saving import saving
from optgap.loading import PathLike

_WRITERS = {".md": markdown, ".tex": latex}
_NOT_COMPARED = ("families", "relaxed", "plan")


def check_document_path(path: PathLike) -> None:
    if Path(path).suffix.lower() not in _WRITERS:
        raise InputError(f"{path}: the name must end in .md for Markdown or .tex for LaTeX")


@dataclass(frozen=True, kw_only=True, repr=False)
class Explanation(Measurements):
    """It prints as text, and shows as Markdown in a notebook."""

    @property
    def comparison(self) -> pd.DataFrame:
        """Size, LP bound and solve, with a row for each formulation and level."""
        rows = self._compared()
        return pd.DataFrame(rows).astype(dict.fromkeys(COUNTS, "Int64"))

    @property
    def big_m(self) -> pd.DataFrame:
        """Each family with a big M: its value, the smallest safe one, and the LP bounds."""
        return pd.DataFrame(self.diagnosis.big_ms, columns=list(BigMFamily._fields))

    @property
    def relaxation(self) -> pd.DataFrame:
        """With `relax`, the variables that are not 0 in each level's LP relaxation."""
        rows = [(found.level, *value) for found in self.own_measures for value in found.relaxed]
        return pd.DataFrame(rows, columns=["level", *Value._fields])

    def _compared(self) -> list[dict[str, Any]]:
        return [
            {name: value for name, value in vars(found).items() if name not in _NOT_COMPARED}
            for found in self.measures
        ]

    def to_json(self) -> dict[str, Any]:
        heading = ("problem", "source", "instance", "sizes", "formulation", "time_limit")
        dropped, diagnosis, small_m = self.dropped, self.diagnosis, self.diagnosis.small_m
        return {name: getattr(self, name) for name in heading} | {
            "symbols": [asdict(symbol) for symbol in self.symbols],
            "families": [
                asdict(family) | {"rows_by_level": self.rows_by_level.get(family.name, {})}
                for family in self.families
            ],
            "comparison": self._compared(),
            "big_m": [family._asdict() for family in diagnosis.big_ms],
            "small_m": small_m and small_m._asdict() | {"plan": small_m.plan.to_json()},
            "conflict": list(diagnosis.conflict),
            "relaxation": self.relaxation.to_dict("records") if self.relax else None,
            "dropped": dropped
            and vars(dropped) | {"plan": dropped.plan and dropped.plan.to_json()},
        }

    def to_markdown(self) -> str:
        return markdown(blocks(self))

    def to_latex(self) -> str:
        """A whole document, for pdflatex."""
        return latex(blocks(self))

    def write(self, path: PathLike) -> None:
        """Save as Markdown or LaTeX; the suffix, .md or .tex, picks the format."""
        check_document_path(path)
        document = _WRITERS[Path(path).suffix.lower()](blocks(self))
        with saving(path) as draft:
            draft.write_text(document, encoding="utf-8")

    def __repr__(self) -> str:
        return text(blocks(self))

    def _repr_markdown_(self) -> str:
        return markdown(blocks(self), top_level=4)
