"""Deals one feed's events out to the entries of their depots, in order."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from itertools import islice
from typing import Any

from schemas.errors import InputError
from schemas.event_table import BULK_TYPES, EventTable
from schemas.events import (
    CloseDay,
    DropHeld,
    Event,
    NetworkEvent,
    ProductChange,
    Rename,
    Replan,
    RetailerEvent,
    Withdraw,
)
from schemas.network_checks import require_plain_ids
from schemas.packed_events import PackedEvents
from service.core.depot.handlers import EDIT_TYPES, HANDLERS, edit
from service.core.depot.network_changes import Draft, require_known_solver
from service.core.depot.withdrawal import unknown_target
from service.core.ledger.outcome import Rejected
from service.metrics import UNREADABLE
from service.runtime.directory import Directory
from service.runtime.entries import Entry
from service.runtime.feeds import Broadcast, Feed, Sorted, digest, reject_event
from service.runtime.protocol import RejectedFile, Waiting
from service.runtime.routing import NoDepotYet, check_close, depot_meant, timed
from service.runtime.senders import ANYONE

MOST_EVENTS_AN_ENTRY = 4_000
MOST_DEPOTS_NAMED = 5
MOST_UNKNOWN_DEPOTS = 1_000  # in one feed
MOST_IDLE_DEPOTS_ASKED = 100  # those without a network, by one withdrawal
_IN_BULK = dict.fromkeys(BULK_TYPES, True)


class Sorter:
    def __init__(
        self,
        feed: Feed,
        directory: Directory,
        now: datetime,
        stored: Callable[[], Iterable[Waiting]],
        room: int,
        without_network: Callable[[], Iterable[str]],
    ) -> None:
        self.result = Sorted(directory, feed.batch)
        self._feed, self._sender, self._now = feed, feed.sender, now
        self._read_stored, self._room, self._without_network = stored, room, without_network
        self._blank = Entry("", now, feed.source, batch=feed.batch, by=feed.sender.name, read_as=feed.reading.format)
        self._open_entries: dict[str, Entry] = {}
        # A run of edits changes the directory once, or a sheet of them would rebuild its codes at each row.
        self._drafts: dict[str, Draft] = {}
        self._unknown_depots: set[str] = set()

    def sort(self) -> Sorted:
        feed, result = self._feed, self.result
        result.warnings, result.understood = list(feed.reading.warnings), feed.reading.understood
        result.question = next((bad.question for bad in feed.reading.rejected if bad.question), None)
        result.rejected.extend(feed.unreadable(self._now))
        if file := next((rejection.file for rejection in result.rejected if rejection.file), None):
            result.file = RejectedFile(file, feed.data, feed.hints)
        result.counts.update({(UNREADABLE, "rejected"): len(result.rejected)})
        if feed.table is None or self._sender.limited:
            for event, line in zip(feed.events, feed.reading.lines, strict=True):
                self._take(event, line)
        else:
            for in_bulk, rows in feed.table.runs(_IN_BULK):
                for row in self._take_in_bulk(feed.table, rows) if in_bulk else rows:
                    self._take(feed.table[row], feed.reading.lines[row])
        self._finish_edits()
        for entry in {entry.depot: entry for entry in result.entries if entry.batch == feed.batch}.values():
            entry.ends_batch = feed.is_whole
        for depot in sorted(self._unknown_depots - set(result.directory.depots))[:MOST_DEPOTS_NAMED]:
            result.warnings.append(f"depot {depot!r} has no network; its events are held until one comes")
        silent = {partner.id for partner in result.directory.partners.values() if not partner.acknowledge}
        result.interchanges = [one for one in feed.reading.interchanges if one.sender not in silent]
        return result

    def _take_in_bulk(self, table: EventTable, rows: range) -> Sequence[int]:
        """Route the rows whose depot is plain. Returns the others."""
        self._finish_edits()
        directory, run, lines = self.result.directory, slice(rows.start, rows.stop), self._feed.reading.lines
        patterns: list[Any] = table.patterns[run]
        named = {pattern.depot for pattern in table.distinct_patterns(run).values()}
        depots = [*named] * len(rows) if len(named) == 1 else [pattern.depot for pattern in patterns]
        if None in named:
            for place, (pattern, retailer) in enumerate(zip(patterns, table.retailers[run], strict=True)):
                if pattern.depot is None:
                    found = directory.depots_of(retailer, pattern.retailer_codes, pattern.partner)
                    depots[place] = found[0] if len(found) == 1 else None
        groups: dict[str | None, Any] = {depots[0]: rows}
        if depots.count(depots[0]) < len(depots):
            groups = defaultdict(list)
            for row, depot in zip(rows, depots, strict=True):
                groups[depot].append(row)
        others: list[int] = []
        for depot, own in groups.items():
            if depot is None or directory.network(depot) is None:
                others += own
                continue
            self.result.accepted += len(own)
            while own:
                entry: Any = self._entry(depot, self._blank)
                part, own = own[: (room := MOST_EVENTS_AN_ENTRY - len(entry.lines))], own[room:]
                entry.events.take(table, part)
                entry.lines += (
                    lines[part.start : part.stop] if isinstance(part, range) else map(lines.__getitem__, part)
                )
        return sorted(others)

    def _take(self, event: Event, line: int) -> None:
        result, feed = self.result, self._feed
        if self._drafts and event.type not in EDIT_TYPES:
            self._finish_edits()
        try:
            if event.type not in BULK_TYPES and not feed.internal:
                event = _from_outside(event)
            if isinstance(event, Withdraw):
                self._withdraw(event, line)
            elif not (isinstance(event, DropHeld) and self._drop_held(event)):
                self._route_or_hold(event, line)
        except Rejected as reason:
            about = feed.source, line, self._now, event.depot, self._sender.name
            result.rejected.append(reject_event(event, str(reason), *about))
            result.counts[event.type, "rejected"] += 1
            return
        result.accepted += 1

    def _route_or_hold(self, event: Event, line: int) -> None:
        feed, result = self._feed, self.result
        if self._drafts and event.depot is None and any(depot not in result.directory.depots for depot in self._drafts):
            self._finish_edits()
        try:
            depot = event.depot or depot_meant(event, result.directory, self._sender, feed.hints.depot)
        except NoDepotYet as reason:
            if len(result.waiting) >= self._room:
                raise Rejected(f"{reason}, and too many events wait for a depot already") from None
            name, origin = digest(event.id.encode(), feed.batch.encode()), (feed.batch, self._sender.name)
            came = Waiting(
                name, feed.source, line, str(reason), event, *origin, self._now.timestamp(), feed.reading.format
            )
            result.waiting.setdefault(name, came)
            result.counts[event.type, "held"] += 1
            return
        self._require_leave(event, depot)
        self._route(event, depot, line, self._blank)

    def _require_leave(self, event: Event, depot: str) -> None:
        if self._sender.limited and (why := self._sender.refusal(event, depot, self.result.directory)):
            raise Rejected(why)

    def _route(self, event: Event, depot: str, line: int | None, blank: Entry) -> None:
        network = self.result.directory.network(depot)
        if event.type in EDIT_TYPES:
            self._learn(event, depot)
        elif isinstance(event, CloseDay):
            self.result.warnings += check_close(event, depot, network, self._now)
        elif isinstance(event, Replan):
            event = timed(event, network, self._now)
        if network is None and event.type not in ("remove", "withdraw") and depot not in self._unknown_depots:
            if len(self._unknown_depots) >= MOST_UNKNOWN_DEPOTS and not isinstance(event, NetworkEvent):
                raise Rejected(f"depot: {depot!r} has no network, like {MOST_UNKNOWN_DEPOTS:,} others in this file")
            self._unknown_depots.add(depot)
        entry: Any = self._entry(depot, blank)
        entry.events.append(event)
        entry.lines.append(line)

    def _entry(self, depot: str, blank: Entry) -> Entry:
        """The depot's newest, if it is of the same origin as `blank` and has room."""
        entry = self._open_entries.get(depot)
        if entry is None or _origin(entry) != _origin(blank) or len(entry.lines) >= MOST_EVENTS_AN_ENTRY:
            is_large = isinstance(self._feed.events, PackedEvents) and blank is self._blank
            events, lines = (PackedEvents(), array("q")) if is_large else (EventTable(), list[int]())
            entry = self._open_entries[depot] = replace(blank, depot=depot, events=events, lines=lines)
            if entry.batch != self._feed.batch or not entry.batch:
                self.result.of_earlier_feeds.add(len(self.result.entries))
            self.result.entries.append(entry)
        return entry

    def _learn(self, event: Event, depot: str) -> None:
        """Guess what the depot will make of an edit, so that the very next event can be routed by it."""
        _require_usable(event)
        draft = self._drafts.get(depot) or self._drafts.setdefault(depot, Draft(self.result.directory.network(depot)))
        try:
            edit(draft, event)
        except Rejected:
            # Only the depot knows the last file, and whether the event is a repeat.
            if isinstance(event, NetworkEvent):
                self._drafts[depot] = Draft(event.network)
            elif isinstance(event, RetailerEvent) and draft.exists:
                raise

    def _finish_edits(self) -> None:
        while self._drafts:
            drafts, self._drafts = self._drafts, {}
            for depot, draft in drafts.items():
                self.result.directory = self.result.directory.having(depot, draft.network)
            self._place_waiting()

    def release(self) -> None:
        """Route the waiting events whose depot is known by now."""
        self._place_waiting()
        self._finish_edits()

    def _place_waiting(self) -> None:
        """One that has become ambiguous goes on waiting: its sender was told that it is accepted."""
        self._take_waiting(self._places)

    def _places(self, one: Waiting) -> bool:
        came = Entry("", self._now, one.source, batch=one.batch, by=one.by, read_as=one.read_as, waited_since=one.at)
        with suppress(NoDepotYet, Rejected):
            depot = one.event.depot or depot_meant(one.event, self.result.directory, ANYONE)
            self._route(one.event, depot, one.line, came)
            return True
        return False

    @cached_property
    def _stored(self) -> dict[str, Waiting]:
        return {one.id: one for one in self._read_stored()}

    def _take_waiting(self, matches: Callable[[Waiting], bool]) -> int:
        stored = [name for name, one in self._stored.items() if matches(one)]
        own = [name for name, one in self.result.waiting.items() if matches(one)]
        self.result.released += stored
        for names, waiting in ((stored, self._stored), (own, self.result.waiting)):
            for name in names:
                del waiting[name]
        return len(stored) + len(own)

    def _drop_held(self, drop: DropHeld) -> bool:
        """Give up the events that wait for this retailer. True if that is all: no one depot can be meant as well."""
        if drop.kind != "retailer" or self._sender.limited:
            return False
        wanted = (drop.code, drop.partner)
        self._take_waiting(
            lambda one: (getattr(one.event, "retailer", None), getattr(one.event, "partner", None)) == wanted
        )
        return drop.depot is None and len(self.result.directory.depots) != 1

    def _withdraw(self, event: Withdraw, line: int) -> None:
        """Without a depot it goes to all, since a batch may have reached any."""
        result, sender = self.result, self._sender
        everywhere = (
            *result.directory.depots,
            *islice(self._without_network(), MOST_IDLE_DEPOTS_ASKED),
            *self._open_entries,
        )
        depots = [event.depot] if event.depot else list(filter(sender.covers, dict.fromkeys(everywhere)))
        for depot in depots:
            self._require_leave(event, depot)
        dropped = 0 if sender.limited else self._take_waiting(lambda one: event.target in (one.batch, one.event.id))
        if not (depots or dropped):
            raise Rejected(unknown_target(event.target))
        if len(depots) == 1 and not dropped:
            return self._route(event, depots[0], line, self._blank)
        first = len(result.entries)
        for depot in depots:
            self._route(event, depot, line, replace(self._blank, broadcast=True))
            del self._open_entries[depot]
        return result.broadcasts.append(Broadcast(event, line, range(first, len(result.entries)), dropped))


def _require_usable(event: Event) -> None:
    """Checks for new input only: what is in a log already has to apply as it did."""
    try:
        if isinstance(event, NetworkEvent):
            require_known_solver(event.network)
            event.network.require_plain_ids()
        elif isinstance(event, RetailerEvent | ProductChange):
            require_plain_ids(event.type, [getattr(event, event.type)["id"]])
        elif isinstance(event, Rename):
            require_plain_ids(event.kind, [event.to])
    except InputError as error:
        raise Rejected(str(error)) from None


def _origin(entry: Entry) -> tuple[object, ...]:
    return entry.batch, entry.source, entry.waited_since, entry.broadcast


def _from_outside(event: Event) -> Event:
    """The core trusts the clock's dates, so a sender must not be able to speak for it."""
    if HANDLERS[event.type].internal:
        raise Rejected(f"type: only the service itself sends {event.type}")
    return event.model_copy(update={"by_clock": False}) if isinstance(event, CloseDay) else event
