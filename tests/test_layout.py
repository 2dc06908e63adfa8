"""The rules that keep the evaluator independent and the layers apart."""

import ast
import functools
import graphlib
import importlib

import pytest

import optgap
from support import ROOT

BASE = {"core", "files", "problems"}
MAY_IMPORT = {
    "core": {"core"},
    "files": {"core", "files"},
    "problems": BASE,
    "data": BASE | {"data"},
    "models": BASE | {"models"},
    "bounds": BASE | {"bounds"},
    "heuristics": BASE | {"bounds", "heuristics"},
    "engine": BASE | {"data", "models", "bounds", "heuristics", "engine"},
    "validation": BASE | {"data", "models", "bounds", "heuristics", "engine", "validation"},
}


@functools.cache
def imports(path):
    """The names that a file imports from optgap, each as a list of its parts."""
    return list(_imports(path))


def _imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = f"{node.module}." if isinstance(node, ast.ImportFrom) else ""
            for alias in node.names:
                first, *rest = (prefix + alias.name).split(".")
                if first == "optgap":
                    yield rest or ["optgap"]


@pytest.mark.parametrize("folder", MAY_IMPORT)
def test_folders_import_only_the_layers_below(folder):
    for path in (ROOT / folder).rglob("*.py"):
        assert {parts[0] for parts in imports(path)} <= MAY_IMPORT[folder], path


@pytest.mark.parametrize("folder", ["models", "bounds", "heuristics"])
def test_models_and_kernels_share_no_code_with_the_evaluators(folder):
    for path in (ROOT / folder).rglob("*.py"):
        for parts in imports(path):
            if parts[0] == "problems":
                assert not {"evaluator", "evaluate", "rules"} & set(parts), path


def module_name(path):
    parts = path.relative_to(ROOT).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("workbench", "__init__"))


def test_no_imports_form_a_circle():
    """Imports within functions and for type checking count too."""
    files = {
        module_name(p): p for f in [*MAY_IMPORT, "workbench"] for p in (ROOT / f).rglob("*.py")
    }
    graph = {}
    for name, path in files.items():
        prefixes = [[".".join(parts[:n]) for n in range(len(parts) + 1)] for parts in imports(path)]
        graph[name] = {[m for m in names if m in files][-1] for names in prefixes} - {name}
    assert graph["engine.runner"] >= {"engine.stages", "engine.exact"}
    graphlib.TopologicalSorter(graph).prepare()


def test_every_public_name_resolves():
    assert [getattr(optgap, name).__name__ for name in optgap.__all__] == optgap.__all__


@pytest.mark.parametrize(
    ("module", "names"),
    [
        ("base", "Amount Evaluation Index Instance Plan Whole"),
        ("clock", "Clock"),
        ("errors", "InputError SolverError"),
        ("files.formats", "TextFormat"),
        ("tables", "Floats Ints Table"),
    ],
)
def test_released_import_paths_remain(module, names):
    assert set(names.split()) <= set(vars(importlib.import_module(f"optgap.problems.{module}")))
