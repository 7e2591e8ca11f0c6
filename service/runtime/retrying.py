"""Submits rejected input again, and takes off the list what has been mended."""

from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Protocol

from schemas.edi.opening import holds_edi
from schemas.events import Event
from schemas.text import decode
from schemas.unreadable import UnreadableError
from service.errors import ServiceError
from service.runtime.directory import Directory
from service.runtime.feeds import Feed
from service.runtime.intake import read_feed
from service.runtime.protocol import NO_HINTS, Hints, Receipt, RejectedFile, Rejection
from service.settings import MEGABYTE, Settings

# Each earlier file that a new one is compared with has to be read again.
MOST_FILES_COMPARED = 3
LARGEST_FILE_COMPARED = 5 * MEGABYTE
_LOOKED_THROUGH = 1_000


class RejectedList(Protocol):
    def newest(self, limit: int) -> list[Rejection]: ...

    def find(self, rejection_id: str) -> Rejection: ...

    def file_of(self, rejection: Rejection) -> RejectedFile: ...

    def ids_of_file(self, digest: str) -> list[str]: ...

    def close(self, ids: Iterable[str]) -> None: ...


def retry(
    rejected: RejectedList,
    submit: Callable[[bytes, str, Hints], Receipt],
    rejection_id: str,
    corrected: bytes | None,
    hints: Hints | None,
) -> Receipt:
    """`corrected` stands for the rejected input, or if it is a single row of a sheet, for that row in its file."""
    old = rejected.find(rejection_id)
    file = rejected.file_of(old) if old.file else None
    hints = (hints or NO_HINTS).over(file.hints if file else NO_HINTS)
    mended = _with_row(file.data, old.line, corrected, hints) if file and corrected else None
    if file is not None and (mended or corrected is None):
        settled = set(rejected.ids_of_file(file.digest))
        receipt = submit(mended or file.data, old.source, replace(hints, encoding=None) if mended else hints)
    else:
        receipt = submit(corrected or old.input.encode(), old.source, hints)
        settled = set() if receipt.rejected else {old.id}
    rejected.close(settled - {again.id for again in receipt.rejected})
    return receipt


def _with_row(data: bytes, line: int | None, row: bytes, hints: Hints) -> bytes | None:
    """The text file in UTF-8 with that line replaced; None unless `row` is one line of such a file."""
    row = row.rstrip(b"\r\n")
    is_text_sheet = not (data.startswith((b"PK", b"\xd0\xcf")) or holds_edi(data))
    if not line or not is_text_sheet or len(row.splitlines()) != 1 or row.lstrip().startswith((b"{", b"[")):
        return None
    with suppress(UnreadableError):
        lines = decode(data, hints.encoding).text.encode("utf-8", "replace").splitlines()
        if line <= len(lines):
            return b"\n".join([*lines[: line - 1], row, *lines[line:], b""])
    return None


def close_mended(
    rejected: RejectedList, feed: Feed, receipt: Receipt, directory: Directory, settings: Settings
) -> None:
    """A file that says all that an earlier one said is its new version, so the earlier one's rejections are done."""
    if feed.table is not None or not receipt.accepted or len(feed.data) > LARGEST_FILE_COMPARED:
        return
    again = {rejection.id for rejection in receipt.rejected}
    # The events are stored. If the list cannot be tidied now, it only stays a little longer.
    with suppress(ServiceError):
        listed = [one for one in rejected.newest(_LOOKED_THROUGH) if one.file and one.id not in again]
        listed = [one for one in listed if not feed.sender.limited or one.by == feed.sender.name]
        listed.sort(key=lambda one: one.source != feed.source)
        for old in list({one.file: one for one in listed}.values())[:MOST_FILES_COMPARED]:
            file = rejected.file_of(old)
            if len(feed.data) / 2 <= len(file.data) <= 2 * len(feed.data):
                before = read_feed(file.data, old.source, file.hints, "", directory, settings)
                if file.data == feed.data or _is_new_version(before.events, feed.events):
                    rejected.close(set(rejected.ids_of_file(file.digest)) - again)


def _is_new_version(before: Sequence[Event], after: Sequence[Event]) -> bool:
    """It has every figure of before, and at most one more day, which the rejected row may have been alone in."""
    old, new = (set(map(_subject, events)) for events in (before, after))
    return bool(old) and old <= new and len({one[-1] for one in new - old} - {one[-1] for one in old}) <= 1


def _subject(event: Event) -> tuple[object, ...]:
    get = event.__dict__.get
    at = get("at")
    retailer, product = (
        code["id"] if isinstance(code := get(name), dict) else code for name in ("retailer", "product")
    )
    return event.type, retailer, product, at, get("date") or (at and at.date())
