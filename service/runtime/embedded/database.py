"""The SQLite file of a data folder: its layout, its lock and its transactions."""

import os
import sqlite3
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO, Any

from service.errors import ServiceError, Unavailable, require_known_format
from service.runtime.system import require_posix

FILE_NAME = "milkrun.sqlite"
DATABASE_FORMAT = 2
OLDEST_SQLITE = (3, 25)  # the first with window functions
PROBE_BYTES = 1024 * 1024
_APPLICATION_ID = int.from_bytes(b"milk")
_LAYOUT = f"""
BEGIN;
CREATE TABLE log (position INTEGER PRIMARY KEY, depot TEXT NOT NULL, entry BLOB NOT NULL);
CREATE INDEX log_of_depot ON log (depot, position);
CREATE TABLE plans (
    position INTEGER PRIMARY KEY REFERENCES log, depot TEXT NOT NULL, day TEXT NOT NULL, revision INTEGER NOT NULL,
    UNIQUE (depot, day, revision)
);
CREATE TABLE snapshots (depot TEXT PRIMARY KEY, position INTEGER NOT NULL, state BLOB NOT NULL);
CREATE TABLE waiting (
    id TEXT PRIMARY KEY, source TEXT NOT NULL, line INTEGER, reason TEXT NOT NULL, event BLOB NOT NULL
);
CREATE TABLE rejected (
    id TEXT PRIMARY KEY, source TEXT NOT NULL, line INTEGER, reason TEXT NOT NULL, input TEXT NOT NULL,
    at TEXT NOT NULL, depot TEXT, file TEXT, open INTEGER NOT NULL DEFAULT 1
);
CREATE INDEX rejected_of_file ON rejected (file) WHERE file IS NOT NULL;
CREATE TABLE rejected_files (digest TEXT PRIMARY KEY, hints BLOB NOT NULL, data BLOB NOT NULL);
CREATE TABLE subscribers (name TEXT PRIMARY KEY, position INTEGER NOT NULL);
PRAGMA application_id = {_APPLICATION_ID};
PRAGMA user_version = 1;
COMMIT;
"""
# Each leads to the format that is its key.
_MIGRATIONS = {
    2: """
        CREATE TABLE notes (kind TEXT NOT NULL, name TEXT NOT NULL, value BLOB NOT NULL, PRIMARY KEY (kind, name));
        ALTER TABLE rejected ADD COLUMN about TEXT
    """,
}


class Database:
    """One connection writes and one reads, so that a long write holds up no reader."""

    def __init__(self, folder: Path, writable: bool = True) -> None:
        """Only one process may write. Any number may read beside it, each from the moment it opened the file."""
        _require_recent_sqlite()
        self.path = folder / FILE_NAME
        self._folder_lock = _lock_folder(folder) if writable else None
        if not writable and not self.path.is_file():
            raise ServiceError(f"{folder} holds no milkrun data; name the service's folder with --data-dir")
        self._writing, self._reading = threading.Lock(), threading.Lock()
        try:
            self._writer, self._reader = self._connect(), self._connect()
            self._check_layout(writable)
            self._reader.execute("PRAGMA query_only = ON" if writable else "BEGIN")
        except (sqlite3.Error, ServiceError) as error:
            self._unlock()
            raise ServiceError(f"{self.path}: {error}") from None

    def close(self) -> None:
        with self._writing, self._reading:
            self._reader.close()
            self._writer.close()
        self._unlock()

    @contextmanager
    def transaction(self) -> Iterator[sqlite3.Connection]:
        """When the block ends, all its writes are on the disk. If it raises, none is."""
        with self._writing:
            try:
                self._writer.execute("BEGIN IMMEDIATE")
                yield self._writer
                self._writer.execute("COMMIT")
            except BaseException as error:
                with suppress(sqlite3.Error):
                    self._writer.rollback()
                if isinstance(error, sqlite3.OperationalError | sqlite3.ProgrammingError):
                    raise Unavailable(f"cannot write to the data folder: {error}") from error
                raise

    def probe(self) -> None:
        """Raise Unavailable unless a write of some size goes through."""
        with self._writing, suppress(sqlite3.Error):
            # Once its pages are in the main file, the write-ahead log is used again from its start.
            self._writer.execute("PRAGMA wal_checkpoint(PASSIVE)")
        with self.transaction() as transaction:
            transaction.execute("REPLACE INTO snapshots VALUES ('', 0, randomblob(?))", (PROBE_BYTES,))
        with self.transaction() as transaction:
            transaction.execute("DELETE FROM snapshots WHERE depot = ''")

    def rows(self, query: str, *values: Any) -> list[Any]:
        with self._reading:
            try:
                return self._reader.execute(query, values).fetchall()
            except sqlite3.Error as error:
                raise Unavailable(f"cannot read the data folder: {error}") from error

    def _connect(self) -> sqlite3.Connection:
        return sqlite3.connect(self.path, timeout=30, isolation_level=None, check_same_thread=False)

    def _check_layout(self, writable: bool) -> None:
        (application,) = self._writer.execute("PRAGMA application_id").fetchone()
        (tables,) = self._writer.execute("SELECT count(*) FROM sqlite_master").fetchone()
        if application != _APPLICATION_ID and (tables or not writable):
            raise ServiceError("not a milkrun database")
        (found,) = self._writer.execute("PRAGMA user_version").fetchone()
        require_known_format("the database", found, DATABASE_FORMAT)
        self.format = DATABASE_FORMAT if writable else found
        if writable:
            self._writer.execute("PRAGMA journal_mode = WAL")
            # FULL syncs at every commit, so that an answer also survives a power cut.
            self._writer.execute("PRAGMA synchronous = FULL")
            self._writer.execute("PRAGMA fullfsync = ON")
            self._writer.execute("PRAGMA journal_size_limit = 16777216")
            if not tables:
                self._writer.executescript(_LAYOUT)
            for number in range(max(found, 1) + 1, DATABASE_FORMAT + 1):
                self._writer.executescript(f"BEGIN; {_MIGRATIONS[number]}; PRAGMA user_version = {number}; COMMIT;")

    def _unlock(self) -> None:
        if self._folder_lock is not None:
            self._folder_lock.close()


def _require_recent_sqlite() -> None:
    if sqlite3.sqlite_version_info < OLDEST_SQLITE:
        oldest = ".".join(map(str, OLDEST_SQLITE))
        raise ServiceError(f"a data folder needs SQLite {oldest} or later; this Python has {sqlite3.sqlite_version}")


def _lock_folder(folder: Path) -> IO[bytes]:
    """The kernel drops this lock with its process, so a crash leaves nothing to clean up."""
    require_posix()
    import fcntl

    if folder.is_file():
        raise ServiceError(f"--data-dir: {folder} is a file, not a folder")
    folder.mkdir(mode=0o700, parents=True, exist_ok=True)
    lock = (folder / "lock").open("a+b", buffering=0)
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        lock.seek(0)
        owner = lock.read(20).decode("ascii", "replace").strip() or "unknown"
        lock.close()
        raise ServiceError(f"the data folder {folder} is in use by another milkrun (process {owner})") from None
    with suppress(OSError):
        lock.truncate(0)
        lock.write(b"%d\n" % os.getpid())
    return lock
