"""The SQLite file that holds a study's runs."""

import json
import os
import sqlite3
import tempfile
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import Any

from optgap.core.errors import InputError
from optgap.engine.result import MilpRun
from optgap.files.saving import saving
from optgap.loading import PathLike
from optgap.studies.storage import formats
from optgap.studies.storage.formats import FORMAT
from optgap.studies.storage.run import Run, levels_of

FILE_NAME = "study.sqlite"
ORIGINAL_FOLDER = "format-{}"
"""Where a store of an earlier format is copied before it is migrated."""
_LOCK_NAME = "study.lock"
_BULKY = ("plan", "log")
_COLUMNS = Run._fields[: Run._fields.index("format")]
_JSON = {"parameters", "objective", "bound", "environment", "trace", "plan"}
_JSON |= {"options", "proofs", "milp", "limits", "certificates"}


class Store:
    """An open store.

    Its table `runs` holds every run ever made in the folder, by key. `design` lists the runs that
    the latest study asks for, whether made yet or not, and `about` describes that study.
    """

    def __init__(
        self, connection: sqlite3.Connection, path: Path | None, found: int = FORMAT
    ) -> None:
        connection.row_factory = sqlite3.Row
        self._db, self._columns = connection, formats.run_columns(found)
        self._path = path and path.absolute()
        self._identity = None if path is None else path.stat()

    def about(self) -> dict[str, Any]:
        return {name: json.loads(text) for name, text in self._db.execute("SELECT * FROM about")}

    def begin(self, about: Mapping[str, Any], design: Iterable[tuple[str, str, str]]) -> None:
        """Replace the design with rows of instance, method label and key."""
        facts = [(name, json.dumps(value)) for name, value in about.items()]
        with self._db:
            self._db.execute("DELETE FROM design")
            self._db.executemany("INSERT INTO design VALUES (NULL, ?, ?, ?)", design)
            self._db.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", facts)

    def save(self, runs: Iterable[Run]) -> None:
        """Store runs. Raises InputError if the file has gone, which SQLite would never notice."""
        marks = ", ".join("?" * len(_COLUMNS))
        statement = f"REPLACE INTO runs (format, {', '.join(_COLUMNS)}) VALUES ({FORMAT}, {marks})"
        with self._db:
            for run in runs:
                self._db.execute("DELETE FROM certificate_files WHERE key = ?", [run.key])
                self._db.executemany(
                    "INSERT INTO certificate_files VALUES (?, ?, ?)",
                    ((run.key, *file) for file in run.certificate_files.items()),
                )
                self._db.execute(statement, list(map(_encoded, _COLUMNS, run)))
        self._check_place()

    def is_done(self, key: str) -> bool:
        """Whether a run need not be made. Failed, skipped and faulty old runs are tried again."""
        query = "SELECT 1 FROM runs WHERE key = ? AND status NOT IN ('failed', 'skipped')"
        return (
            self._db.execute(f"{query} AND coalesce(fault, '') = ''", [key]).fetchone() is not None
        )

    def proofs(self, proof_key: str) -> list[Run]:
        """The stored runs that settled an instance with one method, the oldest first."""
        query = "SELECT * FROM runs WHERE proof_key = ? AND status IN ('optimal', 'infeasible')"
        rows = self._db.execute(f"{query} ORDER BY rowid", [proof_key])
        return [_decoded(row, _BULKY) for row in rows]

    def has_old_run(self, fingerprint: str, method: str, seed: int) -> bool:
        """Whether an earlier release stored such a run. An exact one counts whatever its seed."""
        query = "SELECT 1 FROM runs WHERE format < 3 AND fingerprint = ? AND method = ? "
        query += "AND (seed = ? OR solver IS NOT NULL)"
        return self._db.execute(query, [fingerprint, method, seed]).fetchone() is not None

    def unreviewed(self) -> dict[str, list[str]]:
        """By instance fingerprint, the keys of the old runs that `set_faults` has not judged."""
        keys: dict[str, list[str]] = {}
        query = "SELECT fingerprint, key FROM runs WHERE format < 3 AND fault IS NULL"
        for fingerprint, key in self._db.execute(query):
            keys.setdefault(fingerprint, []).append(key)
        return keys

    def set_faults(self, faults: Mapping[str, str]) -> None:
        """By key, what may be wrong with each old run, or "". A faulty one counts as not made."""
        with self._db:
            pairs = ((fault, key) for key, fault in faults.items())
            self._db.executemany("UPDATE runs SET fault = ? WHERE key = ?", pairs)

    def planned(self) -> int:
        return self._db.execute("SELECT count(*) FROM design").fetchone()[0]

    def planned_runs(self) -> dict[tuple[str, str], int]:
        """How many runs the design has, by instance and method label."""
        query = "SELECT instance, label, count(*) FROM design GROUP BY instance, label"
        return {(instance, label): count for instance, label, count in self._db.execute(query)}

    def runs(self) -> Iterator[Run]:
        """The design's stored runs in order, without their plans and logs."""
        query = f"SELECT instance, label, {self._columns} FROM design JOIN runs USING (key)"
        for row in self._db.execute(f"{query} ORDER BY position"):
            if not (run := _decoded(row, _BULKY)).fault:
                yield run

    def run(self, key: str) -> Run:
        """One stored run, whole."""
        query = f"SELECT {self._columns} FROM runs WHERE key = ?"
        return _decoded(self._db.execute(query, [key]).fetchone())

    def logs(self) -> Iterator[tuple[str, str, str, str]]:
        """The instance, method label, key and solver's log of each run that kept one."""
        query = "SELECT instance, label, key, log FROM design JOIN runs USING (key) WHERE log != ''"
        return iter(self._db.execute(f"{query} ORDER BY position"))

    def certificate_files(self) -> Iterator[tuple[str, bytes]]:
        """The name and packed content of each certificate that a run of the design kept."""
        query = "SELECT name, content FROM certificate_files WHERE key IN (SELECT key FROM design)"
        return iter(self._db.execute(query))

    def _check_place(self) -> None:
        """If the file was deleted or moved, copy the open database to a new folder, and raise."""
        if self._path is None or self._identity is None:
            return
        with suppress(OSError):
            if os.path.samestat(self._path.stat(), self._identity):
                return
        folder = self._path.parent
        beside = folder.parent if os.access(folder.parent, os.W_OK) else None
        refuge = Path(tempfile.mkdtemp(prefix=f"{folder.name}-rescued-", dir=beside))
        _copy(self._db, refuge / FILE_NAME)
        self._path = None
        raise InputError(
            f"{folder / FILE_NAME} was deleted or moved, so the study has stopped. Its finished "
            f"runs are saved in {refuge}: give that folder as --out to go on"
        )


