"""Pictures of plans, one module for each problem, and the style that all figures share.

A problem's record imports its plot, so these modules import matplotlib only when they draw.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from optgap.core.errors import InputError
from optgap.files.saving import saving

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__: list[str] = []

_FORMATS = (".png", ".svg", ".pdf")


def check_picture_path(path: "str | os.PathLike[str]") -> None:
    """Refuse an unknown suffix. Call it before the work whose result is to be drawn."""
    if Path(path).suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in {', '.join(_FORMATS)}")


@contextmanager
def drawing(path: "str | os.PathLike[str] | None" = None) -> "Iterator[Figure]":
    """A new figure in optgap's style, saved at the end if `path` is given."""
    import matplotlib
    from matplotlib.figure import Figure

    if path is not None:
        check_picture_path(path)
    # Without parse_math, dollar signs in a user's name stay text.
    with matplotlib.rc_context(
        {
            "text.parse_math": False,
            "axes.titlesize": 10,
            "axes.spines.top": False,
            "axes.spines.right": False,
        }
    ):
        figure = Figure(figsize=(9, 5), layout="constrained")
        yield figure
        if path is not None:
            with saving(path) as draft:
                figure.savefig(draft, dpi=130)
