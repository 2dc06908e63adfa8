"""What a study asks for, from arguments or from a TOML file."""

import inspect
import math
import os
import tomllib
from collections.abc import Callable, Iterable, Iterator, Mapping, MappingView
from functools import wraps
from numbers import Real
from pathlib import Path
from typing import Annotated, Any, ParamSpec, Self, TypeVar

from pydantic import BeforeValidator, PlainValidator, StrictBool, StrictStr, model_validator

from optgap.catalog import problem_names
from optgap.core.errors import InputError
from optgap.core.instances import Amount, Document, Whole
from optgap.engine.plugins.naming import Code, parse
from optgap.engine.settings import Settings
from optgap.files.text import read_text
from optgap.loading import PathLike, Source

P = ParamSpec("P")
T = TypeVar("T")

NO_REFERENCE = "none"
DEFAULT_CONFIRM_SECONDS = 5.0
_PATHS = ("data", "out", "log", "best_known", "certificate")
"""The fields that name a file or folder, which in a study file count from that file's folder."""

Instances = Source | Iterable[object]
"""One source of instances, or several. The data of a registered model may be any object."""
MethodSpec = Code | Mapping[str, object]
"""A method's name or function, or a dict with the fields of `Method`."""


def _as_list(value: Any) -> list[object]:
    """The items of a plain collection or iterator.

    Anything else, such as a model's data, is one.
    """
    several = type(value) in (list, tuple, set, frozenset) or isinstance(
        value, Iterator | MappingView
    )
    return list(value) if several else [value]


def _number(value: object) -> float:
    if not (isinstance(value, Real) and math.isfinite(value)):
        raise ValueError(f"expected a number, found {value!r:.40}")
    return float(value)


def _as_text(value: object) -> object:
    return os.fspath(value) if isinstance(value, os.PathLike) else value


def _flag_or_folder(value: object) -> bool | str:
    if isinstance(found := _as_text(value), bool | str) and found != "":
        return found
    raise ValueError(f"expected true, false or a folder, found {value!r:.40}")


Location = Annotated[StrictStr, BeforeValidator(_as_text)]
Parameters = dict[str, Annotated[float, PlainValidator(_number)]]
"""Finite numbers by name. Each method checks their ranges itself."""


class Method(Document):
    """A method as the user named it. A plain name or function stands for `{name = ...}`."""

    name: StrictStr | Callable[..., object]
    label: StrictStr | None = None
    parameters: Parameters = {}  # noqa: RUF012 (pydantic copies defaults)

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, data: object) -> object:
        if isinstance(data, str) or callable(data):
            return {"name": data}
        name = data.get("name", "") if isinstance(data, dict) else data
        if not (isinstance(name, str) or callable(name)):
            raise ValueError(f"expected a method's name, found {name!r:.40}")
        return data

    @property
    def title(self) -> str:
        settings = ", ".join(f"{name}={value:.10g}" for name, value in self.parameters.items())
        name = self.name if isinstance(self.name, str) else parse(self.name).method
        return self.label or (f"{name}({settings})" if settings else name)


