"""The layout of a study's store, and the steps from each format to the next.

optgap 0.1.0 wrote format 1, and 0.3.0 format 2. docs/reference/study-store.md has the columns.
"""

import sqlite3

FORMAT = 4
READABLE = ("1", "2", "3", "4")
RELEASES = {1: "0.1.0", 2: "0.3.0"}
"""The earlier releases, by the format that each wrote."""

ROUNDING_FAULT = "with such numbers its rounding could close a gap, and print a wrong value"
"""The one fault of an earlier release's run that puts its value in doubt too."""

_Columns = dict[str, tuple[str, int | None]]
"""Each column's type, and the value that it has for a run of an earlier format."""

_ADDED_IN_2: _Columns = {
    "format": ("INTEGER", 1),
    "options": ("TEXT", None),
    "proofs": ("TEXT", None),
    "milp": ("TEXT", None),
    "limits": ("TEXT", None),
    "maximize": ("INTEGER", 0),
    "checked": ("INTEGER", 1),
    "trace_checked": ("INTEGER", 1),
    "log": ("TEXT", None),
}
_ADDED_IN_3: _Columns = {"certificates": ("TEXT", None), "fault": ("TEXT", None)}

_CAUSE_IN_NOTE = """CASE WHEN status != 'failed' THEN NULL
    WHEN note GLOB 'bad input: *' THEN 'bad input'
    WHEN note GLOB 'VERIFICATION FAILED: *' THEN 'contradiction' END"""
"""Before format 4, only the note told why a run had failed."""

_FORMAT_1 = """
CREATE TABLE about (name TEXT PRIMARY KEY, value TEXT NOT NULL);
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
"""
_TABLES_OF_3 = """
CREATE TABLE certificate_files (
    key TEXT NOT NULL, name TEXT NOT NULL, content BLOB NOT NULL, PRIMARY KEY (key, name)
);
CREATE INDEX old_runs ON runs (fingerprint, method, seed) WHERE format < 3;
"""


def _adding(columns: _Columns) -> str:
    return "".join(
        f"ALTER TABLE runs ADD {name} {kind}{'' if default is None else f' DEFAULT {default}'};"
        for name, (kind, default) in columns.items()
    )


_STEPS = [
    _FORMAT_1,
    _adding(_ADDED_IN_2),
    _adding(_ADDED_IN_3) + _TABLES_OF_3,
    f"ALTER TABLE runs ADD cause TEXT; UPDATE runs SET cause = {_CAUSE_IN_NOTE};",
]
"""The step at position n leads from format n to the next."""


def run_columns(found: int) -> str:
    """The SQL columns of a run in a store of format `found`, which a report does not migrate."""
    return "runs.*" + ", 1 AS format" * (found < 2) + f", {_CAUSE_IN_NOTE} AS cause" * (found < 4)


def create(db: sqlite3.Connection) -> None:
    db.execute("PRAGMA journal_mode = WAL")  # a report can then be read during a study
    migrate(db, 0)


def migrate(db: sqlite3.Connection, found: int) -> None:
    """Bring a store from format `found` to the current one.

    It is one transaction that removes nothing, so a killed process leaves the store whole in either
    format.
    """
    stamp = f"REPLACE INTO about VALUES ('format', '{FORMAT}');"
    db.executescript(f"BEGIN IMMEDIATE; {''.join(_STEPS[found:])} {stamp} COMMIT;")
