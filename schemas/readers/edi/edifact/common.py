"""The segments that EDIFACT messages share."""

from __future__ import annotations

from collections.abc import Callable
from typing import ClassVar

from schemas.edi.scanner import COMPONENT, Segment, components, element
from schemas.readers.edi.items import Amount
from schemas.readers.edi.periods import KINDS, Dates
from schemas.readers.edi.report import Purpose, Report

_PURPOSES = {
    "1": Purpose.CANCELLATION,
    "2": Purpose.ADDITION,
    "4": Purpose.CORRECTION,
    "5": Purpose.CORRECTION,
    "7": Purpose.DUPLICATE,
    "31": Purpose.DUPLICATE,
}
PLACES = frozenset({"162", "14", "18", "7"})
PARTY_RANKS = {"SN": 1, "DP": 2, "ST": 3, "WH": 4, "GY": 5, "BY": 6, "FR": 7, "MS": 7}
_ITEM_KINDS = frozenset({"", "EN", "SRV", "UP", "SA", "VN", "VP", "IN", "BP", "MF", "SK"})
_EARLIER_DOCUMENT = frozenset({"ACW", "ALS"})
_PACK_SIZES = frozenset({"59", "52"})  # consumer units in a traded unit, quantity per pack


class EdifactReport(Report):
    required: ClassVar[tuple[str, ...]] = ("BGM", "QTY")
    date_kinds: ClassVar[frozenset[str]] = KINDS
    # What the line so far says of the quantities still to come in it.
    _in_container = False
    _inner_dates: Dates | None = None  # of a site that the item encloses

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        return {
            "BGM": self._beginning,
            "DTM": self._date,
            "RFF": self._reference,
            "NAD": self._party,
            "LOC": self._place,
            "LIN": self._line,
            "PIA": self._more_codes,
            "QTY": self._quantity,
            "UNS": lambda _: self.close_item(),
            "CNT": self._totals,
        }

    def _beginning(self, segment: Segment) -> None:
        self.number = self.part = components(segment, 2, 1)[0][:200]
        self.purpose = _PURPOSES.get(element(segment, 3), Purpose.ORIGINAL)

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        if not text or kind not in self.date_kinds:
            return
        if self.item is not None:
            self.item.date(kind, text, form)
        elif not self.items:
            self.dates[kind] = text, form

    def _reference(self, segment: Segment) -> None:
        if not self.items and self.purpose not in (Purpose.ORIGINAL, Purpose.ADDITION):
            kind, number = components(segment, 1, 2)
            if kind in _EARLIER_DOCUMENT and number:
                self.part = number[:200]

    def _party(self, segment: Segment) -> None:
        rank, code = PARTY_RANKS.get(element(segment, 1)), components(segment, 2, 1)[0]
        if rank is None or not code:
            return
        if self.item is None:
            self.offer_site(code, rank)
        elif rank <= PARTY_RANKS["GY"]:
            self.item.name_site(code)

    def _place(self, segment: Segment) -> None:
        code = place_code(segment)
        is_site = self._is_site(element(segment, 1))
        if self.item is not None and (not is_site or element(segment, 3) or element(segment, 4)):
            self.item.name_place()
        if not is_site or not code:
            return
        if self.item is None:
            self.offer_site(code, 0)
        else:
            self.item.name_site(code)

    def _is_site(self, qualifier: str) -> bool:
        return qualifier in PLACES

    def _line(self, segment: Segment) -> None:
        code = segment[3].partition(COMPONENT)[0].strip(" ") if len(segment) > 3 else ""
        self.open_item((code,) if code else ())
        self._in_container, self._inner_dates = False, None

    def _more_codes(self, segment: Segment) -> None:
        function = element(segment, 1)
        if self.item is None or function not in ("1", "5"):  # the others name substitutes
            return
        pairs = (components(segment, index, 2) for index in range(2, min(len(segment), 7)))
        codes = [code for code, kind in pairs if code and (kind in _ITEM_KINDS or function == "5")]
        self.item.codes = tuple(dict.fromkeys([*self.item.codes, *codes]))[:20]

    def _quantity(self, segment: Segment) -> None:
        if self.item is None:  # there it counts packages, or is the message's total
            return
        code, text, unit = components(segment, 1, 3)
        if code not in _PACK_SIZES:
            self._add(code, text, unit)
        elif code == "59" or not self.item.pack:
            self.item.pack = text

    def _add(self, code: str, text: str, unit: str) -> Amount:
        amount = self.add_amount(code, text, unit)
        amount.in_container, amount.dates = self._in_container, self._inner_dates
        return amount

    def _totals(self, segment: Segment) -> None:
        self.close_item()
        kind, count = components(segment, 1, 2)
        if kind == "2":
            self.declared_items = count


def place_code(place: Segment) -> str:
    code, _, _, name = components(place, 2, 4)
    return code or name
