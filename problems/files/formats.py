"""How a problem of your own declares a text format."""

from optgap.files.formats import TextFormat

__all__ = ["TextFormat"]
