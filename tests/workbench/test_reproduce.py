from dataclasses import replace

import pytest

import optgap
from optgap.reproductions import ahfs, ipad

QUICK = {"runs": 2, "evaluations": 100}


def test_albp_table3_marks_the_four_rows_that_differ(cli):
    unit, normalized = cli("reproduce", "albp/table3", "--evaluations", 100, "--json").json
    assert [row["No."] for row in unit["rows"] if row["differs"]] == []
    assert [row["No."] for row in normalized["rows"] if row["differs"]] == [3, 4, 8, 11]


def test_ipad_table9_divides_its_gap_by_the_heuristic_value():
    (sheet,) = optgap.reproduce("ipad/table9", **QUICK)
    frame = sheet.frame
    assert list(frame["reference"]) == ["proven optimum"] * 10
    gap = 100 * (frame["woa Z"] - frame["Z"]) / frame["woa Z"]
    assert list(frame["woa Gap %"]) == pytest.approx(list(gap), abs=0.01) and gap.max() > 1


def test_ipad_tables_14_to_17_on_a_given_instance():
    times, costs = optgap.reproduce("ipad/table14", instance="ipad/example")
    assert list(times.frame["C2"][:2]) == pytest.approx([0, 122.4])
    assert costs.frame["total"][0] == pytest.approx(2397.4) and costs.frame["total"][2] >= 0
    setup, capacity = optgap.reproduce("ipad/table16")
    assert setup.frame["cost"].is_monotonic_increasing and set(capacity.frame["cost"]) == {2397.4}


def test_ipad_table15_gives_no_saving_over_an_unproven_plan(monkeypatch):
    cut_short = replace(ipad.two_step(optgap.read("ipad/example")), status="feasible")
    monkeypatch.setattr(ipad, "two_step", lambda *arguments: cut_short)
    _, costs = optgap.reproduce("ipad/table15", instance="ipad/example")
    assert len(costs.frame) == 2 and "cut short" in costs.notes[0]


def test_batch_table3_measures_against_proven_optima():
    frame = optgap.reproduce("tsasp-batch/table3", **QUICK)[0].frame
    deviation = 100 * (frame["hsea Mean"] / frame["Opt."] - 1)
    assert len(frame) == 24 and list(frame["hsea RPD"]) == pytest.approx(list(deviation), abs=0.02)


@pytest.mark.parametrize("study", ["integration", "permutation"])
def test_parts_studies_find_savings_and_name_the_reconstruction(study):
    (sheet,) = optgap.reproduce(f"tsasp-parts/{study}")
    assert set(sheet.frame["both proven"]) == {"yes"} and "reconstruction" in str(sheet)
    assert sheet.frame["saving %"].min() >= 0 < sheet.frame["saving %"].max()


def test_ahfs_tables_show_that_a_gap_to_a_bound_overstates(monkeypatch):
    monkeypatch.setattr(ahfs, "_sample", lambda: [1, 6, 41])
    by_products, *_ = optgap.reproduce("ahfs/tables", **QUICK)
    (row,) = by_products.frame.to_dict("records")
    assert row["proven"] == 3 and row["ga best"] <= row["ga ave"] <= row["ga worst"]
    assert 0 <= row["h2 true"] < row["h2 on those"]
