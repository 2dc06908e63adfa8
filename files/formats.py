"""How a problem declares a file format of its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

Fields = dict[str, Any]
"""The fields of an instance's JSON form, by name, before they are checked."""

SUMMARY = "$summary"
"""Beside the fields, a parser may give under this key one line on what it read and passed over."""
ADVICE = "$advice"
"""Under this key a parser may give a sentence to add to a request of `TextFormat.asks_for`."""


@dataclass(frozen=True)
class TextFormat:
    """A file format in which a problem's instances can be read.

    List it in the ``formats`` of the problem's record. The built-in formats are asked first
    whether they recognise a file. The text arrives decoded, with plain line ends.

    Parameters
    ----------
    name : str
        What messages call the format, such as ``"job list"``.
    recognises : callable
        ``recognises(text, suffix)`` says whether a file is in this format. The suffix is in lower
        case and has its dot, as in ``".jobs"``.
    parse : callable
        ``parse(text)`` returns the fields of the instance's JSON form, which counts from 1. For a
        faulty file it raises ``InputError``.
    options : tuple of str, optional
        The keyword arguments that ``parse`` and ``parse_sheets`` take. Users give them as reading
        options, such as ``--sheet``.
    parse_sheets : callable, optional
        ``parse_sheets(grids)`` reads the same fields from the sheets of a workbook, or returns
        ``None`` if no sheet holds them.
    asks_for : mapping of str to str, optional
        The required fields that such a file may lack. Each has the request that the user sees if
        no reading option supplies the field either.
    hint : str, optional
        A sentence for the error about a file in no known format, on how to have it read as this
        one.

    Examples
    --------
    >>> from optgap.problems.files.formats import TextFormat
    >>> def parse(text):
    ...     return {"time": [float(word) for word in text.split()]}
    >>> job_list = TextFormat("job list", lambda text, suffix: suffix == ".jobs", parse)
    >>> job_list.parse("4 2 6")
    {'time': [4.0, 2.0, 6.0]}
    """

    name: str
    recognises: Callable[[str, str], bool]
    parse: Callable[..., Fields]
    options: tuple[str, ...] = ()
    parse_sheets: Callable[..., Fields | None] | None = None
    asks_for: Mapping[str, str] = field(default_factory=dict, hash=False)
    hint: str = ""
