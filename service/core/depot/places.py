"""Where in the ledger each type of event puts its figures."""

import datetime as dt
import re
from contextlib import suppress
from typing import NamedTuple

from schemas.events import Delivery, Forecast, Order, Promotion, Sale, SalesReport, StockCount, Supply
from service.core.depot.state import State
from service.core.ledger import ledger as kinds
from service.core.ledger.ledger import CLOSING, THOUSANDTHS
from service.core.ledger.outcome import Rejected
from service.core.ledger.statements import ABSENT, PER_UNIT, UNSCALED

TIMED = 0  # in place of a day: the event's `at` gives day and second
MOST_REFERENCES = 86_400  # in one day's orders
LATEST_RECEIPT_DAYS = 14
_SHIPMENT = re.compile(r"(\d{6})[0-9A-F]{10}(?:-\d+)?")


class Place(NamedTuple):
    kind: int
    day: int
    span: int = 0
    second: int = 0
    written: float | None = None  # absent: the event's quantity
    flags: int = 0
    part: str | None = None  # absent: the event's own
    revision: int = 0


def of_sales_report(event: SalesReport, _: State) -> list[Place]:
    return [Place(kinds.SALES, *_period(event))]


def of_sale(_event: Sale, _: State) -> list[Place]:
    return [Place(kinds.TILL, TIMED)]


def of_stock_count(event: StockCount, _: State) -> list[Place]:
    return [Place(kinds.COUNT, event.date.toordinal() if event.date else TIMED, second=CLOSING)]


def of_delivery(event: Delivery, state: State) -> list[Place]:
    """A receipt that is booked days after its shipment would otherwise count beside the plan."""
    day = event.date.toordinal()
    if shipment := _SHIPMENT.fullmatch(event.shipment or ""):
        with suppress(ValueError):
            planned = dt.date.fromisoformat(f"{event.date.year // 100}{shipment[1]}").toordinal()
            day = planned if 0 <= day - planned <= LATEST_RECEIPT_DAYS else day
    newest = state.revisions.get(day, 0)
    return [Place(kinds.DELIVERY, day, revision=min(event.revision or newest, newest))]


def of_supply(event: Supply, _: State) -> list[Place]:
    return [Place(kinds.SUPPLY, event.date.toordinal())]


def of_forecast(event: Forecast, state: State) -> list[Place]:
    figures = [_optional(event.quantity), _optional(event.deviation)]
    figures.append((1.0 if event.factor is None else event.factor, UNSCALED))
    last, span = _period(event)
    return [
        Place(kinds.FORECAST, day, 0, second, written, flags)
        for day in range(min(max(last - span, state.calendar.first_open), last), last + 1)
        for second, (written, flags) in enumerate(figures)
    ]


def of_promotion(event: Promotion, _: State) -> list[Place]:
    written, flags = _optional(event.price)
    return [Place(kinds.PROMOTION, *_period(event), written=written, flags=flags or PER_UNIT)]


def of_order(event: Order, state: State) -> list[Place]:
    day, reference = event.date.toordinal(), event.reference or ""
    state.calendar.require_open(day)
    references = state.statements.references.get(day, ("",))
    if reference not in references:
        if len(references) >= MOST_REFERENCES:
            raise Rejected(f"reference: the orders for {event.date} have {MOST_REFERENCES:,} references already")
        references += (reference,)
    state.statements.references[day] = references
    return [Place(kinds.ORDER, day, second=references.index(reference), part=event.reference)]


def _period(event: SalesReport | Forecast | Promotion) -> tuple[int, int]:
    return event.date.toordinal(), (event.date - (event.from_date or event.date)).days


def _optional(figure: float | None) -> tuple[float, int]:
    return (ABSENT / THOUSANDTHS, UNSCALED) if figure is None else (figure, 0)
