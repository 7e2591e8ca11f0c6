"""A depot's state as bytes.

    magic, format version (2 bytes), CRC-32 of the rest (4), size of the index (8), index, blobs

The index is compressed JSON. It refers to blobs, day figures (stored as "sheets") and networks by number, so that what
the ledger and the due plans share is stored once. Figures are already packed, so writing is little more than a copy.
"""

import datetime as dt
import struct
import zlib
from itertools import accumulate, pairwise
from typing import Any

import orjson

from schemas.errors import InputError
from schemas.events import Overrides, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.adoption import Adopted
from service.core.depot.held import Cause, HeldLine, HeldLines
from service.core.depot.request import PlanRequest
from service.core.depot.state import State
from service.core.ledger.calendar import Calendar
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import Ledger
from service.core.ledger.seen import SeenIds

VERSION = 1
_MAGIC = b"milkrun depot\n"
_HEAD = struct.Struct(f"<{len(_MAGIC)}sHIQ")


def write(depot_id: str, state: State) -> bytes:
    writer = _Writer()
    index = {"depot": depot_id, **writer.state(state), **writer.tables()}
    packed = zlib.compress(orjson.dumps(index), 1)
    checksum = zlib.crc32(packed)
    for blob in writer.blobs:
        checksum = zlib.crc32(blob, checksum)
    return b"".join([_HEAD.pack(_MAGIC, VERSION, checksum, len(packed)), packed, *writer.blobs])


def read(data: bytes) -> tuple[str, State]:
    if len(data) < _HEAD.size or not data.startswith(_MAGIC):
        raise InputError("snapshot", "is not a depot's snapshot")
    _, version, checksum, index_size = _HEAD.unpack_from(data)
    if version > VERSION:
        raise InputError("snapshot", f"has format {version} and this release reads up to {VERSION}; upgrade milkrun")
    body = memoryview(data)[_HEAD.size :]
    if zlib.crc32(body) != checksum or index_size > len(body):
        raise InputError("snapshot", "is damaged: its checksum does not match")
    index = orjson.loads(zlib.decompress(body[:index_size]))
    return index["depot"], _Reader(index, body[index_size:]).state()


class _Writer:
    def __init__(self) -> None:
        self.blobs: dict[bytes, int] = {}
        self._figures_by_day: dict[DayFigures, int] = {}
        self._networks: dict[int, int] = {}

    def state(self, state: State) -> dict[str, Any]:
        calendar, adopted = state.calendar, state.adopted
        return {
            "position": state.position,
            "network": state.network and self._network(state.network),
            "has_new_shelves": state.has_new_shelves,
            "ledger": self._ledger(state.ledger),
            "calendar": [calendar.closed, sorted(calendar.closed_days), calendar.first_open, calendar.last_open],
            "held": [
                [*cause, [[line.position, line.day, line.event.decode()] for line in lines]]
                for cause, lines in state.held.groups.items()
            ],
            "seen_reports": [self._blob(column) for column in state.seen_reports.to_columns()],
            "seen_commands": [self._blob(column) for column in state.seen_commands.to_columns()],
            "revision": state.revision,
            "overrides": state.overrides and state.overrides.model_dump(mode="json"),
            "due": [self._request(request) for request in state.due],
            "planned": self._ledger(adopted.ledger),
            "latest": adopted.latest and adopted.latest.model_dump(mode="json"),
            "warehouse_stock": adopted.warehouse_stock,
            "expected_sales": list(adopted.expected_sales.items()),
        }

    def tables(self) -> dict[str, Any]:
        figures_by_day = [
            [
                day_figures.length,
                day_figures.statement_count,
                *map(self._blob, (*day_figures[1:4], *day_figures.statement_columns)),
            ]
            for day_figures in self._figures_by_day
        ]
        return {"sheets": figures_by_day, "blob_sizes": [len(blob) for blob in self.blobs]}

    def _request(self, request: PlanRequest) -> dict[str, Any]:
        return {
            "network": self._network(request.network),
            "ledger": self._ledger(request.ledger),
            "date": request.date.toordinal(),
            "revision": request.revision,
            "trigger": request.trigger,
            "position": request.position,
            "overrides": request.overrides and request.overrides.model_dump(mode="json"),
            "replan": request.replan and request.replan.model_dump(mode="json"),
        }

    def _ledger(self, ledger: Ledger) -> dict[str, Any]:
        return {
            "names": self._blob(orjson.dumps([list(ledger.retailer_numbers), list(ledger.product_numbers)])),
            "references": list(ledger.references.items()),
            "sheets": [
                [*key, self._figures_by_day.setdefault(day_figures, len(self._figures_by_day))]
                for key, day_figures in sorted(ledger.figures_by_day.items())
            ],
        }

    def _network(self, network: Network) -> int:
        if id(network) not in self._networks:
            text = network.model_dump_json(exclude_none=True)
            self._networks[id(network)] = self._blob(zlib.compress(text.encode(), 1))
        return self._networks[id(network)]

    def _blob(self, blob: bytes) -> int:
        return self.blobs.setdefault(blob, len(self.blobs))


