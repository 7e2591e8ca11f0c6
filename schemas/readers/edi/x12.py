"""X12 852 product activity, 846 inventory advice and 861 receiving advice."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import lru_cache

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.items import Amount
from schemas.readers.edi.periods import ACTIVITY, END, ISSUED, RECEIVED, START, STOCK_DATE, Dates
from schemas.readers.edi.report import Purpose, RefusedError, Report
from schemas.readers.tally import SALES
from schemas.text import quoted

# A consumer unit's GTIN comes before a case's, which would multiply a quantity in units.
_ITEM_KINDS = ("UP", "EN", "UI", "UD", "EO", "UK", "UA", "VN", "VP", "VC", "MG", "IN", "BP", "PI", "CB", "SK", "ND")
_ITEM_RANKS = {kind: rank for rank, kind in enumerate(_ITEM_KINDS)}
_SITE_RANKS = {"RL": 0, "SN": 1, "Z7": 2, "ST": 3, "WH": 4, "BU": 5, "BY": 6}
_DATE_KINDS = {"007": ACTIVITY, "006": ACTIVITY, "": ACTIVITY, "184": STOCK_DATE, "090": START, "091": END}
_DATE_KINDS |= {"050": RECEIVED}
_PURPOSES = {"01": Purpose.CANCELLATION, "04": Purpose.CORRECTION, "05": Purpose.CORRECTION, "07": Purpose.DUPLICATE}
_NO_ELEMENTS = [""] * 5


class _X12Report(Report):
    _split: Amount | None = None  # the quantity that SDQ segments divide among sites

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        return {"N1": self._party, "DTM": self._date, "LIN": self._line, "CTT": self._totals}

    def _party(self, segment: Segment) -> None:
        rank, code = _SITE_RANKS.get(element(segment, 1)), element(segment, 4) or element(segment, 2)
        if rank is None or not code:
            return
        if self.item is None:
            self.offer_site(code, rank)
        elif rank < _SITE_RANKS["BY"] or not self.site:
            self.item.name_site(code)

    def _date(self, segment: Segment) -> None:
        kind, text, time = _DATE_KINDS.get(element(segment, 1)), element(segment, 2), element(segment, 3)
        form = ""
        if len(text) == 8 and len(time) >= 4:
            text, form = text + time[:4] + ("UTC" if element(segment, 4) in ("GM", "UT") else ""), "303"
        text = text or element(segment, 6)  # the date as a period, after its format
        if kind is None or not text:
            return
        if self.item is None:
            self.dates[kind] = text, form
        else:
            self.item.date(kind, text, form)

    def _line(self, segment: Segment) -> None:
        self.open_item(_item_codes(segment))
        self._split = None

    def _totals(self, segment: Segment) -> None:
        self.close_item()
        self.declared_items = element(segment, 1)

    def _divide(self, whole: Amount, unit: str, shares: list[tuple[str, str]]) -> None:
        """Replace a total by its shares; adding both would double it."""
        if self.item is not None and self.item.amounts and self.item.amounts[-1] is whole:
            self.item.amounts.pop()
        for site, quantity in shares:
            self.add_amount(whole.code, quantity, unit or whole.unit, (site,)).dates = whole.dates


class ProductActivity(_X12Report):
    vocabulary = vocabulary.PRODUCT_ACTIVITY
    required = ("XQ", "ZA")
    _ranked_at = -1  # how many items had come when the site was last named

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        own = {"XQ": self._period_of_report, "N9": self._reference, "ZA": self._activity}
        return super().handlers() | own | {"QTY": self._line_quantity, "SDQ": self._destinations}

    def read(self, segments: Iterator[Segment]) -> None:
        super().read(segments)
        self._widen_to_period()

    def _period_of_report(self, segment: Segment) -> None:
        first, last = element(segment, 2), element(segment, 3)
        if first and last:
            self.dates |= {START: (first, ""), END: (last, "")}
        elif first or last:
            self.dates[ACTIVITY] = first or last, ""

    def _reference(self, segment: Segment) -> None:
        # An 852 has no document number. Reports for different departments or vendor numbers are parts of one day.
        if not self.items and element(segment, 1) in ("DP", "IA"):
            parts = {*(self.part or "").split(), f"{segment[1]}={element(segment, 2)[:50]}"}
            self.part = " ".join(sorted(parts)[:10])

    def _party(self, segment: Segment) -> None:
        """A site named between items applies to those that follow, unless the quantities before it have none."""
        rank, code = _SITE_RANKS.get(element(segment, 1)), element(segment, 4) or element(segment, 2)
        if rank is None or not code:
            return
        if self.item is not None and self.item.amounts and not self.item.amounts[-1].site:
            self.item.name_site(code)
            return
        if self._ranked_at != self.items and rank < _SITE_RANKS["BY"]:
            self._ranked_at, self._site_rank = self.items, rank
        self.offer_site(code, rank)

    def _date(self, segment: Segment) -> None:
        if self.item is None:  # further in, a DTM dates a promotion
            super()._date(segment)

    def _activity(self, segment: Segment) -> None:
        segment += _NO_ELEMENTS
        self._split = amount = self.add_amount(segment[1], segment[2], segment[3])
        if segment[5] and amount.code in self.vocabulary.roles:
            amount.dates = self._dates_of_activity(_DATE_KINDS.get(segment[4]), segment[5])
        if not amount.text and self.item is not None:
            self.item.amounts.pop()

    def _dates_of_activity(self, kind: str | None, date: str) -> Dates | None:
        if kind in (START, END):
            report_end = self.dates.get(END) or self.dates.get(ACTIVITY) or (date, "")
            start = {START: self.dates[START]} if START in self.dates else {}
            return {**start, END: report_end, kind: (date, "")}
        return {kind: (date, "")} if kind else None

    def _line_quantity(self, segment: Segment) -> None:
        if self.item is not None and self._split is None and element(segment, 1) in ("17", "33"):
            self.add_amount(f"QTY{segment[1]}", element(segment, 2), _unit(segment, 3))

    def _destinations(self, segment: Segment) -> None:
        if self._split is None:
            raise RefusedError("an SDQ comes before any ZA")
        self._divide(self._split, element(segment, 1), _shares(segment))

    def _widen_to_period(self) -> None:
        """If every sale of a week's report is dated on its last day, the figures are the week's totals."""
        days = {key[5:] for key in self.tally.figures if key[0] == SALES}
        period = self.header_range() if len(days) == 1 else None
        if period is not None and period[0] != period[1] and days == {(None, period[1])}:
            self.tally.figures = {
                (*key[:5], *period) if key[0] == SALES else key: figure for key, figure in self.tally.figures.items()
            }


class InventoryAdvice(_X12Report):
    vocabulary = vocabulary.INVENTORY_ADVICE
    required = ("BIA", "QTY", "SDQ")

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        own = {"BIA": self._beginning, "QTY": self._quantity, "UIT": self._unit_of_quantity}
        described = {"CTP": self._glued_quantity, "PID": self._glued_quantity}
        return super().handlers() | own | {"SDQ": self._destinations, "REF": self._reference} | described

    def close_item(self) -> None:
        if self.item is not None and any(amount.code == "SDQ" for amount in self.item.amounts):
            # The line's own stock figures are then totals over the sites.
            self.item.amounts = [amount for amount in self.item.amounts if amount.code not in ("33", "34", "17")]
        super().close_item()

    def _beginning(self, segment: Segment) -> None:
        if element(segment, 2) == "PI":
            raise RefusedError("it is an inquiry, not a report")
        self.purpose = _PURPOSES.get(element(segment, 1), Purpose.ORIGINAL)
        if element(segment, 4):
            self.dates[ISSUED] = segment[4], ""

    def _line(self, segment: Segment) -> None:
        super()._line(segment)
        self._line_unit = ""

    def _quantity(self, segment: Segment) -> None:
        unit = _unit(segment, 3) or (self._line_unit if self.item else "")
        self._split = self.add_amount(element(segment, 1), element(segment, 2), unit)

    def _unit_of_quantity(self, segment: Segment) -> None:
        if self._split is None:
            self._line_unit = _unit(segment, 1)
        elif not self._split.unit or self._split.unit == self._line_unit:
            self._split.unit = _unit(segment, 1)

    def _destinations(self, segment: Segment) -> None:
        if self._split is not None:
            self._divide(self._split, element(segment, 1), _shares(segment))
            return
        for site, quantity in _shares(segment):
            self.add_amount("SDQ", quantity, element(segment, 1), (site,))

    def _glued_quantity(self, segment: Segment) -> None:
        """A description whose terminator was lost runs on into the QTY after it."""
        for at in range(1, len(segment) - 2):
            if self.item is not None and segment[at].endswith("QTY") and segment[at + 1] in self.vocabulary.roles:
                self.warnings.add(f"a segment terminator is missing in {quoted(segment[at])}")
                return self._quantity(segment[at:])
        return None

    def _reference(self, segment: Segment) -> None:
        site, share = element(segment, 2), element(segment, 3)
        if element(segment, 1) != "WS" or not site:
            self._glued_quantity(segment)
        elif self.item is None:
            self.offer_site(site, _SITE_RANKS["WH"])
        elif not share.lstrip("-").replace(".", "").isdigit():
            self.item.name_site(site)
        elif self._split is None:
            self.add_amount("SDQ", share, self._line_unit, (site,))
        else:
            self._divide(self._split, "", [(site, share)])


class ReceivingAdvice(_X12Report):
    vocabulary = vocabulary.RECEIVING_ADVICE
    required = ("BRA", "RCD")
    is_receipt = True

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        return super().handlers() | {"BRA": self._beginning, "RCD": self._receipt}

    def _beginning(self, segment: Segment) -> None:
        self.number = self.part = element(segment, 1)[:200]
        self.purpose = _PURPOSES.get(element(segment, 3), Purpose.ORIGINAL)
        if element(segment, 2):
            self.dates[ISSUED] = segment[2], ""

    def _receipt(self, segment: Segment) -> None:
        self.open_item(())
        questioned = [(f"RCD{element(segment, at + 2)}", at) for at in range(6, min(len(segment), 21), 3)]
        for code, at in (("accepted", 2), ("returned", 4), *questioned):
            if element(segment, at):
                self.add_amount(code, segment[at], element(segment, at + 1))

    def _line(self, segment: Segment) -> None:
        """The item comes after its quantities."""
        if self.item is None or self.item.codes:
            raise RefusedError("a LIN has no RCD before it")
        self.item.codes = _item_codes(segment)

    def _date(self, segment: Segment) -> None:
        if self.item is None:
            super()._date(segment)
        elif element(segment, 1) == "050" and element(segment, 2):
            self.item.dates = {RECEIVED: (segment[2], "")}


def _item_codes(line: Segment) -> tuple[str, ...]:
    codes = line[3::2]
    known = [codes[at] for at in _preferred_pairs(tuple(line[2 : min(len(line) - 1, 42) : 2])) if codes[at].strip("0")]
    # A GTIN of zeros is a placeholder. Pairs of other kinds are colours, revisions and makers' names, or all there is.
    return tuple(known) or tuple(filter(None, codes))[:1]


@lru_cache(maxsize=256)
def _preferred_pairs(kinds: tuple[str, ...]) -> list[int]:
    return sorted((at for at, kind in enumerate(kinds) if kind in _ITEM_RANKS), key=lambda at: _ITEM_RANKS[kinds[at]])


def _shares(segment: Segment) -> list[tuple[str, str]]:
    """A site with a blank quantity has no figure."""
    return [(site, share) for site, share in zip(segment[3:23:2], segment[4:23:2], strict=False) if site and share]


def _unit(segment: Segment, index: int) -> str:
    """A unit may be a composite, whose first component is its two-letter code."""
    unit = element(segment, index)
    return unit[:2] if len(unit) > 2 and not unit[2].isalnum() else unit
