"""EDIFACT ORDERS: what a customer orders."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from schemas.edi.scanner import Segment, components, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.edifact.common import PARTY_RANKS, EdifactReport, place_code
from schemas.readers.edi.items import Amount, Site
from schemas.readers.edi.periods import ISSUED, WANTED
from schemas.readers.edi.report import Purpose

_BLANKET_ORDERS = frozenset({"221", "258"})
_DELETED = "2"
_SHARES = frozenset({"11", "21", "113", "131"})
_DELIVERY_PLACES = frozenset({"7", "8"})


class Orders(EdifactReport):
    """A line's quantity may be split among places (LOC) or dates (SCC), each of which leads its own QTY and DTM."""

    vocabulary = vocabulary.ORDERS
    date_kinds = frozenset({ISSUED, *WANTED})
    _deleted = False
    _split_by: str | None = None  # the tag that opened the latest share
    _first_split: str | None = None
    _share_site: Site = ()

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        return super().handlers() | {"SCC": self._split}

    def close_item(self) -> None:
        if (item := self.item) is not None:
            if any(amount.code == "11" for amount in item.amounts):
                item.amounts = [amount for amount in item.amounts if amount.code != "21"]
            elif self._share_site:
                for amount in item.amounts:
                    amount.site = self._share_site
            if self._deleted:
                item.amounts = [replace(amount, text="0") for amount in item.amounts or [self._add("21", "0", "")]]
        super().close_item()

    def _beginning(self, segment: Segment) -> None:
        if components(segment, 1, 1)[0] in _BLANKET_ORDERS:
            raise RefusedError("it is a blanket order, which asks for no delivery; send its call-offs")
        super()._beginning(segment)
        self.lists_all = element(segment, 3) not in ("2", "4")  # addition, change
        if element(segment, 3) == "3":
            self.purpose = Purpose.CANCELLATION

    def _line(self, segment: Segment) -> None:
        super()._line(segment)
        self._deleted = element(segment, 2) == _DELETED
        self._split_by, self._first_split, self._share_site = None, None, ()

    def _party(self, segment: Segment) -> None:
        role, code = element(segment, 1), components(segment, 2, 1)[0]
        if self.item is None and role in PARTY_RANKS:
            self.offer_site(code, 1 if role == "DP" else 1 + PARTY_RANKS[role])
        elif self.item is not None and role in ("DP", "ST") and code:
            self._share_site = (code,)

    def _place(self, segment: Segment) -> None:
        code = place_code(segment)
        if element(segment, 1) not in _DELIVERY_PLACES or not code:
            return
        if self.item is not None:
            self._share_site = (code,)
            self._split(segment)
        else:  # under a party, it is often a gate or a dock
            self.offer_site(code, PARTY_RANKS["GY"])

    def _split(self, segment: Segment) -> None:
        self._split_by = segment[0]

    def _add(self, code: str, text: str, unit: str) -> Amount:
        if self.item is None or self._split_by is None or code not in _SHARES:
            return super()._add(code, text, unit)
        self._first_split = self._first_split or self._split_by
        if self._first_split != self._split_by:
            raise RefusedError("a line is split both by place (LOC) and by date (SCC); send one line for each")
        unit = unit or next((amount.unit for amount in self.item.amounts[:5] if amount.code == "21"), "")
        return self.add_amount("11", text, unit, self._share_site)

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        if self.item is None or (self.item.amounts and self.item.amounts[-1].code == "11"):
            super()._date(segment)
        elif text and kind in WANTED:
            self.item.dates = {**(self.item.dates or {}), kind: (text, form)}
