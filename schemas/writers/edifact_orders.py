"""EDIFACT D.96A: the ORDRSP that opens a replenishment order at the retailer, and the DESADV for its delivery."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime

from schemas.network import Network
from schemas.partners import Partner
from schemas.plan import Plan
from schemas.writers.document import Party
from schemas.writers.edifact import Segment, code, interchange, name
from schemas.writers.orders import Identity, Order, Purpose, address, orders_by_partner, supplier

FUNCTIONS = {Purpose.ORIGINAL: 9, Purpose.CANCEL: 1, Purpose.REPLACE: 5}
QUALIFIERS = {"ZZ": "ZZZ", "01": "1", "07": "14"}  # X12's for an agreed id, a DUNS number and a GLN
GLN_QUALIFIER = "14"
EANCOM_VERSION = "EAN005"  # of both messages, in EANCOM 1997


class _Messages:
    """Writes one partner's messages for one day."""

    def __init__(self, day: str, vendor: Identity, made_at: datetime, charset: str) -> None:
        self._day, self._vendor, self._made_at, self._charset = day, vendor, made_at, charset

    def order_response(self, order: Order) -> list[Segment]:
        return [
            *self._beginning(231, order),
            self._arrival(2, order),
            *self._references(order),
            *self._lines(order, quantity_kind=21),
            ("UNS", "S"),
            ("CNT", (2, len(order.lines))),
        ]

    def despatch_advice(self, order: Order) -> list[Segment]:
        vehicle = order.drop.vehicle
        return [
            *self._beginning(351, order),
            ("DTM", (11, self._day, 102)),
            self._arrival(17, order),
            *self._references(order),
            *([("TDT", 20, self._code(vehicle, 17), 30)] if vehicle else []),
            ("CPS", 1),
            *self._lines(order, quantity_kind=12),
            ("CNT", (2, len(order.lines))),
        ]

    def _beginning(self, kind: int, order: Order) -> list[Segment]:
        made = ("DTM", (137, f"{self._made_at:%Y%m%d%H%M}", 203))
        return [("BGM", kind, order.number, FUNCTIONS[order.purpose]), made]

    def _arrival(self, kind: int, order: Order) -> Segment:
        at = order.drop.arrival
        return ("DTM", (kind, f"{at:%Y%m%d%H%M}", 203) if at else (kind, self._day, 102))

    def _references(self, order: Order) -> list[Segment]:
        """The header names the customer's order if every line answers that one, and else ours."""
        answered = {line.reference for line in order.lines}
        number = (answered.pop() if len(answered) == 1 else None) or order.number
        parties = (("SU", self._vendor), ("BY", order.store), ("DP", order.store))
        return [("RFF", ("ON", self._code(number))), *(self._party(*party) for party in parties)]

    def _party(self, role: str, who: Identity) -> Segment:
        agency, number = (9, who.gs1) if who.gs1 else (92, who.theirs) if who.theirs else (91, who.ours)
        return ("NAD", role, (self._code(number), "", agency), "", name(who.name, who.ours, self._charset))

    def _lines(self, order: Order, quantity_kind: int) -> list[Segment]:
        segments: list[Segment] = []
        for number, (product, units, reference) in enumerate(order.lines, 1):
            known = ((product.gs1, "EN"), (product.theirs, "IN"), (product.ours, "SA"))
            main, *others = [(self._code(item), kind) for item, kind in known if item]
            segments.append(("LIN", number, "", main))
            segments += [("PIA", 1, *others)] if others else []
            segments.append(("QTY", (quantity_kind, units, "PCE")))
            segments += [("RFF", ("ON", self._code(reference)))] if reference else []
        return segments

    def _code(self, value: str, limit: int = 35) -> str:
        return code(value, limit, self._charset)


MessageWriter = Callable[[_Messages, Order], list[Segment]]


def write_ordrsp(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "ORDRSP", _Messages.order_response)


def write_desadv(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "DESADV", _Messages.despatch_advice)


def _write(
    plan: Plan, network: Network, previous: Plan | None, kind: str, write_message: MessageWriter
) -> dict[str, bytes]:
    files = {}
    for partner, orders in orders_by_partner(plan, network, previous, "edifact"):
        envelope = address(plan, network, partner, kind)
        envelope = replace(envelope, sender=_requalified(envelope.sender), receiver=_requalified(envelope.receiver))
        writer = _Messages(f"{plan.date:%Y%m%d}", supplier(network, partner), envelope.prepared_at, partner.charset)
        messages = [write_message(writer, order) for order in orders]
        identifier = (kind, "D", "96A", "UN", _association(partner))
        syntax = 4 if partner.charset == "UNOW" else 3  # UTF-8 came with version 4
        files[partner.id] = interchange(envelope, identifier, messages, syntax, partner.charset)
    return files


def _requalified(party: Party) -> Party:
    return party._replace(qualifier=QUALIFIERS.get(party.qualifier, party.qualifier))


def _association(partner: Partner) -> str:
    if partner.association_code is not None:
        return partner.association_code
    return EANCOM_VERSION if QUALIFIERS.get(partner.qualifier, partner.qualifier) == GLN_QUALIFIER else ""
