"""Jobs in SQLite. Whatever a method has written is on disk when it returns."""

import logging
import os
import shutil
import sqlite3
import threading
from collections.abc import Sequence
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import Any, NamedTuple, get_type_hints

from google.rpc import code_pb2, status_pb2

from jaxlayout.errors import InvalidInputError
from jaxlayout.service.features import own_features
from jaxlayout_server.errors import RefusalError
from jaxlayout_server.logs import log

# "JXLT", so that no other program's database is taken for ours.
APPLICATION_ID = 0x4A584C54
# The disk counts as working while it takes this much more.
ROOM_BYTES = 2**20
# What the write-ahead log is cut back to after a large job.
LOG_BYTES = 2**22
# Entry n takes a database from schema version n to n + 1. Add entries, and never change one.
MIGRATIONS = (
    """
    CREATE TABLE jobs (
        number INTEGER PRIMARY KEY AUTOINCREMENT,
        id TEXT NOT NULL UNIQUE,
        request_id TEXT UNIQUE,
        digest BLOB NOT NULL,
        name TEXT NOT NULL,
        state TEXT NOT NULL,
        created REAL NOT NULL,
        ended REAL,
        seconds REAL NOT NULL DEFAULT 0,
        iterations INTEGER NOT NULL DEFAULT 0,
        restarts INTEGER NOT NULL DEFAULT 0,
        crashes INTEGER NOT NULL DEFAULT 0,
        solution BLOB,
        error BLOB
    );
    CREATE INDEX jobs_by_state ON jobs (state);
    CREATE INDEX jobs_by_end ON jobs (ended);
    CREATE TABLE requests (id TEXT PRIMARY KEY REFERENCES jobs (id) ON DELETE CASCADE, request BLOB NOT NULL);
    """,
    # What the servers that have used the file understand. One that lacks any of it could misread a job.
    "CREATE TABLE features (name TEXT PRIMARY KEY) WITHOUT ROWID;",
)


class State(StrEnum):
    QUEUED = "queued"
    RUNNING = "running"
    SUCCEEDED = "succeeded"
    CANCELLED = "cancelled"
    FAILED = "failed"


UNFINISHED = (State.QUEUED, State.RUNNING)


class JobRow(NamedTuple):
    """`seconds` and `iterations` are the budget spent. `solution` and `error` are serialised messages."""

    number: int
    id: str
    request_id: str | None
    digest: bytes
    name: str
    state: str
    created: float
    ended: float | None
    seconds: float
    iterations: int
    restarts: int
    crashes: int
    solution: bytes | None
    error: bytes | None

    def as_damaged(self) -> "JobRow":
        """What can be said of a job whose record can't be read. The file keeps the record as it is."""
        created = self.created if _is_moment(self.created) else 0.0
        return JobRow(
            number=self.number,
            id=str(self.id),
            request_id=self.request_id if isinstance(self.request_id, str) else None,
            digest=self.digest,
            name=self.name if isinstance(self.name, str) else "",
            state=State.FAILED,
            created=created,
            ended=self.ended if _is_moment(self.ended) else created,
            seconds=0.0,
            iterations=0,
            restarts=0,
            crashes=0,
            solution=None,
            error=DAMAGED.SerializeToString(),
        )


DAMAGED = status_pb2.Status(code=code_pb2.DATA_LOSS, message="the job's record is damaged; submit it again")
_COLUMN_TYPES = tuple(get_type_hints(JobRow).values())


def _is_moment(value: object) -> bool:
    return isinstance(value, float) and 0 <= value < 1e11


def _checked(row: JobRow) -> JobRow:
    """SQLite keeps any value in any column."""
    is_sound = (
        all(map(isinstance, row, _COLUMN_TYPES))
        and row.state in tuple(State)
        and _is_moment(row.created)
        and (row.ended is None if row.state in UNFINISHED else _is_moment(row.ended))
    )
    return row if is_sound else row.as_damaged()


def _make_shrinking(database: sqlite3.Connection) -> None:
    """The setting takes hold only through a VACUUM, which rewrites the file whole or not at all."""
    if not database.execute("PRAGMA auto_vacuum").fetchone()[0]:
        try:
            database.executescript("PRAGMA auto_vacuum = FULL; VACUUM; PRAGMA wal_checkpoint(TRUNCATE);")
        except sqlite3.OperationalError as error:
            log("failure", logging.WARNING, cause=f"the job database can't be compacted until the next start: {error}")


def _listed_features(database: sqlite3.Connection) -> set[str]:
    has_table = database.execute("SELECT 1 FROM sqlite_master WHERE name = 'features'").fetchall()
    return {str(name) for (name,) in database.execute("SELECT name FROM features")} if has_table else set()


def _opened(path: Path | None) -> sqlite3.Connection:
    if path:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        os.close(os.open(path, os.O_CREAT | os.O_RDWR, 0o600))
    database = sqlite3.connect(path or ":memory:", timeout=0, check_same_thread=False)
    database.text_factory = lambda text: text.decode(errors="replace")
    try:
        # The lock is held until the process ends, so that no second server runs the same jobs.
        database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT;")
        owner, version, tables = database.execute(
            "SELECT *, (SELECT count(*) FROM sqlite_master) FROM pragma_application_id, pragma_user_version"
        ).fetchone()
        if owner != APPLICATION_ID and (owner or tables):
            raise sqlite3.DatabaseError("it belongs to another program")
        if version > len(MIGRATIONS):
            raise sqlite3.DatabaseError(
                f"a newer jaxlayout wrote it, with schema version {version}; this one knows {len(MIGRATIONS)}"
            )
        listed = _listed_features(database)
        if lacking := listed - own_features():
            raise sqlite3.DatabaseError(f"a newer jaxlayout wrote it, and this one doesn't know {min(lacking)}")
        _make_shrinking(database)
        database.executescript(f"PRAGMA journal_mode = WAL; PRAGMA journal_size_limit = {LOG_BYTES};")
        database.executescript("PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON;")
        for reached, script in enumerate(MIGRATIONS[version:], version + 1):
            marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {reached};"
            database.executescript(f"BEGIN; {script} {marks} COMMIT;")
        with database:
            database.executemany("INSERT INTO features VALUES (?)", zip(own_features() - listed))
    except sqlite3.Error:
        database.close()
        raise
    return database


