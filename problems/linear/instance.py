"""The instance, plan and evaluator of every problem that a linear model defines."""

import hashlib
import json
import pickle
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, NamedTuple, Self

import numpy as np
from pydantic import Field, PlainSerializer, PlainValidator, model_validator

from optgap.core.arrays import Floats
from optgap.core.errors import InputError
from optgap.core.instances import Evaluation, Instance, Plan
from optgap.problems.linear.answers import as_number, column_named, given_values
from optgap.problems.linear.checker import check, whole_where_near
from optgap.problems.linear.data import can_decode
from optgap.problems.linear.program import CONTINUOUS_GROUP, Program

FILE_PROBLEM = "milp"
"""The problem whose instances are MPS and LP files."""

_VALUES_SHOWN = 30


class Draw(NamedTuple):
    """The arguments from which a user's `generate` made some data."""

    seed: int
    size: int


class Encoding(NamedTuple):
    """A user's decoder, and the permutation or vector that it takes on one instance."""

    is_permutation: bool
    """If not, it takes a vector of random keys."""
    size: int
    pickled: bytes
    """The decoder. It is unpickled only in the separate process that runs the user's code."""
    digest: str
    """Changes with the function's code, so that a study knows which runs to make anew."""


class ModelInstance(Instance):
    """A model, built for one set of data. Solving and checking need none of the user's code."""

    program: Program = Field(repr=False)
    pickled: bytes = Field(default=b"", repr=False)
    """The user's data. Unpickling can run their code, so only `data` does it."""
    shown: str = Field(default="null", repr=False)
    """The data as JSON text."""
    path: Path | None = None
    """The file that the data or the model came from, if any."""
    draw: Draw | None = None
    """How the data were generated, if they were."""
    encoding: Encoding | None = Field(default=None, repr=False)

    @model_validator(mode="after")
    def _check_sizes(self) -> Self:
        """Turn off the inherited size limit, which is meant for jobs or tasks, not variables."""
        return self

    @property
    def data(self) -> Any:
        """A fresh copy of what the model was built from; for a model file, its path."""
        return pickle.loads(self.pickled) if self.pickled else self.path

    @cached_property
    def sizes(self) -> dict[str, int]:
        return {"variable": len(self.program.names), "row": len(self.program.row_names)}

    @cached_property
    def fingerprint(self) -> str:
        """A hash of the model and the data, since a heuristic may use data that the model omits."""
        content = json.dumps([self.problem, self.program.fingerprint, self.shown])
        return hashlib.sha256(content.encode()).hexdigest()

    def to_json(self) -> dict[str, Any]:
        """The data, and where JSON cannot hold them whole, how to get them again."""
        data = json.loads(self.shown)
        fields = {"problem": self.problem, "name": self.name, "data": data}
        if not (self.pickled and can_decode(data)):
            fields["file"] = self.path and str(self.path)
            fields["generated"] = self.draw and self.draw._asdict()
        return {name: value for name, value in fields.items() if value is not None}


_Number = Annotated[
    float,
    PlainValidator(lambda value: as_number(value, "the value")),
    PlainSerializer(lambda value: int(value) if value.is_integer() else value),
]


class Values(Plan):
    """The value of each variable by name. One that is missing is 0."""

    values: dict[str, _Number]
    filled_in: str | None = None
    """The variables that the plan's author left to the solver."""
    conflict: tuple[str, ...] | None = None
    """Why this is no solution whatever its values, as when the solver could not fill them in."""

    @classmethod
    def of(cls, program: Program, vector: Floats, **remarks: Any) -> "Values":
        """The plan with these values by column. `remarks` are `filled_in` and `conflict`."""
        vector = whole_where_near(program, vector)
        values = {program.names[c]: float(vector[c]) for c in np.flatnonzero(vector)}
        return cls.model_construct(values=values, **remarks)

    def vector(self, program: Program) -> Floats:
        """The values by column. Raises InputError for a name that the program lacks."""
        vector, seen = np.zeros(len(program.names)), set()
        for name, value in self.values.items():
            if (column := column_named(program, name)) in seen:
                raise InputError(f"{program.names[column]} is given twice")
            seen.add(column)
            vector[column] = value
        return vector

    def lines(self) -> Iterator[str]:
        """The first values as `x = 3` for a reader, and a count of the rest."""
        for name, value in list(self.values.items())[:_VALUES_SHOWN]:
            yield f"{name} = {value:.15g}"
        if (more := len(self.values) - _VALUES_SHOWN) > 0:
            yield f"and {more:,} more that are not 0"

    def __hash__(self) -> int:
        return hash(frozenset(self.values.items()))


def is_whole_plan(program: Program, answer: object) -> bool:
    """Whether this is the JSON form of `Values`, and not a variable that is called values."""
    if not (isinstance(answer, dict) and isinstance(answer.get("values"), dict)):
        return False
    if "values" not in program.groups:
        return answer.keys() <= Values.model_fields.keys()
    return bool(answer["values"]) and answer["values"].keys() <= program.column_of.keys()


def plain_values(program: Program, answer: object) -> dict[str, Any]:
    """Values in any form that a user may give, as JSON data. Raises InputError."""
    if isinstance(answer, Values):
        return answer.to_json()
    if is_whole_plan(program, answer):
        return Values.from_json(answer).to_json()
    # A model file's continuous variables that are not named stay open, for the solver to fill in.
    given = given_values(program, answer, CONTINUOUS_GROUP)
    return {program.names[column]: value for column, value in given.items()}


def evaluate(instance: ModelInstance, plan: Values) -> Evaluation:
    """Check a plan against the model, and give its objective if it is feasible."""
    breakdown = {"filled_in": plan.filled_in} if plan.filled_in and not plan.conflict else {}
    if plan.conflict:
        return Evaluation(violations=plan.conflict)
    try:
        values = plan.vector(instance.program)
    except InputError as error:
        return Evaluation(violations=(str(error),))
    report = check(instance.program, values)
    if report.violations:
        return Evaluation(violations=report.violations, breakdown=breakdown)
    magnitude = _magnitude(instance.program, values)
    return Evaluation(levels=(report.objective,), breakdown=breakdown, magnitude=magnitude)


def _magnitude(program: Program, values: Floats) -> float:
    """The summed size of the objective's inexact terms, from which its rounding error is judged.

    A float is good to about 15 digits, but a continuous value comes out of a linear system and is
    good to only about ten. So its term counts 1e5 times. The cap of 1e9 keeps the error that this
    allows below 1e-6.
    """
    terms = np.abs(program.cost * values)
    inexact = (values % 1 != 0) | (program.cost % 1 != 0)
    solved = terms[~program.integer & (values % 1 != 0)].sum()
    return float(terms[inexact].sum() + min(1e5 * solved, 1e9))
