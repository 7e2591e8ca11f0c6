"""EDIFACT D.96A: the ORDRSP that opens a replenishment order at the retailer, and the DESADV for its delivery."""

from collections.abc import Callable

from schemas.network import Network
from schemas.plan import Plan
from schemas.writers.edifact import Segment, code, interchange, text
from schemas.writers.orders import Identity, Order, Purpose, address, orders_by_partner, supplier

FUNCTIONS = {Purpose.ORIGINAL: 9, Purpose.CANCEL: 1, Purpose.REPLACE: 5}

MessageWriter = Callable[[Order, str, Identity], list[Segment]]


def write_ordrsp(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "ORDRSP", _order_response)


def write_desadv(plan: Plan, network: Network, previous: Plan | None) -> dict[str, bytes]:
    return _write(plan, network, previous, "DESADV", _despatch_advice)


def _write(
    plan: Plan, network: Network, previous: Plan | None, kind: str, write_message: MessageWriter
) -> dict[str, bytes]:
    files = {}
    for partner, orders in orders_by_partner(plan, network, previous, "edifact").items():
        messages = [write_message(order, f"{plan.date:%Y%m%d}", supplier(network, partner)) for order in orders]
        files[partner.id] = interchange(address(plan, partner, kind), (kind, "D", "96A", "UN"), messages)
    return files


def _order_response(order: Order, day: str, vendor: Identity) -> list[Segment]:
    return [
        ("BGM", 231, order.number, FUNCTIONS[order.purpose]),
        ("DTM", (137, day, 102)),
        _arrival(2, order, day),
        *_references(order, vendor),
        *_lines(order, quantity_kind=21),
        ("UNS", "S"),
        ("CNT", (2, len(order.lines))),
    ]


def _despatch_advice(order: Order, day: str, vendor: Identity) -> list[Segment]:
    vehicle = order.drop.vehicle
    return [
        ("BGM", 351, order.number, FUNCTIONS[order.purpose]),
        ("DTM", (137, day, 102)),
        ("DTM", (11, day, 102)),
        _arrival(17, order, day),
        *_references(order, vendor),
        *([("TDT", 20, code(vehicle, 17), 30)] if vehicle else []),
        ("CPS", 1),
        *_lines(order, quantity_kind=12),
        ("CNT", (2, len(order.lines))),
    ]


def _arrival(kind: int, order: Order, day: str) -> Segment:
    at = order.drop.arrival
    return ("DTM", (kind, f"{at:%Y%m%d%H%M}", 203) if at else (kind, day, 102))


def _references(order: Order, vendor: Identity) -> list[Segment]:
    store = order.store
    return [("RFF", ("ON", order.number)), _party("SU", vendor), _party("BY", store), _party("DP", store)]


def _party(role: str, who: Identity) -> Segment:
    agency, number = (9, who.gs1) if who.gs1 else (92, who.theirs) if who.theirs else (91, who.ours)
    return ("NAD", role, (code(number), "", agency), "", text(who.name))


def _lines(order: Order, quantity_kind: int) -> list[Segment]:
    segments: list[Segment] = []
    for number, (product, units) in enumerate(order.lines, 1):
        known = ((product.gs1, "EN"), (product.theirs, "IN"), (product.ours, "SA"))
        main, *others = [(code(item), kind) for item, kind in known if item]
        segments.append(("LIN", number, "", main))
        segments += [("PIA", 1, *others)] if others else []
        segments.append(("QTY", (quantity_kind, units, "PCE")))
    return segments
