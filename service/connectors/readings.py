"""What the inbox has read lately. An upload that only stalled goes on writing after its file was read and filed."""

import hashlib
import logging
import os
import time
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import orjson

log = logging.getLogger(__name__)

READINGS_FORMAT = 1
WATCHED_S = 24 * 3600.0


@dataclass
class FileReading:
    name: str
    inode: int
    size: int
    digest: str
    batch: str | None  # None if none of it was accepted
    rejections: list[str]
    reasons: list[str]
    filed_as: str | None = None  # relative to the inbox; None while the file is in the inbox itself
    has_grown: bool = False
    at: float = field(default_factory=time.time)

    def is_unfiled(self, inode: int, digest: str) -> bool:
        """Whether this is the reading of that very file, which could then not be moved."""
        return self.filed_as is None and (inode, digest) == (self.inode, self.digest)

    def is_part_of(self, inode: int, data: bytes) -> bool:
        """Whether `data` is the same upload with more written, and not the next file under the same name."""
        if self.has_grown and inode == self.inode:
            return True
        return self.size < len(data) and digest_of(memoryview(data)[: self.size]) == self.digest


def digest_of(data: bytes | memoryview) -> str:
    return hashlib.sha256(data).hexdigest()


class Readings:
    """The newest reading of each name. A file for each in `.milkrun` carries them over a restart."""

    def __init__(self, inbox: Path) -> None:
        self._inbox, self._folder = inbox, inbox / ".milkrun"
        self._by_name: dict[str, FileReading] = {}
        with suppress(OSError):
            for path in self._folder.glob("*.json"):
                self._load(path)

    def of(self, name: str) -> FileReading | None:
        """It may be that of another worker on the same folder."""
        self._load(self._path(name))
        return self._by_name.get(name)

    def keep(self, reading: FileReading) -> None:
        self._by_name[reading.name], reading.at = reading, time.time()
        path = self._path(reading.name)
        # Names are bytes, and need not be UTF-8.
        names = {"name": _hex(reading.name), "filed_as": reading.filed_as and _hex(reading.filed_as)}
        self._folder.mkdir(exist_ok=True)
        partial = path.with_suffix(".new")
        partial.unlink(missing_ok=True)
        with partial.open("xb") as file:
            file.write(orjson.dumps({"format": READINGS_FORMAT} | vars(reading) | names))
        partial.replace(path)

    def return_grown_files(self) -> None:
        """Move each filed file that has grown back into the inbox, and forget readings that are a day old."""
        for reading in list(self._by_name.values()):
            with suppress(OSError):
                if self._has_grown(reading) and not os.path.lexists(self._inbox / reading.name):
                    self._return(reading)
                elif reading.at < time.time() - WATCHED_S and self.of(reading.name) == reading:
                    del self._by_name[reading.name]
                    self._path(reading.name).unlink()

    def _has_grown(self, reading: FileReading) -> bool:
        with suppress(FileNotFoundError):
            status = (self._inbox / reading.filed_as).lstat() if reading.filed_as else None
            return status is not None and status.st_ino == reading.inode and status.st_size > reading.size
        return False

    def _return(self, reading: FileReading) -> None:
        filed = self._inbox / (reading.filed_as or "")
        filed.rename(self._inbox / reading.name)
        log.warning("%r has grown since it was read, and is read again", reading.name)
        reading.filed_as, reading.has_grown = None, True
        self.keep(reading)
        reason_file(filed).unlink(missing_ok=True)

    def _load(self, path: Path) -> None:
        """Senders can write here too, so a record that names anything but a filed file is ignored."""
        with suppress(OSError, ValueError, LookupError, TypeError, AttributeError):
            fields = orjson.loads(path.read_bytes())
            if fields.pop("format") == READINGS_FORMAT:
                names = {key: fields[key] and os.fsdecode(bytes.fromhex(fields[key])) for key in ("name", "filed_as")}
                reading = FileReading(**fields | names)
                filed_in = Path(reading.filed_as or "done/_").parent.as_posix()
                is_newest = reading.at >= self._by_name.get(reading.name, reading).at
                if is_newest and "/" not in reading.name and filed_in in ("done", "rejected"):
                    self._by_name[reading.name] = reading

    def _path(self, name: str) -> Path:
        return self._folder / f"{digest_of(os.fsencode(name))[:32]}.json"


def reason_file(filed: Path) -> Path:
    return filed.with_name(f"{filed.name}.reason.txt")


def _hex(name: str) -> str:
    return os.fsencode(name).hex()