def _encoded(name: str, value: object) -> object:
    if name not in _JSON:
        return value  # SQLite stores NaN as NULL
    if isinstance(value, MilpRun):
        levels = {n: levels_of(getattr(value, n)) or None for n in ("objective", "bound")}
        value = value._asdict() | levels
    return json.dumps(value) if value or name == "parameters" else None


def _decoded(row: sqlite3.Row, without: tuple[str, ...] = ()) -> Run:
    fields = {
        name: json.loads(value) if name in _JSON else value
        for name, value in zip(row.keys(), row, strict=True)
        if value is not None and name not in without
    }
    for name in fields.keys() & {"objective", "bound"}:
        fields[name] = tuple(fields[name])
    for name in fields.keys() & {"maximize", "checked", "trace_checked"}:
        fields[name] = bool(fields[name])
    if milp := fields.get("milp"):
        fields["milp"] = MilpRun(**milp)
    return Run(**fields)


@contextmanager
def writing(folder: PathLike | None) -> Iterator[Store]:
    """Open or create the store in `folder` for one writer; with None, a temporary one."""
    path = None if folder is None else Path(folder, FILE_NAME)
    with _explaining(path or "a temporary file"), ExitStack() as stack:
        if folder is not None:
            try:
                os.makedirs(folder, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
            stack.enter_context(_sole_writer(Path(folder)))
        db = stack.enter_context(closing(sqlite3.connect(path or "", 30)))
        if _is_blank(db):
            formats.create(db)
        elif path and (found := _format_of(db, path)) < FORMAT:
            _copy(db, path.parent / ORIGINAL_FOLDER.format(found) / FILE_NAME)
            formats.migrate(db, found)
        yield Store(db, path)


@contextmanager
def reading(folder: PathLike) -> Iterator[Store]:
    """The store as it is now, even if a study goes on writing to it. Nothing is changed."""
    path = Path(folder, FILE_NAME)
    if not os.path.isfile(path):
        raise InputError(f"{os.fspath(folder)} holds no study: there is no {FILE_NAME}")
    with _explaining(path), closing(sqlite3.connect(path, 30)) as db:
        db.execute("BEGIN")
        if not _is_blank(db):
            store = Store(db, path, _format_of(db, path))
            if store.planned():
                yield store
                return
            if db.execute("SELECT 1 FROM runs").fetchone():
                raise InputError(
                    f"{os.fspath(folder)} holds only the runs of a reproduction: "
                    "repeat `optgap reproduce` for its tables"
                )
        raise InputError(f"{path}: the study ended before it began; run it again")


def _copy(db: sqlite3.Connection, target: Path) -> None:
    with saving(target) as draft, closing(sqlite3.connect(draft)) as copy:
        db.backup(copy)


def _is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def _format_of(db: sqlite3.Connection, path: Path) -> int:
    found = None
    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'about'").fetchone():
        found = db.execute("SELECT value FROM about WHERE name = 'format'").fetchone()
    if found is None:
        raise InputError(f"{path} is not a study store")
    if found[0] not in formats.READABLE:
        raise InputError(
            f"{path} has store format {found[0]}, and this version of optgap reads formats up to "
            f"{FORMAT}: upgrade optgap, or use another folder"
        )
    return int(found[0])


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """Lock the folder. SQLite's lock is portable, and is lifted when its process is killed."""
    with closing(sqlite3.connect(folder / _LOCK_NAME, timeout=0)) as lock:
        try:
            lock.execute("PRAGMA journal_mode = OFF")
            lock.execute("BEGIN EXCLUSIVE")
        except sqlite3.OperationalError as error:
            if error.sqlite_errorname != "SQLITE_BUSY":
                raise
            raise InputError(
                f"another study is running in {folder}: wait for it, or use another folder"
            ) from None
        yield


@contextmanager
def _explaining(place: object) -> Iterator[None]:
    """Turn SQLite's errors about `place` into input errors that say what to do."""
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot use {place}: {error}. The runs stored so far are kept: check the disk's "
            "free space and the folder's permissions, then repeat the command"
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot read {place}: {error}") from None
