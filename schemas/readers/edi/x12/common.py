"""The segments that X12 transaction sets share."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import ClassVar

from schemas.edi.scanner import Segment, element
from schemas.readers.edi.items import Amount
from schemas.readers.edi.periods import (
    ACTIVITY,
    END,
    ISSUED,
    RECEIVED,
    START,
    STOCK_DATE,
    BadValueError,
    parse_period,
)
from schemas.readers.edi.report import Purpose, Report
from schemas.readers.edi.zones import x12_zone
from schemas.text import quoted

# A consumer unit's GTIN comes before a case's, which would multiply a quantity in units.
_ITEM_KINDS = ("UP", "EN", "UI", "UD", "EO", "UK", "UA", "VN", "VP", "VC", "MG", "IN", "BP", "PI", "CB", "SK", "ND")
_ITEM_RANKS = {kind: rank for rank, kind in enumerate(_ITEM_KINDS)}
SITE_RANKS = {"RL": 0, "SN": 1, "Z7": 2, "ST": 3, "WH": 4, "BU": 5, "BY": 6}
DATE_KINDS = {"007": ACTIVITY, "006": ACTIVITY, "": ACTIVITY, "184": STOCK_DATE, "090": START, "091": END}
DATE_KINDS |= {"050": RECEIVED}
PURPOSES = {"01": Purpose.CANCELLATION, "04": Purpose.CORRECTION, "05": Purpose.CORRECTION, "07": Purpose.DUPLICATE}


class X12Report(Report):
    date_kinds: ClassVar[dict[str, str]] = DATE_KINDS
    _split: Amount | None = None  # the quantity that SDQ segments divide among sites

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        return {"N1": self._party, "DTM": self._date, "LIN": self._line, "PO4": self._packing, "CTT": self._totals}

    def _party(self, segment: Segment) -> None:
        rank, code = SITE_RANKS.get(element(segment, 1)), element(segment, 4) or element(segment, 2)
        if rank is None or not code:
            return
        if self.item is None:
            self.offer_site(code, rank)
        elif rank < SITE_RANKS["BY"] or not self.site:
            self.item.name_site(code)

    def _date(self, segment: Segment) -> None:
        kind, written = self.date_kinds.get(element(segment, 1)), written_date(segment)
        if kind is None or not written[0]:
            return
        if self.item is None:
            self.dates[kind] = written
        else:
            self.item.date(kind, *written)

    def _issued(self, day: str, time: str) -> None:
        if day:
            self.dates[ISSUED] = written_date(["DTM", "", day, time])
            try:
                parse_period(*self.dates[ISSUED])
            except BadValueError:
                self.dates[ISSUED] = day, ""
                if time:
                    self.warnings.add(f"{quoted(f'{day} {time}')} is not a date and time, so the time is skipped")

    def _packing(self, segment: Segment) -> None:
        """PO401 counts the inner packs of a case, and PO414 the units of an inner pack, if there are any."""
        if self.item is not None and element(segment, 1):
            self.item.pack = f"{segment[1]} {element(segment, 14).lstrip('0')}"

    def _line(self, segment: Segment) -> None:
        self.open_item(item_codes(segment))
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


def written_date(segment: Segment) -> tuple[str, str]:
    """A DTM's date, time and zone as EDIFACT would write them, and the format."""
    day, time = element(segment, 2), element(segment, 3)
    if len(day) in (6, 8) and len(time) >= 4:
        return day + time[:4] + x12_zone(element(segment, 4)), "303" if len(day) == 8 else "301"
    return day or element(segment, 6), ""  # the date as a period, after its format


def item_codes(line: Segment) -> tuple[str, ...]:
    codes = line[3::2]
    known = [codes[at] for at in _preferred_pairs(tuple(line[2 : min(len(line) - 1, 42) : 2])) if codes[at].strip("0")]
    # A GTIN of zeros is a placeholder. Pairs of other kinds are colours, revisions and makers' names, or all there is.
    return tuple(known) or tuple(filter(None, codes))[:1]


@lru_cache(maxsize=256)
def _preferred_pairs(kinds: tuple[str, ...]) -> list[int]:
    return sorted((at for at, kind in enumerate(kinds) if kind in _ITEM_RANKS), key=lambda at: _ITEM_RANKS[kinds[at]])


def shares_of(segment: Segment) -> list[tuple[str, str]]:
    """A site with a blank quantity has no figure."""
    return [(site, share) for site, share in zip(segment[3:23:2], segment[4:23:2], strict=False) if site and share]


def unit_of(segment: Segment, index: int) -> str:
    """A unit may be a composite, whose first component is its two-letter code."""
    unit = element(segment, index)
    return unit[:2] if len(unit) > 2 and not unit[2].isalnum() else unit
