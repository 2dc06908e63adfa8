"""The two ways in which a proof ends early. Bounds that it has already reported stay valid."""

from optgap.core.errors import OutOfTimeError
from optgap.core.search import Search


class TooLargeError(Exception):
    """Going on would take more memory or work than this search is allowed."""


def check_time(search: Search) -> None:
    """Raise OutOfTimeError if the search must end."""
    if search.done:
        raise OutOfTimeError
