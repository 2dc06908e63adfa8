"""All that a study reads and checks before its first run."""

import hashlib
import json
from collections import Counter
from typing import NamedTuple

from optgap.catalog import get_problem
from optgap.core.errors import InputError
from optgap.display import listed, say
from optgap.engine.problem import Problem
from optgap.studies.design.cases import Case, cases_of
from optgap.studies.design.reading.choices import Choices
from optgap.studies.design.reading.published import published_in, read_published
from optgap.studies.design.reading.results import read_results
from optgap.studies.design.study import Study
from optgap.studies.design.tasks import StudyMethod, methods_of
from optgap.studies.design.user_code import is_model
from optgap.studies.storage.run import Run

_IMPORTED_LEVELS = ("objective", "objective 2")


class Experiment(NamedTuple):
    """A study with its instances and imported tables read, and its methods looked up."""

    cases: list[Case]
    methods: list[StudyMethod]
    imported: dict[str, list[Run]]
    """The runs made elsewhere, by instance."""
    about: dict[str, object]
    """All that a report needs, so that it can be rebuilt without the instances or plug-ins."""


def experiment_of(study: Study) -> Experiment:
    """Read and check all of a study's inputs. Raises InputError before any run is made."""
    cases = cases_of(study) if study.instances or not study.results else []
    problem = get_problem(cases[0].problem) if cases else None
    methods = methods_of(study, problem) if problem else []
    if study.methods and not problem:
        raise InputError("methods: name the instances to run them on")
    if study.certificate_folder and not problem:
        raise InputError("certificate: name the instances whose optima are to be certified")
    levels = problem.levels if problem else _IMPORTED_LEVELS
    choices = Choices(study)
    maximize = all(case.maximize for case in cases) if cases else study.maximize
    labels = [case.label for case in cases]
    runs, printed = read_results(study.results, labels, len(levels), choices, maximize)
    if not problem:
        levels = levels[: max(1, *(len(run.objective) for run in runs))]
    senses = _senses(study, cases, runs)
    imported: dict[str, list[Run]] = {}
    for position, run in enumerate(runs):  # in place, since there may be a million
        runs[position] = _keyed(run, senses[run.instance])
        imported.setdefault(run.instance, []).append(runs[position])
    if study.best_known:
        known = read_published(study.best_known, senses, len(levels), choices, maximize)
    else:
        known = published_in(printed, senses)
    choices.check_all_found()
    title = f"Optimality gaps in {problem.summary}" if problem else "Gaps of imported results"
    about = {
        "title": study.title or title,
        "problem": problem and problem.name,
        "levels": levels,
        "divisor": problem.gap_divisor if problem else "reference",
        "own_model": bool(problem and is_model(problem)),
        "confirm": next((method.template.options.get("confirm") for method in methods), None),
        "certificate_files": bool(study.certificate_folder),
        "default_methods": not (study.methods or runs),
        "methods": [
            *_described_methods(study, problem, methods),
            *_described_imports(runs, methods),
        ],
        "published": {label: entry._asdict() for label, entry in known.items()},
    }
    return Experiment(cases, methods, imported, about)


def _keyed(run: Run, maximize: bool) -> Run:
    """An imported run with its key, which is a digest of its content since it has no task."""
    said = run.source, run.instance, run.method, run.seed, run.objective, run.options, run.seconds
    key = hashlib.sha256(json.dumps([*said, maximize]).encode()).hexdigest()
    return run._replace(key=key, proof_key=key, maximize=maximize)


def _senses(study: Study, cases: list[Case], runs: list[Run]) -> dict[str, bool]:
    """Whether each instance is maximised, those that only the results name included."""
    senses = {case.label: case.maximize for case in cases}
    others = list(dict.fromkeys(run.instance for run in runs if run.instance not in senses))
    if study.maximize and cases and not any(senses.values()):
        raise InputError(
            f"maximize: {cases[0].label} is minimised. The option is for --results without "
            "instances, since an instance has its own sense"
        )
    if study.maximize is False and cases and all(senses.values()) and study.results:
        say(f"{cases[0].label} is maximised, since an instance has its own sense")
    if cases and others:
        if len(others) == len({run.instance for run in runs}):
            raise InputError(
                f"the results are about no instance of this study. Their names: {listed(others)}. "
                f"The study's: {listed(list(senses))}"
            )
        say(f"only the results name {listed(others)}, so no optimum is sought there")
    usual = bool(study.maximize) or (bool(cases) and all(senses.values()))
    return senses | dict.fromkeys(others, usual)


def _described_methods(
    study: Study, problem: Problem | None, methods: list[StudyMethod]
) -> list[dict[str, object]]:
    """What the report must know of each method that is run here."""
    featured = problem.proposed if problem and not study.methods else ()
    return [
        {
            "label": method.label,
            "method": method.template.method,
            "parameters": method.template.parameters,
            "exact": method.exact,
            "reference": method.is_reference,
            "compared": method.compared,
            "runs": len(method.seeds),
            "solver": method.template.solver,
            "time_limit": method.template.time_limit,
            "evaluation_limit": method.template.evaluation_limit,
            "options": method.template.options,
            "featured": method.template.method in featured,
            "baseline": problem and _baseline(problem, method, methods),
        }
        for method in methods
    ]


def _baseline(problem: Problem, method: StudyMethod, methods: list[StudyMethod]) -> str | None:
    """The label of the random search that this method ought to beat, if the study runs it."""
    name = method.template.method
    if method.exact or not any(other.template.method.startswith("random") for other in methods):
        return None
    from optgap.heuristics.keys import baseline_of  # numba loads slowly

    wanted = "random" if method.template.source else baseline_of(problem.heuristics, name)
    others = (other for other in methods if other is not method and not other.template.source)
    return next((other.label for other in others if other.template.method == wanted), None)


def _described_imports(runs: list[Run], methods: list[StudyMethod]) -> list[dict[str, object]]:
    """What the report must know of each method whose runs were made elsewhere."""
    most: dict[str, int] = {}
    for (_, method), count in Counter((run.instance, run.method) for run in runs).items():
        most[method] = max(count, most.get(method, 0))
    if clash := [method.label for method in methods if method.label in most]:
        raise InputError(
            f"the results have a method {clash[0]!r}, and so has the study: rename the first"
        )
    statistics = {run.method: run.options.get("statistic") for run in runs}
    return [
        {"label": method, "method": "imported", "parameters": {}, "runs": count}
        | {"exact": False, "reference": False, "compared": True, "imported": True}
        | {"statistic": statistics[method]}
        | dict.fromkeys(("solver", "time_limit", "evaluation_limit"))
        for method, count in most.items()
    ]
