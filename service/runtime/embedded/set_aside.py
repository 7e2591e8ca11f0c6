"""Input that reached no depot: what was rejected, and what waits for a network to name its retailer."""

import sqlite3
import zlib
from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

import orjson

from schemas.events import dump_event, parse_event
from service.errors import NotFound
from service.runtime import Hints, RejectedFile, Rejection, Waiting
from service.runtime.embedded.database import Database

MOST_REJECTIONS = 100_000
MOST_REJECTED_FILE_BYTES = 1024**3
_PAGE = 5_000
_COLUMNS = "id, source, line, reason, input, at, depot, file"


class RejectedInput:
    """The newest rejections. One that is dealt with is closed and not deleted, or a replay would bring it back."""

    def __init__(self, database: Database) -> None:
        self._database = database
        # A folder of format 1 that is only being read has not been given the last column.
        self._columns = f"{_COLUMNS}, {'about' if database.format >= 2 else 'NULL'}"

    def add(self, transaction: sqlite3.Connection, rejections: Sequence[Rejection]) -> None:
        if not rejections:
            return
        transaction.executemany(
            f"REPLACE INTO rejected ({self._columns}) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)", map(_row, rejections)
        )
        transaction.execute(
            "DELETE FROM rejected WHERE rowid <= (SELECT max(rowid) FROM rejected) - ?", (MOST_REJECTIONS,)
        )

    def unknown(self, rejections: Sequence[Rejection]) -> list[Rejection]:
        """Those that were never filed."""
        return [one for one in rejections if not self._database.rows("SELECT 1 FROM rejected WHERE id = ?", one.id)]

    def keep_file(self, transaction: sqlite3.Connection, file: RejectedFile) -> None:
        """Keep a file for a retry, and let the oldest go when together they pass their limit."""
        transaction.execute(
            "REPLACE INTO rejected_files VALUES (?, ?, ?)",
            (file.digest, orjson.dumps(file.hints.given()), zlib.compress(file.data, 1)),
        )
        transaction.execute(
            "DELETE FROM rejected_files WHERE rowid IN (SELECT rowid FROM (SELECT rowid, "
            "sum(length(data)) OVER (ORDER BY rowid DESC) AS total FROM rejected_files) WHERE total > ?)",
            (MOST_REJECTED_FILE_BYTES,),
        )
        _drop_unused_files(transaction)

    def newest(self, limit: int) -> list[Rejection]:
        query = f"SELECT {self._columns} FROM rejected WHERE open ORDER BY rowid DESC LIMIT ?"
        return [_rejection(row) for row in self._database.rows(query, limit)]

    def find(self, rejection_id: str) -> Rejection:
        rows = self._database.rows(f"SELECT {self._columns} FROM rejected WHERE open AND id = ?", rejection_id)
        if not rows:
            raise NotFound(f"no rejected input has the id {rejection_id!r}")
        return _rejection(rows[0])

    def file_of(self, rejection: Rejection) -> RejectedFile:
        return self._file(rejection.file or "")

    def _file(self, digest: str) -> RejectedFile:
        rows = self._database.rows("SELECT data, hints FROM rejected_files WHERE digest = ?", digest)
        if not rows:
            raise NotFound("the rejected file is no longer kept; send it again")
        return RejectedFile(digest, zlib.decompress(rows[0][0]), Hints(**orjson.loads(rows[0][1])))

    def files(self) -> Iterator[RejectedFile]:
        return (self._file(digest) for (digest,) in self._database.rows("SELECT digest FROM rejected_files"))

    def ids_of_file(self, digest: str) -> list[str]:
        return [name for (name,) in self._database.rows("SELECT id FROM rejected WHERE file = ?", digest)]

    def close(self, ids: Iterable[str]) -> None:
        with self._database.transaction() as transaction:
            transaction.executemany("UPDATE rejected SET open = 0 WHERE id = ?", [(name,) for name in ids])
            _drop_unused_files(transaction)


def _drop_unused_files(transaction: sqlite3.Connection) -> None:
    transaction.execute(
        "DELETE FROM rejected_files WHERE NOT EXISTS (SELECT 1 FROM rejected WHERE open AND file = digest)"
    )


def _row(one: Rejection) -> tuple[Any, ...]:
    about = orjson.dumps({"by": one.by, "question": one.question}).decode() if one.by or one.question else None
    return one.id, one.source, one.line, one.reason, one.input, one.at.isoformat(), one.depot, one.file, about


def _rejection(row: Sequence[Any]) -> Rejection:
    name, source, line, reason, text, at, depot, file, about = row
    more = orjson.loads(about or "{}")
    return Rejection(name, source, line, reason, text, datetime.fromisoformat(at), depot, file, **more)


class WaitingEvents:
    def __init__(self, database: Database) -> None:
        self._database = database

    def __iter__(self) -> Iterator[Waiting]:
        """Oldest first."""
        after = 0
        query = f"SELECT rowid, * FROM waiting WHERE rowid > ? ORDER BY rowid LIMIT {_PAGE}"
        while page := self._database.rows(query, after):
            for _, name, source, line, reason, stored in page:
                event, _, origin = stored.partition(b"\n")
                yield Waiting(name, source, line, reason, parse_event(event), *orjson.loads(origin or b"[]"))
            after = page[-1][0]

    def count(self) -> int:
        return self._database.rows("SELECT count(*) FROM waiting")[0][0]

    def update(self, transaction: sqlite3.Connection, added: Iterable[Waiting], released: Iterable[str] = ()) -> None:
        transaction.executemany("DELETE FROM waiting WHERE id = ?", [(name,) for name in released])
        transaction.executemany(
            "INSERT OR IGNORE INTO waiting VALUES (?, ?, ?, ?, ?)",
            ((one.id, one.source, one.line, one.reason, _with_origin(one)) for one in added),
        )


def _with_origin(one: Waiting) -> bytes:
    """The event on one line, and on a second what the first release did not keep."""
    return dump_event(one.event) + b"\n" + orjson.dumps([one.batch, one.by, one.at, one.read_as])
