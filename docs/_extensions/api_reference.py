"""Appends the docstrings of all public names to reference/api.md."""

import dataclasses
import inspect
import re
from pkgutil import resolve_name

from docutils import nodes
from sphinx.application import Sphinx

import optgap

PAGE = "reference/api"

IMPORT_PATHS = {
    "Other results": {
        "optgap.api.auditing": "Audit Split",
        "optgap.api.verifying": "Verification",
        "optgap.explaining": "Explanation",
        "optgap.studies": "Calibration",
        "optgap.tables": "ResultTable",
        "optgap.validation.checks.verdict": "Counterexample",
    },
    "For a problem record": {
        "optgap.problems.tables": "Table",
        "optgap.problems.files.formats": "TextFormat",
        "optgap.models.formulation": "Formulation Known",
        "optgap.heuristics.decoder": "Decoder",
        "optgap.heuristics.search": "Heuristic Search",
        "optgap.catalog": "get_problem",
    },
    "The built-in problems": {
        "optgap.problems.albp": "AlbpInstance AlbpPlan",
        "optgap.problems.albp.bounds": "lower_bound",
        "optgap.problems.ipad": "IpadInstance IpadPlan",
        "optgap.problems.ahfs": "AhfsInstance AhfsPlan Assembly",
        "optgap.problems.tsasp_batch": "BatchInstance BatchPlan",
        "optgap.problems.tsasp_parts": "PartsInstance PartsPlan Order",
    },
}
"""By heading, the documented names that `optgap` itself does not export."""


def sections() -> dict[str, list[str]]:
    """By heading, the dotted paths of what is documented."""
    found: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in optgap.__all__:
        value = getattr(optgap, name)
        if inspect.isclass(value):
            found["Errors" if issubclass(value, Exception) else "Classes"].append(f"optgap.{name}")
        elif callable(value):
            found["Functions"].append(f"optgap.{name}")
    for heading, modules in IMPORT_PATHS.items():
        found[heading] = [
            f"{module}.{name}" for module, names in modules.items() for name in names.split()
        ]
    return found


def directive(path: str) -> str:
    value = resolve_name(path)
    if not inspect.isclass(value):
        return f".. autofunction:: {path}"
    if issubclass(value, Exception):
        return f".. autoexception:: {path}\n   :show-inheritance:"
    fields = dataclasses.fields(value) if dataclasses.is_dataclass(value) else ()
    skipped = ", ".join(["model_config", "model_post_init", *(field.name for field in fields)])
    lines = [
        f".. autoclass:: {path}{'(...)' if fields else ''}",
        "   :members:",
        f"   :exclude-members: {skipped}",
    ]
    # Left to itself, autodoc omits a field without a docstring, and takes one whose default is a
    # function for a method. A field that the class's own docstring lists needs no second entry.
    for field in fields:
        if not re.search(rf"^(\w+, )*{field.name}(, \w+)*( :|$)", inspect.getdoc(value), re.M):
            lines += ["", f"   .. autoattribute:: {field.name}"]
            lines += ["      :no-value:"] if callable(field.default) else []
    return "\n".join(lines)


def prepare_docstring(
    app: Sphinx, kind: str, name: str, value: object, options: object, lines: list[str]
) -> None:
    """Work around the docstrings that napoleon misreads."""
    if kind in ("attribute", "property") and lines and ":" in lines[0]:
        lines[0] = f": {lines[0]}"  # or else the words before the colon are taken for a type
    elif kind == "class" and lines and lines[0].startswith(f"{value.__name__}("):
        lines.clear()  # a dataclass without a docstring has its signature there
    elif kind == "class":
        # In "first, second : type", all names but the last would be taken for a type.
        lines[:] = [
            re.sub(r"^\w+(, \w+)+(?= : |$)", lambda names: names[0].replace(" ", ""), line)
            for line in lines
        ]


def append_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page == PAGE:
        for heading, paths in sections().items():
            directives = "\n\n".join(map(directive, paths))
            source[0] += f"\n## {heading}\n\n```{{eval-rst}}\n{directives}\n```\n"


def use_dashes(app: Sphinx, document: nodes.document) -> None:
    """Without smart quotes, Sphinx leaves two hyphens between a parameter and its meaning."""
    for text in list(document.findall(nodes.Text)):
        if text == " -- ":
            text.parent.replace(text, nodes.Text(" \N{EN DASH} "))


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", append_reference)
    app.connect("autodoc-process-docstring", prepare_docstring, priority=100)  # before napoleon
    app.connect("doctree-read", use_dashes)
    app.connect("env-get-outdated", lambda *_: [PAGE])  # the code may have changed
    return {"parallel_read_safe": True}
