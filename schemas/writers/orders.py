"""What each partner is told of a plan: one order for each of its stores, in the partner's own codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time
from enum import Enum, auto

from schemas.codes import check_digit
from schemas.edi.envelope import Standard
from schemas.network import Network, Product, Retailer
from schemas.partners import Partner
from schemas.plan import Plan
from schemas.writers.document import Envelope, Party
from schemas.writers.spelling import control_number, digest

ANY_PARTNER = Partner(id="RETAILERS")
GTIN_LENGTHS = (8, 12, 13, 14)
GLN_LENGTHS = (13,)


class Purpose(Enum):
    ORIGINAL = auto()
    REPLACE = auto()
    CANCEL = auto()


@dataclass(frozen=True)
class Identity:
    """A store or a product: our id, and where its aliases give them, the partner's code and the GS1 number."""

    ours: str
    name: str
    theirs: str | None = None
    gs1: str | None = None


@dataclass(frozen=True)
class Drop:
    """What one store gets. A shipment straight from the vendor has neither vehicle nor time."""

    items: dict[str, int]
    vehicle: str | None
    arrival: datetime | None


@dataclass(frozen=True)
class Order:
    number: str
    purpose: Purpose
    store: Identity
    lines: list[tuple[Identity, int]]
    drop: Drop


def orders_by_partner(
    plan: Plan, network: Network, previous: Plan | None, standard: Standard
) -> dict[Partner, list[Order]]:
    """A revision restates every order, so the newest file alone is enough, and cancels those it drops."""
    retailers = {retailer.id: retailer for retailer in network.retailers}
    products = {product.id: product for product in network.products}
    partners = {partner.id: partner for partner in network.partners}
    drops, earlier = _drops(plan), _drops(previous) if previous else {}
    orders: dict[Partner, list[Order]] = {}
    for store, drop in (earlier | drops).items():
        partner = _partner_of(retailers.get(store), partners)
        if partner.standard not in (None, standard):
            continue
        told_before = store in earlier if previous else plan.revision > 1
        purpose = Purpose.CANCEL if store not in drops else Purpose.REPLACE if told_before else Purpose.ORIGINAL
        lines = [(_identify(p, products.get(p), partner, GTIN_LENGTHS), units) for p, units in drop.items.items()]
        site = _identify(store, retailers.get(store), partner, GLN_LENGTHS)
        orders.setdefault(partner, []).append(Order(order_number(plan, store), purpose, site, lines, drop))
    return orders


def order_number(plan: Plan, retailer: str) -> str:
    """The same in every revision and every format, so that a ship notice finds its order."""
    return f"{plan.date:%y%m%d}{digest(plan.depot, retailer)[:10].upper()}"


def address(plan: Plan, partner: Partner, kind: str) -> Envelope:
    return Envelope(
        sender=Party(partner.own_id or plan.depot, partner.own_qualifier),
        receiver=Party(partner.id, partner.qualifier),
        control=control_number(plan.plan_id, plan.revision, partner.id, kind),
        prepared_at=datetime.combine(plan.date, time()),
        test=partner.send_as_test,
    )


def supplier(network: Network, partner: Partner) -> Identity:
    depot = network.depot
    code = partner.own_id or depot.id
    return Identity(code, depot.name or depot.id, gs1=_gs1_number([code], GLN_LENGTHS))


def _drops(plan: Plan) -> dict[str, Drop]:
    stops = {stop.retailer: (route.vehicle, stop.arrival) for route in plan.routes for stop in route.stops}
    return {
        retailer: Drop(
            {product: units for product, units in items.items() if units}, *stops.get(retailer, (None, None))
        )
        for retailer, items in plan.deliveries().items()
        if any(items.values())
    }


def _partner_of(retailer: Retailer | None, partners: dict[str, Partner]) -> Partner:
    if retailer is None:
        return ANY_PARTNER
    if retailer.partner:
        return partners.get(retailer.partner) or Partner(id=retailer.partner)
    owners = (alias.partition(":")[0] for alias in retailer.aliases if ":" in alias)
    if owner := next((owner for owner in owners if owner in partners), None):
        return partners[owner]
    return next(iter(partners.values())) if len(partners) == 1 else ANY_PARTNER


def _identify(ours: str, item: Retailer | Product | None, partner: Partner, lengths: Sequence[int]) -> Identity:
    if item is None:
        return Identity(ours, ours)
    prefix = f"{partner.id}:"
    partners_own = [alias.removeprefix(prefix) for alias in item.aliases if alias.startswith(prefix)]
    unowned = [alias for alias in item.aliases if ":" not in alias]
    gs1 = _gs1_number([*partners_own, *unowned, ours], lengths)
    theirs = next((code for code in partners_own or unowned if not _gs1_number([code], lengths)), None)
    return Identity(ours, item.name or ours, theirs, gs1)


def _gs1_number(codes: Sequence[str], lengths: Sequence[int]) -> str | None:
    numbers = (code for code in codes if len(code) in lengths and code.isascii() and code.isdigit())
    return next((number for number in numbers if check_digit(number[:-1]) == number[-1]), None)
