"""EDIFACT SLSRPT: sales by site and item."""

from __future__ import annotations

from schemas.edi.scanner import Segment, components, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.edifact.common import PARTY_RANKS, PLACES, EdifactReport, place_code
from schemas.readers.edi.periods import KINDS


class SalesReport(EdifactReport):
    """Usually a site encloses its items. If an item comes before any site, items enclose their sites."""

    vocabulary = vocabulary.SALES_REPORT
    _site_encloses = False
    _own_qualifier: str | None = None  # of the LOC that opens the first site, whatever the partner chose

    def _is_site(self, qualifier: str) -> bool:
        if self._own_qualifier is None and not self.items:
            self._own_qualifier = qualifier
        return qualifier in PLACES or qualifier == self._own_qualifier

    def _place(self, segment: Segment) -> None:
        if self.items and not self._site_encloses:
            super()._place(segment)
            self._inner_dates = {} if self.item and 0 in (self.item.sites or ()) else None
        elif self._is_site(element(segment, 1)):
            self.close_item()
            self.enter_site(place_code(segment))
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
        if self.items and PARTY_RANKS.get(element(segment, 1)) == self._site_rank <= PARTY_RANKS["GY"]:
            self.close_item()  # the header's site is named anew, for the items that follow
        super()._party(segment)
