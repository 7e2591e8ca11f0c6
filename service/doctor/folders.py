"""Checks the data folder, the inbox, the outbox and the folder of backups."""

import getpass
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from schemas.errors import InputError
from service.connectors.outbox import Outbox
from service.errors import ServiceError
from service.runtime.controls import Controls
from service.runtime.embedded.database import FILE_NAME, Database
from service.runtime.embedded.notes import FolderNotes
from service.runtime.findings import Finding
from service.serving import require_separate_folders
from service.settings import MEGABYTE, Settings, listed

LEAST_FREE_BYTES = 1024 * MEGABYTE
LARGEST_CHECKED_BYTES = 2048 * MEGABYTE
_REMOTE_FILE_SYSTEMS = ("nfs", "cifs", "smb", "fuse.", "9p", "ceph", "glusterfs")


def check_data_folder(settings: Settings) -> Iterator[Finding]:
    folder, subject = settings.data_dir, "data folder"
    yield from _check_folder(subject, folder, "--data-dir")
    if (kind := _file_system(_existing(folder))).startswith(_REMOTE_FILE_SYSTEMS):
        yield Finding("problem", subject, f"it is on {kind}, where SQLite cannot lock", "put it on a local disk")
    elif kind == "tmpfs":
        yield Finding("warning", subject, "it is in memory, and a reboot loses it", "put it on a disk")
    try:
        if (folder / FILE_NAME).exists():
            yield from _check_database(folder, subject)
    except (ServiceError, OSError) as error:
        yield Finding("problem", subject, str(error), "name the right folder, or restore a backup into a new one")


def check_backups(settings: Settings) -> Iterator[Finding]:
    folder = settings.backup_dir
    if folder is None:
        if not settings.broker:
            yield Finding("warning", "backups", "none are scheduled", "pass --backup-dir, or make your own")
        return
    yield from _check_folder("backups", folder, "--backup-dir")
    with suppress(OSError):
        if not settings.broker and _existing(folder).stat().st_dev == _existing(settings.data_dir).stat().st_dev:
            yield Finding("warning", "backups", "they share a disk with the data", "use another, or copy them away")


def check_inbox_and_outbox(settings: Settings) -> Iterator[Finding]:
    try:
        require_separate_folders(settings)
    except ServiceError as error:
        yield Finding("problem", "inbox", str(error))
    if settings.inbox:
        yield from _check_folder("inbox", settings.inbox, "--inbox", "done", "rejected", ".milkrun")
    if settings.outbox:
        yield from _check_folder("outbox", settings.outbox, "--outbox", ".milkrun")
        try:
            Outbox(settings.outbox, listed(settings.outbox_formats))
        except InputError as error:
            yield Finding("problem", "outbox", str(error), "correct --outbox-formats")
        except ServiceError as error:
            yield Finding("problem", "outbox", str(error))


def _check_folder(subject: str, folder: Path, flag: str, *subfolders: str) -> Iterator[Finding]:
    for place in dict.fromkeys(_existing(one) for one in (folder, *(folder / name for name in subfolders))):
        try:
            tempfile.TemporaryFile(dir=place).close()
        except NotADirectoryError:
            yield Finding("problem", subject, f"{place} is a file, not a folder", f"move it, or change {flag}")
            return
        except OSError as error:
            advice = f"let {_user()} write there, or change {flag}"
            yield Finding("problem", subject, f"{place} cannot be written: {error.strerror}", advice)
            return
    free = shutil.disk_usage(_existing(folder)).free
    text = f"{folder} {'can be written' if folder.exists() else 'will be created'}; {free // MEGABYTE:,} MiB are free"
    yield Finding("ok", subject, text) if free >= LEAST_FREE_BYTES else Finding("warning", subject, text, "make room")


def _check_database(folder: Path, subject: str) -> Iterator[Finding]:
    with closing(Database(folder, writable=False)) as database:
        size = database.path.stat().st_size
        if size > LARGEST_CHECKED_BYTES:
            yield Finding("ok", subject, f"its database of {size // MEGABYTE:,} MiB opens")
        elif (verdict := database.rows("PRAGMA quick_check(1)")[0][0]) != "ok":
            raise ServiceError(f"{database.path} is damaged: {verdict}")
        else:
            yield Finding("ok", subject, "its database is sound")
        controls = Controls(FolderNotes(database))
    for hold in controls.holds():
        yield Finding("warning", subject, f"the service is on hold: {hold.reason}", "run `milkrun resume` when ready")
    for plan in controls.stuck_plans():
        text = f"the plan of depot {plan.depot!r} for {plan.date} is stuck: {plan.reason}"
        yield Finding("warning", plan.target, text, "mend that, or use `milkrun handovers --skip`")


def _existing(path: Path) -> Path:
    """The path, or the nearest above it that is there."""
    for place in (path.absolute(), *path.absolute().parents):
        with suppress(OSError):
            place.stat()
            return place
    return path


def _file_system(path: Path) -> str:
    """Its kind, or nothing where the system does not say."""
    mounts: dict[Path, str] = {}
    with suppress(OSError, ValueError):
        for line in Path("/proc/self/mounts").read_text().splitlines():
            _, point, kind, *_ = line.split()
            mounts[Path(point.replace(r"\040", " "))] = kind
    return next((mounts[place] for place in (path.resolve(), *path.resolve().parents) if place in mounts), "")


def _user() -> str:
    try:
        return f"user {getpass.getuser()!r}"
    except (KeyError, OSError):
        return "the service's user"
