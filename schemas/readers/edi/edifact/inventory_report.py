"""EDIFACT INVRPT: stock, and what left it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

from schemas.edi.scanner import Segment, components, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.edifact.common import EdifactReport
from schemas.readers.edi.items import Amount, Item
from schemas.readers.edi.periods import BadValueError, day_of, parse_period
from schemas.readers.edi.vocabulary import SALES, STOCK

_BATCH_DATES = frozenset({"36", "361"})  # expiry, best before
# INV gives a direction, a kind of stock, a reason for a movement and a method of taking stock.
_INWARDS, _ACCEPTED = "2", "1"
_UNSELLABLE = {"2": "damaged", "3": "bonded", "4": "reserved"}
_SOLD = frozenset({"", "2", "9", "11"})  # delivered on, commercial, consumed
_NOT_SOLD = {"1": "received", "3": "scrapped", "4": "as a difference", "7": "reversed", "8": "defective"}
_CERTAINTY = {"3": 1, "2": 2}  # an interim and a formal count; the book's figure is 0


class InventoryReport(EdifactReport):
    vocabulary = vocabulary.INVENTORY_REPORT
    totalled_codes = frozenset({"145", "17", "60", "152"})
    _leading_status: Segment | None = None  # from D01B on, INV comes before the quantities that it describes

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        packing = {"GIN": self._container_number, "CPS": self._packing, "PAC": self._packing}
        return super().handlers() | packing | {"INV": self._status}

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        if kind not in _BATCH_DATES:
            super()._date(segment)
        elif self.item is not None and self.item.amounts:
            batch = self.item.amounts[-1]
            batch.in_container = True  # a batch is a part, and never the total of the next
            with suppress(BadValueError):
                batch.expires = day_of(parse_period(text, form)[1])

    def _arrange(self, item: Item) -> None:
        """A batch past its date comes off, whether it counts itself or within a total."""
        dated = [amount for amount in item.amounts if amount.expires and amount.code in self.totalled_codes]
        super()._arrange(item)
        for batch in dated:
            with suppress(BadValueError):
                period = self._period(STOCK, item, batch)
                if period and batch.expires and batch.expires < day_of(period[1]) and batch.number() > 0:
                    item.amounts.append(replace(batch, text=f"-{batch.text.lstrip('+')}"))
                    self.warnings.add("batches past their date are not counted as stock")

    def _line(self, segment: Segment) -> None:
        super()._line(segment)
        self._leading_status = None

    def _add(self, code: str, text: str, unit: str) -> Amount:
        amount = super()._add(code, text, unit)
        if self._leading_status is not None:
            self._describe(amount, self._leading_status)
        return amount

    def _status(self, segment: Segment) -> None:
        if self.item is None:
            return
        if not self.item.amounts or self._leading_status is not None:
            self._leading_status = segment
        else:
            self._describe(self.item.amounts[-1], segment)

    def _describe(self, amount: Amount, status: Segment) -> None:
        """A word added to its code keeps a quantity from counting."""
        role = self.vocabulary.roles.get(amount.code)
        direction, kind, reason, method = (element(status, index) for index in range(1, 5))
        if role is None or role.deduction:
            return
        if kind in _UNSELLABLE:
            amount.code += f" {_UNSELLABLE[kind]}"
        elif role.event_type != SALES:
            amount.sound, amount.certainty = kind == _ACCEPTED, _CERTAINTY.get(method, 0)
        elif direction == _INWARDS:
            amount.code += " moving in"
        elif reason not in _SOLD:
            amount.code += f" {_NOT_SOLD.get(reason, 'not sold')}"

    def _container_number(self, _segment: Segment) -> None:
        if self.item is not None and self.item.amounts:
            self.item.amounts[-1].in_container = True

    def _packing(self, _segment: Segment) -> None:
        self._in_container = True
