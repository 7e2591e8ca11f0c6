"""What a previewed revision would change for each store."""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import datetime, timedelta

from schemas.events import GivenRoute
from schemas.plan import Plan, Route
from schemas.writers.spelling import digest

NOTICEABLE_SHIFT = timedelta(minutes=5)
KINDS = ("Dropped", "Added", "Other quantity", "Other truck", "Other time")


@dataclass(frozen=True)
class Call:
    """A shipment straight from the vendor has no vehicle and no arrival."""

    items: dict[str, int]
    vehicle: str | None = None
    arrival: datetime | None = None


@dataclass(frozen=True)
class Difference:
    retailer: str
    kind: str
    before: Call | None
    after: Call | None

    @property
    def quantities(self) -> list[tuple[str, int, int]]:
        """Product, units before and units after, where they differ."""
        old, new = (call.items if call else {} for call in (self.before, self.after))
        return [(p, old.get(p, 0), new.get(p, 0)) for p in old | new if old.get(p, 0) != new.get(p, 0)]


def calls(plan: Plan) -> dict[str, Call]:
    stops = {stop.retailer: (route.vehicle, stop.arrival) for route in plan.routes for stop in route.stops}
    return {retailer: Call(items, *stops.get(retailer, (None, None))) for retailer, items in plan.deliveries().items()}


def fingerprint(routes: Iterable[Route | GivenRoute]) -> str:
    """Equal when the same trucks bring the same goods to the same stores in the same order."""
    drops = {
        route.vehicle: [(stop.retailer, sorted(item for item in stop.items.items() if item[1])) for stop in route.stops]
        for route in routes
    }
    return digest(sorted(drops.items()))[:16]


def differences(before: Plan, after: Plan) -> list[Difference]:
    """The weightiest first."""
    old, new = calls(before), calls(after)
    found = [Difference(r, _kind(old.get(r), new.get(r)), old.get(r), new.get(r)) for r in old | new]
    return sorted((change for change in found if change.kind), key=lambda change: KINDS.index(change.kind))


def _kind(before: Call | None, after: Call | None) -> str:
    if before is None or after is None:
        return "Added" if after else "Dropped"
    if before.items != after.items:
        return "Other quantity"
    if before.vehicle != after.vehicle:
        return "Other truck"
    moved = before.arrival and after.arrival and abs(after.arrival - before.arrival) >= NOTICEABLE_SHIFT
    return "Other time" if moved else ""
