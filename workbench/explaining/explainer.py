"""`explain`: measures the formulations level by level, and runs the experiments."""

import difflib
import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from optgap.catalog import get_problem, problem_names, problem_of
from optgap.core.errors import InputError
from optgap.core.values import Levels
from optgap.engine.problem import SMALL_SIZES, Problem
from optgap.engine.settings import DEFAULT_TIME_LIMIT, Settings
from optgap.explaining.diagnosis import Diagnosis, diagnose
from optgap.explaining.dropping import drop_family
from optgap.explaining.explanation import Explanation, check_document_path
from optgap.explaining.measuring import Measure, measure
from optgap.explaining.stage import Stage
from optgap.loading import PathLike, Source, read
from optgap.models.families import Family, symbols
from optgap.problems.linear.instance import ModelInstance
from optgap.validation.checks.cases import levels_of
from optgap.validation.gaps import PROVEN, RunClaim, reference_of

TIME_LIMIT = 10.0


def explain(
    subject: object,
    formulation: str | None = None,
    *,
    problem: str | None = None,
    drop: str | None = None,
    relax: bool = False,
    time_limit: float | None = None,
    out: PathLike | None = None,
) -> Explanation:
    """Describe a MILP formulation, and compare it with the problem's other formulations.

    The result lists the symbols, and each constraint family with its meaning, formula, equation
    number, repair and row count. For the comparison each formulation is solved alone on HiGHS, with
    no warm start and no bound of ours. Each level of a lexicographic objective is a model of
    its own, which is built only if some formulation has proven the level before.

    The first level is also diagnosed: its big Ms are listed with their smallest safe values, an M
    that may be too small gets a warning, and a model without a solution gets a set of rows in
    conflict.

    Parameters
    ----------
    subject : Instance, str, path or data
        Anything that ``optgap.read`` takes, or a problem's name, which stands for its first bundled
        instance or else for a small random one.
    formulation : str, optional
        The formulation to describe, such as ``"tight"``. By default it is ``"paper"``, or the first
        one if the problem has none of that name.
    problem : str, optional
        The registered problem that ``subject`` holds the data of, as for ``optgap.read``.
    drop : str, optional
        The name of a constraint family. The model is solved without it, and the evaluator judges
        the plan. This replaces the comparison and the diagnosis.
    relax : bool, default False
        Give the solution of each level's LP relaxation. This too replaces the comparison and the
        diagnosis.
    time_limit : float, optional
        Seconds for each solve, building included. By default it is 10. There is one solve for each
        formulation, level and relaxation.
    out : str or path, optional
        A file to write the explanation to: Markdown if it ends in ``.md``, or a whole document for
        pdflatex if it ends in ``.tex``.

    Returns
    -------
    Explanation
        It prints as text, and shows as Markdown in a notebook. It has the ``symbols`` and
        ``families``, the pandas frames ``comparison``, ``big_m`` and ``relaxation``, and the
        outcome of ``drop`` as ``dropped``. ``write(path)``, ``to_markdown()``, ``to_latex()`` and
        ``to_json()`` convert it.

    Raises
    ------
    InputError
        If the instance cannot be read, the problem, formulation or family is unknown, the time
        limit is invalid, or ``out`` has another suffix or cannot be written.
    VerificationError
        If two proofs contradict each other, or a checked plan contradicts one.

    Examples
    --------
    >>> import optgap
    >>> line = optgap.read("albp/table3-01", maintenance=[])
    >>> about = optgap.explain(line, drop="one_station_per_task")
    >>> about.families[0].meaning
    'minimise the cycle time of regular operation.'
    >>> about.dropped.effect
    'illegal'
    """
    seconds = Settings(time_limit=time_limit).time_limit or TIME_LIMIT
    if out is not None:
        check_document_path(out)
    instance = read(resolve(subject), problem=problem)
    record = problem_of(instance)
    chosen = Stage(record, instance, _formulation(record, formulation), seconds)
    compare = drop is None and not relax
    measured = _measure_levels(chosen, relax, compare)
    own = [pair for pair in measured if pair[0].name == chosen.name]
    listed, rows_by_level = _families(own)
    dropped = None if drop is None else drop_family(_family_to_drop(drop, chosen, listed), own)
    explanation = Explanation(
        problem=record.name,
        summary=record.summary,
        source=record.source,
        instance=instance.name,
        sizes=instance.sizes,
        formulation=chosen.name,
        time_limit=seconds,
        symbols=tuple(symbols(chosen.formulation, chosen.name)),
        families=listed,
        rows_by_level=rows_by_level,
        measures=tuple(found for _, found in measured),
        maximize=record.maximize,
        unreached=record.levels[len(own) :],
        relax=relax,
        dropped=dropped,
        diagnosis=diagnose(*own[0]) if compare else Diagnosis(),
    )
    if out is not None:
        explanation.write(out)
    return explanation


