"""`read`: from any source to an instance."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from optgap.catalog import problem_of
from optgap.core.errors import InputError
from optgap.core.instances import Instance
from optgap.engine.linear.building import from_model_file
from optgap.loading import sources
from optgap.loading.models import from_saved_data, from_user_data
from optgap.loading.options import Options, with_options
from optgap.loading.paths import PathLike, errors_prefixed


def read(
    source: object,
    *,
    problem: str | None = None,
    name: str | None = None,
    data: PathLike | None = None,
    stations: int | None = None,
    maintenance: Sequence[int] | None = None,
    weights: str | None = None,
    layout: str | None = None,
    sheet: str | None = None,
    columns: str | Mapping[str, str | Sequence[str]] | None = None,
) -> Instance:
    """Read an instance from a file, make a bundled one, or build one from your model's data.

    Parameters
    ----------
    source
        One of these:

        - A bundled name such as ``"albp/table3-01"``. ``optgap list`` shows them all.
        - The path of a JSON instance, a workbook, a file in one of a problem's own formats, or an
          MPS or LP file, which may be packed with gzip.
        - After `register_model`, a file for your ``read`` function, which goes before optgap's
          readers except for MPS, LP and optgap's own JSON. ``"NAME:FILE"`` says which problem is
          to read the file.
        - After `register_model`, any other object, as the data of your model.
        - An `Instance`, which is returned with the options below applied.
    problem
        The problem that the source belongs to. It is needed only if several models are registered.
    name
        The instance's name in results and tables. By default it is the bundled name, the name in
        the file or else the file's own, or the ``name`` key or attribute of your data.
    data
        The folder of third-party files, from which some bundled instances are built. It is
        searched two levels deep. By default it is the environment variable ``OPTGAP_DATA``.
    stations
        Line balancing: the number of stations. It completes or overrides the source.
    maintenance
        Line balancing: the closed station of each maintenance scenario. These count from 1, as in
        files and on the command line, although the instance's own field counts from 0.
    weights
        Line balancing: how the second objective weighs cycle times against moved tasks,
        ``"normalized"`` or ``"unit"``. By default it is the source's, or else ``"normalized"``.
    layout
        Flow shops: what a row of a square table of times stands for, ``"stages"`` or ``"jobs"``.
    sheet
        The sheet of a workbook that holds the task table, if several could.
    columns
        The headings of a task table that are not recognised, by role, as in
        ``{"task": "Vorgang", "time": "Dauer"}`` or ``"task=Vorgang,time=Dauer"``.

    Returns
    -------
    Instance
        An immutable instance of the problem's own subclass. Its indices count from 0.

    Raises
    ------
    InputError
        If the source cannot be found, is wrong or has two readings, or if an option does not apply
        to it. The message names the line, cell or field.
    PluginFault
        If the reader or model that you registered crashes or hangs.

    Notes
    -----
    Reading a task table says on standard error what was read, through the logger ``optgap.read``.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.read("albp/table3-01", maintenance=[3])
    >>> line.maintenance, line.to_json()["maintenance"]
    ((2,), [3])
    """
    given: Options = {"stations": stations, "maintenance": maintenance, "weights": weights}
    given |= {"layout": layout, "sheet": sheet, "columns": columns}
    options = {option: value for option, value in given.items() if value is not None}
    classified = sources.classify(source, problem, data, has_format_options=bool(options))
    instance = _read(classified, options)
    if problem not in (None, instance.problem):
        raise InputError(f"{instance.name or 'the instance'} is {instance.problem}, not {problem}")
    return instance if name is None else instance.replace(name=name)


def _read(source: sources.Classified, options: Options) -> Instance:
    instance: Instance
    match source:
        case sources.FormatFile(path):
            from optgap.loading.formats import read_file  # no other source needs the table readers

            with errors_prefixed(path):
                return read_file(Path(path), options)  # which may lack a field that an option gives
        case sources.ModelFile(path):
            with errors_prefixed(path):
                instance = from_model_file(Path(path))
        case sources.UserFile(recipe, path):
            with errors_prefixed(path):
                instance = recipe.from_file(Path(path))
        case sources.SavedUserData(recipe, path, fields):
            with errors_prefixed(path):
                name = fields.get("name") or Path(path).stem
                instance = from_saved_data(recipe, fields).replace(name=name)
        case sources.UserData(recipe, data):
            instance = from_user_data(recipe, data)
        case sources.BundledName(name, make, folder):
            instance = make(folder).replace(name=name)
        case Instance():
            instance = source
    return with_options(problem_of(instance), instance.to_json(), options) if options else instance
