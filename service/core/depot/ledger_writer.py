"""Writes events about quantities into the ledger, in the network's own ids, units and local days."""

import datetime as dt
from functools import cached_property

from schemas.codes import Codes
from schemas.events import (
    Delivery,
    Event,
    Forecast,
    Order,
    Promotion,
    Report,
    Sale,
    SalesReport,
    ShelfEvent,
    StockCount,
    Supply,
)
from schemas.fields import MAX_QUANTITY
from schemas.network import Network
from service.core.ledger import ledger as kinds
from service.core.ledger.calendar import Calendar
from service.core.ledger.ledger import CLOSING, THOUSANDTHS, Ledger
from service.core.ledger.outcome import Rejected
from service.core.ledger.seen import fingerprint

ABSENT = -1  # in a forecast's quantity or deviation
_MOST_REMEMBERED = 200_000


class LedgerWriter:
    """Serves one version of the network. Its methods raise UnknownCode or Rejected before they write anything."""

    def __init__(self, network: Network, ledger: Ledger, calendar: Calendar) -> None:
        self._network, self._ledger, self._calendar = network, ledger, calendar
        self._zone = network.depot.zone
        self._shelves: dict[tuple[str, str, str | None, str | None], tuple[int, float]] = {}

    @cached_property
    def codes(self) -> Codes:
        return Codes(self._network)

    def sales_report(self, event: SalesReport) -> None:
        day = event.date.toordinal()
        span = 0 if event.from_date is None else day - event.from_date.toordinal()
        self._state(event, kinds.SALES, day, span, 0)

    def delivery(self, event: Delivery) -> None:
        self._state(event, kinds.DELIVERY, event.date.toordinal(), 0, 0)

    def stock_count(self, event: StockCount) -> None:
        if event.at is not None:
            day, second_of_day = self._local(event.at)
            self._state(event, kinds.COUNT, day, 0, second_of_day)
        elif event.date is not None:
            self._state(event, kinds.COUNT, event.date.toordinal(), 0, CLOSING)

    def sale(self, event: Sale) -> None:
        day, second_of_day = self._local(event.at)
        self._calendar.require_open(day)
        shelf, quantity = self._resolve(event, event.quantity)
        self._ledger.write((kinds.TILL, day, 0), (shelf, second_of_day, quantity, 0, 0, 0, 0, 0))

    def supply(self, event: Supply) -> None:
        day = event.date.toordinal()
        self._calendar.require_open(day)
        product, units = self.codes.product(event)
        shelf = self._ledger.shelf_number(None, product)
        self._ledger.write((kinds.SUPPLY, day, 0), (shelf, 0, _thousandths(event.quantity * units), 0, 0, 0, 0, 0))

    def forecast(self, event: Forecast) -> None:
        last = event.date.toordinal()
        self._calendar.require_open(last)
        retailer = None if event.retailer is None else self.codes.retailer(event)
        product, units = self.codes.product(event)
        shelf = self._ledger.shelf_number(retailer, product)
        figures = (
            ABSENT if event.quantity is None else _thousandths(event.quantity * units),
            ABSENT if event.deviation is None else _thousandths(event.deviation * units),
            _thousandths(1 if event.factor is None else event.factor),
        )
        first = max((event.from_date or event.date).toordinal(), self._calendar.first_open)
        for day in range(first, last + 1):
            for second_of_day, figure in enumerate(figures):
                self._ledger.write((kinds.FORECAST, day, 0), (shelf, second_of_day, figure, 0, 0, 0, 0, 0))

    def promotion(self, event: Promotion) -> None:
        last = event.date.toordinal()
        self._calendar.require_open(last)
        retailer = None if event.retailer is None else self.codes.retailer(event)  # type: ignore[arg-type]
        product, units = self.codes.product(event)
        price = ABSENT if event.price is None else _thousandths(event.price / units)
        key = kinds.PROMOTION, last, last - (event.from_date or event.date).toordinal()
        self._ledger.write(key, (self._ledger.shelf_number(retailer, product), 0, price, 0, 0, 0, 0, 0))

    def order(self, event: Order) -> None:
        day = event.date.toordinal()
        self._calendar.require_open(day)
        shelf, quantity = self._resolve(event, event.quantity)
        references = self._ledger.references.get(day, ("",))
        if (reference := event.reference or "") not in references:
            references += (reference,)
        self._ledger.references[day] = references
        self._ledger.write((kinds.ORDER, day, 0), (shelf, references.index(reference), quantity, 0, 0, 0, 0, 0))

    def _state(self, event: Report, kind: int, day: int, span: int, second_of_day: int) -> None:
        self._calendar.require_open(day)
        shelf, quantity = self._resolve(event, event.quantity)
        issued = part = report = spelling = 0
        if event.issued_at is not None:
            issued = self._milliseconds(event.issued_at)
        if event.part is not None:
            part = fingerprint(event.part)
        if event.report is not None:
            report, spelling = fingerprint(event.report), _spelling(event)
        self._ledger.write(
            (kind, day, span), (shelf, second_of_day, quantity, issued, part, report, spelling, event.corrects)
        )

    def _resolve(self, event: ShelfEvent, quantity: float) -> tuple[int, int]:
        if event.retailer_codes or event.product_codes:
            shelf, units = self._look_up(event)
        elif known := self._shelves.get(written := (event.retailer, event.product, event.unit, event.partner)):
            shelf, units = known
        else:
            if len(self._shelves) >= _MOST_REMEMBERED:
                self._shelves.clear()
            shelf, units = self._shelves[written] = self._look_up(event)
        return shelf, _thousandths(quantity * units)

    def _look_up(self, event: ShelfEvent) -> tuple[int, float]:
        retailer = self.codes.retailer(event)
        product, units = self.codes.product(event)
        return self._ledger.shelf_number(retailer, product), units

    def _local(self, at: dt.datetime) -> tuple[int, int]:
        if at.tzinfo is not None:
            at = at.astimezone(self._zone)
        return at.toordinal(), 3600 * at.hour + 60 * at.minute + at.second

    def _milliseconds(self, at: dt.datetime) -> int:
        return max(round(1000 * (at if at.tzinfo else at.replace(tzinfo=self._zone)).timestamp()), 1)


def _thousandths(units: float) -> int:
    if abs(units) > MAX_QUANTITY:
        raise Rejected(f"the quantity comes to {units:g} units, beyond the limit of {MAX_QUANTITY:,}")
    return round(units * THOUSANDTHS)


def _spelling(event: ShelfEvent) -> int:
    """Tells apart the lines of one report that mean one shelf. 31 bits, as every line keeps it."""
    written = event.retailer, event.retailer_codes, event.product, event.product_codes, event.unit
    return fingerprint(repr(written)) >> 32


def day_of(event: Event) -> int:
    """The day an event is about, as written."""
    when: dt.date | None = getattr(event, "date", None) or getattr(event, "at", None)
    return 0 if when is None else when.toordinal()
