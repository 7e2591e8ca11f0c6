"""The backup file. Both runtimes write and read the same one, so it also moves a service from one to the other.

It is a gzip stream: a header line, then records as `KIND LENGTH`, a newline and that many bytes, then `end 0`.
"""

import gzip
import os
import tempfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import datetime
from pathlib import Path

import orjson

from schemas.events import dump_event, parse_event
from service.errors import ServiceError, require_known_format
from service.runtime.entries import Entry
from service.runtime.notes import Note
from service.runtime.protocol import Hints, RejectedFile, Rejection, Waiting

ARCHIVE_FORMAT = 2  # adds notes
LARGEST_RECORD = 2 * 1024**3
_HEADER = b"milkrun-backup"

Record = Entry | Waiting | Rejection | RejectedFile | Note


def write_archive(path: Path, records: Iterable[Record]) -> None:
    """The file appears whole or not at all, and only its owner may read it."""
    descriptor, partial = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            with gzip.GzipFile("", "wb", 3, file) as archive:
                archive.write(b"%s %d\n" % (_HEADER, ARCHIVE_FORMAT))
                for kind, content in map(_encode, records):
                    archive.write(b"%s %d\n%s\n" % (kind, len(content), content))
                archive.write(b"end 0\n\n")
            file.flush()
            os.fsync(file.fileno())
        Path(partial).replace(path)
    finally:
        Path(partial).unlink(missing_ok=True)


def read_archive(path: Path) -> Iterator[Record]:
    """Raises ServiceError, at the latest after the last record, if the file is not a whole backup."""
    try:
        with gzip.open(path, "rb") as archive:
            _read_header(archive, path)
            while (record := _next_record(archive))[0] != b"end":
                yield _decode(*record)
            # Reading on to the end is what makes gzip compare its checksum.
            if archive.read(1):
                raise ValueError("there is data after its end")
    except (gzip.BadGzipFile, zlib.error, EOFError, ValueError, KeyError, TypeError) as error:
        raise ServiceError(f"{path}: not a milkrun backup, or a damaged one ({error})") from None


def archive_format(path: Path) -> int:
    """Of a file that `read_archive` has found whole."""
    with gzip.open(path, "rb") as archive:
        return _read_header(archive, path)


class Contents:
    """Counts what passes through, for the line that `backup` and `restore` print."""

    def __init__(self) -> None:
        self._depots: set[str] = set()
        self._counts: Counter[str] = Counter(events=0, plans=0)

    def counting(self, records: Iterable[Record]) -> Iterator[Record]:
        for record in records:
            if isinstance(record, Entry):
                self._depots.add(record.depot)
                self._counts.update(events=len(record.events), plans=int(record.plan is not None))
            elif isinstance(record, Waiting | Rejection):
                self._counts["waiting" if isinstance(record, Waiting) else "rejected"] += 1
            yield record

    def __str__(self) -> str:
        return ", ".join(f"{name}: {count:,}" for name, count in {"depots": len(self._depots), **self._counts}.items())


def _read_header(archive: gzip.GzipFile, path: Path) -> int:
    header, _, version = archive.readline(100).partition(b" ")
    if header != _HEADER:
        raise ValueError("the header is missing")
    require_known_format(str(path), int(version), ARCHIVE_FORMAT)
    return int(version)


def _next_record(archive: gzip.GzipFile) -> tuple[bytes, bytes]:
    kind, _, length = archive.readline(100).partition(b" ")
    if not length.strip().isdigit() or int(length) > LARGEST_RECORD:
        raise ValueError("a record has no length")
    content = archive.read(int(length))
    if archive.read(1) != b"\n":
        raise ValueError("it ends in the middle of a record")
    return kind, content


def _encode(record: Record) -> tuple[bytes, bytes]:
    match record:
        case Entry():
            return b"entry", record.to_bytes()
        case Waiting():
            return b"waiting", orjson.dumps(vars(record) | {"event": orjson.Fragment(dump_event(record.event))})
        case Rejection():
            return b"rejection", orjson.dumps(vars(record))
        case RejectedFile():
            return b"file", orjson.dumps([record.digest, record.hints.given()]) + b"\n" + record.data
        case Note():
            return b"note", orjson.dumps(vars(record))


def _decode(kind: bytes, content: bytes) -> Record:
    if kind == b"entry":
        return Entry.from_bytes(content)
    head, _, data = content.partition(b"\n")
    fields = orjson.loads(head)
    match kind:
        case b"waiting":
            return Waiting(**fields | {"event": parse_event(fields["event"])})
        case b"rejection":
            return Rejection(**fields | {"at": datetime.fromisoformat(fields["at"])})
        case b"file":
            return RejectedFile(fields[0], data, Hints(**fields[1]))
        case b"note":
            return Note(**fields)
    raise ValueError("a record is of an unknown kind")
