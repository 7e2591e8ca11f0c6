"""X12 852: sales, stock and receipts by item."""

from __future__ import annotations

from collections.abc import Callable, Iterator

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.periods import (
    ACTIVITY,
    END,
    START,
    Dates,
)
from schemas.readers.edi.vocabulary import SALES
from schemas.readers.edi.x12.common import (
    DATE_KINDS,
    SITE_RANKS,
    X12Report,
    shares_of,
    unit_of,
)

_NO_ELEMENTS = [""] * 5


class ProductActivity(X12Report):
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
        rank, code = SITE_RANKS.get(element(segment, 1)), element(segment, 4) or element(segment, 2)
        if rank is None or not code:
            return
        if self.item is not None and self.item.amounts and not self.item.amounts[-1].site:
            self.item.name_site(code)
            return
        if self._ranked_at != self.items and rank < SITE_RANKS["BY"]:
            self._ranked_at, self._site_rank = self.items, rank
        self.offer_site(code, rank)

    def _date(self, segment: Segment) -> None:
        if self.item is None:  # further in, a DTM dates a promotion
            super()._date(segment)

    def _activity(self, segment: Segment) -> None:
        segment += _NO_ELEMENTS
        self._split = amount = self.add_amount(segment[1], segment[2], segment[3])
        if segment[5] and amount.code in self.vocabulary.roles:
            amount.dates = self._dates_of_activity(DATE_KINDS.get(segment[4]), segment[5])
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
            self.add_amount(f"QTY{segment[1]}", element(segment, 2), unit_of(segment, 3))

    def _destinations(self, segment: Segment) -> None:
        if self._split is None:
            raise RefusedError("an SDQ comes before any ZA")
        self._divide(self._split, element(segment, 1), shares_of(segment))

    def _widen_to_period(self) -> None:
        """If every sale of a week's report is dated on its last day, the figures are the week's totals."""
        days = {key[5:] for table in self.figures.tables() for key in table if key[0] == SALES}
        period = self.dating.header_range() if len(days) == 1 else None
        if period is not None and period[0] != period[1] and days == {(None, period[1])}:
            self.figures.edit(
                lambda table: {(*key[:5], *period) if key[0] == SALES else key: one for key, one in table.items()}
            )
