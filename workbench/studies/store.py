"""The SQLite file that holds a study's runs. docs/studies.md describes its format."""

import json
import os
import sqlite3
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from optgap.loading import PathLike
from optgap.problems.errors import InputError

FORMAT = 1
FILE_NAME = "study.sqlite"
_LOCK_NAME = "study.lock"

Record = dict[str, Any]
"""One run, by the columns of the table `runs`."""

_SCHEMA = f"""
BEGIN;
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
INSERT INTO about VALUES ('format', '{FORMAT}');
CREATE TABLE design (
    position INTEGER PRIMARY KEY, instance TEXT NOT NULL, label TEXT NOT NULL, key TEXT NOT NULL
);
CREATE TABLE runs (
    key TEXT PRIMARY KEY, proof_key TEXT NOT NULL, fingerprint TEXT NOT NULL,
    method TEXT NOT NULL, parameters TEXT NOT NULL, source TEXT NOT NULL,
    definition TEXT NOT NULL, solver TEXT, seed INTEGER NOT NULL, time_limit REAL,
    evaluation_limit INTEGER, status TEXT NOT NULL, proof TEXT, objective TEXT, bound TEXT,
    seconds REAL, compile_seconds REAL, evaluations INTEGER, nodes INTEGER, note TEXT,
    finished TEXT, environment TEXT, trace TEXT, plan TEXT
);
CREATE INDEX proofs ON runs (proof_key) WHERE status IN ('optimal', 'infeasible');
COMMIT;
"""
_JSON_COLUMNS = {"parameters", "objective", "bound", "environment", "trace", "plan"}


class Store:
    """`runs` only grows. `design` lists the runs of the latest study, stored or not."""

    def __init__(self, connection: sqlite3.Connection) -> None:
        connection.row_factory = sqlite3.Row
        self._db = connection

    def about(self) -> dict[str, Any]:
        return {name: json.loads(text) for name, text in self._db.execute("SELECT * FROM about")}

    def begin(self, about: Mapping[str, Any], design: Iterable[tuple[str, str, str]]) -> None:
        """Replace the design with rows of instance, method label and key."""
        facts = [(name, json.dumps(value)) for name, value in about.items()]
        with self._db:
            self._db.execute("DELETE FROM design")
            self._db.executemany("INSERT INTO design VALUES (NULL, ?, ?, ?)", design)
            self._db.executemany("INSERT OR REPLACE INTO about VALUES (?, ?)", facts)

    def save(self, records: Iterable[Record]) -> None:
        with self._db:
            for record in records:
                values = [
                    json.dumps(value) if name in _JSON_COLUMNS and value is not None else value
                    for name, value in record.items()
                ]
                columns, marks = ", ".join(record), ", ".join("?" * len(record))
                self._db.execute(f"REPLACE INTO runs ({columns}) VALUES ({marks})", values)

    def is_done(self, key: str) -> bool:
        """Failed and skipped runs are not, so that they are tried again."""
        query = "SELECT 1 FROM runs WHERE key = ? AND status NOT IN ('failed', 'skipped')"
        return self._db.execute(query, [key]).fetchone() is not None

    def proof(self, proof_key: str) -> str | None:
        """The key of the first stored run that settled the instance with this method."""
        row = self._db.execute(
            "SELECT key FROM runs WHERE proof_key = ? AND status IN ('optimal', 'infeasible') "
            "ORDER BY rowid",
            [proof_key],
        ).fetchone()
        return None if row is None else row["key"]

    def planned(self) -> int:
        return self._db.execute("SELECT count(*) FROM design").fetchone()[0]

    def records(self) -> Iterator[Record]:
        """The design's stored runs in order, each with its `instance` and `label`."""
        query = "SELECT instance, label, runs.* FROM design JOIN runs USING (key) ORDER BY position"
        for row in self._db.execute(query):
            yield {
                name: json.loads(value) if name in _JSON_COLUMNS and value is not None else value
                for name, value in dict(row).items()
                if name != "plan"
            }

    def trace(self, key: str) -> list[Any]:
        row = self._db.execute("SELECT trace FROM runs WHERE key = ?", [key]).fetchone()
        return json.loads(row["trace"] or "[]")


@contextmanager
def writing(folder: PathLike | None) -> Iterator[Store]:
    """Open or create the store in `folder` for one writer; with None, a temporary one."""
    place = "a temporary file" if folder is None else Path(folder, FILE_NAME)
    with _explaining(place), ExitStack() as stack:
        if folder is not None:
            try:
                os.makedirs(folder, exist_ok=True)
            except OSError as error:
                raise InputError(f"cannot make the folder {folder}: {error.strerror}") from None
            stack.enter_context(_sole_writer(Path(folder)))
        db = stack.enter_context(closing(sqlite3.connect("" if folder is None else place, 30)))
        if _is_blank(db):
            db.execute("PRAGMA journal_mode = WAL")  # a report can then be read during a study
            db.executescript(_SCHEMA)
        yield _checked(db, place)


@contextmanager
def reading(folder: PathLike) -> Iterator[Store]:
    """The store as it is now, even if a study goes on writing to it."""
    path = Path(folder, FILE_NAME)
    if not os.path.isfile(path):
        raise InputError(f"{os.fspath(folder)} holds no study: there is no {FILE_NAME}")
    with _explaining(path), closing(sqlite3.connect(path, 30)) as db:
        db.execute("BEGIN")
        if _is_blank(db) or not (store := _checked(db, path)).planned():
            raise InputError(f"{path}: the study ended before it began; run it again")
        yield store


def _is_blank(db: sqlite3.Connection) -> bool:
    return db.execute("SELECT count(*) FROM sqlite_master").fetchone()[0] == 0


def _checked(db: sqlite3.Connection, place: object) -> Store:
    found = None
    if db.execute("SELECT 1 FROM sqlite_master WHERE name = 'about'").fetchone():
        found = db.execute("SELECT value FROM about WHERE name = 'format'").fetchone()
    if found is None:
        raise InputError(f"{place} is not a study store")
    if found[0] != str(FORMAT):
        raise InputError(
            f"{place} has store format {found[0]}, and this version of optgap reads format "
            f"{FORMAT}: upgrade optgap, or use another folder"
        )
    return Store(db)


@contextmanager
def _sole_writer(folder: Path) -> Iterator[None]:
    """SQLite's lock is portable, and the system lifts it when its process is killed."""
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
    try:
        yield
    except sqlite3.OperationalError as error:
        raise InputError(
            f"cannot use {place}: {error}. The runs stored so far are kept: check the disk's "
            "free space and the folder's permissions, then repeat the command"
        ) from None
    except sqlite3.DatabaseError as error:
        raise InputError(f"cannot read {place}: {error}") from None
