"""Small facts that all workers share, in one compacted topic. A key is `KIND/NAME`, and its last value counts."""

import threading
from collections import Counter, defaultdict
from typing import Any

import orjson

from service.errors import require_known_format
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.ranges import Ranges
from service.runtime.kafka.broker.writer import Batch

NOTE_FORMAT = 1


class Notes:
    """A copy of the topic as of the last `catch_up`. Safe to share between threads."""

    def __init__(self, cluster: Cluster, ranges: Ranges) -> None:
        self._topic, self._ranges = cluster.topics.notes, ranges
        self._reading, self._lock = threading.Lock(), threading.Lock()
        self._position: int | None = None
        self._notes: defaultdict[str, dict[str, bytes]] = defaultdict(dict)
        self.changes: Counter[str] = Counter()

    def catch_up(self) -> None:
        """Learn every note that was durable when this call began."""
        end = self._ranges.end(self._topic, 0)
        with self._reading:
            start = self._ranges.start(self._topic, 0) if self._position is None else self._position
            for record in self._ranges.read(self._topic, 0, start, end):
                kind, _, name = (record.key or b"").decode(errors="replace").partition("/")
                with self._lock:
                    if record.value is None:
                        self._notes[kind].pop(name, None)
                    else:
                        self._notes[kind][name] = record.value
                    self.changes[kind] += 1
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
        note = None if value is None else orjson.dumps({"format": NOTE_FORMAT, "value": value})
        batch.send(self._topic, f"{kind}/{name}", note)


def value_of(note: bytes) -> Any:
    fields = orjson.loads(note)
    require_known_format("a note", fields["format"], NOTE_FORMAT)
    return fields["value"]
