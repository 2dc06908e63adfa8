"""Builds the sidebar from the lists in index.md, and brings in the lessons from notebooks/.

The pages thus need no directives, and read as plain Markdown on a git host.
"""

import json
import re
import shutil
from pathlib import Path

from sphinx.application import Sphinx

NOTEBOOKS = Path(__file__).parents[2] / "notebooks"
LESSONS = "lessons"
"""The folder beside the pages that the notebooks are copied to. Git ignores it."""


def copy_lessons(app: Sphinx) -> None:
    """Sphinx reads only what lies in its source folder."""
    folder = app.srcdir / LESSONS
    folder.mkdir(exist_ok=True)
    for copy in folder.glob("*.ipynb"):
        if not (NOTEBOOKS / copy.name).exists():
            copy.unlink()
    for notebook in NOTEBOOKS.glob("*.ipynb"):
        shutil.copy2(notebook, folder)


def link_to_lessons(app: Sphinx, page: str, source: list[str]) -> None:
    source[0] = re.sub(r"\]\((?:\.\./)+notebooks/(?=[\w-]+\.ipynb)", f"](/{LESSONS}/", source[0])


def drop_pointers_to_manual(app: Sphinx, page: str, source: list[str]) -> None:
    """Remove each paragraph that is marked as meant only for readers of the plain Markdown."""
    source[0] = re.sub(r"<!-- not in the built manual -->\n(?:.+\n)+", "", source[0])


def lesson_entries() -> list[str]:
    """Each lesson under its number and title, since the lessons cite one another by number."""
    entries = []
    for notebook in sorted(NOTEBOOKS.glob("*.ipynb")):
        first_cell = json.loads(notebook.read_text(encoding="utf-8"))["cells"][0]
        title = "".join(first_cell["source"]).splitlines()[0].removeprefix("# ")
        entries.append(f"{notebook.stem.partition('-')[0]}. {title} <{LESSONS}/{notebook.stem}>")
    return entries


def add_sidebar(app: Sphinx, page: str, source: list[str]) -> None:
    """Each section of the first page becomes a group of the pages that it lists."""
    if page != app.config.root_doc:
        return
    groups = {"": ["tutorial"]}
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        groups[caption] = re.findall(r"^- \[.*?\]\((.*?)\.md\)", section, re.MULTILINE)
        if "how-to/teach" in groups[caption]:
            groups["The course"] = lesson_entries()
    for caption, pages in groups.items():
        options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
        source[0] += "\n".join(["", "```{toctree}", *options, "", *pages, "```", ""])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", copy_lessons)
    app.connect("source-read", link_to_lessons)
    app.connect("source-read", drop_pointers_to_manual)
    app.connect("source-read", add_sidebar)
    return {"parallel_read_safe": True}
