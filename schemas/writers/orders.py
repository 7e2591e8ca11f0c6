"""What each partner is told of a plan: one order for each visit to its stores, in the partner's own codes."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime, time, timedelta
from enum import Enum, auto
from typing import NamedTuple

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
    """What a store gets in one visit. A shipment straight from the vendor has neither vehicle nor time."""

    items: Mapping[str, int]
    vehicle: str | None = None
    arrival: datetime | None = None
    references: Mapping[str, Mapping[str, int]] = field(default_factory=dict)


class Line(NamedTuple):
    product: Identity
    units: int
    reference: str | None  # of the customer's order that it answers


@dataclass(frozen=True)
class Order:
    number: str
    purpose: Purpose
    store: Identity
    lines: list[Line]
    drop: Drop


def orders_by_partner(
    plan: Plan, network: Network, previous: Plan | None, standard: Standard
) -> list[tuple[Partner, list[Order]]]:
    """A revision restates every order, so the newest file alone is enough, and cancels those it drops."""
    retailers = {retailer.id: retailer for retailer in network.retailers}
    products = {product.id: product for product in network.products}
    partners = {partner.id: partner for partner in network.partners}
    drops, earlier = _drops(plan), _drops(previous) if previous else {}
    orders: dict[str, tuple[Partner, list[Order]]] = {}
    for visit, drop in (earlier | drops).items():
        store, count = visit
        partner = _partner_of(retailers.get(store), partners)
        if partner.standard not in (None, standard):
            continue
        told_before = visit in earlier if previous else plan.revision > 1
        purpose = Purpose.CANCEL if visit not in drops else Purpose.REPLACE if told_before else Purpose.ORIGINAL
        lines = [
            Line(_identify(product, products.get(product), partner, GTIN_LENGTHS), units, reference)
            for product, units, reference in _by_reference(drop)
        ]
        site = _identify(store, retailers.get(store), partner, GLN_LENGTHS)
        order = Order(order_number(plan, store, count), purpose, site, lines, drop)
        orders.setdefault(partner.id, (partner, []))[1].append(order)
    return list(orders.values())


def order_number(plan: Plan, retailer: str, visit: int = 1) -> str:
    """The same in every revision and every format, so that a ship notice finds its order."""
    return f"{plan.date:%y%m%d}{digest(plan.depot, retailer)[:10].upper()}" + (f"-{visit}" if visit > 1 else "")


def address(plan: Plan, network: Network, partner: Partner, kind: str) -> Envelope:
    return Envelope(
        sender=Party(partner.own_id or plan.depot, partner.own_qualifier),
        receiver=Party(partner.id, partner.qualifier),
        control=control_number(plan.plan_id, plan.revision, partner.id, kind),
        prepared_at=_made_at(plan, network),
        test=partner.send_as_test,
    )


def _made_at(plan: Plan, network: Network) -> datetime:
    """On the depot's clock. A plan that does not say is dated the night before, so that it always reads the same."""
    depot = network.depot
    if plan.made_at is not None:
        return plan.made_at.astimezone(depot.zone)
    cutoff = time(23, 59) if depot.cutoff is None else depot.cutoff
    is_after_midnight = depot.cutoff is not None and cutoff < depot.departure
    return datetime.combine(plan.date - timedelta(days=not is_after_midnight), cutoff)


def supplier(network: Network, partner: Partner) -> Identity:
    depot = network.depot
    code = partner.own_id or depot.id
    return Identity(code, depot.name or depot.id, gs1=_gs1_number([code], GLN_LENGTHS))


def _drops(plan: Plan) -> dict[tuple[str, int], Drop]:
    """By store and number of its visit: trucks in order of arrival, then shipments from the vendor."""
    stops = [(route.vehicle, stop) for route in plan.routes for stop in route.stops]
    visits: dict[str, list[Drop]] = {stop.retailer: [] for _, stop in stops}
    for vehicle, stop in sorted(stops, key=lambda pair: pair[1].arrival):
        visits[stop.retailer].append(Drop(stop.items, vehicle, stop.arrival, stop.references))
    for sent in plan.vendor_shipments:
        if sent.retailer is not None:
            visits.setdefault(sent.retailer, []).append(Drop(sent.items))
    return {
        (store, count): drop
        for store, drops in visits.items()
        for count, drop in enumerate((drop for drop in drops if any(drop.items.values())), 1)
    }


def _by_reference(drop: Drop) -> Iterator[tuple[str, int, str | None]]:
    """Product, units and reference: first what answers the customer's orders, then the rest."""
    rest = dict(drop.items)
    for reference, items in drop.references.items():
        for product, ordered in items.items():
            if units := min(ordered, rest.get(product, 0)):
                rest[product] -= units
                yield product, units, reference
    yield from ((product, units, None) for product, units in rest.items() if units)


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
