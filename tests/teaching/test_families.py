"""Every model says what its rows and variables mean."""

import ast
import re
from functools import cache

import pyomo.environ as pyo
import pytest

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.models.families import Symbol, describe, families, symbols
from optgap.models.formulation import Known
from support import ROOT


def rules(path):
    """The functions that a file turns into constraints or objectives."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        decorators = map(ast.unparse, getattr(node, "decorator_list", ()))
        if any(".Constraint(" in text or ".Objective(" in text for text in decorators):
            yield node


LARGER = {"ipad": {"jobs": 9, "customers": 7}, "tsasp-batch": {"products": 7, "units": 8}}
"""Sizes at which `tight` takes its other form."""


@cache
def models(name, formulation):
    """The model of each level and form, with the options that add families."""
    problem, built = get_problem(name), []
    options = {"weights": "unit", "permutation": True}
    for sizes in [{}, *([LARGER[name]] if name in LARGER and formulation == "tight" else [])]:
        instance = optgap.generate(name, **sizes)
        instance = instance.replace(**{k: v for k, v in options.items() if hasattr(instance, k)})
        # Any plan's values will do for the earlier levels, since nothing is solved.
        rank = optgap.check(instance, optgap.solve(instance, "best", evaluations=50).plan).rank
        for level in range(len(rank)):
            built.append(problem.formulations[formulation].build(instance, Known(rank[:level])))
    return built


def test_every_rule_in_the_source_has_a_meaning_and_a_formula():
    folders = [ROOT / "models" / name.replace("-", "_") for name in BUILT_IN]
    found = [(path, rule) for f in folders for path in f.glob("*.py") for rule in rules(path)]
    assert len(found) > 100
    for path, rule in found:
        _, meaning, _, formula = describe(ast.get_docstring(rule) or "")
        assert meaning and formula, (path, rule.name)
        assert not meaning.startswith("Eq"), f"{rule.name}: the equation number is not recognised"


@pytest.mark.slow
@pytest.mark.parametrize("formulation", ["paper", "tight"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_built_models_describe_their_families_and_variables(name, formulation):
    listed = symbols(get_problem(name).formulations[formulation], formulation)
    indices = {symbol.variable: len(symbol.indices) for symbol in listed if symbol.variable}
    variables = {}
    for model in models(name, formulation):
        assert [f.name for f in families(model) if not (f.meaning and f.formula)] == []
        assert [f.is_objective for f in families(model)].count(True) == 1
        variables |= {v.name: v.dim() for v in model.component_objects(pyo.Var)}
    assert variables == indices


def clashes(entries, formulas):
    """The letters that are listed twice, or that name a quantity and serve as an index too."""
    listed = [part for entry in entries for part in re.split(r", (?![^{]*\})", entry)]
    names = [re.match(r"[^_^]*(?:\^\*)?(?:_\{\\max\})?", symbol)[0] for symbol in listed]
    quantities = {name for name, symbol in zip(names, listed, strict=True) if name != symbol}
    text = re.sub(r"\\text\{.*?\}|\\[a-z]+", "#", " ".join([*entries, *formulas]))
    subscripts = " ".join(re.findall(r"[_^](\{.*?\}|[a-z])", text))
    indices = set(re.findall(r"[a-z](?!_)", subscripts))
    return {name for name in names if names.count(name) > 1} | (quantities & indices)


@pytest.mark.parametrize("formulation", ["paper", "tight"])
@pytest.mark.parametrize("name", BUILT_IN)
def test_one_letter_means_one_thing(name, formulation):
    listed = symbols(get_problem(name).formulations[formulation], formulation)
    formulas = [f.formula for model in models(name, formulation) for f in families(model)]
    assert clashes([symbol.formula for symbol in listed], formulas) == set()


def test_a_letter_with_two_meanings_is_noticed():
    entries = ["j, l", "a_{jl}", r"S_j, C_{\max}", "S_{jl}", "C_l"]
    assert clashes(entries, [r"\sum_{a \le l} v_{ja} \le C_{\max}"]) == {"a", "S"}


def test_a_docstring_is_split_into_its_parts():
    docstring = "Eqs. (5), (6): one\nstart.\n\nRepair: at most\none.\n\nMore.\n\n$$ x \\le\n1 $$"
    assert describe(docstring) == ("Eqs. (5), (6)", "one start. More.", "at most one.", r"x \le 1")


def test_labels_count_from_one_except_for_periods():
    symbol = Symbol("y_{pt}", "an order", "ordered", ("part", "period"))
    assert (symbol.label(), symbol.label((0, 0))) == ("ordered[part, period]", "ordered[1, 0]")
