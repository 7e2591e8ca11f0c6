"""EDIFACT RECADV: what a site took of a delivery."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from schemas.edi.scanner import Segment, components, element
from schemas.readers.edi import vocabulary
from schemas.readers.edi.edifact.common import EdifactReport
from schemas.readers.edi.items import Item
from schemas.readers.edi.periods import RECEIVED

_DAMAGED = "AF"
_REFUSALS = frozenset({"195", "196", "124"})
_RECEIVED = frozenset({"194", "48", "46"})
_VARIANCE = "QVR "  # marks its code until the line is whole


class ReceivingAdvice(EdifactReport):
    vocabulary = vocabulary.RECEIPT
    required = ("BGM", "QTY", "QVR")
    is_receipt = True

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        # Quantities under a line's packages repeat the line's own.
        packing = {"CPS": lambda _: self.close_item(), "PCI": self._package, "PAC": self._package}
        return super().handlers() | packing | {"QVR": self._variance}

    def _arrange(self, item: Item) -> None:
        _apply_variances(item)
        super()._arrange(item)

    def _reference(self, segment: Segment) -> None:
        super()._reference(segment)
        self.quote(components(segment, 1, 2)[1])

    def _variance(self, segment: Segment) -> None:
        text, code = components(segment, 1, 2)
        if self.item is None:
            self.warnings.add("a variance (QVR) of whole packages names no item, and is skipped")
        elif text:
            code = code or ("124" if element(segment, 2) == _DAMAGED else "12")
            self._add(_VARIANCE + code, text, "")

    def _package(self, _segment: Segment) -> None:
        self._in_container = self.item is not None and bool(self.item.amounts)

    def _quantity(self, segment: Segment) -> None:
        if not self._in_container or components(segment, 1, 1) == ["59"]:
            super()._quantity(segment)

    def _date(self, segment: Segment) -> None:
        kind, text, form = components(segment, 1, 3)
        if self.item is None:
            super()._date(segment)
        elif kind == RECEIVED and text:
            self.item.dates = {kind: (text, form)}


def _apply_variances(item: Item) -> None:
    """A QVR's refusal counts unless a QTY states it too. Its shortage is already out of a received quantity."""
    variances = [
        replace(one, code=one.code.removeprefix(_VARIANCE)) for one in item.amounts if one.code.startswith(_VARIANCE)
    ]
    item.amounts = [amount for amount in item.amounts if not amount.code.startswith(_VARIANCE)]
    codes = {amount.code for amount in item.amounts}
    own = [one for one in variances if not one.in_container] or variances
    basis = next((amount for amount in item.amounts if amount.code in _RECEIVED), None)
    despatched = next((amount for amount in item.amounts if amount.code == "12"), None)
    if basis is None and despatched is not None and (own or codes & _REFUSALS):
        basis, despatched.code = despatched, "despatched"
        item.amounts += [replace(one, code="variance", unit=basis.unit) for one in own if one.code == "12"]
    unit = basis.unit if basis else ""
    item.amounts += [replace(one, unit=unit) for one in own if one.code in _REFUSALS - codes]
