"""What a previewed revision would change for each store."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import timedelta

from schemas.events import GivenRoute
from schemas.plan import Plan, Route
from schemas.writers.spelling import digest
from service.core.queries.status import Call

NOTICEABLE_SHIFT = timedelta(minutes=5)
KINDS = ("Dropped", "Added", "Other quantity", "Other truck", "Other time")


@dataclass(frozen=True)
class Service:
    """All that a store gets on a day. A shipment straight from the vendor has no call."""

    items: dict[str, int]
    calls: list[Call] = field(default_factory=list)


@dataclass(frozen=True)
class Difference:
    retailer: str
    kind: str
    before: Service | None
    after: Service | None

    @property
    def quantities(self) -> list[tuple[str, int, int]]:
        """Product, units before and units after, where they differ."""
        old, new = (service.items if service else {} for service in (self.before, self.after))
        return [(p, old.get(p, 0), new.get(p, 0)) for p in old | new if old.get(p, 0) != new.get(p, 0)]


def fingerprint(routes: Iterable[Route | GivenRoute]) -> str:
    """Equal when the same trucks bring the same goods to the same stores, in the same trips and order."""
    trips = [
        (
            route.vehicle,
            [(stop.retailer, sorted(item for item in stop.items.items() if item[1])) for stop in route.stops],
        )
        for route in routes
    ]
    return digest(sorted(trips, key=lambda trip: trip[0]))[:16]


def differences(before: Plan, after: Plan) -> list[Difference]:
    """The weightiest first."""
    old, new = _services(before), _services(after)
    found = [Difference(r, _kind(old.get(r), new.get(r)), old.get(r), new.get(r)) for r in old | new]
    return sorted((change for change in found if change.kind), key=lambda change: KINDS.index(change.kind))


def _services(plan: Plan) -> dict[str, Service]:
    services = {retailer: Service(items) for retailer, items in plan.deliveries().items()}
    calls = (Call(route, stop) for route in plan.routes for stop in route.stops)
    for call in sorted(calls, key=lambda call: call.stop.arrival):
        services[call.stop.retailer].calls.append(call)
    return services


def _kind(before: Service | None, after: Service | None) -> str:
    if before is None or after is None:
        return "Added" if after else "Dropped"
    if before.items != after.items:
        return "Other quantity"
    if sorted(call.route.vehicle for call in before.calls) != sorted(call.route.vehicle for call in after.calls):
        return "Other truck"
    pairs = [(old.stop, new.stop) for old, new in zip(before.calls, after.calls, strict=True)]
    moved = any(old.items != new.items or abs(new.arrival - old.arrival) >= NOTICEABLE_SHIFT for old, new in pairs)
    return "Other time" if moved else ""
