"""A folder in which each file appears whole and exactly once, though its reader takes files away and we crash."""

import os
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

from service.errors import ServiceError, require_known_format

FORMAT_VERSION = 1


class DropFolder:
    """Safe for several threads and processes. Its own records are in `.milkrun` inside the folder."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._staging = folder / ".milkrun"
        self._path = self._staging / "written.sqlite"
        # A folder that is out of reach may come back, but a newer format stays.
        read_only = f"{self._path.absolute().as_uri()}?mode=ro"
        with suppress(sqlite3.Error), closing(sqlite3.connect(read_only, uri=True)) as ledger:
            self._format(ledger)

    def recover(self) -> None:
        """Finish what a crash left half done. Raises OSError or ServiceError if the folder cannot be written."""
        with self._ledger() as ledger:
            for staged in self._staging.glob("*.staged"):
                self._release(ledger, staged.stem)
        tempfile.TemporaryFile(dir=self._folder).close()

    def put(self, key: str, name: str, content: bytes) -> None:
        """Do nothing if `key`, a hex digest, was put before. After a crash at any step, calling again finishes."""
        with self._ledger() as ledger:
            ledger.execute("BEGIN IMMEDIATE")
            # 1. Stage the bytes out of the reader's sight. 2. Record the key. 3. Move the file into place.
            if _recorded_name(ledger, key) is None:
                self._stage(key, content)
                ledger.execute("INSERT INTO files VALUES (?, ?)", (key, name))
            ledger.execute("COMMIT")
            self._release(ledger, key)

    def _stage(self, key: str, content: bytes) -> None:
        with (self._staging / f"{key}.staged").open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        _sync_folder(self._staging)

    def _release(self, ledger: sqlite3.Connection, key: str) -> None:
        """A recorded key without a staged file has been moved already: the rename is the proof of delivery."""
        ledger.execute("BEGIN IMMEDIATE")
        name, staged = _recorded_name(ledger, key), self._staging / f"{key}.staged"
        if name is not None and staged.exists():
            staged.replace(self._folder / name)
            _sync_folder(self._folder)
            _sync_folder(self._staging)
        ledger.execute("COMMIT")

    @contextmanager
    def _ledger(self) -> Iterator[sqlite3.Connection]:
        self._staging.mkdir(parents=True, exist_ok=True)
        try:
            with closing(sqlite3.connect(self._path, timeout=60, isolation_level=None)) as ledger:
                self._prepare(ledger)
                yield ledger
        except sqlite3.Error as error:
            raise ServiceError(f"{self._path}: {error}") from None

    def _prepare(self, ledger: sqlite3.Connection) -> None:
        # Unlike the default, EXTRA makes a commit survive a power cut that follows it at once.
        ledger.execute("PRAGMA synchronous = EXTRA")
        if self._format(ledger) == 0:
            ledger.execute("CREATE TABLE IF NOT EXISTS files (key TEXT PRIMARY KEY, name TEXT NOT NULL) WITHOUT ROWID")
            ledger.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def _format(self, ledger: sqlite3.Connection) -> int:
        version: int = ledger.execute("PRAGMA user_version").fetchone()[0]
        require_known_format(str(self._path), version, FORMAT_VERSION)
        return version


def _recorded_name(ledger: sqlite3.Connection, key: str) -> str | None:
    row = ledger.execute("SELECT name FROM files WHERE key = ?", (key,)).fetchone()
    return row[0] if row else None


def _sync_folder(folder: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
