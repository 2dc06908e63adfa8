"""An exact-versus-heuristic MILP workbench.

Names are imported on first use, so that the command line starts quickly.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from optgap.api import check, generate, solve
    from optgap.catalog import problems_table, register, register_model
    from optgap.engine.plugins.faults import PluginFault
    from optgap.engine.problem import Problem
    from optgap.engine.result import Result
    from optgap.explaining import explain
    from optgap.exporting import export
    from optgap.loading import read, read_plan, suite, write
    from optgap.picturing import plot
    from optgap.problems.base import Evaluation, Instance, Plan
    from optgap.problems.errors import InputError, ModelTooLargeError, VerificationError
    from optgap.reproductions.reproduction import reproduce
    from optgap.studies import calibrate, gap, report
    from optgap.sweeping import sweep
    from optgap.validation.checks.verdict import Verdict
    from optgap.verdicts import assert_valid, audit, validate
    from optgap.verifying import verify

__all__ = [
    "Evaluation",
    "InputError",
    "Instance",
    "ModelTooLargeError",
    "Plan",
    "PluginFault",
    "Problem",
    "Result",
    "Verdict",
    "VerificationError",
    "assert_valid",
    "audit",
    "calibrate",
    "check",
    "explain",
    "export",
    "gap",
    "generate",
    "plot",
    "problems_table",
    "read",
    "read_plan",
    "register",
    "register_model",
    "report",
    "reproduce",
    "solve",
    "suite",
    "sweep",
    "validate",
    "verify",
    "write",
]

_HOMES = {
    "api": ("check", "generate", "solve"),
    "catalog": ("problems_table", "register", "register_model"),
    "explaining": ("explain",),
    "exporting": ("export",),
    "loading": ("read", "read_plan", "suite", "write"),
    "picturing": ("plot",),
    "problems.base": ("Evaluation", "Instance", "Plan"),
    "problems.errors": ("InputError", "ModelTooLargeError", "VerificationError"),
    "reproductions.reproduction": ("reproduce",),
    "studies": ("calibrate", "gap", "report"),
    "sweeping": ("sweep",),
    "verdicts": ("assert_valid", "audit", "validate"),
    "verifying": ("verify",),
    "validation.checks.verdict": ("Verdict",),
    "engine.plugins.faults": ("PluginFault",),
    "engine.problem": ("Problem",),
    "engine.result": ("Result",),
}


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
