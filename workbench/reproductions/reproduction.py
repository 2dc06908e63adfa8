"""Computing a paper's table anew."""

from dataclasses import replace
from numbers import Integral
from pathlib import Path

from optgap.catalog import all_problems, get_problem, problem_names
from optgap.core.errors import InputError
from optgap.display import say
from optgap.engine.settings import Settings
from optgap.loading import PathLike, Source, data_folder
from optgap.reproductions.runner import Options, Runner
from optgap.reproductions.sheets import Picture
from optgap.tables import Table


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
    jobs: int = 1,
    out: PathLike | None = None,
) -> list[Table]:
    """Compute a published table such as "albp/table3". Each sheet holds a pandas `frame`.

    The default is a quick sample, which the notes state; `full` runs the paper's whole design.
    `jobs` runs go on at once. With `out`, runs are stored there, so that a repeat resumes, and the
    tables and figures are written there.
    """
    prefix = name.partition("/")[0]
    if prefix not in problem_names() or name not in get_problem(prefix).reproductions:
        known = ", ".join(name for problem in all_problems() for name in problem.reproductions)
        raise InputError(f"unknown table {name!r}; there are: {known}")
    Settings(time_limit=time_limit, evaluations=evaluations, seed=seed)
    for option, count in (("runs", 1 if runs is None else runs), ("jobs", jobs)):
        if not (isinstance(count, Integral) and count >= 1):
            raise InputError(f"{option} must be a whole number of at least 1, not {count}")
    if out == "":
        raise InputError("out: name a folder")
    reproduction = get_problem(prefix).reproductions[name]
    if instance is not None and not reproduction.takes_instance:
        raise InputError(f"--instance: {name} has instances of its own")
    folder = None if out is None else Path(out)
    budget = runs, time_limit, evaluations, seed
    with Runner(Options(full, *budget, data_folder(data), instance, jobs, folder)) as runner:
        made = list(reproduction.run(runner))
    tables = [_with_direction(table) for table in made if isinstance(table, Table)]
    pictures = [picture for picture in made if isinstance(picture, Picture)]
    if folder is not None:
        _write(folder, name, tables, pictures)
    elif pictures:
        hint = f"--out DIR also draws: {', '.join(picture.name for picture in pictures)}."
        tables[-1] = replace(tables[-1], notes=(*tables[-1].notes, hint))
    return tables


def _with_direction(table: Table) -> Table:
    """All five papers minimise."""
    has_savings = any(word in str(name) for name in table.frame for word in ("saving", "better by"))
    direction = "Lower is better" + ", but for a percentage saved" * has_savings
    return replace(table, notes=(*table.notes, f"{direction}."))


def _write(folder: Path, name: str, tables: list[Table], pictures: list[Picture]) -> None:
    # SciPy and matplotlib load slowly.
    from optgap.studies.reporting.figures import Plot
    from optgap.studies.reporting.folder import write_plot, write_tables

    problem, stem = name.partition("/")[0], name.replace("/", "-")
    pages = [page for table in tables for page in table.pages()]
    write_tables(folder, {f"{stem}-{number}": page for number, page in enumerate(pages, 1)})
    for picture in pictures:
        write_plot(folder, Plot(f"{problem}-{picture.name}", "", "", picture.draw))
    say(f"wrote {folder / 'tables'}" + (f" and {folder / 'plots'}" if pictures else ""))
