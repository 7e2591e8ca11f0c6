"""X12 4010: the 855 that opens a replenishment order at the retailer, and the 856 that announces its delivery."""

from collections.abc import Callable

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers.orders import Identity, Order, Purpose, address, orders_by_partner, supplier
from schemas.writers.x12 import FunctionalGroup, Segment, code, interchange, text

PURPOSES = {Purpose.ORIGINAL: "00", Purpose.CANCEL: "01", Purpose.REPLACE: "05"}
GTIN_KINDS = {8: "EO", 12: "UP", 13: "EN", 14: "UK"}

SetWriter = Callable[[Order, str, Identity], list[Segment]]


def write_855(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "PR", "855", _order)


def write_856(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "SH", "856", _ship_notice)


def _write(
    plan: Plan, network: Network, previous: Plan | None, group_code: str, kind: str, write_set: SetWriter
) -> dict[str, bytes]:
    files = {}
    for partner, orders in orders_by_partner(plan, network, previous, "x12").items():
        envelope = address(plan, partner, kind)
        sets = [write_set(order, f"{plan.date:%Y%m%d}", supplier(network, partner)) for order in orders]
        group = FunctionalGroup(group_code, kind, sets, envelope.sender.id, envelope.receiver.id)
        files[partner.id] = interchange(envelope, [group])
    return files


def _order(order: Order, day: str, vendor: Identity) -> list[Segment]:
    return [
        ("BAK", PURPOSES[order.purpose], "AP", order.number, day),
        _arrival("067", order, day),
        ("DTM", "068", day),
        _party("ST", order.store),
        _party("VN", vendor),
        *(_order_line(number, *line) for number, line in enumerate(order.lines, 1)),
        ("CTT", len(order.lines)),
    ]


def _order_line(number: int, product: Identity, units: int) -> Segment:
    return ("PO1", number, units, "EA", "", "", *_item(product))


def _ship_notice(order: Order, day: str, vendor: Identity) -> list[Segment]:
    segments: list[Segment] = [
        ("BSN", PURPOSES[order.purpose], order.number, day, "0000", "0004"),
        ("HL", 1, "", "S"),
        *([("TD3", "TL", "", code(order.drop.vehicle, 10))] if order.drop.vehicle else []),
        ("DTM", "011", day),
        _arrival("017", order, day),
        _party("ST", order.store),
        _party("SF", vendor),
        ("HL", 2, 1, "O"),
        ("PRF", order.number),
    ]
    for number, (product, units) in enumerate(order.lines, 1):
        segments += [("HL", number + 2, 2, "I"), ("LIN", number, *_item(product)), ("SN1", "", units, "EA")]
    return [*segments, ("CTT", len(order.lines) + 2)]


def _arrival(kind: str, order: Order, day: str) -> Segment:
    at = order.drop.arrival
    return ("DTM", kind, f"{at:%Y%m%d}", f"{at:%H%M}") if at else ("DTM", kind, day)


def _party(role: str, who: Identity) -> Segment:
    kind, number = ("UL", who.gs1) if who.gs1 else ("92", who.theirs) if who.theirs else ("91", who.ours)
    return ("N1", role, text(who.name, 60), kind, code(number, 80))


def _item(product: Identity) -> list[str]:
    gtin = [GTIN_KINDS[len(product.gs1)], product.gs1] if product.gs1 else []
    buyers = ["IN", code(product.theirs, 48)] if product.theirs else []
    return [*gtin, *buyers, "VN", code(product.ours, 48)]
