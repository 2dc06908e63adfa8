"""What is written comes back, and what is mangled is read or refused, never a crash."""

import csv
import io
import json
import zipfile
from contextlib import suppress

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.problems.albp import AlbpInstance
from support import small_case

seeds = st.integers(0, 10**6)
encodings = st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
names = st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=8)
JUNK = [b"", b"\n", b",", b";", b'"', b"-", b".", b"0", b"9" * 12, b"1e999", b"\xff", b"\0", b"["]
edits = st.lists(
    st.tuples(seeds, st.integers(0, 6), st.sampled_from(JUNK) | st.binary(max_size=3)),
    min_size=1,
    max_size=3,
)
json_values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(), max_size=3),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(names, inner, max_size=2),
    max_leaves=6,
)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("properties")


def small_line(seed):
    line = small_case(get_problem("albp"), seed)
    arcs = sorted(line.precedence)
    return AlbpInstance(name="a", times=line.times, precedence=arcs, stations=2)


def arc_lines(line):
    return "".join(f"{before + 1},{after + 1}\n" for before, after in line.precedence)


def as_in2(line):
    return f"{line.tasks}\n" + "".join(f"{t}\n" for t in line.times) + arc_lines(line) + "-1,-1\n"


def as_alb(line):
    times = "".join(f"{task} {time}\n" for task, time in enumerate(line.times, 1))
    return (
        f"<number of tasks>\n{line.tasks}\n<task times>\n{times}"
        f"<precedence relations>\n{arc_lines(line)}<end>\n"
    )


def as_csv(line, separator=","):
    rows = [["task", "time", "predecessors"]]
    for task, time in enumerate(line.times):
        before = "; ".join(line.label(a) for a, b in line.precedence if b == task)
        rows.append([line.label(task), str(time).replace(".", ",", separator == ";"), before])
    text = io.StringIO()
    csv.writer(text, delimiter=separator).writerows(rows)
    return text.getvalue()


def as_flow_shop(shop):
    rows = [shop.processing.shape, shop.machines, *shop.processing.T]
    return "".join(" ".join(map(str, row)) + "\n" for row in rows)


LINE_FORMATS = {"a.in2": as_in2, "a.alb": as_alb, "a.csv": as_csv}


def mangled(content, changes):
    for position, length, junk in changes:
        at = position % (len(content) + 1)
        content = content[:at] + junk + content[at + length :]
    return content


def assert_read_or_refused(path, **options):
    try:
        instance = optgap.read(path, **options)
    except optgap.InputError as error:
        assert str(error).startswith(str(path))
        assert str(error).isprintable()
    else:
        assert type(instance).from_json(instance.to_json()) == instance


@pytest.mark.slow
@pytest.mark.parametrize("problem", BUILT_IN)
@pytest.mark.parametrize("file", ["a.json", "a.xlsx"])
@settings(max_examples=4)
@given(seed=seeds, name=names)
def test_instances_come_back(folder, problem, file, seed, name):
    instance = small_case(get_problem(problem), seed).replace(name=name)
    optgap.write(instance, folder / file)
    assert optgap.read(folder / file) == instance


@pytest.mark.parametrize("file", LINE_FORMATS)
@given(seed=seeds, encoding=encodings)
def test_lines_come_back(folder, file, seed, encoding):
    (folder / file).write_bytes(LINE_FORMATS[file](small_line(seed)).encode(encoding))
    assert optgap.read(folder / file, stations=2) == small_line(seed)


@given(seed=seeds, separator=st.sampled_from(",;\t|"), name=names, encoding=encodings)
def test_named_tasks_come_back(folder, seed, separator, name, encoding):
    line, name = small_line(seed), name.replace(";", "").replace("|", "")
    line = line.replace(task_names=[f"{name} t{task}" for task in range(line.tasks)])
    (folder / "a.csv").write_bytes(as_csv(line, separator).encode(encoding))
    assert optgap.read(folder / "a.csv", stations=2) == line


@given(seed=seeds, changes=edits)
def test_flow_shops_come_back_and_survive_mangling(folder, seed, changes):
    shop, path = small_case(get_problem("ahfs"), seed), folder / "a.txt"
    path.write_text(as_flow_shop(shop))
    assert optgap.read(path, layout="stages").processing.tolist() == shop.processing.tolist()
    path.write_bytes(mangled(path.read_bytes(), changes))
    assert_read_or_refused(path)


@pytest.mark.parametrize("file", LINE_FORMATS)
@given(seed=seeds, changes=edits)
def test_mangled_lines(folder, file, seed, changes):
    (folder / file).write_bytes(mangled(LINE_FORMATS[file](small_line(seed)).encode(), changes))
    assert_read_or_refused(folder / file, stations=2)


@given(seed=seeds, lost=seeds)
def test_an_in2_file_that_lost_a_time_is_refused(folder, seed, lost):
    rows = as_in2(line := small_line(seed)).splitlines()
    del rows[1 + lost % line.tasks]
    (folder / "a.in2").write_text("\n".join(rows))
    with pytest.raises(optgap.InputError, match="line 1: announces"):
        optgap.read(folder / "a.in2", stations=2)


@given(problem=st.sampled_from(BUILT_IN), seed=seeds, value=json_values, changes=edits)
def test_mangled_json(folder, problem, seed, value, changes):
    data, path = small_case(get_problem(problem), seed).to_json(), folder / "a.json"
    path.write_bytes(mangled(json.dumps(data).encode(), changes))
    assert_read_or_refused(path)
    path.write_text(json.dumps(data | {list(data)[seed % len(data)]: value}))
    assert_read_or_refused(path)


@pytest.mark.parametrize("problem", BUILT_IN)
def test_plans_come_back_and_survive_mangling(folder, problem):
    instance, path = small_case(get_problem(problem), 1), folder / "plan.json"
    plan = optgap.solve(instance, "enumerate").plan

    @settings(max_examples=20)
    @given(changes=edits)
    def check(changes):
        optgap.write(plan, path)
        assert optgap.read_plan(instance, path) == plan
        path.write_bytes(mangled(path.read_bytes(), changes))
        with suppress(optgap.InputError):
            verdict = optgap.check(instance, path)
            assert verdict.feasible == (verdict.objective is not None)

    check()


@settings(max_examples=15)
@given(problem=st.sampled_from(["albp", "ahfs", "tsasp-parts"]), seed=seeds, changes=edits)
def test_mangled_workbooks(folder, problem, seed, changes):
    path = folder / "a.xlsx"
    optgap.write(small_case(get_problem(problem), seed), path)
    with zipfile.ZipFile(path) as book:
        members = {name: book.read(name) for name in book.namelist()}
    path.write_bytes(mangled(path.read_bytes(), changes))
    assert_read_or_refused(path)
    sheets = [name for name in members if "worksheets/" in name]
    values = members[sheet := sheets[seed % len(sheets)]].split(b"<v>")
    values[seed % len(values)] = changes[0][2] + values[seed % len(values)]
    with zipfile.ZipFile(path, "w") as book:
        for name, content in (members | {sheet: b"<v>".join(values)}).items():
            book.writestr(name, content)
    assert_read_or_refused(path)
