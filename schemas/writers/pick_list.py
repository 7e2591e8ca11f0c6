"""The pick list: cases by product for the depot, for each trip, and for each stop in the order of loading."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from schemas.network import Network
from schemas.plan import Plan, Route
from schemas.writers.sheet import write_sheet
from schemas.writers.visits import Visit, itineraries

COLUMNS = (
    "plan_id", "revision", "date", "level", "vehicle", "trip", "departure", "load_order", "sequence", "retailer",
    "name", "product", "product_name", "case_pack", "cases", "loose_units", "quantity",
)  # fmt: skip


class Pick(NamedTuple):
    """Stores share no case, so `loose_units` of several stops may add up to more than one."""

    product: str
    name: str
    case_pack: int
    cases: int
    loose_units: int
    units: int


class Drop(NamedTuple):
    visit: Visit
    picks: list[Pick]


class Load(NamedTuple):
    """One trip. The last stop's goods go in first, and `drops` are in that order."""

    route: Route
    picks: list[Pick]
    drops: list[Drop]


class PickList(NamedTuple):
    """`loads` are in order of departure. What a vendor takes straight to stores is not picked."""

    picks: list[Pick]
    loads: list[Load]


def pick_list(plan: Plan, network: Network) -> PickList:
    """Products keep the network's order."""
    places = {product.id: place for place, product in enumerate(network.products)}
    packs = {product.id: product.case_pack for product in network.products}

    def picks(visits: Iterable[Visit]) -> list[Pick]:
        names, cases, units = {}, Counter[str](), Counter[str]()
        for line in (line for visit in visits for line in visit.lines):
            names[line.product] = line.name
            cases[line.product] += line.units // packs.get(line.product, 1)
            units[line.product] += line.units
        found = []
        for id in sorted(names, key=lambda id: (places.get(id, len(places)), id)):
            pack = packs.get(id, 1)
            found.append(Pick(id, names[id], pack, cases[id], units[id] - cases[id] * pack, units[id]))
        return found

    trips = sorted(itineraries(plan, network), key=lambda trip: trip[0].departure)
    loads = [Load(route, picks(own), [Drop(one, picks([one])) for one in own[::-1]]) for route, own in trips]
    return PickList(picks(visit for _, own in trips for visit in own), loads)


def write(plan: Plan, network: Network) -> bytes:
    """Every unit stands once at each `level`: depot, trip and stop."""
    start = plan.plan_id, plan.revision, str(plan.date)
    return write_sheet(COLUMNS, ((*start, *row) for row in _rows(pick_list(plan, network))))


def _rows(listed: PickList) -> Iterator[tuple[object, ...]]:
    yield from (("depot", *[None] * 7, *pick) for pick in listed.picks)
    for route, picks, drops in listed.loads:
        trip = route.vehicle, route.trip, route.departure.isoformat()
        yield from (("trip", *trip, *[None] * 4, *pick) for pick in picks)
        for order, (visit, own) in enumerate(drops, 1):
            yield from (("stop", *trip, order, visit.sequence, visit.stop.retailer, visit.name, *pick) for pick in own)
