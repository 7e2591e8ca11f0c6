"""What each quantity code and unit means to us. The codes of one message type do not carry over to another."""

from __future__ import annotations

from dataclasses import dataclass

from schemas.readers.tally import DELIVERY, SALES, STOCK


@dataclass(frozen=True, slots=True)
class Role:
    event_type: str
    rank: int  # of the codes on one line, only those of the lowest rank count; they add up
    gross: bool = False  # deductions apply to it
    deduction: bool = False


@dataclass(frozen=True)
class Vocabulary:
    roles: dict[str, Role]
    unused: frozenset[str]  # known, but neither stock nor sales nor a receipt


def _ranked(event_type: str, net: str = "", gross: str = "", deductions: str = "") -> dict[str, Role]:
    """Codes in order of preference; `+` joins those that are parts of one figure."""
    preferred = [(codes, False, False) for codes in net.split()]
    preferred += [(codes, True, False) for codes in gross.split()]
    preferred += [(codes, False, True) for codes in deductions.split()]
    return {
        code: Role(event_type, rank, is_gross, is_deduction)
        for rank, (codes, is_gross, is_deduction) in enumerate(preferred)
        for code in codes.split("+")
    }


def _codes(text: str) -> frozenset[str]:
    return frozenset(text.split())


PRODUCT_ACTIVITY = Vocabulary(
    _ranked(STOCK, net="QA QE", gross="OH QTY33 QTY17", deductions="QH DG+HL")
    | _ranked(SALES, net="Q1", gross="QS TS RE+WQ+MS+OP+BS+BT+OF QW", deductions="QU")
    | _ranked(DELIVERY, net="QR"),
    _codes("QB QC QF QP QI Q2 Q3 QT PA QZ QO LS QD QL QM PO QN OQ QX"),
)
INVENTORY_ADVICE = Vocabulary(
    _ranked(STOCK, net="SDQ 33 34 17") | _ranked(SALES, gross="32", deductions="76"),
    _codes("29 63 87 20 74 QH"),
)
RECEIVING_ADVICE = Vocabulary(
    _ranked(DELIVERY, net="accepted RCD07"),
    _codes("returned RCD01 RCD02 RCD03 RCD04 RCD05 RCD08 RCD09"),
)

_EDIFACT_CODES = _codes(
    "145 17 60 152 153 212 26 217 61 210 77 77E 97 98 197 146 156 157 191 199 198 73 83 66 170 124"
    " 21 113 12 46 48 194 195 196 59"
)
_EDIFACT_STOCK = _ranked(STOCK, net="145 17 60 152")
INVENTORY_REPORT = Vocabulary(
    _EDIFACT_STOCK | _ranked(SALES, net="212", gross="153 199", deductions="210 77E"), _EDIFACT_CODES
)
SALES_REPORT = Vocabulary(
    _EDIFACT_STOCK | _ranked(SALES, net="212", gross="153", deductions="210 77E 61"), _EDIFACT_CODES
)
RECEIPT = Vocabulary(_ranked(DELIVERY, net="194", gross="48 46", deductions="195+196 124"), _EDIFACT_CODES)

UNITS: dict[str, tuple[str | None, int]] = {
    **dict.fromkeys(("", "EA", "PC", "UN", "PCE", "C62", "H87", "NAR"), (None, 1)),
    **dict.fromkeys(("CA", "CS", "CT", "BX"), ("case", 1)),
    **dict.fromkeys(("DZ", "DZN"), (None, 12)),
}
"""The event's unit and a factor. Any other unit passes as written, for the product's `units` to convert."""

MONEY = "DO"
