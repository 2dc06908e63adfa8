"""Studies: many runs, their gaps, and the report.

Names are imported on first use, so that a worker process loads no pandas or matplotlib.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optgap.studies.calibration import Calibration, calibrate
    from optgap.studies.gap_study import gap
    from optgap.studies.reporting.folder import report

__all__ = ["Calibration", "calibrate", "gap", "report"]

_MODULES = {
    "Calibration": "calibration",
    "calibrate": "calibration",
    "gap": "gap_study",
    "report": "reporting.folder",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f"{__name__}.{_MODULES[name]}"), name)
