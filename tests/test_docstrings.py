"""The API reference is made from the docstrings, so they must be whole and their examples true."""

import dataclasses
import doctest
import importlib
import inspect
import re
import tomllib

import pytest

import optgap
from support import ROOT

DOCUMENTED_IMPORTS = {
    "optgap.catalog": "get_problem",
    "optgap.heuristics.decoder": "Decoder",
    "optgap.heuristics.search": "Heuristic Search",
    "optgap.models.formulation": "Formulation Known",
    "optgap.problems.ahfs": "AhfsInstance AhfsPlan",
    "optgap.problems.albp": "AlbpInstance AlbpPlan",
    "optgap.problems.albp.bounds": "lower_bound",
    "optgap.problems.files.formats": "TextFormat",
    "optgap.problems.ipad": "IpadInstance IpadPlan",
    "optgap.problems.tables": "Table",
    "optgap.problems.tsasp_batch": "BatchInstance BatchPlan",
    "optgap.problems.tsasp_parts": "Order PartsInstance PartsPlan",
}
PUBLIC = {name: getattr(optgap, name) for name in optgap.__all__} | {
    name: getattr(importlib.import_module(module), name)
    for module, names in DOCUMENTED_IMPORTS.items()
    for name in names.split()
}
FUNCTIONS = [name for name, thing in PUBLIC.items() if inspect.isfunction(thing)]
CLASSES = [name for name, thing in PUBLIC.items() if inspect.isclass(thing)]
MAIN = {"solve", "read", "check", "gap", "calibrate", "validate", "verify", "register_model"}
WITH_EXAMPLES = MAIN | {name for name, thing in PUBLIC.items() if ">>>" in (thing.__doc__ or "")}


def sections(thing):
    """The text under each heading of a NumPy-style docstring."""
    _, *parts = re.split(r"^([A-Z][\w ]+)\n-{3,}$", inspect.getdoc(thing), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def described(thing, *headings):
    text = "".join(sections(thing).get(heading, "") for heading in headings)
    entries = re.findall(r"^([\w*\\, ]+?)(?: :.*)?\n +\S", text, re.MULTILINE)
    return {name.strip(r"\* ") for entry in entries for name in entry.split(",") if entry[0] != " "}


@pytest.mark.parametrize("name", FUNCTIONS)
def test_a_function_describes_each_parameter_and_its_result(name):
    function = PUBLIC[name]
    signature = inspect.signature(function)
    assert described(function, "Parameters", "Other Parameters") == set(signature.parameters)
    if signature.return_annotation not in (None, "None"):
        assert {"Returns", "Yields"} & set(sections(function))
    if name in optgap.__all__ and signature.parameters:
        assert "Raises" in sections(function)


def test_no_function_hides_its_keywords():
    """The sizes of `generate` are the only free keywords: each problem names its own."""
    hiding = [name for name in FUNCTIONS if "**" in str(inspect.signature(PUBLIC[name]))]
    assert hiding == ["generate"]


@pytest.mark.parametrize("name", CLASSES)
def test_a_class_describes_each_field(name):
    kind = PUBLIC[name]
    assert kind.__doc__
    if dataclasses.is_dataclass(kind):
        fields = {field.name for field in dataclasses.fields(kind)}
    else:
        fields = set(getattr(kind, "model_fields", ()))
    owners = [base for base in kind.__mro__ if base.__doc__]
    known = set().union(*(described(owner, "Parameters", "Attributes") for owner in owners))
    assert {field for field in fields if not field.startswith("_")} - known == set()


@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(WITH_EXAMPLES))
def test_the_example_runs(name, tmp_path, monkeypatch, own_problems):
    monkeypatch.chdir(tmp_path)
    example = doctest.DocTestParser().get_doctest(
        PUBLIC[name].__doc__, {"optgap": optgap, "__name__": "__main__"}, name, None, 0
    )
    report = []
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.NORMALIZE_WHITESPACE)
    outcome = runner.run(example, out=report.append)
    assert outcome.attempted and not outcome.failed, "".join(report)


def test_the_version_is_that_of_the_distribution():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    assert optgap.__version__ == project["version"]
