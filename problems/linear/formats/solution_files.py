"""Parses the solution files of MIPLIB, SCIP, Gurobi, CPLEX, HiGHS, GLPK and CBC."""

import re
from collections.abc import Container, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any
from xml.parsers import expat

from optgap.core.errors import InputError
from optgap.problems.linear.answers import as_number
from optgap.problems.linear.program import Program

NUMBER = re.compile(r"[-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[-+]?\d+)?", re.IGNORECASE | re.ASCII)

_Lines = list[tuple[int, str]]
"""The number and text of each line that is not empty."""

_OBJECTIVE = re.compile(r"(?:=obj=|objective value\s*:|#\s*objective value\s*=)\s*(.*)", re.I)
_NO_SOLUTION = re.compile(r"=infeas=|=unbd=|no solution available", re.IGNORECASE)
_REMARK = re.compile(r"#|solution status\s*:", re.IGNORECASE)
_SCIP_COST = re.compile(r"(?<=\s)\(obj:[^()]*\)$")
_CBC_HEADING = re.compile(r"[A-Z].*\s[-\u2013]\sobjective\svalue\s+\S+")
_PYTHON_MIP_HEADING = re.compile(r"Feasible solution - objective \S+")
_GLPK_HEADING = re.compile(r"s (mip|bas|ipt) \d+ (\d{1,9}) ([a-z])(?: [a-z])? (\S+)")
_GLPK_VALUE = re.compile(r"j (\d{1,9})(?: [a-z])? (\S+)(?: \S+)?")
_GLPK_STATUS = {"*", "B", "NL", "NU", "NF", "NS"}
_CBC_DIGITS, _TABLE_DIGITS = 8, 6


@dataclass
class SolutionFile:
    """What a solution file says."""

    values: dict[str, float] = field(default_factory=dict)
    words: list[str] = field(default_factory=list)
    """The values as they are written."""
    objective: float | None = None
    digits: int | None = None
    """The significant digits, if the format always rounds. Its objective is then not read."""
    indices: dict[str, str] = field(default_factory=dict)
    """The number that CPLEX gives each variable."""

    def add(self, place: str, name: str, word: str) -> None:
        if name in self.values:
            raise InputError(f"{place}: {name:.80} is given twice")
        self.values[name] = as_value(place, word)
        self.words.append(word)

    @classmethod
    def of(
        cls, entries: Iterable[tuple[int, str, str]], digits: int | None = None
    ) -> "SolutionFile":
        solution = cls(digits=digits)
        for line, name, word in entries:
            solution.add(f"line {line}", name, word)
        return solution


def as_value(place: str, word: str) -> float:
    if not NUMBER.fullmatch(word):
        raise InputError(f"{place}: expected a number such as 1 or 0.5, found {word!r:.40}")
    return as_number(float(word), place)


def read_solution_file(text: str, program: Program | None) -> SolutionFile | None:
    """Parse a file in the format that its first line shows. None if it reports no solution."""
    lines = [(n, line.strip()) for n, line in enumerate(text.split("\n"), 1) if line.strip()]
    first = " ".join(lines[0][1].split())
    variables = program.column_of if program else {}
    if first.startswith("<"):
        return _from_cplex(text)
    if first == "Model status":
        return _named_values(list(_from_highs(lines)), variables)
    if first == "Columns":
        return _from_highs_table(lines)
    if _CBC_HEADING.fullmatch(first):
        return _from_cbc(lines, program)
    if _PYTHON_MIP_HEADING.fullmatch(first):
        return _from_python_mip(lines, program)
    if first.startswith("Problem:"):
        return _from_glpk_report(lines)
    if first.startswith("c Problem:") or _GLPK_HEADING.fullmatch(first):
        return _from_glpk([entry for entry in lines if entry[1].split()[0] != "c"], program)
    return _named_values(lines, variables)


def from_solver_json(fields: dict[str, Any]) -> SolutionFile | None:
    """The JSON that Gurobi or docplex writes."""
    solution = SolutionFile()
    try:
        if "SolutionInfo" in fields:
            claim = fields["SolutionInfo"].get("ObjVal")
            pairs = [(entry["VarName"], entry["X"]) for entry in fields.get("Vars", ())]
        else:
            claim = fields["CPLEXSolution"]["header"].get("objectiveValue")
            variables = fields["CPLEXSolution"].get("variables", ())
            pairs = [(v["name"], v["value"]) for v in variables]
            solution.indices = {str(v["name"]): str(v.get("index", "")) for v in variables}
    except (AttributeError, KeyError, TypeError):
        raise InputError(
            "expected the solver's JSON with a name and value for each variable"
        ) from None
    for name, value in pairs:
        solution.add(f"{name!s:.80}", str(name), str(value))
    solution.objective = None if claim is None else as_value("the objective", str(claim))
    return solution if pairs or claim is not None else None


