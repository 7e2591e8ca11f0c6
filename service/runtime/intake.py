"""From a feed file to entries for depots' logs. No I/O and no clock: each runtime stores the result its own way."""

import codecs
import logging
import uuid
from collections.abc import Callable, Iterable, Sequence
from datetime import datetime

from schemas.event_table import EventTable
from schemas.events import Event
from schemas.readers import MAX_FILE_BYTES, Reading, ReadOptions, read
from service.runtime.directory import Directory
from service.runtime.feeds import Feed, Sorted, digest
from service.runtime.protocol import Hints, Waiting
from service.runtime.senders import ANYONE, Sender
from service.runtime.sorter import Sorter
from service.settings import Settings

log = logging.getLogger(__name__)

MOST_WAITING = 500_000
_LONGEST_PLAIN_LINE = 20_000
_PIECE = 1024**2


def read_feed(
    data: bytes,
    source: str,
    hints: Hints,
    sending: str,
    directory: Directory,
    settings: Settings,
    sender: Sender = ANYONE,
    arrived: datetime | None = None,
) -> Feed:
    """Read a file; never raises. `sending` names this submission, and is the same if it is read again."""
    batch = batch_of(sending)
    if not hints.encoding and len(data) <= MAX_FILE_BYTES and (table := EventTable.parse(plain_lines(data))):
        return Feed(source, Reading("jsonl", lines=list(range(1, len(table) + 1))), data, hints, batch, sender, table)
    encoding = settings.encoding if settings.encoding and not _is_unicode(data) else None
    depots = sorted(filter(sender.covers, directory.depots), key=lambda depot: depot != hints.depot)
    options = ReadOptions(
        directory.partners,
        **hints.given(),
        sending=sending,
        codes=[directory.codes(depot) for depot in depots],
        defaults=Hints(encoding, settings.date_order, settings.decimal),
        arrived=arrived,
        packed=True,
    )
    try:
        reading = read(data, source, options)
    except Exception as error:
        log.exception("a reader failed", extra={"source": source})
        reading = Reading()
        reading.refuse(1, f"the file could not be read ({type(error).__name__}); the service's log has the details")
    return Feed(source, reading, data, hints, batch, sender)


def plain_lines(data: bytes) -> list[bytes]:
    """The lines of what may be nothing but JSON Lines; none if it cannot be."""
    lines = data.rstrip().split(b"\n") if data.startswith(b'{"') else []
    return lines if max(map(len, lines), default=0) <= _LONGEST_PLAIN_LINE else []


def batch_of(sending: str) -> str:
    return f"b-{digest(sending.encode())[:16]}"


def feed_of(events: Sequence[Event], source: str, sender: Sender = ANYONE) -> Feed:
    """Of events that the service has made itself."""
    reading = Reading(events=list(events), lines=list(range(1, len(events) + 1)))
    return Feed(source, reading, batch=batch_of(uuid.uuid4().hex), sender=sender, internal=True)


def sort_feed(
    feed: Feed,
    directory: Directory,
    waiting: Callable[[], Iterable[Waiting]],
    now: datetime,
    num_waiting: int = 0,
    without_network: Callable[[], Iterable[str]] = list,
) -> Sorted:
    """Route a feed's events in order. `waiting` gives the stored events without a depot, oldest first.

    It is called only when the feed changes a network or takes something back. Those that a network places follow
    directly after it. `without_network` names the depots that have events and no network, for withdrawals.
    """
    return Sorter(feed, directory, now, waiting, MOST_WAITING - num_waiting, without_network).sort()


def sort_waiting(waiting: Iterable[Waiting], directory: Directory, now: datetime) -> Sorted:
    """Route those of the waiting events that the directory can place."""
    sorter = Sorter(Feed("", Reading()), directory, now, lambda: waiting, 0, list)
    sorter.release()
    return sorter.result


def _is_unicode(data: bytes) -> bool:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), _PIECE):
            decoder.decode(data[start : start + _PIECE], final=start + _PIECE >= len(data))
    except UnicodeDecodeError:
        return False
    return True
