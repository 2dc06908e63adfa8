"""`write`: saving an instance or a plan so that it can be read again."""

from pathlib import Path

from optgap.core.errors import InputError
from optgap.core.instances import Instance, Plan
from optgap.core.limits import MAX_FILE_BYTES, check_limit
from optgap.files.json_text import format_json
from optgap.files.saving import saving
from optgap.loading.models import write_data_or_values
from optgap.loading.paths import PathLike, errors_prefixed
from optgap.problems.linear.instance import ModelInstance, Values

_REFUSED_SUFFIXES = (".alb", ".in2", ".csv", ".tsv", ".xls", ".xlsm", ".ods")
"""JSON under such a name would be taken for a file of another format."""


def write(document: Instance | Plan, path: PathLike) -> None:
    """Save an instance or a plan in a file that `read` or `read_plan` takes.

    Parameters
    ----------
    document
        The instance or plan. Of a registered model's instance, the data are saved; `export` writes
        the model itself.
    path
        The file, which is replaced if it exists. It gets JSON that counts from 1, with two
        exceptions: ``.xlsx`` gives an instance as a workbook, and ``.sol`` gives a model's solution
        in MIPLIB's format. A model's data can only be written as ``.json``.

    Raises
    ------
    InputError
        If the suffix is that of a format that is not written, such as ``.csv``, if JSON cannot hold
        a model's data, or if the file cannot be written.

    Examples
    --------
    >>> import optgap, pathlib, tempfile
    >>> line = optgap.read("albp/table3-01")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     optgap.write(line, pathlib.Path(folder, "line.json"))
    ...     optgap.read(pathlib.Path(folder, "line.json")).fingerprint == line.fingerprint
    True
    """
    if isinstance(document, ModelInstance | Values):
        return write_data_or_values(document, path)
    suffix = Path(path).suffix.lower()
    if suffix in _REFUSED_SUFFIXES or (suffix == ".xlsx" and not isinstance(document, Instance)):
        raise InputError(f"{path}: instances are written as .json or .xlsx, and plans as .json")
    with saving(path) as draft, errors_prefixed(path):
        if suffix == ".xlsx" and isinstance(document, Instance):
            from optgap.files.workbook import write_workbook

            write_workbook(document, draft)
        else:
            text = format_json(document.to_json())
            check_limit(len(text), MAX_FILE_BYTES, "bytes to be read again")
            draft.write_text(text, encoding="utf-8")
