"""Finding, reading and writing instances and plans."""

import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from optgap.catalog import all_problems, get_problem, problem_names, problem_of
from optgap.catalog.modelled import naming, read_values, resolve, write_modelled
from optgap.core.errors import InputError
from optgap.core.instances import Instance, Plan
from optgap.core.limits import MAX_FILE_BYTES, MAX_TEXT_CHARACTERS, check_limit
from optgap.data.suite import Maker
from optgap.engine.problem import Problem
from optgap.files.cells import Grid, plain_words
from optgap.files.formats import NO_STATIONS, SUMMARY, TextFormat
from optgap.files.headings import ColumnChoices, headings_found
from optgap.files.json_text import format_json, parse_json
from optgap.files.saving import saving
from optgap.files.schema import SCHEMA_FIELD
from optgap.files.text import decode, doubts, read_bytes, read_text, say_read
from optgap.files.workbook import FRONT_SHEET, front_cells, read_workbook, write_workbook
from optgap.files.xlsx import is_workbook, read_grids
from optgap.problems.linear.instance import ModelInstance, Values

PathLike = str | os.PathLike[str]
Source = Instance | PathLike

_NOT_WRITTEN = (".alb", ".in2", ".csv", ".tsv", ".xls", ".xlsm", ".ods")
_OTHER_HEADINGS = (
    'For a task table with other headings, give --columns "task=NAME,time=NAME,predecessors=NAME"'
)


def read(
    source: Any,
    *,
    problem: str | None = None,
    name: str | None = None,
    data: PathLike | None = None,
    stations: int | None = None,
    maintenance: Sequence[int] | None = None,
    weights: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    columns: ColumnChoices | None = None,
) -> Instance:
    """Read a file, or make a bundled instance such as "albp/table3-01".

    `stations`, `maintenance` and `weights` complete or override a line-balancing file. Like the
    file, `maintenance` counts from 1. `layout` says how a square flow-shop table is written.
    `sheet` names the sheet of a task table, and `columns` its headings, as in
    {"task": "Vorgang", "time": "Dauer"}. `data` is the folder of third-party files.

    After `register_model`, the source may be your own file or the data themselves. `problem` says
    whose they are if several are registered, and `name` is the instance's name in tables.
    """
    given: dict[str, Any] = {"stations": stations, "maintenance": maintenance, "weights": weights}
    given |= {"layout": layout, "sheet": sheet, "columns": columns}
    options = {name: value for name, value in given.items() if value is not None}
    instance = _read(resolve(source, problem, built_in=bool(options)), data, options)
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name or 'the instance'} is {instance.problem}, not {problem}")
    return instance if name is None else instance.replace(name=name)


def _read(source: Source, data: PathLike | None, options: dict[str, Any]) -> Instance:
    if isinstance(source, Instance):
        instance = source
    elif not os.path.isfile(source) and (make := _bundled(str(source), data_folder(data))):
        instance = make(data_folder(data)).replace(name=str(source))
    else:
        with naming(source):
            return _read_file(Path(source), options)
    return _complete(problem_of(instance), instance.to_json(), options) if options else instance


def suite(name: str, *, data: PathLike | None = None) -> Iterator[Instance]:
    """The instances of a suite such as "albp/table3", each made when it is reached."""
    if not is_suite(name):
        known = ", ".join(name for problem in all_problems() for name in problem.suites)
        raise InputError(f"unknown suite {name!r}; there are: {known}")
    folder = data_folder(data)
    cases = get_problem(name.partition("/")[0]).suites[name].cases(folder)
    return (make(folder).replace(name=case) for case, make in cases.items())


def is_suite(name: str) -> bool:
    prefix = name.partition("/")[0]
    return prefix in problem_names() and name in get_problem(prefix).suites


def read_plan(instance: Instance, source: PathLike | dict[str, Any]) -> Plan:
    """Read a plan, or the whole output of `solve --json`, from a file or from parsed JSON.

    For a problem that a model defines, it also takes a solution file or values by name.
    """
    if isinstance(instance, ModelInstance):
        return read_values(instance, source)
    if not isinstance(source, dict):
        with naming(source):
            return _plan_from_json(instance, parse_json(read_text(Path(source))))
    return _plan_from_json(instance, source)


def write(document: Instance | Plan, path: PathLike) -> None:
    """Save an instance or a plan as JSON, or an instance as a workbook if `path` ends in .xlsx."""
    if isinstance(document, ModelInstance | Values):
        return write_modelled(document, path)
    suffix = Path(path).suffix.lower()
    if suffix in _NOT_WRITTEN or (suffix == ".xlsx" and not isinstance(document, Instance)):
        raise InputError(f"{path}: instances are written as .json or .xlsx, and plans as .json")
    with saving(path) as draft, naming(path):
        if suffix == ".xlsx" and isinstance(document, Instance):
            write_workbook(document, draft)
        else:
            text = format_json(document.to_json())
            check_limit(len(text), MAX_FILE_BYTES, "bytes to be read again")
            draft.write_text(text, encoding="utf-8")


def data_folder(data: PathLike | None) -> Path | None:
    """The folder of third-party files: the one given, or else $OPTGAP_DATA."""
    named = data or os.environ.get("OPTGAP_DATA")
    if data and not Path(data).is_dir():
        raise InputError(f"--data: {data} is not a folder")
    return Path(named) if named else None