def resolve(subject: object) -> object:
    """A problem's name stands for a small instance of it."""
    if isinstance(subject, str) and not os.path.isfile(subject):
        is_bare_word = (
            Path(subject).stem == subject and ":" not in subject and not os.path.exists(subject)
        )
        if is_bare_word or subject in problem_names():
            return _sample(get_problem(subject))
    return subject


def _sample(problem: Problem) -> Source:
    bundled = [*problem.examples]
    for suite in problem.suites.values():
        if not bundled and not suite.needs_data:
            bundled += suite.cases(None)
    if bundled:
        return bundled[0]
    made = problem.small_instance(np.random.default_rng(0), SMALL_SIZES[-1])
    return made.replace(name="a small random instance")


def _formulation(problem: Problem, name: str | None) -> str:
    names = list(problem.formulations)
    if not names:
        raise InputError(f"{problem.name} has no formulation to explain")
    if name is None:
        return "paper" if "paper" in names else names[0]
    if name not in names:
        raise InputError(f"{problem.name} has no formulation {name!r}; it has: {', '.join(names)}")
    return name


def _measure_levels(chosen: Stage, relax: bool, compare: bool) -> list[tuple[Stage, Measure]]:
    """Measure level after level, for as long as some formulation proves the one before."""
    problem = chosen.problem
    names = dict.fromkeys([chosen.name, *problem.formulations])
    measured: list[tuple[Stage, Measure]] = []
    settled: Levels = ()
    while True:
        level: list[Measure] = []
        for name in names:
            # With `drop` or `relax` the other formulations are solved only if the chosen one
            # fails to prove an optimum that a later level needs.
            is_last = len(settled) + 1 >= len(problem.levels)
            if compare or not level or not (is_last or level[-1].status == "optimal"):
                stage = replace(chosen, name=name, settled=settled)
                level.append(measure(stage, relax and name == chosen.name))
                measured.append((stage, level[-1]))
        reference = reference_of([_claim(stage, found) for found in level])
        if reference.kind != PROVEN:
            return measured
        best = next(found for found in level if found.formulation == reference.method)
        assert best.plan is not None
        rank = problem.judge(chosen.instance, best.plan).rank
        settled += (rank[len(settled)],)
        if len(settled) == len(rank):
            return measured


def _claim(stage: Stage, found: Measure) -> RunClaim:
    objective, bound = (
        () if v is None else (stage.own_sign(v),) for v in (found.objective, found.bound)
    )
    return RunClaim(found.formulation, objective, bound, True, found.status == "infeasible")


def _families(
    own: list[tuple[Stage, Measure]],
) -> tuple[tuple[Family, ...], dict[str, dict[str, int]]]:
    """Each family once, with its rows on all levels together; and those rows by level."""
    merged: dict[str, Family] = {}
    rows: dict[str, dict[str, int]] = {}
    for stage, found in own:
        for family in found.families:
            merged.setdefault(family.name, family)
            if family.rows is not None:
                rows.setdefault(family.name, {})[stage.level] = family.rows
    first = own[0][0]
    unbuilt = len(own) < len(first.problem.levels) or not all(f.families for _, f in own)
    if unbuilt and not isinstance(first.instance, ModelInstance):
        merged = {family.name: family for family in _sample_families(first)} | merged
    listed = [
        replace(family, rows=sum(rows[name].values()) if name in rows else None)
        for name, family in merged.items()
    ]
    return tuple(sorted(listed, key=lambda family: not family.is_objective)), rows


def _sample_families(like: Stage) -> list[Family]:
    """The families on a small instance, to describe those of a model that was not built."""
    problem = like.problem
    stage = Stage(problem, read(_sample(problem)), like.name, DEFAULT_TIME_LIMIT)
    found = stage.families(stage.build())
    for _ in problem.levels[1:]:
        result = stage.solve()
        if result.status != "optimal":
            break
        stage = replace(stage, settled=(*stage.settled, *map(stage.own_sign, levels_of(result))))
        found += stage.families(stage.build())
    return found


def _family_to_drop(given: str, chosen: Stage, listed: tuple[Family, ...]) -> str:
    names = [family.name for family in listed if not family.is_objective]
    name = given if given in names else str(given).replace("-", "_")
    if name in names:
        return name
    if any(family.name == name for family in listed):
        raise InputError(f"--drop: {name} is the objective, and only constraints can be dropped")
    guess = "".join(f" Did you mean {near}?" for near in difflib.get_close_matches(name, names, 1))
    raise InputError(
        f"--drop: the {chosen.name} formulation has no family {given!r:.60} on this instance."
        f"{guess} It has: {', '.join(names)}"
    )
