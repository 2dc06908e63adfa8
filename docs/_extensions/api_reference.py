"""Appends the docstrings of all public names to reference/api.md."""

import inspect
from collections.abc import Iterable
from pkgutil import resolve_name
from typing import get_args

from docutils import nodes
from sphinx.application import Sphinx

import optgap

PAGE = "reference/api"

IMPORT_PATHS = {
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
        "optgap.problems.ipad": "IpadInstance IpadPlan",
        "optgap.problems.ahfs": "AhfsInstance AhfsPlan",
        "optgap.problems.tsasp_batch": "BatchInstance BatchPlan",
        "optgap.problems.tsasp_parts": "PartsInstance PartsPlan Order",
    },
}
"""By heading, the names that users import from a module other than `optgap` itself."""


def returned_classes(functions: Iterable[str]) -> list[str]:
    """Our classes that these functions return, and that `optgap` does not export."""
    returned = [inspect.signature(resolve_name(path)).return_annotation for path in functions]
    return sorted(
        {
            f"{kind.__module__}.{kind.__name__}"
            for annotation in returned
            for kind in get_args(annotation) or [annotation]
            if inspect.isclass(kind)
            and kind.__module__.startswith("optgap.")
            and kind.__name__ not in optgap.__all__
        }
    )


def sections() -> dict[str, list[str]]:
    """By heading, the dotted paths of what is documented."""
    found: dict[str, list[str]] = {"Functions": [], "Classes": [], "Errors": []}
    for name in optgap.__all__:
        value = getattr(optgap, name)
        if inspect.isclass(value):
            found["Errors" if issubclass(value, Exception) else "Classes"].append(f"optgap.{name}")
        elif callable(value):
            found["Functions"].append(f"optgap.{name}")
    found["Other results"] = returned_classes(found["Functions"])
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
    return (
        f".. autoclass:: {path}\n   :members:\n   :exclude-members: model_config, model_post_init"
    )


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
    app.connect("doctree-read", use_dashes)
    app.connect("env-get-outdated", lambda *_: [PAGE])  # the code may have changed
    return {"parallel_read_safe": True}
