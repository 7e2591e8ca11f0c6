"""A depot's state as bytes, and back."""

import datetime as dt
from collections import Counter
from typing import Any

import orjson

from schemas.events import Overrides, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot import blobs
from service.core.depot.adoption import Adopted, Figures, Recent, Uncarried
from service.core.depot.commands import Command, pack_text, unpack_text
from service.core.depot.deliveries import Visit
from service.core.depot.early import EarlyEvent, EarlyEvents
from service.core.depot.first_snapshot import read_first
from service.core.depot.network_changes import pack_network, unpack_network
from service.core.depot.plan_records import PlanRecord
from service.core.depot.request import PlanRequest
from service.core.depot.state import NetworkHistory, State
from service.core.ledger.batches import Batch, Batches, Origin
from service.core.ledger.calendar import Calendar
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import Ledger
from service.core.ledger.page import Page
from service.core.ledger.seen import SeenIds
from service.core.ledger.spellings import ProductSpelling, RetailerSpelling, Spellings
from service.core.ledger.statements import Chunk, Settled
from service.core.ledger.store import StatementStore

VERSION = 2


def write(depot_id: str, state: State) -> bytes:
    writer = _Writer()
    index = {"depot": depot_id, **writer.state(state)}
    return blobs.join(VERSION, index, list(writer.blobs))


def read(data: bytes) -> tuple[str, State]:
    version, index, stored = blobs.split(data, VERSION)
    return index["depot"], read_first(index, stored) if version == 1 else _Reader(stored).state(index)


class _Writer:
    def __init__(self) -> None:
        self.blobs: dict[bytes, int] = {}
        self._networks: dict[int, int] = {}

    def state(self, state: State) -> dict[str, Any]:
        calendar, history = state.calendar, state.history
        return {
            "position": state.position,
            "network": self._network(state.network),
            "network_history": list(map(self._blob, (history.base, history.base_file, history.file))),
            "edits": list(map(self._command, history.edits)),
            "has_new_shelves": state.has_new_shelves,
            "ledger": self._ledger(state.ledger),
            "statements": self._statements(state.statements),
            "batches": [state.batches.issued, list(map(_batch, state.batches.by_id.values()))],
            "early": [[one.id, list(one.origin), one.line, one.text.decode()] for one in state.early.events],
            "calendar": vars(calendar) | {"closed_days": sorted(calendar.closed_days)},
            "commands": list(map(self._command, state.commands)),
            "firm_close": state.firm_close,
            "seen_reports": list(map(self._blob, state.seen_reports.to_columns())),
            "seen_commands": list(map(self._blob, state.seen_commands.to_columns())),
            "revisions": list(state.revisions.items()),
            "first_revision": state.first_revision,
            "overrides": state.overrides and state.overrides.model_dump(mode="json"),
            "due": list(map(self._request, state.due)),
            "adopted": self._adopted(state.adopted),
        }

    def _statements(self, store: StatementStore) -> dict[str, Any]:
        pages = [
            {
                "key": key,
                "settled": [
                    self._day(page.settled.figures),
                    page.settled.length,
                    *map(self._blob, page.settled.columns),
                ],
                "chunks": [[chunk.length, *map(self._blob, chunk[1:])] for chunk in page.sealed()],
                "held": [[*codes, lines] for codes, lines in sorted(page.held.items())],
                "repeats": page.repeats,
                "withdrawn": page.withdrawn,
            }
            for key, page in store.pages.items()
        ]
        spellings = [list(map(list, known)) for known in (store.spellings.retailers, store.spellings.products)]
        return {"pages": pages, "spellings": spellings, "forgotten_through": store.forgotten_through}

    def _adopted(self, adopted: Adopted) -> dict[str, Any]:
        undo = adopted.uncarried
        return {
            "figures": self._figures(adopted.figures),
            "asked": list(adopted.asked.items()),
            "recent": list(map(self._recent, adopted.recent)),
            "uncarried": undo and [undo.day, self._figures(undo.figures), undo.plans_left],
            "expected_sales": list(adopted.expected_sales.items()),
            "records": [[day, *map(self._day, record)] for day, record in sorted(adopted.records.items())],
        }

    def _recent(self, recent: Recent) -> int:
        visits = [[number, list(map(list, own))] for number, own in recent.visits.items()]
        plan = orjson.Fragment(recent.plan.model_dump_json())
        return self._blob(pack_text(orjson.dumps({"plan": plan, "stock": recent.warehouse_stock, "visits": visits})))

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
            "numbers": self._blob(orjson.dumps([ledger.retailer_numbers, ledger.product_numbers])),
            "figures": self._figures(ledger.figures_by_day),
            "references": self._blob(orjson.dumps(list(ledger.references.items()))),
            "void_days": list(ledger.void_days.items()),
        }

    def _figures(self, figures: Figures) -> list[Any]:
        return [[key, self._day(day_figures)] for key, day_figures in sorted(figures.items())]

    def _day(self, figures: DayFigures) -> list[int]:
        return [figures.length, *map(self._blob, figures[1:])]

    def _command(self, command: Command) -> dict[str, Any]:
        return vars(command) | {"packed": self._blob(command.packed)}

    def _network(self, network: Network | None) -> int:
        if id(network) not in self._networks:
            self._networks[id(network)] = self._blob(pack_network(network))
        return self._networks[id(network)]

    def _blob(self, blob: bytes) -> int:
        return self.blobs.setdefault(blob, len(self.blobs))


