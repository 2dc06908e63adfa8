"""Computing a paper's table anew."""

import os
from dataclasses import replace
from numbers import Integral
from pathlib import Path

from optgap.catalog import all_problems, get_problem, problem_names
from optgap.core.errors import InputError
from optgap.display import say
from optgap.engine.settings import Settings
from optgap.loading import PathLike, Source, data_folder
from optgap.reproductions.common import Picture
from optgap.reproductions.runner import Options, Runner
from optgap.tables import ResultTable


def reproduce(
    name: str,
    *,
    full: bool = False,
    runs: int | None = None,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    data: PathLike | None = None,
    instance: Source | None = None,
    jobs: int | None = None,
    out: PathLike | None = None,
) -> list[ResultTable]:
    """Compute a paper's table anew, beside its printed values.

    Parameters
    ----------
    name
        A table or figure, such as ``"albp/table3"``. ``optgap list`` shows them all.
    full
        Run the paper's whole design, which can take days. The default is a sample that ends within
        about three minutes, and whose notes say what it left out.
    runs
        How many runs each heuristic gets, on consecutive seeds. By default the table decides.
    time_limit
        Seconds for each run, in place of the table's own budgets for heuristics and limits for
        exact methods.
    evaluations
        How many plans each heuristic may evaluate, in place of the table's own budgets.
    seed
        The first seed.
    data
        The folder with Scholl's ``.IN2`` files, for ``albp/table4``, ``table6`` and ``table7``. By
        default it is the environment variable ``OPTGAP_DATA``.
    instance
        Your own instance in place of the paper's, for ``ipad/table14`` to ``table17``.
    jobs
        How many runs go on at once. By default it is 1, but 2 for ``albp/table3-certified``. More
        jobs than cores stretch the reported times.
    out
        A folder in which to store every run, so that a repeat resumes, and to write the tables
        (CSV, Markdown, LaTeX) and figures (PNG, PDF). One folder can serve several tables. By
        default nothing is kept or drawn.

    Returns
    -------
    list of ResultTable
        Each has a ``title``, its figures in the pandas ``frame``, and ``notes`` that explain the
        columns. ``print`` shows it as the command does.

    Raises
    ------
    InputError
        If the name or an argument is wrong, or third-party files are missing.
    VerificationError
        If a run fails, or a checked plan contradicts a proof. No table is made from the other runs.
    KeyboardInterrupt
        After Ctrl-C. With ``out``, the finished runs are stored.
    """
    prefix = name.partition("/")[0]
    if prefix not in problem_names() or name not in get_problem(prefix).reproductions:
        known = ", ".join(name for problem in all_problems() for name in problem.reproductions)
        raise InputError(f"unknown table {name!r}; there are: {known}")
    Settings(time_limit=time_limit, evaluations=evaluations, seed=seed)
    for option, count in (("runs", runs), ("jobs", jobs)):
        if count is not None and not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"{option} must be a whole number of at least 1, not {count}")
    if out == "":
        raise InputError("out: name a folder")
    reproduction = get_problem(prefix).reproductions[name]
    if instance is not None and not reproduction.takes_instance:
        raise InputError(f"--instance: {name} has instances of its own")
    folder = None if out is None else Path(out)
    jobs = jobs or min(reproduction.jobs, os.cpu_count() or 1)
    budget = runs, time_limit, evaluations, seed
    with Runner(Options(full, *budget, data_folder(data), instance, jobs, folder)) as runner:
        made = list(reproduction.run(runner))
    tables = [_with_direction(table) for table in made if isinstance(table, ResultTable)]
    pictures = [picture for picture in made if isinstance(picture, Picture)]
    if folder is not None:
        _write(folder, name, tables, pictures)
    elif pictures:
        hint = f"--out DIR also draws: {', '.join(picture.name for picture in pictures)}."
        tables[-1] = replace(tables[-1], notes=(*tables[-1].notes, hint))
    return tables


def _with_direction(table: ResultTable) -> ResultTable:
    """Add a note on which way is better. All five papers minimise."""
    has_savings = any(word in str(name) for name in table.frame for word in ("saving", "better by"))
    direction = "Lower is better" + ", but for a percentage saved" * has_savings
    return replace(table, notes=(*table.notes, f"{direction}."))


def _write(folder: Path, name: str, tables: list[ResultTable], pictures: list[Picture]) -> None:
    # SciPy and matplotlib load slowly.
    from optgap.studies.reporting.figures import Plot
    from optgap.studies.reporting.folder import write_plot, write_tables

    problem, stem = name.partition("/")[0], name.replace("/", "-")
    pages = [page for table in tables for page in table.pages()]
    write_tables(folder, {f"{stem}-{number}": page for number, page in enumerate(pages, 1)})
    for picture in pictures:
        write_plot(folder, Plot(f"{problem}-{picture.name}", "", "", picture.draw))
    say(f"wrote {folder / 'tables'}" + (f" and {folder / 'plots'}" if pictures else ""))