class JobStore:
    """With `on_demand`, a missing file is made only for the first job."""

    def __init__(self, path: Path, *, on_demand: bool = False) -> None:
        self.path = path
        self._lock = threading.RLock()
        self._has_failed = False
        self._on_disk = not on_demand or os.path.exists(path)  # noqa: PTH110 (it never raises)
        self._database = self._open() if self._on_disk else _opened(None)

    def _open(self) -> sqlite3.Connection:
        try:
            return _opened(self.path)
        except (sqlite3.Error, OSError) as error:
            is_locked = getattr(error, "sqlite_errorname", "") == "SQLITE_BUSY"
            cause = "another server has it open" if is_locked else getattr(error, "strerror", error)
            raise InvalidInputError("--jobs-db", f"can't use {self.path}: {cause}") from None

    def _run(self, *statements: tuple[str, Sequence[Any]]) -> list[Any]:
        """Runs the statements as one transaction, and returns the last one's rows."""
        with self._lock:
            try:
                with self._database:
                    return [self._database.execute(*each).fetchall() for each in statements][-1]
            except sqlite3.DatabaseError as error:
                self._has_failed = True
                raise RefusalError(code_pb2.UNAVAILABLE, f"the job database failed: {error}") from error

    def takes_jobs(self) -> bool:
        """False while the disk is full, and from a failure on until a trial write succeeds."""
        with self._lock:
            if not self._on_disk:
                return True
            try:
                if shutil.disk_usage(self.path).free < ROOM_BYTES:
                    return False
                if self._has_failed:
                    drop = ("DROP TABLE IF EXISTS trial", ())
                    self._run(drop, (f"CREATE TABLE trial AS SELECT zeroblob({ROOM_BYTES})", ()))
                    self._run(drop)
                    self._has_failed = False
            except (OSError, RefusalError):
                return False
            return True

    def add(self, request: bytes, **values: Any) -> None:
        with self._lock:
            if not self._on_disk:
                try:
                    self._database, self._on_disk = self._open(), True
                except InvalidInputError as error:
                    raise RefusalError(code_pb2.FAILED_PRECONDITION, f"the server's {error}") from None
        self._run(
            (f"INSERT INTO jobs ({', '.join(values)}) VALUES ({_marks(values)})", list(values.values())),
            ("INSERT INTO requests VALUES (?, ?)", (values["id"], request)),
        )

    def _rows(self, condition: str, *values: Any) -> list[JobRow]:
        query = f"SELECT {', '.join(JobRow._fields)} FROM jobs WHERE {condition}"
        return [_checked(JobRow(*row)) for row in self._run((query, values))]

    def find(self, job: str) -> JobRow | None:
        return next(iter(self._rows("id = ?", job)), None)

    def with_request_id(self, request_id: str) -> JobRow | None:
        return next(iter(self._rows("request_id = ?", request_id)), None)

    def page(self, states: Sequence[State], after: int, count: int) -> list[JobRow]:
        """In the order of submission. A job of no known state counts as failed."""
        state = f"CASE WHEN state IN ({_marks(State)}) THEN state ELSE '{State.FAILED}' END"
        condition = f"{state} IN ({_marks(states)}) AND number > ? ORDER BY number LIMIT ?"
        return self._rows(condition, *State, *states, after, count)

    def unfinished(self, state: State, count: int = -1) -> list[JobRow]:
        """In the order of submission. One that shows as ended is damaged."""
        return self._rows("state = ? AND ended IS NULL ORDER BY number LIMIT ?", state, count)

    def count(self, state: State) -> int:
        return int(self._run(("SELECT count(*) FROM jobs WHERE state = ?", (state,)))[0][0])

    def request(self, job: str) -> bytes | None:
        rows = self._run(("SELECT CAST(request AS BLOB) FROM requests WHERE id = ?", (job,)))
        return rows[0][0] if rows else None

    def update(self, job: str, **values: Any) -> None:
        """A job that has ended never changes again, and needs its request no more."""
        changes = ", ".join(f"{name} = ?" for name in values)
        self._run(
            (f"UPDATE jobs SET {changes} WHERE id = ? AND ended IS NULL", (*values.values(), job)),
            ("DELETE FROM requests WHERE id = ? AND ?", (job, "ended" in values)),
        )

    def delete(self, job: str) -> None:
        self._delete("id = ?", job)

    def delete_ended_before(self, moment: float) -> None:
        self._delete("ended < ?", moment)

    def _delete(self, condition: str, value: object) -> None:
        with self._lock:
            before = self._database.total_changes
            self._run((f"DELETE FROM jobs WHERE {condition}", (value,)))
            if self._database.total_changes > before:
                # The file shrinks only at a checkpoint.
                with suppress(sqlite3.Error):
                    self._database.execute("PRAGMA wal_checkpoint(TRUNCATE)").fetchall()

    def close(self) -> None:
        with self._lock:
            self._database.close()


def _marks(values: Any) -> str:
    return ", ".join("?" * len(values))
