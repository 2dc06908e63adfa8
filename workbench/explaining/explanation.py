"""The result of `explain`."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from optgap.core.errors import InputError
from optgap.explaining.diagnosis import BigMFamily
from optgap.explaining.measurements import Measurements
from optgap.explaining.measuring import RelaxedValue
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
    """The result of ``optgap.explain``. It prints as text, and shows as Markdown in a notebook.

    Attributes
    ----------
    problem, summary, source : str
        The problem's name, what it is in a line, and its paper.
    instance : str or None
        The instance's name.
    sizes : dict of str to int
        The number of each kind of element, such as ``{"task": 7}``.
    formulation : str
        The formulation that is explained.
    time_limit : float
        The seconds that each solve had.
    maximize : bool
        Whether the objective is maximised.
    symbols : tuple of Symbol
        Each has a LaTeX ``formula`` and a ``meaning``. A variable also has its name in the model as
        ``variable``, and its ``indices``.
    families : tuple of Family
        The objectives, and then the constraint families. Each has a ``name``, the paper's
        ``equation`` number, a ``meaning``, any ``repair`` of the paper, a LaTeX ``formula``,
        ``is_objective``, and its ``rows`` on all levels together, or None if it was not built.
    rows_by_level : dict
        The number of rows, by family and then by level.
    measures : tuple of Measure
        The rows of ``comparison`` as objects, each also with the ``plan`` that was found.
    unreached : tuple of str
        The levels that got no model, because the one before has no proven optimum.
    relax : bool
        Whether the LP relaxation's solution was asked for.
    dropped : Dropped or None
        With ``drop``, what the model does without the ``family``, on the first ``level`` where that
        shows. It has a ``summary`` in words, the ``plan`` with its ``violations``, the
        ``model_objective`` and the evaluator's ``objective``, the ``lp_bound``, whether the solve
        was ``proven``, and one of these as its ``effect``:

        - ``"illegal"``: the plan breaks rules.
        - ``"wrongly costed"``: the plan is legal, but the model's value is not its cost.
        - ``"suboptimal"``: the plan is legal, but gives up the optimum of an earlier level.
        - ``"unchanged"``: on this instance, the optimum found is a legal plan at its true cost.
        - ``"unbounded"`` or ``"infeasible"``: the weakened model has no optimum.
        - ``"unreadable"``: its variables describe no plan.
        - ``"undecided"``: time ran out, the model was not built, or the solve cannot be trusted.
    diagnosis : Diagnosis
        The findings on the first level, which are empty with ``drop`` or ``relax``. ``small_m`` is
        a better plan that only the size of M shuts out, or None. ``conflict`` has rows of an
        infeasible model that cannot all hold, and ``is_minimal`` says that none can be spared.
    """

    @property
    def comparison(self) -> pd.DataFrame:
        """A pandas frame with a row for each ``formulation`` and ``level``.

        ``variables``, ``integers``, ``rows``, ``nonzeros`` and ``lp_bound`` are before presolve.
        ``status``, ``objective``, ``bound``, ``nodes`` and ``seconds`` describe the solve, building
        included. Besides the statuses of ``optgap.solve`` there are ``"too large"``, ``"not
        built"`` (in time) and ``"failed"``, for which ``note`` gives the reason.
        """
        rows = self._compared()
        return pd.DataFrame(rows).astype(dict.fromkeys(COUNTS, "Int64"))

    @property
    def big_m(self) -> pd.DataFrame:
        """A pandas frame with a row for each ``family`` that has a big M on the first level.

        It has the number of ``rows``, an ``example``, the ``kind`` (``"either-or"`` or
        ``"on-off"``) and the largest ``value`` of M. ``smallest_safe`` is the least M that is
        proven to keep every plan as good as the best one found, on this instance. ``lp_before`` and
        ``lp_after`` are the LP bounds before and after this family alone gets that M.
        """
        return pd.DataFrame(self.diagnosis.big_ms, columns=list(BigMFamily._fields))

    @property
    def relaxation(self) -> pd.DataFrame:
        """With ``relax``, a pandas frame of the variables that are not 0 in the LP relaxations.

        It has the ``level``, the ``variable`` and its ``value``, whether it is an ``integer`` one,
        and whether it is ``fractional`` although it is. Indices count from 1, except that periods
        and counts start at 0, and place 0 is the factory.
        """
        rows = [(found.level, *value) for found in self.own_measures for value in found.relaxed]
        return pd.DataFrame(rows, columns=["level", *RelaxedValue._fields])

    def _compared(self) -> list[dict[str, Any]]:
        return [
            {name: value for name, value in vars(found).items() if name not in _NOT_COMPARED}
            for found in self.measures
        ]

    def to_json(self) -> dict[str, Any]:
        """Convert to plain data.

        Returns
        -------
        dict
            What ``optgap explain --json`` prints, with ``symbols``, ``families``, ``comparison``,
            ``big_m``, ``small_m``, ``conflict``, ``relaxation`` and ``dropped``.
        """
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
        """Convert to Markdown.

        Returns
        -------
        str
            The explanation, with its formulas in LaTeX between dollar signs.
        """
        return markdown(blocks(self))

    def to_latex(self) -> str:
        """Convert to LaTeX.

        Returns
        -------
        str
            A whole document for pdflatex. A character outside its Latin fonts is written as its
            number, such as ``<U+751F>``.
        """
        return latex(blocks(self))

    def write(self, path: PathLike) -> None:
        """Save the explanation as a document.

        Parameters
        ----------
        path : str or path
            The file. The suffix ``.md`` gives Markdown, and ``.tex`` gives LaTeX.

        Raises
        ------
        InputError
            If the suffix is another, or the file cannot be written.
        """
        check_document_path(path)
        document = _WRITERS[Path(path).suffix.lower()](blocks(self))
        with saving(path) as draft:
            draft.write_text(document, encoding="utf-8")

    def __repr__(self) -> str:
        return text(blocks(self))

    def _repr_markdown_(self) -> str:
        return markdown(blocks(self), top_level=4)
