"""A run that was made elsewhere. Its value is a number that nothing has checked."""

import hashlib
import json
from typing import NamedTuple

from optgap.problems.values import Levels
from optgap.studies.formats import Record

SOURCE = "imported"
"""Stands in the store where a plug-in has the digest of its code."""


class Run(NamedTuple):
    instance: str
    method: str
    seed: int
    objective: Levels
    rounding: list[float]
    seconds: float | None

    def record(self, maximize: bool) -> Record:
        key = hashlib.sha256(json.dumps([SOURCE, *self, maximize]).encode()).hexdigest()
        return {
            **{"key": key, "proof_key": key, "fingerprint": "", "definition": ""},
            **{"method": self.method, "parameters": {}, "source": SOURCE, "seed": self.seed},
            "status": "feasible" if self.objective else "unknown",
            "objective": self.objective or None,
            "seconds": self.seconds,
            "options": {"rounding": self.rounding},
            "maximize": maximize,
            "checked": False,
        }
