"""From a feed file to entries for depots' logs. No I/O and no clock: each runtime stores the result its own way."""

import hashlib
import logging
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime

from schemas.edi.envelope import Interchange
from schemas.events import CloseDay, DropHeld, Event, NetworkEvent, RetailerEvent, dump_event
from schemas.readers import Reading, ReadOptions, read
from service.core.depot.network_changes import require_known_solver, with_retailer
from service.core.ledger.outcome import Rejected
from service.metrics import UNREADABLE
from service.runtime.directory import Directory
from service.runtime.entries import Entry
from service.runtime.protocol import NO_HINTS, Hints, Receipt, RejectedFile, Rejection, Waiting
from service.settings import Settings

log = logging.getLogger(__name__)

MOST_EVENTS_AN_ENTRY = 2_000
LONGEST_EXCERPT = 500
MOST_DEPOTS_NAMED = 5
MOST_WAITING = 500_000
MOST_UNKNOWN_DEPOTS = 1_000  # in one feed
MOST_SIMULATED_DAYS = 3660


@dataclass(frozen=True)
class Feed:
    """One submission, read. `data` and `hints` are what it takes to read it again."""

    source: str
    reading: Reading
    data: bytes = b""
    hints: Hints = NO_HINTS


@dataclass
class Sorted:
    """Where a feed's events go. Store all of it or none of it, and only then go on with `directory`."""

    directory: Directory
    entries: list[Entry] = field(default_factory=list)
    rejected: list[Rejection] = field(default_factory=list)
    file: RejectedFile | None = None  # to keep, if a retry of some rejection needs it
    waiting: dict[str, Waiting] = field(default_factory=dict)
    released: list[str] = field(default_factory=list)  # ids of events that waited before, and now do not
    of_earlier_feeds: set[int] = field(default_factory=set)  # the `id()` of those same events, in `entries`
    counts: Counter[tuple[str, str]] = field(default_factory=Counter)  # (type, outcome) of what reaches no log
    accepted: int = 0
    warnings: list[str] = field(default_factory=list)
    interchanges: list[Interchange] = field(default_factory=list)

    def receipt(self) -> Receipt:
        """What can be said before the depots have applied the entries."""
        return Receipt(
            accepted=self.accepted,
            rejected=sorted(self.rejected, key=lambda rejection: rejection.line or 0),
            held=len(self.waiting),
            warnings=list(self.warnings),
            interchanges=self.interchanges,
        )


def read_feed(data: bytes, source: str, hints: Hints, sending: str, directory: Directory, settings: Settings) -> Feed:
    """Read a file; never raises. `sending` names this submission, and is the same if it is read again."""
    options = ReadOptions(
        partners=directory.partners,
        encoding=hints.encoding or (settings.encoding if settings.encoding and not _is_unicode(data) else None),
        date_order=hints.date_order or settings.date_order,
        decimal=hints.decimal or settings.decimal,
        kind=hints.kind,
        sending=sending,
    )
    try:
        reading = read(data, source, options)
    except Exception as error:
        log.exception("a reader failed", extra={"source": source})
        reading = Reading()
        reading.refuse(1, f"the file could not be read ({type(error).__name__}); the service's log has the details")
    for event in reading.events:
        # The core trusts the clock's dates, so a sender must not be able to speak for it.
        if type(event) is CloseDay:
            event.by_clock = False
    return Feed(source, reading, data, hints)


def feed_of(events: Sequence[Event], source: str) -> Feed:
    return Feed(source, Reading(events=list(events), lines=list(range(1, len(events) + 1))))


def sort_feed(
    feed: Feed, directory: Directory, waiting: Callable[[], Iterable[Waiting]], now: datetime, num_waiting: int = 0
) -> Sorted:
    """Route a feed's events in order. `waiting` gives the stored events without a depot, oldest first.

    It is called only when the feed brings a network, and those that the network places follow directly after it.
    """
    sorter = _Sorter(Sorted(directory), waiting, now, MOST_WAITING - num_waiting)
    sorter.take(feed)
    return sorter.result


def reject_event(
    event: Event, reason: str, source: str, line: int | None, at: datetime, depot: str | None
) -> Rejection:
    text = dump_event(event).decode()
    return Rejection(_digest(text.encode()), source, line, reason, text, at, depot)


def _digest(data: bytes) -> str:
    return hashlib.blake2b(data, digest_size=12).hexdigest()


def _is_unicode(data: bytes) -> bool:
    if data.startswith((b"\xff\xfe", b"\xfe\xff")):
        return True
    try:
        data.decode()
    except UnicodeDecodeError:
        return False
    return True


def _unreadable(feed: Feed, now: datetime) -> Iterable[Rejection]:
    digest = _digest(feed.data + repr(feed.hints.given()).encode()) if feed.reading.rejected else ""
    for bad in feed.reading.rejected:
        text = bad.text.encode("utf-8", "replace").decode()
        if bad.whole_line:
            yield Rejection(_digest(text.encode()), feed.source, bad.line, bad.reason, text, now)
        else:
            excerpt = text[:LONGEST_EXCERPT] or feed.data[:LONGEST_EXCERPT].decode("utf-8", "replace")
            name = _digest(f"{digest} {bad.line} {bad.reason}".encode("utf-8", "replace"))
            yield Rejection(name, feed.source, bad.line, bad.reason, excerpt, now, file=digest)


class _NoDepotYet(Exception):
    pass