def _plan_from_json(instance: Instance, data: Any) -> Plan:
    if isinstance(data, dict) and "plan" in data:
        if data["plan"] is None:
            raise InputError("plan: the result holds no plan")
        data = data["plan"]
    if isinstance(data, dict):
        data = {name: value for name, value in data.items() if name != SCHEMA_FIELD}
    return problem_of(instance).plan_type.from_json(data)


def _bundled(name: str, folder: Path | None) -> Maker | None:
    prefix = name.partition("/")[0]
    if prefix not in problem_names():
        if (meant := prefix.lower().replace("_", "-")) in problem_names():
            raise InputError(f"{name} is no file, and the problem's name is spelt {meant}")
        return None
    problem = get_problem(prefix)
    if name in problem.examples:
        return problem.examples[name]
    for suite_name, members in problem.suites.items():
        if name.startswith(suite_name):
            cases = members.cases(folder)
            if name in cases:
                return cases[name]
            what = "is a suite" if name == suite_name else f"is not in {suite_name}"
            raise InputError(f"{name} {what}: name one instance, such as {next(iter(cases))}")
    raise InputError(f"{name} is neither a file nor a bundled instance: see `optgap list`")


def _read_file(path: Path, options: dict[str, Any]) -> Instance:
    raw, guessed_line = read_bytes(path), None
    if is_workbook(raw):
        problem, fields = _from_sheets(read_grids(raw), options)
    else:
        text, guessed_line = decode(raw)
        del raw  # a large file need not be held twice
        problem, fields = _from_text(text, path.suffix.lower(), options)
    if summary := fields.pop(SUMMARY, None):
        say_read(path, summary)
    name = path.stem.encode(errors="replace").decode()  # a file's name may be no valid text
    instance = _complete(problem, {"name": name} | fields, options)
    if guessed_line and (foreign := _foreign_text(fields)):
        doubts.warning(
            f"{path}: line {guessed_line} is not UTF-8, so the file was read as Windows-1252. "
            f"If {foreign!r} is not what you wrote, save it as UTF-8"
        )
    return instance


def _from_text(text: str, suffix: str, options: dict[str, Any]) -> tuple[Problem, dict[str, Any]]:
    """Options that belong to the format are taken out of `options`."""
    if not text or text.isspace():
        raise InputError("the file is empty")
    if suffix == ".json" or re.match(r"\s*\{", text):
        fields = parse_json(text)
        if not isinstance(fields, dict) or "problem" not in fields:
            raise InputError(f"problem: missing; give one of {', '.join(problem_names())}")
        fields.pop(SCHEMA_FIELD, None)
        for name in fields.keys() & {SUMMARY, NO_STATIONS}:
            raise InputError(f"{name}: unknown field")
        if isinstance(fields["problem"], str):
            fields["problem"] = fields["problem"].strip().lower()
        return get_problem(fields["problem"]), fields
    check_limit(len(text), MAX_TEXT_CHARACTERS, "characters for a format other than JSON")
    for problem, form in _formats():
        # Unknown headings are what --columns is for, so it cannot wait for them to be recognised.
        if form.recognises(text, suffix) or ("columns" in options and "columns" in form.options):
            return problem, form.parse(text, **_taken(form, options))
    known = ", ".join(form.name for _, form in _formats())
    raise InputError(
        f"the file is in none of the known formats: JSON, .xlsx, {known}. {_OTHER_HEADINGS}"
    )


def _from_sheets(grids: list[Grid], options: dict[str, Any]) -> tuple[Problem, dict[str, Any]]:
    wants_table = plain_words(str(options.get("sheet", FRONT_SHEET))) != FRONT_SHEET
    if not wants_table and (front := front_cells(grids)):
        options.pop("sheet", None)
        cell = front["problem"]
        names = {plain_words(name): name for name in problem_names()}
        name = names.get(cell.heading, cell.text())
        with naming(cell.place):
            problem = get_problem(name)
        return problem, read_workbook(problem.instance_type, front, grids)
    for problem, form in _formats():
        if form.parse_sheets and (fields := form.parse_sheets(grids, **_taken(form, options))):
            return problem, fields
    tables = " or ".join(form.name for _, form in _formats() if form.parse_sheets)
    raise InputError(
        f"the workbook has neither a sheet {FRONT_SHEET!r} that names the problem, nor a {tables} "
        f"with known headings; {headings_found(grids)}. {_OTHER_HEADINGS}. "
        "`optgap generate PROBLEM --out FILE.xlsx` writes a template"
    )


def _taken(form: TextFormat, options: dict[str, Any]) -> dict[str, Any]:
    return {name: options.pop(name) for name in form.options if name in options}


def _formats() -> list[tuple[Problem, TextFormat]]:
    return [(problem, form) for problem in all_problems() for form in problem.formats]


def _foreign_text(fields: dict[str, Any]) -> str | None:
    """A name whose letters depend on the encoding. Numbers never do."""
    lists = (value if isinstance(value, list) else [value] for value in fields.values())
    texts = (entry for entries in lists for entry in entries if isinstance(entry, str))
    return next((text for text in texts if not text.isascii()), None)


def _complete(problem: Problem, fields: dict[str, Any], options: dict[str, Any]) -> Instance:
    known = problem.instance_type.model_fields
    for name in options:
        if name not in known:
            raise InputError(f"--{name} does not apply to this {problem.name} input")
    advice = fields.pop(NO_STATIONS, "")
    if "stations" in known and "stations" not in fields | options:
        ask = "stations: the file has no number of stations; give it with --stations M"
        raise InputError(f"{ask}. {advice}" if advice else ask)
    return problem.instance_type.from_json(fields | options)