def _named_values(lines: _Lines, variables: Container[str]) -> SolutionFile | None:
    """Lines of a name and a value, as MIPLIB, SCIP and Gurobi write them.

    A line that gives one of the `variables` a number is no comment, even if it begins with #.
    """
    solution = SolutionFile()
    for number, line in lines:
        *words, value = _SCIP_COST.sub("", line).split()
        name = " ".join(words).removesuffix(" =")
        if name in variables and NUMBER.fullmatch(value):
            solution.add(f"line {number}", name, value)
        elif _NO_SOLUTION.match(line):
            return None
        elif claim := _OBJECTIVE.match(line):
            if solution.objective is not None:
                raise InputError(f"line {number}: a second solution begins; keep only one")
            solution.objective = as_value(f"line {number}", claim[1])
        elif not _REMARK.match(line):
            if not name:
                raise InputError(f"line {number}: expected a name and a value, found {line!r:.60}")
            solution.add(f"line {number}", name, value)
    return solution


def _from_highs(lines: _Lines) -> Iterator[tuple[int, str]]:
    """The objective and the columns of HiGHS's raw style, as lines for `_named_values`.

    The rows, duals and basis that follow are left out, since they may have the same names.
    """
    for position, (number, line) in enumerate(lines):
        if line == "None" and lines[position - 1][1] == "# Primal solution values":
            yield number, "no solution available"
            return
        if line.startswith("Objective "):
            yield number, line.replace("Objective", "=obj=")
        if heading := re.fullmatch(r"# Columns (-?)(\d{1,9})(?: sparse)?", line):
            sparse, count = heading[1], int(heading[2])
            entries = lines[position + 1 :][:count]
            if len(entries) < count or any(text.startswith("# ") for _, text in entries):
                raise InputError(f"line {number}: fewer than these {count} values follow")
            for at, text in entries:  # the sparse style adds the column's number
                yield at, text.rsplit(maxsplit=1)[0] if sparse else text
            return
    raise InputError("the file begins as a solution of HiGHS, but has no line `# Columns N`")


def _from_highs_table(lines: _Lines) -> SolutionFile | None:
    """HiGHS's pretty style: index, status if any, both bounds, value, and last the name."""
    entries: list[tuple[int, str, str]] = []
    for number, line in lines[2:]:
        if line == "Rows":
            infeasible = any(text == "Model status: Infeasible" for _, text in lines)
            return None if infeasible else SolutionFile.of(entries, _TABLE_DIGITS)
        *cells, name = line.split()
        numbers = [cell for cell in cells if NUMBER.fullmatch(cell) or cell in ("inf", "-inf")]
        if len(numbers) == 3:
            return None
        if len(numbers) not in (4, 5):
            raise InputError(f"line {number}: expected HiGHS's index, bounds, value and name")
        entries.append((number, name, numbers[3]))
    raise InputError("the file begins as a table of HiGHS, but has no line `Rows`")


def _from_cbc(lines: _Lines, program: Program | None) -> SolutionFile | None:
    """CBC's table. It may list the rows before the columns, and numbers both from 0."""
    if "nfeasible" in lines[0][1] or "no integer solution" in lines[0][1]:
        return None
    entries: list[tuple[int, str, str]] = []
    listed_as_rows: list[tuple[int, str, str]] = []
    previous, past_rows = -1, False
    for number, line in lines[1:]:
        words = line.removeprefix("**").split()
        if len(words) != 4 or not re.fullmatch("[0-9]{1,9}", words[0]):
            raise InputError(f"line {number}: expected CBC's number, name, value and cost")
        if int(words[0]) <= previous:
            if past_rows:
                raise InputError(f"line {number}: CBC's numbers begin for a third time")
            # The numbers begin again, so the entries so far were the rows.
            listed_as_rows, entries, past_rows = entries, [], True
        previous = int(words[0])
        entries.append((number, words[1], words[2]))
    if program:
        # Where zeros are left out, the numbers may go on rising from the rows to the columns.
        rows, columns = set(program.row_names), program.column_of
        entries = [e for e in entries if past_rows or e[1] in columns or e[1] not in rows]
        for number, name, _ in listed_as_rows:
            if name in columns and name not in rows:
                raise InputError(f"line {number}: {name:.80} is out of the order of CBC's numbers")
    return SolutionFile.of(entries, _CBC_DIGITS)


