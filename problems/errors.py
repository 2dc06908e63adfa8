"""The errors of optgap, for the readers and the evaluator of a problem of your own."""

from optgap.core.errors import (
    InputError,
    ModelTooLargeError,
    SolverError,
    SolverUnavailableError,
    VerificationError,
)

__all__ = [
    "InputError",
    "ModelTooLargeError",
    "SolverError",
    "SolverUnavailableError",
    "VerificationError",
]