class _Sorter:
    def __init__(self, result: Sorted, stored: Callable[[], Iterable[Waiting]], now: datetime, room: int) -> None:
        self.result = result
        self._room = room
        self._stored = stored
        self._now = now
        # Retailer events are placed by this older directory, or a sheet of them would rebuild its codes at each row.
        self._settled = result.directory
        self._open_entries: dict[str, Entry] = {}
        self._unknown_depots: set[str] = set()

    def take(self, feed: Feed) -> None:
        result = self.result
        result.warnings = list(feed.reading.warnings)
        result.rejected.extend(_unreadable(feed, self._now))
        if digest := next((rejection.file for rejection in result.rejected if rejection.file), None):
            result.file = RejectedFile(digest, feed.data, feed.hints)
        result.counts.update({(UNREADABLE, "rejected"): len(result.rejected)})
        news = False
        for event, line in zip(feed.reading.events, feed.reading.lines, strict=True):
            changes_network = event.type in ("network", "retailer")
            if news and not changes_network:
                self._release()
            news = changes_network
            self._take_event(event, feed.source, line)
        if news:
            self._release()
        for depot in sorted(self._unknown_depots - set(result.directory.depots))[:MOST_DEPOTS_NAMED]:
            result.warnings.append(f"depot {depot!r} has no network; its events are held until one comes")
        silent = {partner.id for partner in result.directory.partners.values() if not partner.acknowledge}
        result.interchanges = [one for one in feed.reading.interchanges if one.sender not in silent]

    def _take_event(self, event: Event, source: str, line: int) -> None:
        result = self.result
        try:
            if not (type(event) is DropHeld and self._drop_waiting(event)):
                self._route_or_hold(event, source, line)
        except Rejected as reason:
            result.rejected.append(reject_event(event, str(reason), source, line, self._now, event.depot))
            result.counts[event.type, "rejected"] += 1
            return
        result.accepted += 1

    def _route_or_hold(self, event: Event, source: str, line: int) -> None:
        try:
            self._route(event, source, line)
        except _NoDepotYet as reason:
            if len(self.result.waiting) >= self._room:
                raise Rejected(f"{reason}, and {MOST_WAITING:,} events wait for a depot already") from None
            name = _digest(event.id.encode())
            self.result.waiting.setdefault(name, Waiting(name, source, line, str(reason), event))
            self.result.counts[event.type, "held"] += 1

    def _drop_waiting(self, drop: DropHeld) -> bool:
        """Give up the events that wait for this retailer. True if that is all: no one depot can be meant as well."""
        if drop.kind != "retailer":
            return False
        result = self.result
        for one in [*self._stored(), *result.waiting.values()]:
            if (getattr(one.event, "retailer", None), getattr(one.event, "partner", None)) == (drop.code, drop.partner):
                result.waiting.pop(one.id, None)
                result.released.append(one.id)
        return drop.depot is None and len(result.directory.depots) != 1

    def _release(self) -> None:
        """One that has become ambiguous goes on waiting: its sender was told that it is accepted."""
        result = self.result
        released = set(result.released)
        for one in self._stored():
            if one.id not in released and self._places(one):
                result.released.append(one.id)
                result.of_earlier_feeds.add(id(one.event))
        for one in list(result.waiting.values()):
            if self._places(one):
                del result.waiting[one.id]

    def _places(self, one: Waiting) -> bool:
        try:
            self._route(one.event, one.source, one.line)
        except (_NoDepotYet, Rejected):
            return False
        return True

    def _route(self, event: Event, source: str, line: int | None) -> None:
        depot = event.depot or self._depot_meant(event)
        if type(event) is CloseDay:
            self._require_day_has_come(event, depot)
        elif event.type in ("network", "retailer"):
            self._learn(event, depot)
        entry = self._open_entries.get(depot)
        if entry is None and self.result.directory.network(depot) is None:
            if len(self._unknown_depots) >= MOST_UNKNOWN_DEPOTS:
                raise Rejected(f"depot: {depot!r} has no network, like {MOST_UNKNOWN_DEPOTS:,} others in this file")
            self._unknown_depots.add(depot)
        if entry is None or entry.source != source or len(entry.events) >= MOST_EVENTS_AN_ENTRY:
            entry = self._open_entries[depot] = Entry(depot, self._now, source)
            self.result.entries.append(entry)
        entry.events.append(event)
        entry.lines.append(line)

    def _learn(self, event: Event, depot: str) -> None:
        """Refuse here what the depot would refuse, so that the directory never lists it."""
        directory = self.result.directory
        if isinstance(event, NetworkEvent):
            require_known_solver(event.network)
            self.result.directory = self._settled = directory.with_network(event.network)
        elif isinstance(event, RetailerEvent) and (network := directory.network(depot)):
            self.result.directory = directory.with_network(with_retailer(network, event.retailer))

    def _depot_meant(self, event: Event) -> str:
        directory = self.result.directory
        retailer = getattr(event, "retailer", None)
        if isinstance(retailer, str):
            depots = directory.depots_of(
                retailer, getattr(event, "retailer_codes", ()), getattr(event, "partner", None)
            )
            if not depots:
                raise _NoDepotYet(f"unknown retailer {retailer!r}")
        else:
            depots = directory.depots
            if retailer is not None and len(depots) > 1:
                depots = self._settled.depots_of(str(retailer["id"])) or depots
            if not depots:
                raise _NoDepotYet("there is no network yet")
        if len(depots) > 1:
            raise Rejected(f"depot: is required, since it could be {depots[0]!r} or {depots[1]!r}")
        return depots[0]

    def _require_day_has_come(self, event: CloseDay, depot: str) -> None:
        """The core cannot see the wall clock. A depot with a cutoff lives by it; a simulation may run ahead."""
        network = self.result.directory.network(depot)
        today = self._now.astimezone(network.depot.zone if network else UTC).date()
        live = network is not None and network.depot.cutoff is not None
        if (event.date - today).days > (1 if live else MOST_SIMULATED_DAYS):
            raise Rejected(f"date: {event.date} lies in the future; at depot {depot!r} it is {today}")
