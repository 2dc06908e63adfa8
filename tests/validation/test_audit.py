import pytest

import optgap
from support import REFERENCE

EXAMPLE = REFERENCE / "tsasp-batch-example.json"


def test_bsd_cannot_reach_the_optimum_of_the_papers_example(cli):
    audit = cli("audit", EXAMPLE, "--method", "hsea", "--json").json
    assert audit["reference_kind"] == "proven optimum"
    assert audit["reference"] == pytest.approx(297.11, abs=0.005)
    (reach,), (split,) = audit["decoders"].values(), audit["splits"]
    assert (reach["exact"], reach["inputs"]) == (True, 6)
    assert reach["best"] == pytest.approx(305.75, abs=0.005)
    assert optgap.check(EXAMPLE, reach["plan"]).objective == reach["best"]
    assert split["encoding_loss"] == pytest.approx(reach["best"] - audit["reference"])
    assert split["search_loss"] == 0


def test_an_enumeration_that_is_cut_short_is_only_a_bound(cli):
    run = cli("audit", EXAMPLE, "--method", "hsea", "--max-inputs", 5)
    assert "only a bound" in run.out and "stops at" not in run.out


def test_a_short_search_loses_what_its_decoder_could_reach():
    audit = optgap.audit("albp/table3-12", ["ga"], evaluations=1, runs=1)
    (split,) = audit.splits
    level = ("CT1", "f2").index(split.level)
    assert split.search_loss > 0
    gap = split.objective[level] - audit.reference[level]
    assert split.encoding_loss + split.search_loss == pytest.approx(gap)


def test_a_method_without_a_decoder_is_refused(cli):
    run = cli("audit", "albp/table3-01", "--method", "tight")
    assert run.status == 2 and "no decoder" in run.err
