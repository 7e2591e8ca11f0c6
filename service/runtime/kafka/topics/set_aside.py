"""Input that reached no depot: what was rejected, and what waits for a network to name its retailer."""

import threading
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import fields, replace
from datetime import datetime
from typing import NamedTuple

import orjson

from schemas.events import dump_event, parse_event
from service.errors import NotFound
from service.runtime import Hints, RejectedFile, Rejection, Waiting
from service.runtime.kafka.broker import parcels
from service.runtime.kafka.broker.cluster import Cluster
from service.runtime.kafka.broker.ranges import Gap, Ranges, Record
from service.runtime.kafka.broker.writer import Batch, Writer
from service.runtime.kafka.topics.notes import Notes, value_of

REJECTION_FORMAT = 1
MOST_LISTED = 10_000
MOST_LISTED_BYTES = 64 * 1024**2
LONGEST_TEXT_BYTES = 400_000
WAITING, CLOSED = "waiting", "closed"
_FILE_AT = "milkrun-file-offset"


class _Listed(NamedTuple):
    rejection: Rejection
    offset: int
    file_offset: int | None
    size: int


class RejectedInput:
    """The rejected topic. Its newest records are listed; a note closes one that was retried or dismissed."""

    def __init__(self, cluster: Cluster, ranges: Ranges, writer: Writer, notes: Notes) -> None:
        self._topics, self._ranges, self._writer, self._notes = cluster.topics, ranges, writer, notes
        self._lock = threading.Lock()
        self._listed: dict[str, _Listed] = {}
        self._position = self._size = 0

    def add(self, rejections: Sequence[Rejection], files: Iterable[RejectedFile] = ()) -> None:
        if not rejections:
            return
        with self._writer.batch() as batch:
            kept = {file.digest: self._keep(batch, file) for file in files}
            for rejection in rejections:
                headers = [(_FILE_AT, b"%d" % kept[rejection.file])] if rejection.file in kept else []
                batch.send(self._topics.rejected, rejection.id, _encode(rejection), headers=headers)

    def still_open(self) -> list[Rejection]:
        """Newest first."""
        return [listed.rejection for listed in reversed(self._open().values())]

    def newest(self, limit: int) -> list[Rejection]:
        return self.still_open()[:limit]

    def ids_of_file(self, digest: str) -> list[str]:
        return [one.id for one in self.still_open() if one.file == digest]

    def find(self, rejection_id: str) -> Rejection:
        if listed := self._open().get(rejection_id):
            return listed.rejection
        raise NotFound(f"no rejected input has the id {rejection_id!r}")

    def file_of(self, rejection: Rejection) -> RejectedFile:
        listed = self._listed.get(rejection.id)
        offset, content = listed and listed.file_offset, None
        try:
            if isinstance(offset, int):
                for record in list(self._ranges.read(self._topics.files, 0, offset, offset + 1)):
                    content = parcels.value_of(record, self._ranges)
        except (Gap, parcels.BrokenParcel):
            pass
        if content is None or rejection.file is None:
            raise NotFound("the rejected file is no longer kept; send it again")
        head, _, data = content.partition(b"\n")
        return RejectedFile(rejection.file, data, Hints(**value_of(head)))

    def close(self, ids: Iterable[str]) -> None:
        listed = self._open()
        with self._writer.batch() as batch:
            for name in listed.keys() & set(ids):
                self._notes.write(batch, CLOSED, name, listed[name].offset)
            for name in self._notes.all(CLOSED).keys() - set(self._listed):
                self._notes.write(batch, CLOSED, name, None)

    def _keep(self, batch: Batch, file: RejectedFile) -> int:
        head = orjson.dumps({"format": REJECTION_FORMAT, "value": file.hints.given()})
        batch.send_parcel(self._topics.files, file.digest, head + b"\n" + file.data)
        return batch.wait()[-1]

    def _open(self) -> dict[str, _Listed]:
        topic = self._topics.rejected
        self._notes.catch_up()
        with self._lock:
            end = self._ranges.end(topic, 0)
            if end > self._position:
                start = max(self._position, self._ranges.start(topic, 0), end - MOST_LISTED)
                for record in self._ranges.read(topic, 0, start, end):
                    self._list(record)
                self._position = end
            return {name: one for name, one in self._listed.items() if one.offset > self._notes.get(CLOSED, name, -1)}

    def _list(self, record: Record) -> None:
        if (rejection := _decode(record.value or b"")) is None:
            return
        file_at = parcels.header(record, _FILE_AT)
        self._forget(rejection.id)
        listed = _Listed(rejection, record.offset, int(file_at) if file_at else None, len(record.value or b""))
        self._listed[rejection.id] = listed
        self._size += listed.size
        while len(self._listed) > MOST_LISTED or self._size > MOST_LISTED_BYTES:
            self._forget(next(iter(self._listed)))

    def _forget(self, name: str) -> None:
        if listed := self._listed.pop(name, None):
            self._size -= listed.size


def _encode(rejection: Rejection) -> bytes:
    """Cut to fit a record, since a rejection that cannot be written would stop the partition behind it."""
    rejection = replace(rejection, source=_cut(rejection.source, 1000), reason=_cut(rejection.reason, 10_000))
    text = _cut(rejection.input, LONGEST_TEXT_BYTES)
    if len(orjson.dumps(text)) > 2 * LONGEST_TEXT_BYTES:
        text = _cut(text, LONGEST_TEXT_BYTES // 6)
    cut = {"input": text, "depot": rejection.depot and _cut(rejection.depot, 1000), "cut": text != rejection.input}
    return orjson.dumps({"format": REJECTION_FORMAT, **vars(rejection), **cut})


def _cut(text: str, most_bytes: int) -> str:
    return text.encode(errors="replace")[:most_bytes].decode(errors="ignore")


def _decode(value: bytes) -> Rejection | None:
    """None for a record that something else wrote to the topic."""
    try:
        given = orjson.loads(value)
        known = {field.name: given[field.name] for field in fields(Rejection) if field.name in given}
        known["at"] = datetime.fromisoformat(given["at"])
        return Rejection(**known)
    except (ValueError, KeyError, TypeError):
        return None


class WaitingEvents:
    def __init__(self, notes: Notes) -> None:
        self._notes = notes

    def __iter__(self) -> Iterator[Waiting]:
        """Oldest first."""
        return self.apart_from(set())

    def __len__(self) -> int:
        return self._notes.count(WAITING)

    def apart_from(self, ids: set[str]) -> Iterator[Waiting]:
        for name, note in self._notes.all(WAITING).items():
            if name not in ids:
                given = value_of(note)
                yield Waiting(**given | {"event": parse_event(given["event"])})

    def update(self, batch: Batch, added: Iterable[Waiting], released: Iterable[str] = ()) -> None:
        for name in released:
            self._notes.write(batch, WAITING, name, None)
        for one in added:
            self._notes.write(batch, WAITING, one.id, vars(one) | {"event": orjson.Fragment(dump_event(one.event))})
