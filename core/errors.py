"""The errors that optgap raises on purpose."""


class InputError(ValueError):
    """A file, option or argument is wrong. The message names the place."""


class ModelTooLargeError(InputError):
    """A model was refused before it was built."""


class VerificationError(RuntimeError):
    """A solver, decoder or bound contradicts the evaluator, so no number can be reported."""


class SolverUnavailableError(InputError):
    """A solver is missing, has no licence for this model, or refuses an option."""


class SolverError(RuntimeError):
    """A solver gave up without an answer."""


class OutOfTimeError(Exception):
    """Unwinds a deeply nested search at its deadline. Whoever started the search catches it."""