class _Reader:
    def __init__(self, index: dict[str, Any], blobs: memoryview) -> None:
        self._index = index
        self._blobs = [bytes(blobs[start:end]) for start, end in pairwise(accumulate(index["blob_sizes"], initial=0))]
        self._figures_by_day = [self._day_figures(*numbers) for numbers in index["sheets"]]
        self._networks: dict[int, Network] = {}

    def state(self) -> State:
        index = self._index
        closed, closed_days, first_open, last_open = index["calendar"]
        held = {
            Cause(kind, code, partner, reason, tuple(others)): [
                HeldLine(at, day, text.encode()) for at, day, text in lines
            ]
            for kind, code, partner, reason, others, lines in index["held"]
        }
        latest = index["latest"] and Plan.model_validate(index["latest"])
        return State(
            position=index["position"],
            network=None if index["network"] is None else self._network(index["network"]),
            has_new_shelves=index["has_new_shelves"],
            ledger=self._ledger(index["ledger"]),
            calendar=Calendar(closed, set(closed_days), first_open, last_open),
            held=HeldLines(held, sum(map(len, held.values()))),
            seen_reports=SeenIds.from_columns(*(self._blobs[number] for number in index["seen_reports"])),
            seen_commands=SeenIds.from_columns(*(self._blobs[number] for number in index["seen_commands"])),
            revision=index["revision"],
            overrides=index["overrides"] and Overrides.model_validate(index["overrides"]),
            due=[self._request(request) for request in index["due"]],
            adopted=Adopted(
                self._ledger(index["planned"]), latest, index["warehouse_stock"], dict(index["expected_sales"])
            ),
        )

    def _day_figures(self, length: int, statement_count: int, *numbers: int) -> DayFigures:
        shelves, seconds_of_day, quantities, *statements = (self._blobs[number] for number in numbers)
        return DayFigures(length, shelves, seconds_of_day, quantities, statement_count, tuple(statements))

    def _request(self, stored: dict[str, Any]) -> PlanRequest:
        return PlanRequest(
            network=self._network(stored["network"]),
            ledger=self._ledger(stored["ledger"]),
            date=dt.date.fromordinal(stored["date"]),
            revision=stored["revision"],
            trigger=stored["trigger"],
            position=stored["position"],
            overrides=stored["overrides"] and Overrides.model_validate(stored["overrides"]),
            replan=_replan(stored),
        )

    def _ledger(self, stored: dict[str, Any]) -> Ledger:
        retailers, products = (
            {name: number for number, name in enumerate(names, 1)}
            for names in orjson.loads(self._blobs[stored["names"]])
        )
        figures_by_day = {
            (kind, day, span): self._figures_by_day[number] for kind, day, span, number in stored["sheets"]
        }
        return Ledger(
            retailers, products, figures_by_day, {day: tuple(texts) for day, texts in stored.get("references", ())}
        )

    def _network(self, number: int) -> Network:
        if number not in self._networks:
            self._networks[number] = Network.model_validate(orjson.loads(zlib.decompress(self._blobs[number])))
        return self._networks[number]


def _replan(stored: dict[str, Any]) -> Replan | None:
    if stored.get("routes") is not None:
        return Replan(id=stored["trigger"], date=dt.date.fromordinal(stored["date"]), routes=stored["routes"])
    return Replan.model_validate(stored["replan"]) if stored.get("replan") else None
