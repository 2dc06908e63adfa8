"""Every model says what its rows and variables mean."""

import ast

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


def models(name, formulation):
    """The model of each level, with the options that add families."""
    problem = get_problem(name)
    instance = optgap.generate(name)
    options = {"weights": "unit", "permutation": True}
    instance = instance.replace(**{k: v for k, v in options.items() if hasattr(instance, k)})
    # Loose values will do for the earlier levels, since nothing is solved.
    for level in range(len(problem.levels) + hasattr(instance, "weights")):
        yield problem.formulations[formulation].build(instance, Known((1000.0,) * level))


def test_every_rule_in_the_source_has_a_meaning_and_a_formula():
    found = [(path, rule) for path in (ROOT / "models").rglob("*.py") for rule in rules(path)]
    assert len(found) > 100
    for path, rule in found:
        _, meaning, _, formula = describe(ast.get_docstring(rule) or "")
        assert meaning and formula, (path, rule.name)
        assert not meaning.startswith("Eq"), f"{rule.name}: the equation number is not recognised"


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


def test_a_docstring_is_split_into_its_parts():
    docstring = "Eqs. (5), (6): one\nstart.\n\nRepair: at most\none.\n\nMore.\n\n$$ x \\le\n1 $$"
    assert describe(docstring) == ("Eqs. (5), (6)", "one start. More.", "at most one.", r"x \le 1")


def test_labels_count_from_one_except_for_periods():
    symbol = Symbol("y_{pt}", "an order", "ordered", ("part", "period"))
    assert (symbol.label(), symbol.label((0, 0))) == ("ordered[part, period]", "ordered[1, 0]")
