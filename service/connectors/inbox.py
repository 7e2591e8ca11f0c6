"""A watched folder: each complete file is submitted, then moved to `done/` or `rejected/`.

The move comes after the events are durable. A crash between the two submits the file again, which changes nothing.
A file that grows after it was read is read again, and its first reading is withdrawn.
"""

from __future__ import annotations

import itertools
import logging
import os
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from schemas.events import Withdraw
from schemas.readers import MAX_FILE_BYTES
from schemas.readers.formats import seems_unfinished
from service.connectors.readings import FileReading, Readings, digest_of, reason_file
from service.errors import NotFound, ServiceError
from service.runtime.background import Background
from service.runtime.reporting import Unacknowledged

if TYPE_CHECKING:
    from service.runtime.protocol import Receipt, Runtime

log = logging.getLogger(__name__)

POLL_S = 0.25
SETTLE_S = 2.0  # without a change, before a file counts as complete
PATIENCE_S = 10.0  # the same for one whose content breaks off
OPEN_S = 50.0  # and for one that its writer still has open
RETRY_S = 5.0
CATCH_UP_S = 60.0
MOST_REJECTIONS_REMEMBERED = 100

_UNFINISHED_SUFFIXES = (".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp", "~")
_LONGEST_NAME_BYTES = 200


@dataclass
class _Sighting:
    version: tuple[int, int, int]  # modification time, size and inode
    since: float
    not_before: float
    unacknowledged: Unacknowledged | None = None


class Inbox(Background):
    def __init__(self, folder: Path, runtime: Runtime, clock: Callable[[], float] = time.monotonic) -> None:
        self._folder, self._runtime, self._clock = folder, runtime, clock
        with suppress(OSError):  # The first look says so.
            self._make_folders()
        self._readings, self._growth_seen_at = Readings(folder), -SETTLE_S
        self._sightings: dict[str, _Sighting] = {}
        self._backlog: set[str] | None = None
        self._first_look = 0.0
        self._caught_up = threading.Event()
        super().__init__("inbox")

    @property
    def caught_up(self) -> bool:
        """Whether the files that were there at the start have been filed, or have stayed incomplete for a minute."""
        return self._caught_up.is_set()

    def poll(self) -> None:
        """Take the files that are complete, oldest first."""
        if self._clock() - self._growth_seen_at >= SETTLE_S:
            self._growth_seen_at = self._clock()
            self._readings.return_grown_files()
        self._look()
        for name, sighting in sorted(self._sightings.items(), key=lambda seen: (seen[1].version[0], seen[0])):
            if self._stopping.is_set() or not self._attend(self._folder / name, sighting):
                break

    def _run(self) -> None:
        pause, started = 0.0, self._clock()
        while not self._stopping.wait(pause):
            try:
                if pause != POLL_S:
                    self._make_folders()
                self.poll()
                pause = POLL_S
            except (ServiceError, OSError) as error:
                log.warning("the inbox will try again: %s", error)
                pause = RETRY_S
                # A folder that stays out of reach must not keep the cutoff from closing the day.
                if isinstance(error, OSError) and self._clock() - started > CATCH_UP_S:
                    self._caught_up.set()

    def _make_folders(self) -> None:
        self._folder.mkdir(parents=True, exist_ok=True)
        with suppress(OSError):  # Files can still be read.
            for name in ("done", "rejected"):
                (self._folder / name).mkdir(exist_ok=True)

    def _look(self) -> None:
        now, sightings = self._clock(), {}
        with os.scandir(self._folder) as entries:
            for entry in entries:
                if _is_feed_file(entry) and (version := _version(Path(entry.path))):
                    known = self._sightings.get(entry.name)
                    sightings[entry.name] = (
                        known if known and known.version == version else _Sighting(version, now, now + SETTLE_S)
                    )
        self._sightings = sightings
        if self._backlog is None:
            self._backlog, self._first_look = set(sightings), now
        self._backlog &= sightings.keys()
        if not self._backlog or now - self._first_look > CATCH_UP_S:
            self._caught_up.set()

    def _attend(self, path: Path, sighting: _Sighting) -> bool:
        """False if newer files should wait for this one, as a `close_day` must for the sales before it."""
        now = self._clock()
        if now < sighting.not_before:
            return now - sighting.since > PATIENCE_S
        try:
            return self._take(path, sighting, patient=now - sighting.since < PATIENCE_S)
        except FileNotFoundError:
            return True  # taken back, or taken by another worker
        except Unacknowledged as error:
            log.warning("%r stays in the inbox: %s", path.name, error)
            sighting.since, sighting.not_before, sighting.unacknowledged = now - OPEN_S, now + RETRY_S, error
            return True
        except ServiceError:
            raise
        except Exception as error:  # one file's trouble must not stop the folder
            trace = not isinstance(error, OSError)
            log.error("cannot take %r from the inbox, and will try again: %s", path.name, error, exc_info=trace)
            sighting.since, sighting.not_before = now - PATIENCE_S - 1, now + CATCH_UP_S
            return True

    def _take(self, path: Path, sighting: _Sighting, patient: bool) -> bool:
        # Network file systems may call a closed file open, so that sign is believed only for a while.
        if self._clock() - sighting.since < OPEN_S and _is_being_written(path):
            return True
        if sighting.version[1] > MAX_FILE_BYTES:
            reasons = [f"The file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split it."]
            self._file(path, FileReading(path.name, sighting.version[2], sighting.version[1], "", None, [], reasons))
            return True
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES)
        if _version(path) != sighting.version:
            return True
        if patient and seems_unfinished(data):
            sighting.not_before = sighting.since + PATIENCE_S
            return False
        reading = self._read(path.name, data, sighting)
        if _version(path) == sighting.version:  # else it has changed meanwhile, and is still to be read
            self._file(path, reading)
        else:
            self._readings.keep(reading)
        return True

    def _read(self, name: str, data: bytes, sighting: _Sighting) -> FileReading:
        """Submit the file, unless that is done and only filing it has failed."""
        earlier, inode, digest = self._readings.of(name), sighting.version[2], digest_of(data)
        if earlier and earlier.is_unfiled(inode, digest):
            return earlier
        source = name.encode("utf-8", "replace").decode()
        if stored := sighting.unacknowledged:
            stored.acknowledge()
        receipt = stored.receipt if stored else self._runtime.submit(data, source)
        if earlier and earlier.is_part_of(inode, data):
            self._withdraw(earlier, source, receipt)
        rejections = [one.id for one in receipt.rejected[:MOST_REJECTIONS_REMEMBERED]]
        batch = receipt.batch if receipt.accepted else None
        return FileReading(name, inode, len(data), digest, batch, rejections, _reasons(receipt))

    def _withdraw(self, earlier: FileReading, source: str, receipt: Receipt) -> None:
        """After the whole file is in, so that what both readings hold is in force throughout."""
        if earlier.batch not in (None, receipt.batch):
            self._runtime.submit_events([Withdraw(id=f"inbox/{earlier.batch}", target=earlier.batch)], source)
            log.warning("%r replaces its first reading; replan if a plan was made in between", source)
        for rejection in set(earlier.rejections) - {one.id for one in receipt.rejected}:
            with suppress(NotFound):
                self._runtime.dismiss(rejection)

    def _file(self, path: Path, reading: FileReading) -> None:
        reasons = reading.reasons
        try:
            target = _free_name(self._folder / ("rejected" if reasons else "done"), path.name)
            target.parent.mkdir(exist_ok=True)
            if reasons:
                reason_file(target).write_text("\n".join(reasons) + "\n", encoding="utf-8", errors="replace")
            path.rename(target)
        except OSError:
            if path.exists():  # else another worker has filed it
                self._readings.keep(reading)
            raise
        reading.filed_as, reading.reasons = target.relative_to(self._folder).as_posix(), []
        self._readings.keep(reading)
        if reasons:
            log.warning("filed %r as rejected: %s", path.name, reasons[0])
        else:
            log.info("filed %r as done", path.name)


