"""EDIFACT INVRPT inventory reports, SLSRPT sales reports and RECADV receiving advices."""

from __future__ import annotations

from collections.abc import Callable

from schemas.edi.scanner import COMPONENT, Segment, components, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.periods import KINDS, RECEIVED, Dates
from schemas.readers.edi.report import Purpose, Report

_PURPOSES = {
    "1": Purpose.CANCELLATION,
    "2": Purpose.ADDITION,
    "4": Purpose.CORRECTION,
    "5": Purpose.CORRECTION,
    "7": Purpose.DUPLICATE,
    "31": Purpose.DUPLICATE,
}
_PLACES = frozenset({"162", "14", "18", "7"})
_PARTY_RANKS = {"SN": 1, "DP": 2, "ST": 3, "WH": 4, "GY": 5, "BY": 6, "FR": 7, "MS": 7}
_ITEM_KINDS = frozenset({"", "EN", "SRV", "UP", "SA", "VN", "VP", "IN", "BP", "MF", "SK"})
_EARLIER_DOCUMENT = frozenset({"ACW", "ALS"})
_BATCH_DATES = frozenset({"36", "361"})  # expiry, best before
_UNSELLABLE = {"2": "damaged", "3": "bonded", "4": "reserved"}


class _EdifactReport(Report):
    required = ("BGM", "QTY")
    # What the line so far says of the quantities still to come in it.
    _in_container = False
    _leading_status: str | None = None  # from D01B on, INV comes before the quantities that it describes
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
        if not text or kind not in KINDS:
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
        rank, code = _PARTY_RANKS.get(element(segment, 1)), components(segment, 2, 1)[0]
        if rank is None or not code:
            return
        if self.item is None:
            self.offer_site(code, rank)
        elif rank <= _PARTY_RANKS["GY"]:
            self.item.name_site(code)

    def _place(self, segment: Segment) -> None:
        code = _place_code(segment)
        if not self._is_site(element(segment, 1)) or not code:
            return
        if self.item is None:
            self.offer_site(code, 0)
        else:
            self.item.name_site(code)

    def _is_site(self, qualifier: str) -> bool:
        return qualifier in _PLACES

    def _line(self, segment: Segment) -> None:
        code = segment[3].partition(COMPONENT)[0].strip(" ") if len(segment) > 3 else ""
        self.open_item((code,) if code else ())
        self._in_container, self._leading_status, self._inner_dates = False, None, None

    def _more_codes(self, segment: Segment) -> None:
        function = element(segment, 1)
        if self.item is None or function not in ("1", "5"):  # the others name substitutes
            return
        pairs = (components(segment, index, 2) for index in range(2, min(len(segment), 7)))
        codes = [code for code, kind in pairs if code and (kind in _ITEM_KINDS or function == "5")]
        self.item.codes = tuple(dict.fromkeys([*self.item.codes, *codes]))[:20]

    def _quantity(self, segment: Segment) -> None:
        if self.item is not None:  # elsewhere it counts packages, or is the message's total
            code, text, unit = components(segment, 1, 3)
            amount = self.add_amount(code + self._leading_status if self._leading_status else code, text, unit)
            amount.in_container, amount.dates = self._in_container, self._inner_dates

    def _totals(self, segment: Segment) -> None:
        self.close_item()
        kind, count = components(segment, 1, 2)
        if kind == "2":
            self.declared_items = count


class InventoryReport(_EdifactReport):
    vocabulary = vocabulary.INVENTORY_REPORT
    totalled_codes = frozenset({"145", "17", "60", "152"})

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        packing = {"GIN": self._container_number, "CPS": self._packing, "PAC": self._packing}
        return super().handlers() | packing | {"INV": self._status}

    def _date(self, segment: Segment) -> None:
        if components(segment, 1, 1)[0] in _BATCH_DATES:
            self._container_number(segment)  # a batch is a part, and never the total of the next
        else:
            super()._date(segment)

    def _status(self, segment: Segment) -> None:
        unsellable = _UNSELLABLE.get(element(segment, 2))
        status = f" {unsellable}" if unsellable else ""
        if self.item is None:
            return
        if not self.item.amounts or self._leading_status is not None:
            self._leading_status = status
        elif " " not in self.item.amounts[-1].code:
            self.item.amounts[-1].code += status

    def _container_number(self, _segment: Segment) -> None:
        if self.item is not None and self.item.amounts:
            self.item.amounts[-1].in_container = True

    def _packing(self, _segment: Segment) -> None:
        self._in_container = True


class SalesReport(_EdifactReport):
    """Usually a site encloses its items. If an item comes before any site, items enclose their sites."""

    vocabulary = vocabulary.SALES_REPORT
    _site_encloses = False
    _own_qualifier: str | None = None  # of the LOC that opens the first site, whatever the partner chose

    def _is_site(self, qualifier: str) -> bool:
        if self._own_qualifier is None and not self.items:
            self._own_qualifier = qualifier
        return qualifier in _PLACES or qualifier == self._own_qualifier

    def _place(self, segment: Segment) -> None:
        if self.items and not self._site_encloses:
            super()._place(segment)
            self._inner_dates = {} if self.item and 0 in (self.item.sites or ()) else None
        elif self._is_site(element(segment, 1)):
            self.close_item()
            self.enter_site(_place_code(segment))
            self._site_encloses = True

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        site_dates = self.site_dates if self._site_encloses and self.item is None else self._inner_dates
        if site_dates is None:
            super()._date(segment)
        elif text and kind in KINDS:
            site_dates[kind] = text, form

    def _party(self, segment: Segment) -> None:
        """Without LOC, parties name the sites. Any other party among the items is the shopper."""
        if self._site_encloses:
            return
        if self.items and _PARTY_RANKS.get(element(segment, 1)) == self._site_rank <= _PARTY_RANKS["GY"]:
            self.close_item()  # the header's site is named anew, for the items that follow
        super()._party(segment)


class ReceivingAdvice(_EdifactReport):
    vocabulary = vocabulary.RECEIPT
    is_receipt = True

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        # Quantities under a line's packages repeat the line's own.
        return super().handlers() | {"CPS": lambda _: self.close_item(), "PCI": self._package, "PAC": self._package}

    def _package(self, _segment: Segment) -> None:
        self._in_container = self.item is not None and bool(self.item.amounts)

    def _quantity(self, segment: Segment) -> None:
        if not self._in_container:
            super()._quantity(segment)

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        if self.item is None:
            super()._date(segment)
        elif kind == RECEIVED and text:
            self.item.dates = {kind: (text, form)}


def _place_code(place: Segment) -> str:
    code, _, _, name = components(place, 2, 4)
    return code or name
