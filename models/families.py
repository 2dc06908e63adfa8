"""Reads what a model says about itself: its constraint families and its symbols.

A family is described by the docstring of its rule. The first paragraph is the meaning, led by the
paper's number as in "Eq. (7): ...". A paragraph that starts with "Repair:" says how the row departs
from the paper, and one between "$$" marks holds the formula in LaTeX. Others add to the meaning.

Symbols are listed in the docstring of the formulation's package, in a paragraph "Symbols:" for
all formulations and one such as "Symbols of tight:" for each. An entry reads "$LaTeX$: meaning",
or "$LaTeX$ `variable[index, index]`: meaning", and goes on in indented lines.
"""

import inspect
import re
import sys
from dataclasses import dataclass
from typing import Any

import pyomo.environ as pyo

from optgap.models.formulation import Formulation, Model

_EQUATION = re.compile(r"(Eqs?\. \(.*?\)): ")
_SYMBOL = re.compile(r"\$(.+?)\$(?: `(\w+)(?:\[(.*?)\])?`)?: (.*)")
_FROM_ZERO = ("period", "place", "count")
"""Time and counts start at 0, and place 0 is the factory. Other indices are printed from 1."""


@dataclass(frozen=True)
class Family:
    """One indexed constraint or objective of a model, as its rule's docstring describes it."""

    name: str
    equation: str
    meaning: str
    repair: str
    formula: str
    rows: int | None = None
    """None for an objective, and where the model was not built."""
    is_objective: bool = False


@dataclass(frozen=True)
class Symbol:
    """One entry of a formulation's list of symbols: a variable or an item of data."""

    formula: str
    meaning: str
    """Text, with LaTeX between "$" marks."""
    variable: str = ""
    """The name in the Pyomo model, unless this is data."""
    indices: tuple[str, ...] = ()

    def label(self, index: tuple[int, ...] | None = None) -> str:
        """The variable with its indices' names, or with `index` numbered as in printed output."""
        parts = self.indices
        if index is not None:
            pairs = zip(index, self.indices, strict=True)
            parts = tuple(str(number + (kind not in _FROM_ZERO)) for number, kind in pairs)
        return f"{self.variable}[{', '.join(parts)}]" if parts else self.variable


def families(model: Model) -> list[Family]:
    """The objective and then the constraint families, in the order of the model."""
    kinds = (pyo.Objective, pyo.Constraint)
    return [_family(part) for kind in kinds for part in model.component_objects(kind, active=True)]


def _family(component: Any) -> Family:
    rule = getattr(component.rule, "_fcn", None)
    docstring = inspect.getdoc(rule) if rule else None
    is_objective = component.ctype is pyo.Objective
    rows = None if is_objective else len(component)
    return Family(component.name, *describe(docstring or ""), rows, is_objective)


def describe(docstring: str) -> tuple[str, str, str, str]:
    """The equation number, meaning, repair and formula in a rule's docstring."""
    meaning, repair, formula = [], "", ""
    for block in docstring.split("\n\n"):
        paragraph = " ".join(block.split())
        if paragraph.startswith("$$"):
            formula = paragraph.strip("$ ")
        elif paragraph.startswith("Repair:"):
            repair = paragraph.removeprefix("Repair:").strip()
        else:
            meaning.append(paragraph)
    text = " ".join(meaning)
    equation = _EQUATION.match(text)
    if not equation:
        return "", text, repair, formula
    return equation[1], text[equation.end() :], repair, formula


def symbols(formulation: Formulation, name: str) -> list[Symbol]:
    """The symbols of the formulation called `name`; none if its package lists none."""
    package = getattr(inspect.getmodule(formulation.build), "__package__", None)
    docstring = inspect.getdoc(sys.modules[package]) if package else None
    found = []
    for paragraph in (docstring or "").split("\n\n"):
        heading, *entries = re.sub(r"\n +", " ", paragraph).split("\n")
        if heading in ("Symbols:", f"Symbols of {name}:"):
            for match in filter(None, map(_SYMBOL.fullmatch, entries)):
                formula, variable, indices, meaning = match.groups("")
                found.append(Symbol(formula, meaning, variable, tuple(re.findall(r"\w+", indices))))
    return found
