"""X12 867: what a store or a distributor sold on."""

from __future__ import annotations

from collections.abc import Callable

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.periods import (
    ACTIVITY,
    END,
    START,
)
from schemas.readers.edi.report import Purpose
from schemas.readers.edi.x12.common import (
    DATE_KINDS,
    PURPOSES,
    X12Report,
    item_codes,
    unit_of,
    written_date,
)

_SELLERS = ("RL", "SN", "SF", "WH")
_HEADER_RANKS = {role: rank for rank, role in enumerate((*_SELLERS, "ST", "Z7", "BU", "DS", "DB", "SE", "BY"))}
_FROM_STOCK = frozenset({"", "SS", "SD"})  # PTD01: a stock sale, and a ship and debit sale


class ResaleReport(X12Report):
    """Each PTD opens a group of lines, with dates and parties of its own. A QTY comes before its LIN."""

    vocabulary = vocabulary.RESALE_REPORT
    required = ("BPT", "QTY", "SII")
    date_kinds = DATE_KINDS | {"003": ACTIVITY, "011": ACTIVITY, "150": START, "151": END}
    _groups = 0
    _transfer = ""  # the group's kind, unless it is a sale
    _header_site = ""
    _lines_lead: bool | None = None

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        own = {"BPT": self._beginning, "PTD": self._group, "QTY": self._quantity, "SII": self._sold_item}
        return super().handlers() | own

    def _beginning(self, segment: Segment) -> None:
        self.number = self.part = element(segment, 2)[:200]
        self.purpose = PURPOSES.get(element(segment, 1), Purpose.ORIGINAL)
        if self.purpose is not Purpose.ORIGINAL and element(segment, 9):
            self.part = segment[9][:200]  # the report that this one is about
        self._issued(element(segment, 3), "")

    def _group(self, segment: Segment) -> None:
        self.close_item()
        if not self._groups and self.site:
            self._header_site = self.site[0]
        self._groups += 1
        self._transfer = "" if element(segment, 1) in _FROM_STOCK else f" in PTD {segment[1][:2]}"
        self.enter_site(self._header_site)

    def _party(self, segment: Segment) -> None:
        """A group's ship-to is the seller's customer, and is the site only if the header names no seller."""
        role, code = element(segment, 1), element(segment, 4) or element(segment, 2)
        if not self._groups and role in _HEADER_RANKS:
            self.offer_site(code, _HEADER_RANKS[role])
        elif code and (role in _SELLERS or (role == "ST" and self._may_be_site())):
            self.site = (code,)

    def _may_be_site(self) -> bool:
        return self._site_rank >= _HEADER_RANKS["BY"] and self.site in ((), (self._header_site,))

    def _date(self, segment: Segment) -> None:
        kind, written = self.date_kinds.get(element(segment, 1)), written_date(segment)
        if kind is None or not written[0]:
            return
        if self.item is not None:
            self.item.dates = {**(self.item.dates or {}), kind: written}
        else:
            (self.site_dates if self._groups else self.dates)[kind] = written

    def _quantity(self, segment: Segment) -> None:
        self._lines_lead = self._lines_lead or False
        if self.item is None or (self.item.codes and not self._lines_lead):
            self.open_item(())
        self.add_amount(element(segment, 1) + self._transfer, element(segment, 2), unit_of(segment, 3))

    def _line(self, segment: Segment) -> None:
        if self._lines_lead is None:
            self._lines_lead = True
        if self._lines_lead:
            self.open_item(item_codes(segment))
        elif self.item is None or self.item.codes:
            raise RefusedError("a LIN has no QTY before it")
        else:
            self.item.codes = item_codes(segment)

    def _sold_item(self, segment: Segment) -> None:
        self.open_item(tuple(filter(None, segment[2:3])))
        self.add_amount("SII" + self._transfer, element(segment, 3), unit_of(segment, 4))

    def _totals(self, segment: Segment) -> None:
        super()._totals(segment)
        if element(segment, 1).lstrip("0") == str(self._groups):  # senders count lines or groups
            self.declared_items = None
