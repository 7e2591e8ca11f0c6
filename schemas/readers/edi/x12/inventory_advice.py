"""X12 846: stock by item."""

from __future__ import annotations

from collections.abc import Callable

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.report import Purpose
from schemas.readers.edi.x12.common import (
    PURPOSES,
    SITE_RANKS,
    X12Report,
    shares_of,
    unit_of,
)
from schemas.text import quoted


class InventoryAdvice(X12Report):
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
        self.purpose = PURPOSES.get(element(segment, 1), Purpose.ORIGINAL)
        self._issued(element(segment, 4), element(segment, 5))

    def _line(self, segment: Segment) -> None:
        super()._line(segment)
        self._line_unit = ""

    def _quantity(self, segment: Segment) -> None:
        unit = unit_of(segment, 3) or (self._line_unit if self.item else "")
        self._split = self.add_amount(element(segment, 1), element(segment, 2), unit)

    def _unit_of_quantity(self, segment: Segment) -> None:
        if self._split is None:
            self._line_unit = unit_of(segment, 1)
        elif not self._split.unit or self._split.unit == self._line_unit:
            self._split.unit = unit_of(segment, 1)

    def _destinations(self, segment: Segment) -> None:
        if self._split is not None:
            self._divide(self._split, element(segment, 1), shares_of(segment))
            return
        for site, quantity in shares_of(segment):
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
            self.offer_site(site, SITE_RANKS["WH"])
        elif not share.lstrip("-").replace(".", "").isdigit():
            self.item.name_site(site)
        elif self._split is None:
            self.add_amount("SDQ", share, self._line_unit, (site,))
        else:
            self._divide(self._split, "", [(site, share)])
