"""Recognising and reading a JSON instance, a workbook, or a file in a problem's own format."""

import re
from pathlib import Path

from optgap.catalog import all_problems, get_problem, problem_names
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.core.limits import MAX_TEXT_CHARACTERS, check_limit
from optgap.engine.problem import Problem
from optgap.files.cells import Grid, plain_words
from optgap.files.formats import ADVICE, SUMMARY, Fields, TextFormat
from optgap.files.headings import headings_found
from optgap.files.json_text import parse_json
from optgap.files.schema import SCHEMA_FIELD
from optgap.files.text import decode, doubts, read_bytes, say_read
from optgap.files.workbook import FRONT_SHEET, front_cells, read_workbook
from optgap.files.xlsx import is_workbook, read_grids
from optgap.loading.options import Options, with_options
from optgap.loading.paths import errors_prefixed

_Parsed = tuple[Problem, Fields]
"""The problem that a file belongs to, and the fields of the instance's JSON form."""

_OWN_DATA = (
    "Data for your own model need its file: put --problem-file FILE.py before the command, or in "
    "Python give register_model a read function"
)


def read_file(path: Path, options: Options) -> Instance:
    """Read the file in whichever format it has.

    The format's parser takes the options that are its own, such as --sheet, out of `options`. The
    others set fields of the instance.
    """
    raw, guessed_line = read_bytes(path), None
    if is_workbook(raw):
        problem, fields = _from_sheets(read_grids(raw), options)
    else:
        text, guessed_line = decode(raw)
        del raw  # a large file need not be held twice
        problem, fields = _from_text(text, path.suffix.lower(), options)
    if summary := fields.pop(SUMMARY, None):
        say_read(path, summary)
    name = path.stem.encode(errors="replace").decode()  # file names need not be valid Unicode
    instance = with_options(problem, {"name": name} | fields, options)
    if guessed_line and (doubtful := _first_non_ascii(fields)):
        doubts.warning(
            f"{path}: line {guessed_line} is not UTF-8, so the file was read as Windows-1252. "
            f"If {doubtful!r} is not what you wrote, save it as UTF-8"
        )
    return instance


def _from_text(text: str, suffix: str, options: Options) -> _Parsed:
    if not text or text.isspace():
        raise InputError("the file is empty")
    if suffix == ".json" or re.match(r"\s*\{", text):
        return _from_json(text)
    check_limit(len(text), MAX_TEXT_CHARACTERS, "characters for a format other than JSON")
    for problem, form in _formats():
        # --columns is given when the headings are not recognised, so it picks the format itself.
        if form.recognises(text, suffix) or ("columns" in options and "columns" in form.options):
            return problem, form.parse(text, **_pop_options(form, options))
    known = ", ".join(form.name for _, form in _formats())
    raise InputError(
        f"the file is in none of the known formats: JSON, .xlsx, {known}{_hints()}. "
        f"A model file needs the ending .lp or .mps. {_OWN_DATA}"
    )


def _from_json(text: str) -> _Parsed:
    fields = parse_json(text)
    if not isinstance(fields, dict) or "problem" not in fields:
        raise InputError(f"problem: missing; give one of {', '.join(problem_names())}. {_OWN_DATA}")
    fields.pop(SCHEMA_FIELD, None)
    for name in fields.keys() & {SUMMARY, ADVICE}:  # only our parsers may set these
        raise InputError(f"{name}: unknown field")
    if isinstance(fields["problem"], str):
        fields["problem"] = fields["problem"].strip().lower()
    return get_problem(fields["problem"]), fields


def _from_sheets(grids: list[Grid], options: Options) -> _Parsed:
    """Read optgap's own workbook, whose front sheet names the problem, or else a user's table."""
    wants_table = plain_words(str(options.get("sheet", FRONT_SHEET))) != FRONT_SHEET
    if not wants_table and (front := front_cells(grids)):
        options.pop("sheet", None)
        cell = front["problem"]
        names = {plain_words(name): name for name in problem_names()}
        name = names.get(cell.heading, cell.text())
        with errors_prefixed(cell.place):
            problem = get_problem(name)
        return problem, read_workbook(problem.instance_type, front, grids)
    for problem, form in _formats():
        if form.parse_sheets and (
            fields := form.parse_sheets(grids, **_pop_options(form, options))
        ):
            return problem, fields
    tables = " or ".join(form.name for _, form in _formats() if form.parse_sheets)
    raise InputError(
        f"the workbook has neither a sheet {FRONT_SHEET!r} that names the problem, nor a {tables} "
        f"with known headings; {headings_found(grids)}{_hints()}. "
        f"`optgap generate PROBLEM --out FILE.xlsx` writes a template. {_OWN_DATA}"
    )


def _pop_options(form: TextFormat, options: Options) -> Options:
    return {name: options.pop(name) for name in form.options if name in options}


def _formats() -> list[tuple[Problem, TextFormat]]:
    return [(problem, form) for problem in all_problems() for form in problem.formats]


def _hints() -> str:
    """The formats' advice on a file that none of them recognises, as sentences to append."""
    return "".join(f". {form.hint}" for _, form in _formats() if form.hint)


def _first_non_ascii(fields: Fields) -> str | None:
    """The first text among the fields that a wrong guess of the encoding would have garbled."""
    lists = (value if isinstance(value, list) else [value] for value in fields.values())
    texts = (entry for entries in lists for entry in entries if isinstance(entry, str))
    return next((text for text in texts if not text.isascii()), None)
