"""Appends the help of every command to reference/commands.md."""

import inspect
import re
from collections.abc import Iterator

import typer
from sphinx.application import Sphinx
from typer.core import TyperCommand, TyperGroup

from optgap.cli import app as command_line

PAGE = "reference/commands"


def markdown(help_text: str) -> str:
    """Plain help text as Markdown, with options set as code and all other markup escaped."""
    parts = re.split(r"(`[^`]+`|(?<![\w-])--[a-z][\w-]*)", help_text)
    return "".join(
        f"`{part.strip('`')}`" if index % 2 else re.sub(r"([\\*_<>\[\]$#|])", r"\\\1", part)
        for index, part in enumerate(parts)
    )


def paragraphs(help_text: str) -> Iterator[str]:
    for paragraph in inspect.cleandoc(help_text).split("\n\n"):
        if paragraph.startswith("\b"):  # typer's mark for lines that must not be wrapped
            yield f"```text{paragraph[1:]}\n```"
        else:
            yield markdown(" ".join(paragraph.split()))


def describe(command: TyperCommand | TyperGroup, name: str) -> Iterator[str]:
    """The blocks of one command's section."""
    context = typer.Context(command, info_name=name)
    yield f"## {name}"
    yield f"```text\n{name} {' '.join(command.collect_usage_pieces(context))}\n```"
    yield from paragraphs(command.help or "")
    for parameter in command.params:
        if record := parameter.get_help_record(context):
            term, meaning = record
            yield f"`{term}`\n: {markdown(' '.join(meaning.split()))}"
    yield from paragraphs(command.epilog or "")


def append_reference(app: Sphinx, page: str, source: list[str]) -> None:
    if page == PAGE:
        group = typer.main.get_group(command_line)
        blocks = list(describe(group, "optgap"))
        for name, command in group.commands.items():
            blocks += describe(command, f"optgap {name}")
        source[0] = "\n\n".join([source[0], *blocks])


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("source-read", append_reference)
    app.connect("env-get-outdated", lambda *_: [PAGE])  # the code may have changed
    return {"parallel_read_safe": True}