def _batch(batch: Batch) -> dict[str, Any]:
    counts = [[*key, count] for key, count in batch.counts.items()]
    return vars(batch) | {"counts": counts, "pages": sorted(batch.pages)}


class _Reader:
    def __init__(self, stored: list[bytes]) -> None:
        self._blobs = stored
        self._networks: dict[int, Network | None] = {}

    def state(self, index: dict[str, Any]) -> State:
        ledger, calendar = self._ledger(index["ledger"]), index["calendar"]
        base, base_file, file = (self._blobs[number] for number in index["network_history"])
        issued, batches = index["batches"]
        early = [EarlyEvent(name, Origin(*origin), line, text.encode()) for name, origin, line, text in index["early"]]
        return State(
            position=index["position"],
            network=self._network(index["network"]),
            history=NetworkHistory(base, base_file, list(map(self._command, index["edits"])), file),
            has_new_shelves=index["has_new_shelves"],
            statements=self._statements(index["statements"], ledger),
            batches=Batches(list(map(_read_batch, batches)), issued),
            early=EarlyEvents(early),
            calendar=Calendar(**calendar | {"closed_days": set(calendar["closed_days"])}),
            commands=list(map(self._command, index["commands"])),
            firm_close=index["firm_close"],
            void_days=ledger.void_days,
            seen_reports=SeenIds.from_columns(*(self._blobs[number] for number in index["seen_reports"])),
            seen_commands=SeenIds.from_columns(*(self._blobs[number] for number in index["seen_commands"])),
            revisions=dict(index["revisions"]),
            first_revision=tuple(index["first_revision"]),
            overrides=index["overrides"] and Overrides.model_validate(index["overrides"]),
            due=list(map(self._request, index["due"])),
            adopted=self._adopted(index["adopted"]),
        )

    def _statements(self, stored: dict[str, Any], ledger: Ledger) -> StatementStore:
        retailers, products = stored["spellings"]
        spellings = Spellings(
            [RetailerSpelling(code, tuple(others), *rest) for code, others, *rest in retailers],
            [ProductSpelling(code, tuple(others), *rest) for code, others, *rest in products],
        )
        pages = {tuple(page["key"]): self._page(page) for page in stored["pages"]}
        figures = {key: ledger.figures_by_day.get(key, DayFigures()) for key in pages}
        numbers = ledger.retailer_numbers, ledger.product_numbers
        return StatementStore(*numbers, ledger.references, spellings, pages, stored["forgotten_through"], figures)

    def _page(self, stored: dict[str, Any]) -> Page:
        figures, length, *columns = stored["settled"]
        return Page(
            kind=stored["key"][0],
            settled=Settled(self._day(figures), length, tuple(self._blobs[number] for number in columns)),
            chunks=[Chunk(lines, self._blobs[rows], self._blobs[ids]) for lines, rows, ids in stored["chunks"]],
            held=Counter({(retailer, product): lines for retailer, product, lines in stored["held"]}),
            repeats=stored["repeats"],
            withdrawn=stored["withdrawn"],
        )

    def _adopted(self, stored: dict[str, Any]) -> Adopted:
        undo = stored["uncarried"]
        return Adopted(
            figures=self._figures(stored["figures"]),
            asked=dict(stored["asked"]),
            recent=list(map(self._recent, stored["recent"])),
            uncarried=undo and Uncarried(undo[0], self._figures(undo[1]), undo[2]),
            expected_sales=dict(stored["expected_sales"]),
            records={day: PlanRecord(*map(self._day, parts)) for day, *parts in stored.get("records", ())},
        )

    def _recent(self, number: int) -> Recent:
        stored = orjson.loads(unpack_text(self._blobs[number]))
        visits = {retailer: list(map(Visit._make, own)) for retailer, own in stored["visits"]}
        return Recent(Plan.model_validate(stored["plan"]), stored["stock"], visits)

    def _request(self, stored: dict[str, Any]) -> PlanRequest:
        network = self._network(stored["network"])
        assert network is not None
        return PlanRequest(
            network=network,
            ledger=self._ledger(stored["ledger"]),
            date=dt.date.fromordinal(stored["date"]),
            revision=stored["revision"],
            trigger=stored["trigger"],
            position=stored["position"],
            overrides=stored["overrides"] and Overrides.model_validate(stored["overrides"]),
            replan=stored["replan"] and Replan.model_validate(stored["replan"]),
        )

    def _ledger(self, stored: dict[str, Any]) -> Ledger:
        retailers, products = orjson.loads(self._blobs[stored["numbers"]])
        references = {day: tuple(texts) for day, texts in orjson.loads(self._blobs[stored["references"]])}
        return Ledger(retailers, products, self._figures(stored["figures"]), references, dict(stored["void_days"]))

    def _figures(self, stored: list[Any]) -> Figures:
        return {tuple(key): self._day(figures) for key, figures in stored}

    def _day(self, stored: list[int]) -> DayFigures:
        return DayFigures(stored[0], *(self._blobs[number] for number in stored[1:]))

    def _command(self, stored: dict[str, Any]) -> Command:
        return Command(**stored | {"packed": self._blobs[stored["packed"]]})

    def _network(self, number: int) -> Network | None:
        if number not in self._networks:
            self._networks[number] = unpack_network(self._blobs[number])
        return self._networks[number]


def _read_batch(stored: dict[str, Any]) -> Batch:
    counts = Counter({(name, status): count for name, status, count in stored["counts"]})
    fields: dict[str, Any] = stored | {"counts": counts, "pages": set(map(tuple, stored["pages"]))}
    return Batch(**fields)
