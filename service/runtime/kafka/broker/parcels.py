"""Values larger than a record travel as parts, followed by a manifest that takes the value's place in the order.

A reader passes over parts and fetches them when it meets their manifest. So it keeps no state, and a value whose
writer died half-way is never seen.
"""

import hashlib
from collections.abc import Iterator, Sequence

import orjson
from kafka import KafkaProducer
from kafka.producer.future import FutureRecordMetadata

from service.runtime.kafka.broker.cluster import PATIENCE_S
from service.runtime.kafka.broker.ranges import Ranges, Record

PART_BYTES = 900_000
_PART = "milkrun-part"
_MANIFEST = "milkrun-parts"
_VERSION = 1

Headers = Sequence[tuple[str, bytes]]


class BrokenParcel(ValueError):
    """A manifest whose value cannot be put together."""


def split(value: bytes) -> Iterator[bytes]:
    return (value[at : at + PART_BYTES] for at in range(0, len(value), PART_BYTES))


def digest(value: bytes) -> str:
    return hashlib.sha256(value).hexdigest()


def header(record: Record, name: str) -> bytes | None:
    for key, value in record.headers or ():
        if key == name:
            return value or b""
    return None


def is_ours(record: Record) -> bool:
    """Whether any of the record's headers tells how to read it."""
    return any(key.startswith("milkrun-") for key, _ in record.headers)


def send(
    producer: KafkaProducer, topic: str, partition: int, key: bytes, value: bytes, headers: Headers = ()
) -> FutureRecordMetadata:
    if len(value) <= PART_BYTES:
        return producer.send(topic, value, key, list(headers), partition)
    name = digest(value)
    sent = [
        producer.send(topic, part, key, [(_PART, f"{name}/{index}".encode())], partition)
        for index, part in enumerate(split(value))
    ]
    offsets = [part.get(PATIENCE_S).offset for part in sent]
    manifest = {"version": _VERSION, "sha256": name, "bytes": len(value), "first": offsets[0], "last": offsets[-1]}
    return producer.send(topic, orjson.dumps(manifest), key, [*headers, (_MANIFEST, b"")], partition)


def value_of(record: Record, ranges: Ranges, largest: int | None = None) -> bytes | None:
    """The whole value that `record` stands for, or None if it is only a part."""
    if not record.headers:
        return record.value or b""
    if header(record, _PART) is not None:
        return None
    if header(record, _MANIFEST) is None:
        return record.value or b""
    name, size, first, last = _read_manifest(record)
    if largest is not None and size > largest:
        raise BrokenParcel(f"the file has {size} bytes, and the limit is {largest}")
    labels = {f"{name}/{index}".encode(): index for index in range(min(last - first + 1, -(-size // PART_BYTES)))}
    parts = {}
    for part in ranges.read(record.topic, record.partition, first, last + 1):
        if (label := header(part, _PART)) in labels:
            parts[labels[label]] = part.value or b""
    value = b"".join(parts[index] for index in sorted(parts))
    if digest(value) != name:
        raise BrokenParcel("parts of the file are missing or damaged; send it again")
    return value


def _read_manifest(record: Record) -> tuple[str, int, int, int]:
    try:
        manifest = orjson.loads(record.value or b"")
        if manifest["version"] != _VERSION:
            raise BrokenParcel("the file was split by a newer milkrun; upgrade this one")
        name, size, first, last = (manifest[field] for field in ("sha256", "bytes", "first", "last"))
    except (orjson.JSONDecodeError, KeyError, TypeError):
        raise BrokenParcel("the manifest of a split file is unreadable") from None
    if not (all(type(number) is int for number in (size, first, last)) and 0 <= first <= last < record.offset):
        raise BrokenParcel("the manifest of a split file points outside its partition")
    return str(name), size, first, last
