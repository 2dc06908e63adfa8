"""Helpers that tests of several folders share."""

import csv
import os
from pathlib import Path

import numpy as np
import pytest

from optgap.core.values import as_levels
from optgap.engine.problem import SMALL_SIZES

ROOT = Path(__file__).parent.parent
REFERENCE = ROOT / "tests" / "reference"
DATA = Path(os.environ.get("OPTGAP_DATA", ROOT.parent / "shared" / "data"))

needs_data = pytest.mark.skipif(
    not DATA.is_dir(), reason="third-party benchmark files are absent: set OPTGAP_DATA"
)


def reference_optima():
    """The optima of an independent brute force, by file name."""
    with (REFERENCE / "optima.csv").open() as file:
        return {
            row["file"]: tuple(float(v) for v in (row["objective"], row["second_objective"]) if v)
            for row in csv.DictReader(file)
        }


def small_case(problem, seed):
    size = SMALL_SIZES[seed % len(SMALL_SIZES)]
    return problem.small_instance(np.random.default_rng(seed), size)


def levels(result):
    return None if result.objective is None else as_levels(result.objective)
