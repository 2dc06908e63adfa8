"""The errors that optgap raises on purpose."""


class InputError(ValueError):
    """A file, option or argument is wrong, or a solver is missing.

    It is a ``ValueError``. The message names the place of the mistake.
    """


class ModelTooLargeError(InputError):
    """A model was refused before it was built, because it would pass 3,000,000 nonzeros.

    It is an :class:`optgap.InputError`. If a warm start has found a plan, ``solve`` returns that
    plan with a note instead.
    """


class VerificationError(RuntimeError):
    """A check has failed, so no result is reported.

    It is a ``RuntimeError``. It is raised if a decoder, a bound or a proof contradicts the
    evaluator, if a model does so while no plan is in hand, or if a certificate fails in ``verify``.
    """


class SolverUnavailableError(InputError):
    """A solver is missing, has no licence for this model, or refuses an option."""


class SolverError(RuntimeError):
    """A solver gave up without an answer."""


class OutOfTimeError(Exception):
    """Unwinds a deeply nested search at its deadline. Whoever started the search catches it."""
