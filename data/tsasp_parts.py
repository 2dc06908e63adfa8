"""Instances for our reconstruction of Yavari and Isvandi (2018). All are our own."""

from pathlib import Path

from optgap.data.suite import Maker, Suite, seeded
from optgap.problems.tsasp_parts import PartsInstance
from optgap.problems.tsasp_parts.generator import generate


def _free_beats_permutation(folder: Path | None) -> PartsInstance:
    """One order of jobs for both machines costs more than an order for each.

    Each machine should start with the job that takes most of its part, and those jobs differ.
    """
    return PartsInstance.from_json(
        {
            "processing": [[2, 2], [2, 2]],
            "assembly": [1, 1],
            "weight": [1, 1],
            "order_cost": [20, 20],
            "holding_cost": [1, 1],
            "requirement": [[[5, 0], [0, 1]], [[1, 0], [0, 5]]],
        }
    )


def _idling_pays(folder: Path | None) -> PartsInstance:
    """Machine 2 waits a period, so that both machines start job 2 on one order."""
    return PartsInstance.from_json(
        {
            "processing": [[3, 2], [2, 2]],
            "assembly": [1, 1],
            "weight": [5, 1],
            "order_cost": [10],
            "holding_cost": [3],
            "requirement": [[[4], [4]], [[4], [4]]],
        }
    )


EXAMPLES: dict[str, Maker] = {
    "tsasp-parts/free-beats-permutation": _free_beats_permutation,
    "tsasp-parts/idling-pays": _idling_pays,
}

SUITES = {
    "tsasp-parts/small": Suite(
        "four instances each of 3 to 6 jobs on 2 machines",
        lambda folder: seeded(
            "tsasp-parts/small", generate, [{"jobs": n} for n in (3, 4, 5, 6) for _ in range(4)]
        ),
    )
}