class Study(Document):
    """What the user asked for.

    The fields are the keys of a study file, and `gap` documents them.
    """

    title: StrictStr | None = None
    instances: Annotated[tuple[Any, ...], BeforeValidator(_as_list)] = ()
    methods: Annotated[tuple[Method, ...], BeforeValidator(_as_list)] = ()
    parameters: Parameters = {}  # noqa: RUF012
    runs: Whole = 1
    seed: Whole = 0
    time_limit: Amount | None = None
    evaluations: Whole | None = None
    reference: StrictStr | None = None
    exact_time_limit: Amount | None = None
    confirm: StrictBool = True
    confirm_time_limit: Amount = DEFAULT_CONFIRM_SECONDS
    certificate: Annotated[bool | str, PlainValidator(_flag_or_folder)] = True
    solver: StrictStr = "highs"
    solver_options: dict[str, Any] = {}  # noqa: RUF012
    threads: Whole = 1
    log: Location | None = None
    timeout: Amount | None = None

    best_known: Location | None = None
    results: Annotated[tuple[Location, ...], BeforeValidator(_as_list)] = ()
    maximize: StrictBool | None = None

    problem: StrictStr | None = None
    data: Location | None = None
    stations: Whole | None = None
    maintenance: tuple[Whole, ...] | None = None
    weights: StrictStr | None = None
    layout: StrictStr | None = None
    sheet: StrictStr | None = None
    columns: StrictStr | dict[str, StrictStr | tuple[StrictStr, ...]] | None = None

    out: Location | None = None
    jobs: Whole | None = None
    scheduler: StrictStr | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        for name in (
            "runs",
            "jobs",
            "time_limit",
            "exact_time_limit",
            "confirm_time_limit",
            "timeout",
        ):
            value = getattr(self, name)
            if value is not None and value <= 0:
                raise InputError(f"{name}: must be above 0, not {value:g}")
        Settings(evaluations=self.evaluations, seed=self.seed, threads=self.threads)
        for name, what in (("out", "folder"), ("log", "file"), ("best_known", "file")):
            if getattr(self, name) == "":
                raise InputError(f"{name}: name a {what}")
        if self.scheduler is not None and self.jobs not in (None, 1):
            raise InputError("jobs: with a scheduler, the cluster decides how many run at once")
        return self

    @property
    def certificate_folder(self) -> str | None:
        return self.certificate if isinstance(self.certificate, str) else None

    @property
    def is_quick_look(self) -> bool:
        """Whether a second job may be used unasked.

        That is so if the user chose neither workers nor methods, nothing is stored, and no result
        depends on the machine's load.
        """
        has_workers = self.jobs or self.scheduler is not None
        return not (has_workers or self.methods or self.out or self.time_limit or self.threads > 1)


def refusing_unknown_options(function: Callable[P, T]) -> Callable[P, T]:
    """Make an unknown keyword an InputError, like an unknown key in a study file."""

    @wraps(function)
    def checked(*arguments: P.args, **options: P.kwargs) -> T:
        if unknown := options.keys() - inspect.signature(function).parameters.keys():
            raise InputError(f"{min(unknown)}: unknown option")
        return function(*arguments, **options)

    return checked


def make_study(instances: object, **options: object) -> Study:
    """A checked study.

    If `instances` is a study file, the options that are not None override it.
    """
    given = {name: value for name, value in options.items() if value is not None}
    if type(given.get("confirm")) in (int, float):  # seconds, as `solve` takes them
        seconds = given.pop("confirm")
        given |= {"confirm": True, "confirm_time_limit": seconds} if seconds else {"confirm": False}
    study = Study().replace(instances=instances)
    files = [source for source in study.instances if _is_study_file(source)]
    if files and len(study.instances) > 1:
        raise InputError(f"{files[0]}: a study file lists its own instances, so give it alone")
    if files:
        study = read_study(files[0])
        if "jobs" in given or "scheduler" in given:
            study = study.replace(jobs=None, scheduler=None)
    study = study.replace(**given)
    log = Path(study.log) if study.log else None
    Settings(solver=study.solver, solver_options=study.solver_options, log=log)
    return study


def read_study(path: PathLike) -> Study:
    """Read a study file. Paths in it count from its own folder."""
    try:
        study = Study.from_json(tomllib.loads(read_text(Path(path))))
        if not (study.instances or study.results):
            raise InputError("instances: missing; list suites, bundled names or files")
        for position, source in enumerate(study.instances, 1):
            if not isinstance(source, str):
                raise InputError(f"instances[{position}]: expected a name, found {source!r:.40}")
    except (InputError, tomllib.TOMLDecodeError) as error:
        raise InputError(f"{os.fspath(path)}: {error}") from None
    folder, paths = Path(path).parent, {name: getattr(study, name) for name in _PATHS}
    return study.replace(
        instances=[_instance_from(folder, source) for source in study.instances],
        methods=[_method_from(folder, method) for method in study.methods],
        results=[folder / file for file in study.results],
        **{name: folder / given for name, given in paths.items() if isinstance(given, str)},
    )


def _is_study_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike) and str(source).lower().endswith(".toml")


def _instance_from(folder: Path, source: str) -> str:
    bundled = source.partition("/")[0] in problem_names()
    return source if bundled and not os.path.isfile(folder / source) else str(folder / source)


def _method_from(folder: Path, method: Method) -> Method:
    return method.replace(name=_plugin_from(folder, str(method.name)), label=method.title)


def _plugin_from(folder: Path, name: str) -> str:
    if ".py:" not in name or name.startswith("command:"):
        return name
    prefix = "model:" if name.startswith("model:") else ""
    return prefix + os.path.join(folder.resolve(), name.removeprefix(prefix))
