"""What a revision changes, and what that costs."""

from typing import Any

from schemas.plan import Costs, Plan


def compare(before: Plan, after: Plan) -> dict[str, Any]:
    """Retailers by kind of change, and costs as after less before. Several trucks are joined by commas."""
    old, new = before.deliveries(), after.deliveries()
    old_truck, new_truck = _trucks(before), _trucks(after)
    kept = [retailer for retailer in new if retailer in old]
    return {
        "added": [{"retailer": r, "vehicle": new_truck.get(r), "items": new[r]} for r in new if r not in old],
        "removed": [{"retailer": r, "vehicle": old_truck.get(r), "items": old[r]} for r in old if r not in new],
        "moved": [
            {"retailer": r, "from": old_truck.get(r), "to": new_truck.get(r)}
            for r in kept
            if old_truck.get(r) != new_truck.get(r)
        ],
        "quantities": [
            {"retailer": r, "product": product, "from": old[r].get(product, 0), "to": new[r].get(product, 0)}
            for r in kept
            for product in old[r] | new[r]
            if old[r].get(product, 0) != new[r].get(product, 0)
        ],
        "routes": len(after.routes) - len(before.routes),
        "distance_km": round(_km(after) - _km(before), 2),
        "costs": _difference(before.costs, after.costs),
        "horizon_costs": _difference(before.horizon_costs, after.horizon_costs),
    }


def _trucks(plan: Plan) -> dict[str, str]:
    """By retailer, the vehicle of each visit."""
    calls: dict[str, list[str]] = {}
    for route in sorted(plan.routes, key=lambda route: route.vehicle):
        for stop in route.stops:
            calls.setdefault(stop.retailer, []).append(route.vehicle)
    return {retailer: ", ".join(vehicles) for retailer, vehicles in calls.items()}


def _km(plan: Plan) -> float:
    return sum(route.distance_km for route in plan.routes)


def _difference(before: Costs, after: Costs) -> dict[str, float]:
    return {part: round(cost - getattr(before, part), 2) for part, cost in after}
