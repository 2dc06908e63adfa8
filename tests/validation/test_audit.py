import numpy as np
import pytest

import optgap
from optgap.heuristics.decoder import Decoder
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


def test_a_method_that_does_not_beat_random_keys_is_named():
    audit = optgap.audit("ipad/table9-10", ["hho", "gwo"], evaluations=3000, max_inputs=1)
    hawk, wolf = audit.splits
    assert wolf.objective < wolf.random == hawk.random < hawk.objective
    assert (hawk.beats_random, wolf.beats_random) == (False, True)
    assert str(audit).endswith("random keys (no test, so no verdict): hho.")


def test_a_tie_at_the_decoders_best_is_no_verdict():
    audit = optgap.audit(EXAMPLE, ["hsea"], evaluations=200)
    assert audit.splits[0].beats_random is None and "No better" not in str(audit)


class Prizes(optgap.Instance):
    problem: str = "prizes"


class Pick(optgap.Plan):
    prize: int


class FirstNine(Decoder):
    """It cannot pick the tenth prize, which is the largest."""

    segments = (1,)

    def __init__(self, instance):
        pass

    def fitness(self, population):
        return -np.floor(1 + 8.999 * population[:, 0])

    def decode(self, keys):
        (cost,) = self.fitness(keys[None])
        return Pick(prize=int(-cost)), (cost,)

    def distinct_keys(self):
        return iter(np.linspace(0, 1, 20)[:, None])


def test_a_registered_maximised_problem_has_random_keys_and_positive_losses(own_problems):
    optgap.register(
        optgap.Problem(
            name="prizes",
            summary="the largest of ten prizes",
            maximize=True,
            instance_type=Prizes,
            plan_type=Pick,
            evaluate=lambda instance, plan: optgap.Evaluation((plan.prize,)),
            small_instance=lambda rng, size: Prizes(),
            candidates=lambda instance: (Pick(prize=prize) for prize in range(1, 11)),
            decoders={"nine": FirstNine, "again": FirstNine},
        )
    )
    audit = optgap.audit(Prizes(), ["random", "random-again"], evaluations=1, runs=1)
    assert (audit.reference, audit.decoders["nine"].best) == (10, (9,))
    for split in audit.splits:
        assert (split.encoding_loss, split.search_loss) == (1, 9 - split.objective)
        assert split.objective < 9