def _from_python_mip(lines: _Lines, program: Program | None) -> SolutionFile:
    """Like CBC's table with every digit, but the heading does not hold the true objective."""
    named, numbered = [], []
    for number, line in lines[1:]:
        words = line.split()
        if len(words) < 4 or not words[0].isdecimal():
            raise InputError(f"line {number}: expected python-mip's number, name, value and cost")
        named.append((number, " ".join(words[1:-2]), words[-2]))
        numbered.append((number, f"x{words[0]}", words[-2]))
    # If one name does not suit the LP format, its LP file calls the variables x0, x1 and so on.
    known = program.column_of.keys() if program and program.from_file else set()
    renamed = known and known == {f"x{column}" for column in range(len(known))}
    return SolutionFile.of(numbered if renamed and any(e[1] not in known for e in named) else named)


def _from_cplex(text: str) -> SolutionFile:
    """CPLEX's XML, of a solution or a MIP start."""
    solution, parser = SolutionFile(), expat.ParserCreate()
    solutions: list[str] = []

    def element(tag: str, attributes: dict[str, str]) -> None:
        place = f"line {parser.CurrentLineNumber}"
        if tag == "CPLEXSolution":
            if solutions:
                raise InputError(f"{place}: a second solution begins; keep only one")
            solutions.append(place)
        elif tag == "header" and "objectiveValue" in attributes:
            solution.objective = as_value(place, attributes["objectiveValue"])
        elif tag == "variable":
            if "name" not in attributes:
                raise InputError(f"{place}: the variable has no name")
            solution.add(place, attributes["name"], attributes.get("value", ""))
            solution.indices[attributes["name"]] = attributes.get("index", "")

    def refuse_definitions(*declaration: object) -> None:
        raise InputError(f"line {parser.CurrentLineNumber}: CPLEX's XML has no DOCTYPE")

    parser.StartElementHandler, parser.StartDoctypeDeclHandler = element, refuse_definitions
    start = len(text) - len(text.lstrip())  # XML allows nothing before its declaration
    try:
        parser.Parse(text[start:], True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, start)
        raise InputError(
            f"line {line}: the XML is damaged: {expat.ErrorString(error.code)}"
        ) from None
    if not solutions:
        raise InputError("the XML has no element CPLEXSolution, so it is no solution of CPLEX")
    return solution


def _from_glpk_report(lines: _Lines) -> SolutionFile | None:
    """What `glpsol -o` prints. A long name has a line to itself."""
    status = next((line for _, line in lines if line.startswith("Status:")), "")
    if re.search("UNDEFINED|EMPTY|INFEASIBLE", status):
        return None
    counts = [found[1] for _, line in lines if (found := re.match(r"Columns: +(\d{1,9})", line))]
    starts = [at for at, (_, line) in enumerate(lines) if re.match(r"No\.\s+Column name", line)]
    if not (counts and starts):
        raise InputError("the file begins as a report of GLPK, but has no table of columns")
    entries, rest = [], iter(lines[starts[0] + 2 :])
    for index in range(1, int(counts[0]) + 1):
        number, line = next(rest, (lines[-1][0], ""))
        words = line.split()
        if len(words) == 2:
            words += next(rest, (0, ""))[1].split()
        cells = [word for word in words[2:] if word not in _GLPK_STATUS]
        if not cells or words[0] != str(index):
            raise InputError(f"line {number}: expected the name and value of column {index}")
        entries.append((number, words[1], cells[0]))
    return SolutionFile.of(entries, _TABLE_DIGITS)


def _from_glpk(lines: _Lines, program: Program | None) -> SolutionFile | None:
    """What `glpsol -w` writes: no names, but the columns in the order of the model's file."""
    heading = _GLPK_HEADING.fullmatch(" ".join(lines[0][1].split())) if lines else None
    if not heading:
        raise InputError("the file begins as a solution of GLPK, but has no line `s mip ...`")
    if heading[3] not in "of":
        return None
    entries: list[tuple[int, str]] = []
    for number, line in lines[1:]:
        if line.split()[0] not in ("i", "e"):
            found = _GLPK_VALUE.fullmatch(" ".join(line.split()))
            if not found or int(found[1]) != len(entries) + 1:
                raise InputError(f"line {number}: expected the value of column {len(entries) + 1}")
            entries.append((number, found[2]))
    if len(entries) != int(heading[2]):
        raise InputError(f"line {lines[0][0]}: expected {heading[2]} values, found {len(entries)}")
    names = program.names if program and program.from_file else []
    if program and program.offset and len(entries) == len(names) + 1 and entries[0][1] == "1":
        del entries[0]  # our LP files begin with a variable that carries the constant
    if len(entries) != len(names):
        raise InputError(
            "this solution of GLPK has no names, so it fits only the file that glpsol read: "
            "check it against that file, or have glpsol print the names with -o"
        )
    solution = SolutionFile.of(
        (n, name, word) for (n, word), name in zip(entries, names, strict=True)
    )
    solution.objective = as_value(f"line {lines[0][0]}", heading[4])
    return solution
