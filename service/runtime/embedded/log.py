"""The log of all depots, the plans in it, and the snapshots that save replaying it."""

import sqlite3
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import date

import zstandard

from schemas.plan import Plan
from service.errors import ServiceError
from service.runtime.embedded.database import Database
from service.runtime.entries import Entry

_PAGE = 20
_DELETED_AT_ONCE = 200
_LAST_POSITION = 2**63 - 1
_NEXT_POSITION = (
    "1 + max(coalesce((SELECT max(position) FROM log), 0), "
    "coalesce((SELECT CAST(value AS INTEGER) FROM notes WHERE kind = 'log' AND name = 'floor'), 0))"
)


class Log:
    def __init__(self, database: Database) -> None:
        self._database = database

    def append(self, transaction: sqlite3.Connection, entries: Sequence[Entry]) -> list[int]:
        """Returns the entries' positions. A second plan for one depot, day and revision fails the transaction."""
        positions = []
        for entry in entries:
            packed = _pack(entry)
            transaction.execute(f"INSERT INTO log VALUES ({_NEXT_POSITION}, ?, ?)", (entry.depot, packed))
            [(position,)] = transaction.execute("SELECT last_insert_rowid()")
            if plan := entry.plan:
                transaction.execute(
                    "INSERT INTO plans VALUES (?, ?, ?, ?)", (position, plan.depot, str(plan.date), plan.revision)
                )
            positions.append(position)
        return positions

    def go_on_from(self, transaction: sqlite3.Connection, position: int) -> None:
        """Further entries get positions above this one."""
        transaction.execute("REPLACE INTO notes VALUES ('log', 'floor', ?)", (b"%d" % position,))

    def depots(self) -> list[str]:
        return [depot for (depot,) in self._database.rows("SELECT DISTINCT depot FROM log")]

    def entries(self, depot: str | None = None, after: int = 0) -> Iterator[tuple[int, Entry]]:
        """Positions and entries in order, of one depot or of all."""
        scope, values = _of_depot(depot)
        query = f"SELECT position, entry FROM log WHERE {scope} AND position > ? ORDER BY position LIMIT {_PAGE}"
        while page := self._database.rows(query, *values, after):
            for position, packed in page:
                yield position, _unpack(position, packed)
            after = page[-1][0]

    def start_of_events(self, depot: str) -> int:
        """The position of its first entry that is no plan."""
        query = "SELECT position FROM log WHERE depot = ? AND position NOT IN (SELECT position FROM plans)"
        rows = self._database.rows(f"{query} ORDER BY position LIMIT 1", depot)
        return rows[0][0] if rows else _LAST_POSITION

    def condense(self, positions: Sequence[int], state: Entry) -> None:
        """Put `state` in the place of the last of these entries, and delete the others.

        They go in short transactions and newest first, so that after a crash the log still folds to the same depot.
        """
        *older, last = positions
        packed = _pack(state)
        with self._database.transaction() as transaction:
            transaction.execute("UPDATE log SET entry = ? WHERE position = ?", (packed, last))
        while older:
            with self._database.transaction() as transaction:
                transaction.executemany("DELETE FROM log WHERE position = ?", zip(older[-_DELETED_AT_ONCE:]))
            del older[-_DELETED_AT_ONCE:]

    def unsnapshotted(self) -> int:
        """How many entries a recovery has to replay."""
        query = (
            "SELECT count(*) FROM log LEFT JOIN snapshots USING (depot) "
            "WHERE log.position > coalesce(snapshots.position, 0)"
        )
        return self._database.rows(query)[0][0]

    def plan(self, depot: str, day: date | None, revision: int | None) -> Plan | None:
        if revision is not None and not 0 < revision <= _LAST_POSITION:
            return None
        found = self._database.rows(
            "SELECT position FROM plans WHERE depot = ?1 AND revision = coalesce(?3, revision) "
            "AND day = coalesce(?2, (SELECT max(day) FROM plans WHERE depot = ?1)) ORDER BY revision DESC LIMIT 1",
            depot,
            day and str(day),
            revision,
        )
        return self._plan_at(found[0][0]) if found else None

    def plan_days(self, depot: str) -> list[date]:
        rows = self._database.rows("SELECT DISTINCT day FROM plans WHERE depot = ? ORDER BY day", depot)
        return [date.fromisoformat(day) for (day,) in rows]

    def plans_after(self, after: int, depot: str | None, limit: int) -> list[tuple[int, Plan]]:
        scope, values = _of_depot(depot)
        query = f"SELECT position FROM plans WHERE {scope} AND position > ? ORDER BY position LIMIT ?"
        rows = self._database.rows(query, *values, min(after, _LAST_POSITION), limit)
        return [(position, self._plan_at(position)) for (position,) in rows]

    def snapshot(self, depot: str) -> tuple[int, bytes] | None:
        """The depot's state, and the position of the last entry in it."""
        rows = self._database.rows("SELECT position, state FROM snapshots WHERE depot = ?", depot)
        return rows[0] if rows else None

    def save_snapshot(self, depot: str, position: int, state: bytes) -> None:
        with self._database.transaction() as transaction:
            transaction.execute("REPLACE INTO snapshots VALUES (?, ?, ?)", (depot, position, state))

    def _plan_at(self, position: int) -> Plan:
        [(packed,)] = self._database.rows("SELECT entry FROM log WHERE position = ?", position)
        plan = _unpack(position, packed).plan
        assert plan is not None
        return plan


def _of_depot(depot: str | None) -> tuple[str, tuple[str, ...]]:
    return ("TRUE", ()) if depot is None else ("depot = ?", (depot,))


def _pack(entry: Entry) -> bytes:
    return zstandard.ZstdCompressor(level=1, write_checksum=True).compress(entry.to_bytes())


def _unpack(position: int, packed: bytes) -> Entry:
    """Entries written in format 1 of the database are packed with zlib."""
    # As a stream, since a damaged header may claim any size.
    is_zstandard = packed.startswith(zstandard.FRAME_HEADER)
    stream = zstandard.ZstdDecompressor().decompressobj() if is_zstandard else zlib.decompressobj()
    with suppress(zlib.error, zstandard.ZstdError):
        data = stream.decompress(packed)
        if stream.eof:
            return Entry.from_bytes(data)
    raise ServiceError(f"entry {position} of the log is damaged; restore a backup")
