"""The runs that a study consists of, each with the key under which it is stored."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from optgap.core.errors import InputError
from optgap.engine.plugins.running import signature_of
from optgap.engine.plugins.signature import Signature
from optgap.engine.problem import Problem
from optgap.engine.settings import DEFAULT_TIME_LIMIT, with_overrides
from optgap.studies.design.cases import Case
from optgap.studies.design.study import NO_REFERENCE, Method, Study
from optgap.studies.design.user_code import UserCode, method_code, problem_code
from optgap.studies.storage import certificates, legacy


class Task(NamedTuple):
    """Everything that decides the outcome of one run."""

    fingerprint: str
    """A digest of the instance's data."""
    method: str
    parameters: Mapping[str, float]
    source: str
    """A digest of the plug-in's code; empty for a built-in method."""
    definition: str
    """A digest of the code that defines a user's problem; empty for a built-in one."""
    solver: str | None
    seed: int
    time_limit: float | None
    evaluation_limit: int | None
    options: Mapping[str, Any]
    """The rarer settings. Those that are not in use are left out, so they change no key."""
    function: UserCode | None = None
    """The user's function, where it was given as an object and not by name."""

    @property
    def columns(self) -> dict[str, Any]:
        """The fields that the store keeps, and from which the key is made."""
        left_out = ("function",) if self.options else ("function", "options")
        return {name: value for name, value in self._asdict().items() if name not in left_out}

    @property
    def key(self) -> str:
        return hashlib.sha256(json.dumps(self.columns, sort_keys=True).encode()).hexdigest()

    @property
    def proof_key(self) -> str:
        """A key without the seed and the budgets, on which a proof does not depend."""
        unbudgeted = self._replace(seed=0, time_limit=None, evaluation_limit=None)
        return unbudgeted.with_options(confirm=None, certificate=None).key

    def with_options(self, **changes: Any) -> "Task":
        """A copy with these options changed. One that is false or empty is removed."""
        merged = {**self.options, **changes}
        return self._replace(options={name: value for name, value in merged.items() if value})


@dataclass(frozen=True)
class StudyMethod:
    """One method of a study, with its settings."""

    label: str
    exact: bool
    seeds: range
    template: Task
    """Its task, still without an instance and with the first seed."""
    is_reference: bool = False
    compared: bool = True
    """False for a reference that the user did not also name as a method."""

    def tasks(self, case: Case) -> Iterator[Task]:
        # What a solver proves does not depend on the decoder that gave it a start.
        definition = self.template.definition or ("" if self.exact else case.decoder)
        for seed in self.seeds:
            yield self.template._replace(
                fingerprint=case.fingerprint, definition=definition, seed=seed
            )


def methods_of(study: Study, problem: Problem) -> list[StudyMethod]:
    """The study's methods with their settings. The reference, if there is one, comes first."""
    usual = () if study.methods or study.results else problem.compared or problem.heuristics
    defaults = [Method(name=name) for name in usual]
    methods: dict[str, StudyMethod] = {}
    for method in study.methods or defaults:
        resolved = resolve_method(study, problem, method)
        if methods.setdefault(resolved.label, resolved) != resolved:
            raise InputError(f"methods: two different methods have the label {resolved.label!r}")
    for name in study.parameters:
        if not any(name in resolved.template.parameters for resolved in methods.values()):
            raise InputError(f"no method of this study has the parameter {name!r}")
    reference = _reference(study, problem)
    if study.certificate_folder and not (reference and reference.label in problem.formulations):
        known = " or ".join(problem.formulations) or f"but {problem.name} has none"
        raise InputError(f"certificate: the reference must be a model, {known}")
    if reference is None:
        if not (methods or study.results):
            raise InputError(f"{problem.name} has no heuristics: name a method or a reference")
        return list(methods.values())
    # The user may also have named the reference as a method. It then runs only once.
    duplicate = next((m for m in methods.values() if m.template == reference.template), None)
    if duplicate is None and reference.label in methods:
        raise InputError(f"methods: the label {reference.label!r} belongs to the reference")
    confirming = reference.template.with_options(confirm=study.confirm and study.confirm_time_limit)
    if study.certificate_folder:
        confirming = confirming.with_options(certificate=certificates.FILES)
    first = replace(
        duplicate or reference,
        template=confirming,
        is_reference=True,
        compared=duplicate is not None,
    )
    return [first, *(method for method in methods.values() if method is not duplicate)]


def _reference(study: Study, problem: Problem) -> StudyMethod | None:
    if study.reference == NO_REFERENCE or not (study.reference or problem.exact_methods):
        return None
    name = study.reference or problem.default_method
    if name not in problem.exact_methods:
        known = ", ".join([*problem.exact_methods, NO_REFERENCE])
        raise InputError(f"reference: {name!r} is no exact method; choose from {known}")
    return resolve_method(study, problem, Method(name=name))


def resolve_method(study: Study, problem: Problem, method: Method) -> StudyMethod:
    """Look a method up, check its parameters, and give it the study's limits and seeds."""
    code = method_code(method.name)
    name, is_plugin = code.name, bool(code.digest)
    exact = not code.pickled and (name in problem.exact_methods or name.startswith("model:"))
    if is_plugin:
        parameters, counts = _plugin_settings(study, method, name)
    elif exact or name in problem.heuristics:
        defaults = {} if exact else problem.heuristics[name].parameters
        parameters = with_overrides(defaults, _given(study, method, defaults), name)
        counts = not exact
    else:
        known = ", ".join([*problem.exact_methods, *problem.heuristics])
        raise InputError(f"{problem.name} has no method {name!r}; it has: {known}")
    exact_limit = study.exact_time_limit or study.time_limit or DEFAULT_TIME_LIMIT
    template = Task(
        fingerprint="",
        method=name,
        parameters=parameters,
        source=code.digest,
        definition=problem_code(problem.name).digest,
        solver=study.solver if exact else None,
        seed=study.seed,
        time_limit=exact_limit if exact else study.time_limit,
        evaluation_limit=study.evaluations if counts else None,
        options={},
        function=code if code.pickled else None,
    )
    if not is_plugin:
        template = template.with_options(revision=legacy.revision_of(problem, name))
    if exact:
        template = template.with_options(
            solver_options=study.solver_options,
            threads=study.threads > 1 and study.threads,
            log=study.log is not None,
            certificate=not (study.certificate or is_plugin) and certificates.NONE,
        )
    seeds = range(study.seed, study.seed + (1 if exact else study.runs))
    return StudyMethod(method.title, exact, seeds, template)


def _plugin_settings(study: Study, method: Method, name: str) -> tuple[dict[str, float], bool]:
    """The parameters that the user set for a plug-in, and whether it counts evaluations.

    Its defaults need not enter the key, since the digest of its code covers them.
    """
    needed = study.parameters or method.parameters or study.evaluations
    signature = signature_of(method.name) if needed else Signature()
    return signature.checked(_given(study, method, signature.parameters), name), signature.counts


def _given(study: Study, method: Method, known: Mapping[str, float]) -> dict[str, float]:
    """The method's own parameters, and those of the study's that it has."""
    shared = {name: value for name, value in study.parameters.items() if name in known}
    return shared | method.parameters
