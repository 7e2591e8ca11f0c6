"""Writes events about quantities as statements. Every line of a feed passes here, so it is kept lean."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from operator import attrgetter, itemgetter
from typing import Any, NamedTuple, get_args

import numpy as np

from schemas.event_table import BULK_TYPES, EventTable
from schemas.events import Event, ProductEvent
from schemas.fields import MAX_QUANTITY
from service.core.depot.places import TIMED, Place
from service.core.depot.state import State
from service.core.ledger import statements as marks
from service.core.ledger.batches import Batch, Origin
from service.core.ledger.calendar import day_and_second
from service.core.ledger.ledger import THOUSANDTHS, TILL
from service.core.ledger.outcome import DUPLICATE, Outcome, Rejected
from service.core.ledger.packing import Column
from service.core.ledger.page import Page
from service.core.ledger.seen import fingerprint, fingerprints
from service.core.ledger.spellings import ProductSpelling, RetailerSpelling
from service.core.ledger.statements import (
    FROM_SHEET,
    HELD,
    REPEAT,
    STATEMENT,
    in_thousandths,
    pack_codes,
    pack_own,
    pack_shared,
)

MAX_HELD = 200_000
LEAST_IN_BULK = 40  # lines, below which arrays cost more than they save
_MOST_REMEMBERED = 200_000
_LIMIT = MAX_QUANTITY * THOUSANDTHS
_CONTENT_ID = re.compile(r"(?:[a-z]+/)?[0-9a-f]{24}(?:-\d+)?").fullmatch
_OWN_FIELDS = ("id", "retailer", "product", "quantity", "at")
_CODE_FIELDS = ("retailer_codes", "product_codes", "partner", "unit", "pack")
_named = lru_cache(maxsize=1024)(fingerprint)

_PACKED, _UNITS = itemgetter(0), itemgetter(1)

Placer = Callable[[Any, State], list[Place]]


class _Irregular(Exception):
    """The lines have to be written one by one."""


class _Meaning(NamedTuple):
    """Of a retailer and a product as written."""

    packed: bytes
    units: float
    held: Outcome | None
    codes: tuple[int, int]


class _Target(NamedTuple):
    """A place, made ready for the lines that share it."""

    page: Page
    second: int
    written: float | None
    flags: int
    shared: bytes


class StatementWriter:
    """Serves one version of the network."""

    def __init__(self, state: State, placers: dict[str, Placer]) -> None:
        assert state.network is not None
        self._state, self._placers = state, placers
        self._zone, self._resolver = state.network.depot.zone, state.resolver()
        self._meanings: dict[tuple[Any, ...], dict[tuple[str, str], _Meaning]] = {}
        self._remembered = 0

    def write(
        self,
        table: EventTable,
        rows: range,
        lines: Sequence[int | None],
        positions: Iterable[int],
        origin: Origin,
        batch: Batch | None,
    ) -> dict[int, Outcome]:
        """Returns the outcomes, by row, of the events that were not simply applied."""
        state, run = self._state, slice(rows.start, rows.stop)
        is_many = len(rows) >= LEAST_IN_BULK
        prints = fingerprints(table.ids[run]) if is_many else list(map(fingerprint, table.ids[run]))
        wanted = np.sort(prints) if is_many else prints
        taken = state.seen_reports.found(wanted) | state.seen_commands.found(wanted)
        is_ordinary = not (taken or origin.untraced or origin.waited or (batch and batch.has_withdrawals))
        if is_many and is_ordinary and isinstance(positions, range) and np.diff(wanted).all():
            with suppress(Rejected, _Irregular):
                self._write_in_bulk(table, run, lines[run], positions, origin, batch)
                state.seen_reports.add(wanted)
                state.statements.written(len(rows))
                return {}
        known_before = set(taken)
        unapplied = self._write_each(table, rows, lines, positions, origin, batch, list(map(int, prints)), taken)
        state.seen_reports.add(taken - known_before)
        state.statements.written(len(rows))
        return unapplied

    def _write_in_bulk(
        self,
        table: EventTable,
        run: slice,
        lines: Sequence[int | None],
        positions: range,
        origin: Origin,
        batch: Batch | None,
    ) -> None:
        """What `_write_each` does, as arrays, for new ids with known codes. If it raises, nothing is written."""
        size, ids, ready = len(lines), table.ids[run], []
        rows = np.zeros((size, STATEMENT.itemsize // 8), np.int64)
        rows[:, 0] = np.arange(positions.start, positions.stop)  # the columns are the fields of STATEMENT
        rows[:, 1] = -1 if None in lines else np.asarray(lines)
        rows[:, 2] = (written := np.array(table.quantities[run], np.float64)).view(np.int64)
        if origin.from_sheet:
            rows[:, 5] = [FROM_SHEET if _CONTENT_ID(name) else 0 for name in ids]
        shelves = list(zip(table.retailers[run], table.products[run], strict=True))
        for pattern, day, chosen, seconds in self._groups(table, run):
            [target] = self._targets(pattern, day, origin, batch)
            meanings = self._meanings.setdefault(_GETTERS[pattern.type][1](pattern), {})
            own = shelves if len(chosen) == size else list(map(shelves.__getitem__, chosen.tolist()))
            found: list[Any] = list(map(meanings.get, own))
            if not all(found):
                found = [meanings.get(shelf) or self._look_up(pattern, *shelf, meanings) for shelf in own]
            part = rows if len(chosen) == size else rows[chosen]
            amounts = written[chosen] * np.array(list(map(_UNITS, found))) * THOUSANDTHS
            part[:, 6:10] = np.frombuffer(b"".join(map(_PACKED, found)), "<i8").reshape(-1, 4)
            if (part[:, 6] == HELD).any() or np.abs(amounts).max() > _LIMIT:
                raise _Irregular
            part[:, 3], part[:, 4] = np.rint(amounts), seconds if day else target.second
            part[:, 5] |= target.flags
            part[:, 10:] = np.frombuffer(target.shared, "<i8")
            ready.append((target.page, part, ids if len(chosen) == size else map(ids.__getitem__, chosen.tolist())))
        for page, part, names in ready:
            page.open_rows += part.astype("<i8", copy=False).data
            page.open_ids += names

    def _groups(self, table: EventTable, run: slice) -> Iterator[tuple[Event, int, Column, Column]]:
        """Rows that share a place and a kind of codes: one of them, their day if timed, their places and seconds."""
        heads: dict[Any, tuple[int, Event]] = {}
        numbers, size = {}, run.stop - run.start
        for name, pattern in table.distinct_patterns(run).items():
            if pattern.type not in BULK_TYPES or len(heads) * LEAST_IN_BULK > size:
                raise _Irregular
            shared, codes = _GETTERS[pattern.type]
            numbers[name] = heads.setdefault((shared(pattern), codes(pattern)), (len(heads), pattern))[0]
        keys, seconds = np.zeros(size, np.int64), np.zeros(size, np.int64)
        if len(heads) > 1:
            keys += list(map(numbers.__getitem__, map(id, table.patterns[run])))
        if any(times := table.times[run]):
            days, seconds = np.array([day_and_second(at, self._zone) if at else (TIMED, 0) for at in times]).T
            keys += days * len(heads)
        patterns = [pattern for _, pattern in heads.values()]
        for key in np.unique(keys).tolist():
            chosen = np.flatnonzero(keys == key)
            yield patterns[key % len(heads)], key // len(heads), chosen, seconds[chosen]

    def _write_each(
        self,
        table: EventTable,
        rows: range,
        lines: Sequence[int | None],
        positions: Iterable[int],
        origin: Origin,
        batch: Batch | None,
        prints: list[int],
        taken: set[int],
    ) -> dict[int, Outcome]:
        """Adds to `taken` the fingerprints of the ids that it accepts."""
        state, run = self._state, slice(rows.start, rows.stop)
        ids, unapplied = table.ids[run], {}
        took_back = batch.took_back if batch and batch.has_withdrawals else None
        clock = _wall_clock if origin.untraced else day_and_second
        zone, from_sheet, room = self._zone, origin.from_sheet, -1
        heads: dict[tuple[Any, ...], list[_Target]] = {}
        last_pattern, last_day, targets, meanings = None, TIMED, [], {}
        columns = table.patterns[run], table.retailers[run], table.products[run], table.quantities[run]
        for row, event_id, mark, line, position, at, pattern, retailer, product, quantity in zip(
            rows, ids, prints, lines[run], positions, table.times[run], *columns, strict=False
        ):
            line = -1 if line is None else line
            if took_back and took_back(event_id, line):
                unapplied[row] = DUPLICATE
                continue
            flags = FROM_SHEET if from_sheet and _CONTENT_ID(event_id) else 0
            if mark in taken:
                unapplied[row], flags = DUPLICATE, flags | REPEAT
                if origin.untraced:
                    continue
            day, second = (TIMED, 0) if at is None else clock(at, zone)
            try:
                if pattern is not last_pattern or day != last_day:
                    shared, codes = _GETTERS[pattern.type]
                    head = shared(pattern), day
                    targets = heads.get(head) or heads.setdefault(head, self._targets(pattern, day, origin, batch))
                    meanings = self._meanings.setdefault(codes(pattern), {})
                    last_pattern, last_day = pattern, day
                meaning = meanings.get((retailer, product)) or self._look_up(pattern, retailer, product, meanings)
                packed, units, held, numbers = meaning
                if held and not flags & REPEAT:
                    room = (MAX_HELD - state.held_count if room < 0 else room) - 1
                    if room < 0:
                        raise Rejected(f"{held.reason}, and {MAX_HELD:,} lines are held already")
                if units != 1:
                    _require_in_range(targets, quantity, units)
            except Rejected as rejected:
                unapplied.setdefault(row, Outcome("rejected", str(rejected)))
                continue
            for page, slot, written, its_flags, shared_fields in targets:
                if written is None:
                    written, amount = quantity, round(quantity * units * THOUSANDTHS)
                else:
                    amount = in_thousandths(written, units, its_flags)
                own = pack_own(position, line, written, amount, slot if at is None else second, flags | its_flags)
                page.open_rows += own + packed + shared_fields
                page.open_ids.append(event_id)
                if flags & REPEAT:
                    page.repeats += 1
                elif held:
                    page.held[numbers] += 1
                    unapplied[row] = held
            taken.add(mark)
        return unapplied

    def _targets(self, event: Any, day: int, origin: Origin, batch: Batch | None) -> list[_Target]:
        state, given = self._state, event.__dict__.get
        if event.depot is not None and state.network is not None and event.depot != state.network.depot.id:
            raise Rejected(f"the event is for depot {event.depot!r}, not {state.network.depot.id!r}")
        places = self._placers[event.type](event, state)
        state.calendar.require_open(places[-1].day or day)
        issued = self._milliseconds(given("issued_at"))
        flags = marks.CORRECTS * bool(given("corrects")) | marks.UNTRACED * origin.untraced
        released = state.position if origin.waited else 0
        targets = []
        for place in places:
            key = place.kind, place.day or day, place.span
            # A till line has no report. In its place stands its sheet's name, by which a new version is known.
            report = origin.source.partition(" (")[0] if place.kind == TILL and origin.from_sheet else given("report")
            part = None if origin.untraced and place.kind == TILL else place.part or given("part")
            texts = (0 if text is None else _named(text) for text in (part, report))
            revision = 0 if origin.untraced else place.revision
            shared = pack_shared(batch.number if batch else 0, issued, *texts, revision, released, 0)
            page = state.statements.page_to_write(key)
            targets.append(_Target(page, place.second, place.written, flags | place.flags, shared))
            if batch is not None:
                batch.pages.add(key)
        return targets

    def _look_up(self, event: Any, retailer: Any, product: str, meanings: dict[tuple[str, str], _Meaning]) -> _Meaning:
        self._remembered += 1
        if self._remembered >= _MOST_REMEMBERED:
            self._meanings, self._remembered = {}, 0
        others, number = getattr(event, "retailer_codes", ()), self._state.statements.spellings.number
        codes = (
            number(RetailerSpelling(retailer, others, event.partner)),
            number(ProductSpelling(product, event.product_codes, event.partner, event.unit, event.pack)),
        )
        shelf, units = self._resolver.shelf(*codes)
        held = Outcome("held", self._resolver.cause(*codes).reason) if shelf == HELD else None
        spelling = 0
        if getattr(event, "report", None) is not None:
            written = retailer, others, product, event.product_codes, event.unit, *filter(None, [event.pack])
            spelling = fingerprint(repr(written)) >> 32
        meanings[retailer, product] = _Meaning(pack_codes(shelf, *codes, spelling), units, held, codes)
        return meanings[retailer, product]

    def _milliseconds(self, at: dt.datetime | None) -> int:
        if at is None:
            return 0
        return max(round(1000 * (at if at.tzinfo else at.replace(tzinfo=self._zone)).timestamp()), 1)


def _getters(model: type[ProductEvent]) -> tuple[Callable[[Event], Any], Callable[[Any], Any]]:
    """For the fields that decide where an event's figures go, and for those that decide what its codes mean."""
    fields = model.model_fields
    apart = (*_OWN_FIELDS, *_CODE_FIELDS) if fields["type"].default in BULK_TYPES else ()
    shared = attrgetter(*(name for name in fields if name not in apart))
    codes = attrgetter(*(name for name in _CODE_FIELDS if name in fields))
    return shared, lambda event: (codes(event), event.__dict__.get("report") is None)


_GETTERS = {
    model.model_fields["type"].default: _getters(model) for model in get_args(Event) if issubclass(model, ProductEvent)
}


def _require_in_range(targets: list[_Target], quantity: float, units: float) -> None:
    for target in targets:
        amount = in_thousandths(quantity if target.written is None else target.written, units, target.flags)
        if abs(amount) > _LIMIT:
            raise Rejected(
                f"the quantity comes to {amount / THOUSANDTHS:g} units, beyond the limit of {MAX_QUANTITY:,}"
            )


def _wall_clock(at: dt.datetime, zone: dt.tzinfo) -> tuple[int, int]:
    """As the first release read a time, which its plans' digests depend on."""
    at = at if at.tzinfo is None else at.astimezone(zone)
    return at.toordinal(), 3600 * at.hour + 60 * at.minute + at.second
