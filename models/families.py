"""Reads each constraint family's description from the docstring of its rule.

The docstring's first paragraph is the meaning, led by the paper's number as in "Eq. (7): ...".
A paragraph that starts with "Repair:" says how we depart from the print, and one between
"$$" marks holds the formula in LaTeX. Other paragraphs add to the meaning.
"""

import inspect
import re
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from optgap.models.formulation import Model

_EQUATION = re.compile(r"(Eqs?\. \(.*?\)): ")


@dataclass(frozen=True)
class Family:
    name: str
    equation: str
    meaning: str
    repair: str
    formula: str
    rows: int


def families(model: Model) -> list[Family]:
    """The objective and the constraint families, in the order of the model."""
    kinds = (pyo.Objective, pyo.Constraint)
    return [_describe(component) for component in model.component_objects(kinds, active=True)]


def _describe(component: Any) -> Family:
    rule = getattr(component.rule, "_fcn", None)
    meaning, repair, formula = [], "", ""
    for block in ((inspect.getdoc(rule) if rule else "") or "").split("\n\n"):
        paragraph = " ".join(block.split())
        if paragraph.startswith("$$"):
            formula = paragraph.strip("$ ")
        elif paragraph.startswith("Repair:"):
            repair = paragraph.removeprefix("Repair:").strip()
        else:
            meaning.append(paragraph)
    text = " ".join(meaning)
    equation = _EQUATION.match(text)
    return Family(
        name=component.local_name,
        equation=equation[1] if equation else "",
        meaning=text[equation.end() :] if equation else text,
        repair=repair,
        formula=formula,
        rows=len(component) if component.ctype is pyo.Constraint else 0,
    )