def _reasons(receipt: Receipt) -> list[str]:
    reasons = [f"line {one.line}: {one.reason}" if one.line else one.reason for one in receipt.rejected]
    summary = f"{receipt.accepted} events were accepted. Sending the file again will not count them twice."
    return [*reasons, summary] if reasons and receipt.accepted else reasons


def _is_feed_file(entry: os.DirEntry[str]) -> bool:
    """Links are left alone: whoever may write to the folder must not make the service read other files."""
    hidden = entry.name.startswith((".", "~$")) or entry.name.lower().endswith(_UNFINISHED_SUFFIXES)
    return not hidden and entry.is_file(follow_symlinks=False)


def _version(path: Path) -> tuple[int, int, int] | None:
    try:
        status = path.lstat()
    except FileNotFoundError:
        return None
    return status.st_mtime_ns, status.st_size, status.st_ino


def _is_being_written(path: Path) -> bool:
    """Linux refuses a read lease while any process has the file open for writing. It tells only the file's owner."""
    if sys.platform != "linux":
        return False
    import fcntl

    with path.open("rb") as file:
        try:
            # A broken lease is signalled, by default with SIGIO, which would end the process. SIGURG is ignored.
            fcntl.fcntl(file, fcntl.F_SETSIG, signal.SIGURG)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_RDLCK)
            fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_UNLCK)
        except BlockingIOError:
            return True
        except OSError:
            return False
    return False


def _free_name(folder: Path, name: str) -> Path:
    """Partners reuse file names every day, and nothing filed is ever overwritten."""
    short = Path(os.fsdecode(os.fsencode(name)[-_LONGEST_NAME_BYTES:]))
    numbered = (f"{short.stem}.{number}{short.suffix}" for number in itertools.count(2))
    return next(folder / one for one in itertools.chain([short.name], numbered) if not (folder / one).exists())
