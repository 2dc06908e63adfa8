"""The checked options of one run."""

import math
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral, Real
from pathlib import Path
from typing import TYPE_CHECKING

from optgap.core.errors import InputError
from optgap.core.instances import Plan
from optgap.core.values import Levels

if TYPE_CHECKING:
    from optgap.models.solvers import Tuning

DEFAULT_TIME_LIMIT = 60.0
PLUGIN_TIME_LIMIT = 10.0
"""For a user's heuristic, which may well use all the time that it is given."""
_MAX_THREADS = 256


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The options of `solve`. Making one raises InputError if any is wrong."""

    solver: str = "highs"
    time_limit: float | None = None
    evaluations: int | None = None
    seed: int = 0
    target: Levels = ()
    parameters: Mapping[str, float] = field(default_factory=dict)
    warm_start: bool | None = None
    """None leaves it to the formulation: `tight` has one and `paper` has not."""
    start: Plan | None = None
    """A plan for a model to start from, in place of the warm start."""
    confirm: bool | float = False
    """Seek a second proof: in what is left of the time limit, or for this many further seconds."""
    certificate: bool | Path = True
    """True seeks a certificate briefly and False not at all. With a folder, the search may take
    all the time left, and the certificates are written there."""
    repeat: bool = True
    """Whether to solve again as a cross-check, after a quick proof that no certificate backs."""
    solver_options: Mapping[str, bool | int | float | str] = field(default_factory=dict)
    threads: int = 1
    log: Path | None = None

    @property
    def tuning(self) -> "Tuning":
        from optgap.models.solvers import Tuning

        return Tuning(self.solver_options, self.threads, self.log)

    @property
    def certificate_folder(self) -> Path | None:
        return None if isinstance(self.certificate, bool) else self.certificate

    def __post_init__(self) -> None:
        if not (isinstance(self.confirm, Real) and 0 <= self.confirm < math.inf):
            raise InputError(f"confirm must be true, false or seconds, not {self.confirm!r:.40}")
        if not (isinstance(self.threads, Integral) and 1 <= self.threads <= _MAX_THREADS):
            raise InputError(f"threads must be 1 to {_MAX_THREADS}, not {self.threads!r:.40}")
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, Real) and 0 < limit < math.inf):
            raise InputError(f"the time limit must be a positive number of seconds, not {limit}")
        budget = self.evaluations
        if budget is not None and not (isinstance(budget, Integral) and budget >= 1):
            raise InputError(f"evaluations must be a whole number of at least 1, not {budget}")
        if not (isinstance(self.seed, Integral) and self.seed >= 0):
            raise InputError(f"the seed must be a whole number of at least 0, not {self.seed}")
        if not all(map(math.isfinite, self.target)):
            raise InputError("the target must be finite")
        self._check_solver()
        if not isinstance(self.certificate, bool):
            name: object = self.certificate
            if not (isinstance(name, str | os.PathLike) and os.fspath(name)):
                raise InputError(f"certificate must be true, false or a folder, not {name!r:.40}")
            object.__setattr__(self, "certificate", Path(name).expanduser().absolute())

    def _check_solver(self) -> None:
        """Check these now, since a run that its warm start proves never calls the solver."""
        for name, value in self.solver_options.items():
            if not (isinstance(name, str) and isinstance(value, int | float | str)):
                raise InputError(f"the solver option {name!r} must be a number, a flag or text")
        if self.solver != "highs" or self.solver_options:
            from optgap.models.solvers import check_solver

            check_solver(str(self.solver), self.solver_options)
        if self.log is not None:
            object.__setattr__(self, "log", Path(self.log).absolute())  # solvers change folder
            try:
                self.log.open("a").close()
            except OSError as error:
                raise InputError(f"cannot write the log {self.log}: {error.strerror}") from None


def prepare_folder(folder: str | Path) -> None:
    """Make the folder for certificates, so that a mistake shows before the work and not after."""
    try:
        os.makedirs(folder, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        if isinstance(error, FileExistsError):
            reason = "it is a file"
        raise InputError(f"certificate: cannot write to the folder {folder}: {reason}") from None


def with_overrides(
    defaults: Mapping[str, float], given: Mapping[str, float], owner: str
) -> dict[str, float]:
    """Merge a user's numbers into the defaults, each of which keeps its type."""
    merged = dict(defaults)
    for name, value in given.items():
        if name not in defaults:
            known = ", ".join(defaults) or "none"
            raise InputError(f"{owner} has no parameter {name!r}; it has: {known}")
        if not (isinstance(value, Real) and 0 <= value <= 1e9):
            raise InputError(f"{name}: must be a number from 0 to 1e9, not {value!r}")
        if isinstance(defaults[name], int) and value != int(value):
            raise InputError(f"{name}: must be a whole number, not {value}")
        merged[name] = type(defaults[name])(value)
    return merged
