"""X12 4010: the 855 that opens a replenishment order at the retailer, and the 856 that announces its delivery."""

from collections.abc import Callable
from datetime import datetime
from itertools import groupby

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers.orders import Identity, Line, Order, Purpose, address, orders_by_partner, supplier
from schemas.writers.x12 import FunctionalGroup, Segment, code, interchange, name

PURPOSES = {Purpose.ORIGINAL: "00", Purpose.CANCEL: "01", Purpose.REPLACE: "05"}
GTIN_KINDS = {8: "EO", 12: "UP", 13: "EN", 14: "UK"}

SetWriter = Callable[[Order, str, Identity, datetime], list[Segment]]


def write_855(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "PR", "855", _order)


def write_856(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "SH", "856", _ship_notice)


def _write(
    plan: Plan, network: Network, previous: Plan | None, group_code: str, kind: str, write_set: SetWriter
) -> dict[str, bytes]:
    files = {}
    for partner, orders in orders_by_partner(plan, network, previous, "x12"):
        envelope = address(plan, network, partner, kind)
        day, vendor = f"{plan.date:%Y%m%d}", supplier(network, partner)
        sets = [write_set(order, day, vendor, envelope.prepared_at) for order in orders]
        group = FunctionalGroup(group_code, kind, sets, envelope.sender.id, envelope.receiver.id)
        files[partner.id] = interchange(envelope, [group])
    return files


def _order(order: Order, day: str, vendor: Identity, _made_at: datetime) -> list[Segment]:
    return [
        ("BAK", PURPOSES[order.purpose], "AP", order.number, day),
        _arrival("067", order, day),
        ("DTM", "068", day),
        _party("ST", order.store),
        _party("VN", vendor),
        *(segment for numbered in enumerate(order.lines, 1) for segment in _order_line(*numbered)),
        ("CTT", len(order.lines)),
    ]


def _order_line(number: int, line: Line) -> list[Segment]:
    answers = [("REF", "PO", code(line.reference, 30))] if line.reference else []
    return [("PO1", number, line.units, "EA", "", "", *_item(line.product)), *answers]


def _ship_notice(order: Order, day: str, vendor: Identity, made_at: datetime) -> list[Segment]:
    segments: list[Segment] = [
        ("BSN", PURPOSES[order.purpose], order.number, f"{made_at:%Y%m%d}", f"{made_at:%H%M}", "0004"),
        ("HL", 1, "", "S"),
        *([("TD3", "TL", "", code(order.drop.vehicle, 10))] if order.drop.vehicle else []),
        ("DTM", "011", day),
        _arrival("017", order, day),
        _party("ST", order.store),
        _party("SF", vendor),
    ]
    level = 1
    for reference, lines in groupby(enumerate(order.lines, 1), key=lambda numbered: numbered[1].reference):
        parent = level = level + 1
        segments += [("HL", parent, 1, "O"), ("PRF", code(reference, 22) if reference else order.number)]
        for number, (product, units, _) in lines:
            level += 1
            segments += [("HL", level, parent, "I"), ("LIN", number, *_item(product)), ("SN1", "", units, "EA")]
    return [*segments, ("CTT", level)]


def _arrival(kind: str, order: Order, day: str) -> Segment:
    at = order.drop.arrival
    return ("DTM", kind, f"{at:%Y%m%d}", f"{at:%H%M}") if at else ("DTM", kind, day)


def _party(role: str, who: Identity) -> Segment:
    kind, number = ("UL", who.gs1) if who.gs1 else ("92", who.theirs) if who.theirs else ("91", who.ours)
    return ("N1", role, name(who.name, who.ours), kind, code(number, 80, least=2))


def _item(product: Identity) -> list[str]:
    gtin = [GTIN_KINDS[len(product.gs1)], product.gs1] if product.gs1 else []
    buyers = ["IN", code(product.theirs, 48)] if product.theirs else []
    return [*gtin, *buyers, "VN", code(product.ours, 48)]
