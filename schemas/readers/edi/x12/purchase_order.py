"""X12 850: what a customer orders."""

from __future__ import annotations

from collections.abc import Callable

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.items import Item, Site
from schemas.readers.edi.report import Purpose
from schemas.readers.edi.x12.common import (
    PURPOSES,
    SITE_RANKS,
    X12Report,
    item_codes,
    shares_of,
    written_date,
)

_AGREEMENTS = frozenset({"BE", "BK", "KA", "KC"})
_RELEASE = "RL"
_WANTED = {"002": "2", "074": "2", "106": "2", "996": "2", "067": "69", "069": "69", "017": "17", "064": "64"}
_WANTED |= {"063": "63", "010": "10", "068": "10", "037": "37", "038": "38", "001": "61"}
_RECEIVERS = frozenset({"ST", "SN"})


class PurchaseOrder(X12Report):
    vocabulary = vocabulary.PURCHASE_ORDER
    required = ("BEG", "PO1")
    date_kinds = _WANTED
    _line_site: Site = ()

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        own = {"BEG": self._beginning, "PO1": self._line, "SDQ": self._destinations, "SCH": self._schedule}
        return super().handlers() | own | {"LIN": lambda _: None}

    def _arrange(self, item: Item) -> None:
        for amount in item.amounts if self._line_site else ():
            if amount.site is self.site:
                amount.site = self._line_site
        self._line_site = ()

    def _beginning(self, segment: Segment) -> None:
        if element(segment, 2) in _AGREEMENTS:
            raise RefusedError("it is a blanket order, which asks for no delivery; send its releases")
        release = element(segment, 4) if element(segment, 2) == _RELEASE else ""
        self.number = self.part = "-".join(filter(None, (element(segment, 3), release)))[:200]
        self.purpose = (PURPOSES | {"03": Purpose.CANCELLATION}).get(element(segment, 1), Purpose.ORIGINAL)
        self.lists_all = element(segment, 1) not in ("02", "04")  # add, change
        self._issued(element(segment, 5), "")

    def _party(self, segment: Segment) -> None:
        """Goods go where they are shipped to, whichever store they are marked for."""
        role, code = element(segment, 1), element(segment, 4) or element(segment, 2)
        if self.item is None and role in SITE_RANKS:
            self.offer_site(code, 0 if role == "ST" else 1 + SITE_RANKS[role])
        elif self.item is not None and role in _RECEIVERS and code:
            self._line_site = self._line_site or (code,)

    def _line(self, segment: Segment) -> None:
        self.open_item(item_codes(segment[4:]))  # the pairs start at PO106, as a LIN's do at LIN02
        self._split = self.add_amount("PO1", element(segment, 2), element(segment, 3))

    def _date(self, segment: Segment) -> None:
        kind, written = _WANTED.get(element(segment, 1)), written_date(segment)
        if self.item is None:
            super()._date(segment)
        elif kind and written[0]:
            self.item.dates = {**(self.item.dates or {}), kind: written}

    def _destinations(self, segment: Segment) -> None:
        if self._split is None:
            raise RefusedError("an SDQ comes before any PO1")
        self._divide(self._split, element(segment, 1), shares_of(segment))

    def _schedule(self, segment: Segment) -> None:
        """Each SCH is a part of the line with a date of its own, and maybe a site."""
        if self.item is None or self._split is None:
            raise RefusedError("an SCH comes before any PO1")
        kind, day, amounts = _WANTED.get(element(segment, 5), "2"), element(segment, 6), self.item.amounts
        dates = {kind: (day, "")} if day else None
        if amounts and amounts[-1] is self._split:
            amounts.pop()
        elif amounts and amounts[-1].code == "PO1":
            if amounts[-1].dates not in (None, dates):
                raise RefusedError("a line is split both by site (SDQ) and by date (SCH); send one line for each")
            for amount in amounts if amounts[-1].dates != dates else ():
                amount.dates = dates
            return
        site = (segment[4],) if element(segment, 3) in _RECEIVERS and element(segment, 4) else ()
        self.add_amount("SCH", element(segment, 1), element(segment, 2) or self._split.unit, site).dates = dates
