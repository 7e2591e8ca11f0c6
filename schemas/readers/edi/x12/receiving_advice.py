"""X12 861: what a site took of a delivery."""

from __future__ import annotations

from collections.abc import Callable

from schemas.edi.scanner import Segment, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.dating import RefusedError
from schemas.readers.edi.periods import (
    RECEIVED,
)
from schemas.readers.edi.report import Purpose
from schemas.readers.edi.x12.common import (
    PURPOSES,
    X12Report,
    item_codes,
)


class ReceivingAdvice(X12Report):
    vocabulary = vocabulary.RECEIVING_ADVICE
    required = ("BRA", "RCD")
    is_receipt = True

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        own = {"BRA": self._beginning, "RCD": self._receipt, "SN1": self._shipped}
        quoting = {"REF": lambda ref: self.quote(element(ref, 2)), "PRF": lambda prf: self.quote(element(prf, 1))}
        return super().handlers() | own | quoting

    def close_item(self) -> None:
        if self.item is not None and {amount.code for amount in self.item.amounts} == {"RCD02"}:
            self.warnings.add("a line that gives only a shortage is taken as nothing received")
        super().close_item()

    def _beginning(self, segment: Segment) -> None:
        self.number = self.part = element(segment, 1)[:200]
        self.quote(self.number)
        self.purpose = PURPOSES.get(element(segment, 3), Purpose.ORIGINAL)
        self._issued(element(segment, 2), "")

    def _receipt(self, segment: Segment) -> None:
        self.open_item(())
        questioned = [(f"RCD{element(segment, at + 2)}", at) for at in range(6, min(len(segment), 21), 3)]
        for code, at in (("accepted", 2), ("returned", 4), *questioned):
            if element(segment, at):
                self.add_amount(code, segment[at], element(segment, at + 1))

    def _shipped(self, segment: Segment) -> None:
        if self.item is not None and self.item.amounts and element(segment, 2):
            self.add_amount("shipped", segment[2], element(segment, 3))

    def _line(self, segment: Segment) -> None:
        """The item comes after its quantities."""
        if self.item is None or self.item.codes:
            raise RefusedError("a LIN has no RCD before it")
        self.item.codes = item_codes(segment)

    def _date(self, segment: Segment) -> None:
        if self.item is None:
            super()._date(segment)
        elif element(segment, 1) == "050" and element(segment, 2):
            self.item.dates = {RECEIVED: (segment[2], "")}
