import json
import zipfile

import numpy as np
import pytest

import optgap
from optgap.catalog import BUILT_IN, get_problem
from optgap.core import limits
from optgap.core.limits import MAX_ELEMENTS
from optgap.data.ipad import SIZES

COUNTS = {
    "albp": ["tasks", "stations"],
    "ipad": ["machines", "jobs", "customers", "vehicles", "assemblers"],
    "ahfs": ["products", "parts", "stages", "machines"],
    "tsasp-batch": ["products", "units", "types"],
    "tsasp-parts": ["jobs", "machines"],
}


@pytest.mark.parametrize("problem", BUILT_IN)
@pytest.mark.parametrize("value", [0, 10**9])
def test_generators_refuse_sizes_out_of_range(cli, problem, value):
    for name in COUNTS[problem]:
        output = cli("generate", problem, "--set", f"{name}={value}")
        assert output.status == 2
        assert f"error: {name}: " in output.err


@pytest.mark.parametrize(
    ("problem", "sizes"),
    [
        ("ipad", {"machines": 5000, "jobs": 5000}),
        ("tsasp-parts", {"jobs": 5000, "machines": 4000}),
        ("ahfs", {"products": 5000, "parts": 5000}),
    ],
)
def test_generators_refuse_sizes_that_are_too_large_together(problem, sizes):
    with pytest.raises(optgap.InputError, match=r"too many table entries|must be 1 to 5,000"):
        optgap.generate(problem, **sizes)


def test_the_largest_bundled_instance_is_within_the_limits():
    size = SIZES[-1]
    entries = size["machines"] * size["jobs"] ** 2 + size["vehicles"] * (size["customers"] + 1) ** 2
    assert entries * 1.1 < limits.MAX_TABLE_ENTRIES
    assert entries * len("123.4, ") < limits.MAX_FILE_BYTES


def test_dimensions(saved, refusal):
    def line(tasks, **more):
        fields = {"problem": "albp", "times": [1] * tasks, "stations": 2}
        return saved("a.json", json.dumps(fields | more))

    assert optgap.read(line(MAX_ELEMENTS)).tasks == MAX_ELEMENTS
    assert "times: too many tasks; the limit is 5,000" in refusal(line(MAX_ELEMENTS + 1))
    assert "too many scenarios" in refusal(line(3, maintenance=[1] * 101))
    assert "name: too many characters" in refusal(line(3, name="a" * 256))
    shop = optgap.generate("ahfs").to_json()
    shop["assemblies"] += [{"time": 1}] * MAX_ELEMENTS
    assert "too many operations" in refusal(saved("a.json", json.dumps(shop)))


def test_tables_are_measured_before_they_are_copied():
    wide = np.broadcast_to(1.0, (100, 1000))
    with pytest.raises(optgap.InputError, match="setup: too many table entries"):
        optgap.generate("ipad").replace(processing=wide)


def test_plans():
    with pytest.raises(optgap.InputError, match=r"^stations\[1\]\[1\]: [^;]*$"):
        get_problem("albp").plan_type.from_json({"stations": [["a"] * 1000] * 900})
    with pytest.raises(optgap.InputError, match="stations: too many list entries"):
        get_problem("albp").plan_type.from_json({"stations": [[1] * 1001] * 1000})


def test_file_sizes(saved, refusal, tmp_path):
    with saved("a.json", "").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    assert "too many bytes" in refusal(tmp_path / "a.json")
    long = saved("a.in2", "1\n" * limits.MAX_TEXT_CHARACTERS)
    assert "too many characters" in refusal(long)
    assert "too many lines" in refusal(saved("a.in2", "1\n" * (limits.MAX_CELLS + 1)))
    assert "columns of predecessors" in refusal(saved("a.csv", "task,time" + ",pred" * 101))
    wide = saved("a.csv", "task,time,predecessors\n" + "," * limits.MAX_CELLS)
    assert "line 2: too many cells" in refusal(wide)


def test_workbook_sizes(sheet_of, refusal, tmp_path, monkeypatch):
    monkeypatch.setattr("optgap.files.xlsx.MAX_CELLS", 33)
    assert "too many cells" in refusal(sheet_of([{"A": 1}] * 3 + [{"XFD": 1}] * 31))
    with zipfile.ZipFile(tmp_path / "a.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1) as book:
        book.writestr("xl/workbook.xml", bytes(limits.MAX_UNPACKED_BYTES + 1))
    assert "too many bytes in the unpacked workbook" in refusal(tmp_path / "a.xlsx")
    with pytest.raises(optgap.InputError, match="JSON takes more"):
        optgap.write(optgap.generate("ipad", jobs=500), tmp_path / "b.xlsx")
