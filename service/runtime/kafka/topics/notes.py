"""Small facts that all workers share, in one compacted topic. A key is `KIND/NAME`, and its last value counts.

A note too large for a record is written as parts under keys of their own, and then a record that names them.
"""

import threading
import uuid
from collections import Counter, defaultdict
from typing import Any

import orjson

from service.errors import require_known_format
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.ranges import Ranges, Record
from service.runtime.kafka.broker.writer import Batch

NOTE_FORMAT = 1
SPLIT_NOTE_FORMAT = 2
_PART = "part"
_SPLIT = b'{"format":%d,' % SPLIT_NOTE_FORMAT


class Notes:
    """A copy of the topic as of the last `catch_up`. Safe to share between threads."""

    def __init__(self, cluster: Cluster, ranges: Ranges) -> None:
        self._topic, self._ranges = cluster.topics.notes, ranges
        self._reading, self._lock = threading.Lock(), threading.Lock()
        self._position: int | None = None
        self._notes: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        self._parts_of: dict[str, list[str]] = {}
        self.changes: Counter[str] = Counter()

    def catch_up(self) -> None:
        """Learn every note that was durable when this call began."""
        end = self._ranges.end(self._topic, 0)
        with self._reading:
            start = self._ranges.start(self._topic, 0) if self._position is None else self._position
            for record in self._ranges.read(self._topic, 0, start, end):
                with self._lock:
                    self._learn(record)
                self._position = record.offset + 1
            self._position = max(start, end)

    def get(self, kind: str, name: object, default: Any = None) -> Any:
        with self._lock:
            note = self._notes[kind].get(str(name))
        return default if note is None else value_of(note)

    def all(self, kind: str) -> dict[str, bytes]:
        """The notes of a kind in the order in which they first came, each still to be opened with `value_of`."""
        with self._lock:
            return dict(self._notes[kind])

    def count(self, kind: str) -> int:
        return len(self._notes[kind])

    def write(self, batch: Batch, kind: str, name: object, value: Any) -> None:
        """A value of None removes the note."""
        key = f"{kind}/{name}"
        note = None if value is None else orjson.dumps({"format": NOTE_FORMAT, "value": value})
        superseded = self._parts_of.get(key, ())
        if note is not None and len(note) > parcels.PART_BYTES:
            parts = {uuid.uuid4().hex: part for part in parcels.split(note)}
            for part_name, part in parts.items():
                batch.send(self._topic, f"{_PART}/{part_name}", part)
            note = orjson.dumps({"format": SPLIT_NOTE_FORMAT, "parts": list(parts)})
        batch.send(self._topic, key, note)
        for part_name in superseded:
            batch.send(self._topic, f"{_PART}/{part_name}", None)

    def _learn(self, record: Record) -> None:
        key, note = (record.key or b"").decode(errors="replace"), record.value
        kind, _, name = key.partition("/")
        self._parts_of.pop(key, None)
        if note is not None and kind != _PART and note.startswith(_SPLIT):
            self._parts_of[key] = names = orjson.loads(note)["parts"]
            parts = [self._notes[_PART].pop(part_name, b"") for part_name in names]
            if not all(parts):
                return  # Compaction took them, so a later note under this key follows.
            note = b"".join(parts)
        if note is None:
            self._notes[kind].pop(name, None)
        else:
            self._notes[kind][name] = note
        self.changes[kind] += 1


def value_of(note: bytes) -> Any:
    fields = orjson.loads(note)
    require_known_format("a note", fields["format"], SPLIT_NOTE_FORMAT)
    return fields["value"]
