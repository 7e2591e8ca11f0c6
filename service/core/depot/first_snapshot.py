"""Reads a snapshot of format 1. It has figures and no statements, so nothing in it can be withdrawn."""

import datetime as dt
import zlib
from functools import cache
from typing import Any

import orjson

from schemas.event_table import EventTable
from schemas.events import Overrides, Replan, parse_event
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.adoption import Adopted, Recent
from service.core.depot.deliveries import visits_of
from service.core.depot.early import EarlyEvent
from service.core.depot.handlers import PLACERS
from service.core.depot.network_changes import pack_network
from service.core.depot.request import PlanRequest
from service.core.depot.state import NetworkHistory, State
from service.core.depot.writing import StatementWriter
from service.core.ledger.batches import Origin
from service.core.ledger.calendar import Calendar
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CARRIED, Key, Ledger
from service.core.ledger.page import Page
from service.core.ledger.seen import SeenIds, fingerprints
from service.core.ledger.statements import Settled
from service.core.ledger.store import StatementStore

_UNTRACED = Origin(untraced=True)


def read_first(index: dict[str, Any], blobs: list[bytes]) -> State:
    @cache
    def network_at(number: int) -> Network:
        return Network.model_validate(orjson.loads(zlib.decompress(blobs[number])))

    def sheets_of(stored: dict[str, Any]) -> dict[Key, Settled]:
        sheets = {(kind, day, span): index["sheets"][number] for kind, day, span, number in stored["sheets"]}
        return {
            key: Settled(
                DayFigures(length, *(blobs[n] for n in numbers[:3])), lines, tuple(blobs[n] for n in numbers[3:])
            )
            for key, (length, lines, *numbers) in sheets.items()
        }

    def ledger_of(stored: dict[str, Any]) -> Ledger:
        names = orjson.loads(blobs[stored["names"]])
        retailers, products = ({name: number for number, name in enumerate(own, 1)} for own in names)
        return Ledger(retailers, products, {key: sheet.figures for key, sheet in sheets_of(stored).items()})

    network = None if index["network"] is None else network_at(index["network"])
    ledger, planned = ledger_of(index["ledger"]), ledger_of(index["planned"]).figures_by_day
    closed, closed_days, first_open, last_open = index["calendar"]
    pages = {key: Page(key[0], sheet) for key, sheet in sheets_of(index["ledger"]).items()}
    carried_on = max((day for kind, day, _ in planned if kind == CARRIED), default=0)
    state = State(
        position=index["position"],
        network=network,
        history=NetworkHistory(pack_network(network)),
        has_new_shelves=index["has_new_shelves"],
        statements=StatementStore(ledger.retailer_numbers, ledger.product_numbers, pages=pages),
        calendar=Calendar(closed, set(closed_days), first_open, last_open),
        firm_close=closed,
        seen_reports=SeenIds.from_columns(*(blobs[number] for number in index["seen_reports"])),
        seen_commands=SeenIds.from_columns(*(blobs[number] for number in index["seen_commands"])),
        revisions={day + 1: 1 for day in closed_days} | ({closed + 1: index["revision"]} if closed else {}),
        overrides=index["overrides"] and Overrides.model_validate(index["overrides"]),
        due=[_request(one, network_at(one["network"]), ledger_of(one["ledger"])) for one in index["due"]],
        adopted=Adopted(planned, expected_sales=dict(index["expected_sales"])),
    )
    state.statements.forgotten_through = carried_on
    if index["latest"] and network is not None:
        plan = Plan.model_validate(index["latest"])
        state.adopted.recent = [Recent(plan, index["warehouse_stock"], visits_of(plan, network, ledger, True))]
    _hold_again(state, sorted((position, text) for *_, lines in index["held"] for position, _, text in lines))
    return state


def _request(stored: dict[str, Any], network: Network, ledger: Ledger) -> PlanRequest:
    date, overrides = dt.date.fromordinal(stored["date"]), stored["overrides"]
    replan = Replan(id=stored["trigger"], date=date, routes=stored["routes"]) if stored["revision"] > 1 else None
    asked = stored["revision"], stored["trigger"], stored["position"]
    return PlanRequest(network, ledger, date, *asked, overrides and Overrides.model_validate(overrides), replan)


def _hold_again(state: State, held: list[tuple[int, str]]) -> None:
    table = EventTable(parse_event(text) for _, text in held)
    for seen in (state.seen_reports, state.seen_commands):
        seen.discard(fingerprints(table.ids))
    if state.network is None:
        for name, (_, text) in zip(table.ids, held, strict=True):
            state.early.add(EarlyEvent(name, _UNTRACED, None, text.encode()))
    else:
        positions, lines = [position for position, _ in held], [None] * len(held)
        StatementWriter(state, PLACERS).write(table, range(len(held)), lines, positions, _UNTRACED, None)
