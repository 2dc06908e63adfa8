"""Making instances from a model file, or with the user's functions in a separate process."""

import inspect
import json
import pickle
from collections.abc import Callable
from contextlib import suppress
from contextvars import ContextVar
from dataclasses import dataclass
from functools import partial
from numbers import Integral
from pathlib import Path
from typing import Any

import cloudpickle
import numpy as np

from optgap.core.errors import InputError
from optgap.engine import module_values
from optgap.engine.pickling import make_picklable
from optgap.engine.plugins.digests import code_digest, with_changed_values
from optgap.engine.plugins.isolation import run_isolated
from optgap.files.text import doubts
from optgap.problems.linear.data import encode
from optgap.problems.linear.instance import FILE_PROBLEM, Draw, Encoding, ModelInstance
from optgap.problems.linear.model_files import model_stem, read_model_file

_MAX_ENCODING_LENGTH = 1_000_000

inside_recipe = ContextVar("inside_recipe", default=False)
"""True while a user's functions run. If their reader calls `optgap.read`, that must not
call their reader again."""


@dataclass(frozen=True)
class Recipe:
    """The functions given to `register_model`, which make instances from data, files or seeds."""

    problem: str
    model: Callable[[Any], Any]
    read: Callable[[Path], Any] | None
    generate: Callable[[np.random.Generator, int], Any] | None
    seconds: float
    decode: Callable[[Any, Any], Any] | None = None
    permutation: Callable[[Any], int] | None = None
    keys: Callable[[Any], int] | None = None

    def check(self) -> None:
        """Raise InputError unless the functions fit together and take the right arguments."""
        sizes = (self.permutation is not None) + (self.keys is not None)
        if self.decode is None and sizes:
            raise InputError("permutation and keys describe a decoder: give `decode` too")
        if self.decode is not None and sizes != 1:
            raise InputError(
                "decode needs one of `permutation` and `keys`: a function that gives the length "
                "for some data, such as permutation=lambda data: len(data['jobs'])"
            )
        takes = {"model": ["data"], "read": ["path"], "generate": ["rng", "size"]}
        takes |= {"decode": ["data", "solution"], "permutation": ["data"], "keys": ["data"]}
        for role, arguments in takes.items():
            function = getattr(self, role)
            if function is None and role != "model":
                continue
            try:
                with suppress(ValueError):  # a compiled function may have no signature
                    inspect.signature(function).bind(*arguments)
            except TypeError:
                raise InputError(
                    f"{role} must be a function that takes ({', '.join(arguments)})"
                ) from None
            make_picklable(function)

    def from_data(self, data: object) -> ModelInstance:
        make_picklable(type(data))
        return self._build("its model", partial(pickle.loads, _pickled(data)))

    def from_file(self, path: Path) -> ModelInstance:
        if self.read is None:
            raise InputError(f"{self.problem} was registered without `read`, so it has no files")
        path = path.absolute()
        made = self._build(f"its reader or model, on {path.name}", partial(self.read, path))
        return made.replace(name=_as_text(path.stem), path=path)

    def from_draw(self, draw: Draw) -> ModelInstance:
        if self.generate is None:
            raise InputError(
                f"{self.problem} has no generator: give register_model `generate(rng, size)`, "
                "or name instances (--instance FILE)"
            )
        source = partial(self.generate, np.random.default_rng(draw.seed), draw.size)
        return self._build(f"its generator or model, at size {draw.size}", source).replace(
            draw=draw
        )

    def small_instance(self, rng: np.random.Generator, size: int) -> ModelInstance:
        return self.from_draw(Draw(int(rng.integers(2**31)), size))

    def random_instance(self, rng: np.random.Generator, *, size: int = 5) -> ModelInstance:
        return self.small_instance(rng, size)

    def _build(self, part: str, source: Callable[[], object]) -> ModelInstance:
        label = f"{self.problem}, {part}"
        made = run_isolated(label, _build, self.problem, self.model, source, seconds=self.seconds)
        return made if self.decode is None else made.replace(encoding=self._encoding(made))

    def _encoding(self, instance: ModelInstance) -> Encoding:
        role = "keys" if self.permutation is None else "permutation"
        label = f"{self.problem}, its function `{role}`"
        arguments = role, getattr(self, role), instance.pickled
        size = run_isolated(label, _length, *arguments, seconds=self.seconds)
        try:
            pickled, values = module_values.dumps_and_values(self.decode)
        except Exception as error:
            raise InputError(f"decode cannot be sent to another process: {error}") from None
        digest = with_changed_values(code_digest((self.decode, role, size)), values)
        return Encoding(role == "permutation", size, pickled, digest)


def _length(role: str, size: Callable[[Any], int], pickled: bytes) -> int:
    length: object = size(pickle.loads(pickled))
    if isinstance(length, bool) or not (
        isinstance(length, Integral) and 1 <= int(length) <= _MAX_ENCODING_LENGTH
    ):
        raise InputError(
            f"{role}(data) must give the length of a solution, a whole number from 1 to "
            f"{_MAX_ENCODING_LENGTH:,}, and not {length!r:.40}"
        )
    return int(length)


def _build(
    problem: str, model: Callable[[Any], Any], source: Callable[[], object]
) -> ModelInstance:
    from optgap.models.linear.compiling import build_program

    inside_recipe.set(True)  # this process does nothing else
    data = source()
    if data is None:
        raise InputError("the data are None: does the function end with `return`?")
    # Kept before the model sees them, since it may change them.
    pickled, shown = _pickled(data), json.dumps(encode(data))
    program = build_program(lambda: model(data))
    return ModelInstance(problem=problem, program=program, pickled=pickled, shown=shown)


def _pickled(data: object) -> bytes:
    try:
        return cloudpickle.dumps(data)
    except Exception as error:
        raise InputError(f"the data cannot be sent to another process: {error}") from None


def from_model_file(path: Path) -> ModelInstance:
    program, warnings = read_model_file(path)
    for warning in warnings:
        doubts.warning(f"{path}: {warning}")
    return ModelInstance(
        problem=FILE_PROBLEM, name=_as_text(model_stem(path)), program=program, path=path.absolute()
    )


def _as_text(name: str) -> str:
    """A file's name may be no valid text."""
    return name.encode(errors="replace").decode()
