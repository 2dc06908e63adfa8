"""The errors that the readers and evaluator of a problem of your own may raise."""

from optgap.core.errors import InputError, ModelTooLargeError, VerificationError

__all__ = ["InputError", "ModelTooLargeError", "VerificationError"]
