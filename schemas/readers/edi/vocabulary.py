"""What each quantity code and unit means to us. The codes of one message type do not carry over to another."""

from __future__ import annotations

from dataclasses import dataclass

SALES, STOCK, DELIVERY, ORDER = "sales_report", "stock_count", "delivery", "order"


@dataclass(frozen=True, slots=True)
class Role:
    event_type: str
    rank: int  # of the codes on one line, only those of the lowest rank count; they add up
    gross: bool = False  # deductions apply to it
    deduction: int = 0  # its cause, from 1. Of each cause, only the codes of the lowest rank count


@dataclass(frozen=True)
class Vocabulary:
    roles: dict[str, Role]
    unused: frozenset[str]  # known, but neither stock nor sales nor a receipt nor an order


def _ranked(event_type: str, net: str = "", gross: str = "", less: tuple[str, ...] = ()) -> dict[str, Role]:
    """Codes in order of preference; `+` joins those that are parts of one figure. `less` has a list for each cause."""
    preferred = [(codes, False, 0) for codes in net.split()]
    preferred += [(codes, True, 0) for codes in gross.split()]
    preferred += [(codes, False, cause) for cause, choices in enumerate(less, 1) for codes in choices.split()]
    return {
        code: Role(event_type, rank, is_gross, cause)
        for rank, (codes, is_gross, cause) in enumerate(preferred)
        for code in codes.split("+")
    }


def _codes(text: str) -> frozenset[str]:
    return frozenset(text.split())


PRODUCT_ACTIVITY = Vocabulary(
    _ranked(STOCK, net="QA QE QTY33", gross="OH QTY17", less=("QH DG+HL", "QC"))
    | _ranked(SALES, net="Q1", gross="QS TS RE+WQ+MS+OP+BS+BT+OF QW", less=("QU",))
    | _ranked(DELIVERY, net="QR"),
    _codes("QB QF QP QI Q2 Q3 QT PA QZ QO LS QD QL QM PO QN OQ QX"),
)
_X12_STOCK = _ranked(STOCK, net="SDQ 33 34", gross="17", less=("20 74", "QH", "66"))
INVENTORY_ADVICE = Vocabulary(_X12_STOCK | _ranked(SALES, gross="32", less=("76",)), _codes("29 63 87"))
RESALE_REPORT = Vocabulary(_X12_STOCK | _ranked(SALES, gross="32 39 SII 01", less=("76",)), _codes("29 38 63 87"))
# RCD and a number is a quantity in question, by its condition: 02 is short, 03 over and 07 good.
RECEIVING_ADVICE = Vocabulary(
    _ranked(
        DELIVERY,
        net="accepted RCD07",
        gross="shipped",
        less=("returned RCD+RCD01+RCD04+RCD05+RCD06+RCD08+RCD09", "RCD02"),
    ),
    _codes("RCD03"),
)
PURCHASE_ORDER = Vocabulary(_ranked(ORDER, net="PO1+SCH"), frozenset())

_EDIFACT_CODES = _codes(
    "145 17 60 152 153 212 26 217 61 210 77 77E 97 98 197 146 156 157 191 199 198 73 83 66 170 124"
    " 21 113 12 46 48 194 195 196 59 52 192 1"
)
_EDIFACT_STOCK = _ranked(STOCK, net="145 60", gross="17 152", less=("124", "66 170"))
INVENTORY_REPORT = Vocabulary(
    _EDIFACT_STOCK | _ranked(SALES, net="212", gross="153 199", less=("210 77E",)), _EDIFACT_CODES
)
SALES_REPORT = Vocabulary(_EDIFACT_STOCK | _ranked(SALES, net="212", gross="153", less=("210 77E",)), _EDIFACT_CODES)
RECEIPT = Vocabulary(
    _ranked(DELIVERY, net="194", gross="48 46 despatched+variance", less=("195+196 124",)), _EDIFACT_CODES
)
ORDERS = Vocabulary(_ranked(ORDER, net="21+11"), _EDIFACT_CODES)

UNITS: dict[str, tuple[str | None, int]] = {
    **dict.fromkeys(("", "EA", "PC", "UN", "PCE", "C62", "H87", "NAR"), (None, 1)),
    **dict.fromkeys(("CA", "CS", "CT", "BX", "XCS", "XCT", "XBX"), ("case", 1)),
    **dict.fromkeys(("DZ", "DZN"), (None, 12)),
}
"""The event's unit and a factor. Any other unit passes as written, for the product's `units` to convert."""

MONEY = "DO"
