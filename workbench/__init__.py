"""An exact-versus-heuristic MILP workbench.

`read` an instance, `solve` it with an exact method or a heuristic, and `check` any plan against
the problem's evaluator. `gap` measures heuristics against proven optima, `validate` tests your own
heuristic or model, and `register_model` adds a problem of your own.

Python objects count from 0. Files, dicts and messages count from 1.

The names in ``__all__`` keep working in later releases, with their arguments. Other modules are
internal, apart from the names that the manual tells you to import. ``__version__`` is the
installed version.
"""

import importlib
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optgap.api.auditing import audit
    from optgap.api.exporting import export
    from optgap.api.solving import check, generate, solve
    from optgap.api.sweeping import sweep
    from optgap.api.validating import assert_valid, validate
    from optgap.api.verifying import verify
    from optgap.catalog import problems_table, register, register_model
    from optgap.core.errors import InputError, ModelTooLargeError, VerificationError
    from optgap.core.instances import Evaluation, Instance, Plan
    from optgap.engine.plugins.faults import PluginFault
    from optgap.engine.problem import Problem
    from optgap.engine.result import Result
    from optgap.explaining import explain
    from optgap.loading import read, read_plan, suite, write
    from optgap.plots.plans import plot
    from optgap.reproductions.reproduction import reproduce
    from optgap.studies import calibrate, gap, report
    from optgap.validation.checks.verdict import Verdict

    __version__: str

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

# Each name is imported on first use, so that the command line starts quickly.
_NAMES_BY_MODULE = {
    "api.solving": ("check", "generate", "solve"),
    "catalog": ("problems_table", "register", "register_model"),
    "explaining": ("explain",),
    "api.exporting": ("export",),
    "loading": ("read", "read_plan", "suite", "write"),
    "plots.plans": ("plot",),
    "core.instances": ("Evaluation", "Instance", "Plan"),
    "core.errors": ("InputError", "ModelTooLargeError", "VerificationError"),
    "reproductions.reproduction": ("reproduce",),
    "studies": ("calibrate", "gap", "report"),
    "api.sweeping": ("sweep",),
    "api.auditing": ("audit",),
    "api.validating": ("assert_valid", "validate"),
    "api.verifying": ("verify",),
    "validation.checks.verdict": ("Verdict",),
    "engine.plugins.faults": ("PluginFault",),
    "engine.problem": ("Problem",),
    "engine.result": ("Result",),
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("optgap")
    for module, names in _NAMES_BY_MODULE.items():
        if name in names:
            return getattr(importlib.import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
