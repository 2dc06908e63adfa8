"""Runs the examples of the README and the manual, and checks what the pages refer to.

A page runs from top to bottom in an empty folder that holds a copy of examples/. In a `console`
block, each line "$ optgap ..." must exit with 0, or with N if it ends in "# exit N". The `python`
blocks of a page share one namespace. Other blocks are only shown, unless one of these precedes:

    <!-- file: NAME -->    saves the block as that file, instead of running it
    <!-- append: NAME -->  adds the block to the end of the file
    <!-- edit: NAME -->    replaces the block's "-" lines in the file by its "+" lines
"""

import re
import shlex
import shutil
import sys

import pytest

import optgap
from optgap.catalog import own
from support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]

BLOCK = re.compile(
    r"^(?:<!-- (?P<action>file|append|edit): (?P<file>\S+) -->\n)?"
    r"```(?P<language>\w*)\n(?P<code>.*?)^```$",
    re.MULTILINE | re.DOTALL,
)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)


def text_of(page):
    return page.read_text(encoding="utf-8")


def prose_of(page):
    return BLOCK.sub("", text_of(page))


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


@pytest.fixture
def folder(tmp_path, monkeypatch, own_problems):
    """A reader's folder, without third-party files. What a page registers is forgotten after it."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("OPTGAP_DATA", raising=False)
    yield tmp_path
    for file in tmp_path.rglob("*.py"):
        sys.modules.pop(file.stem, None)


def change_file(file, action, code):
    if action == "append":
        code = f"{text_of(file)}\n\n{code}"
    elif action == "edit":
        old, new = ("".join(re.findall(rf"^[{sign}](.*\n)", code, re.MULTILINE)) for sign in "-+")
        assert text_of(file).count(old) == 1
        code = text_of(file).replace(old, new)
    file.write_text(code, encoding="utf-8")
    # A reader's next command is a new process, which imports the file anew.
    if file.suffix == ".py":
        sys.modules.pop(file.stem, None)
        own._loaded.discard(file)


def run_commands(cli, code):
    for line in re.findall(r"^\$ (.*)", code.replace("\\\n", " "), re.MULTILINE):
        program, *arguments = shlex.split(line, comments=True)
        assert program == "optgap", f"{line}: other programs belong in an sh block"
        expected = re.search(r"# exit (\d+)$", line)
        output = cli(*arguments)
        assert output.status == int(expected[1] if expected else 0), (line, output.out, output.err)


@pytest.mark.slow
@each_page
def test_the_examples_run(page, folder, cli):
    text, namespace = text_of(page), {"__name__": "__main__"}
    blocks = list(BLOCK.finditer(text))
    assert 2 * len(blocks) == len(re.findall(r"^\s*```", text, re.MULTILINE)), "a stray fence"
    for block in blocks:
        if block["file"]:
            change_file(folder / block["file"], block["action"], block["code"])
        elif block["language"] == "console":
            run_commands(cli, block["code"])
        elif block["language"] == "python":
            padding = "\n" * text.count("\n", 0, block.start("code"))  # for a traceback's lines
            exec(compile(padding + block["code"], page, "exec"), namespace)


@each_page
def test_links_lead_somewhere(page):
    broken = []
    for link in re.findall(r"\]\((?!\w+:)([^)\s]+)\)", prose_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors_of(target)):
            broken.append(link)
    assert broken == []


@each_page
def test_cited_tests_exist(page):
    sources = "".join(text_of(file) for file in (ROOT / "tests").rglob("test_*.py"))
    cited = set(re.findall(r"\btest_\w+\b(?!\.py)", prose_of(page)))
    assert cited - set(re.findall(r"^def (test_\w+)", sources, re.MULTILINE)) == set()
    files = re.findall(r"\btests/[\w/]+\.py", text_of(page))
    assert [file for file in files if not (ROOT / file).exists()] == []


def test_the_first_page_lists_every_page():
    index = ROOT / "docs" / "index.md"
    listed = {index.parent / path for path in re.findall(r"\]\((\S+\.md)\)", text_of(index))}
    assert set(PAGES) - listed == {index, ROOT / "README.md"}


def test_the_teaching_guide_lists_every_lesson():
    listed = re.findall(r"notebooks/(\S+\.ipynb)", text_of(ROOT / "docs" / "how-to" / "teach.md"))
    assert set(listed) == {file.name for file in (ROOT / "notebooks").glob("*.ipynb")}


def test_the_api_page_names_every_public_function_and_class():
    named = re.findall(r"`(\w+)`", text_of(ROOT / "docs" / "reference" / "api.md"))
    assert {name for name in optgap.__all__ if callable(getattr(optgap, name))} <= set(named)
