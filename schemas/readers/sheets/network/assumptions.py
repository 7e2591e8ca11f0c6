"""What a new network assumes where neither its sheets nor the user say."""

import math
from collections.abc import Callable, Mapping
from statistics import fmean
from typing import Any

from schemas.readers.sheets.network.network_sheets import Region

MAX_MINUTES = 600  # of a route

Assume = Callable[[str, str], None]
"""Is told what was assumed, and the flag of `milkrun init` that would settle it."""


def placed_depot(depot: dict[str, Any], region: Region, assume: Assume) -> dict[str, Any]:
    if "lat" in depot:
        return depot
    middle = {axis: round(fmean(retailer[axis] for retailer in region.retailers), 5) for axis in ("lat", "lon")}
    assume(f"depot {depot['id']!r} is amid its stores, at {middle['lat']},{middle['lon']}", "--depot-at")
    return depot | middle


def fleet_for(
    region: Region, products: Mapping[str, Mapping[str, Any]], count: int | None, capacity: float | None, assume: Assume
) -> list[dict[str, Any]]:
    """Trucks, and one of each other type that a store asks for."""
    if count is None:
        count = math.ceil(len(region.retailers) / 8)
        assume(f"the fleet has {count} truck{'s' if count > 1 else ''}", "--trucks")
    if capacity is None:
        volumes = [
            sum(units * products[product].get("volume", 1) for product, units in retailer["shelf"].items())
            for retailer in region.retailers
        ]
        capacity = math.ceil(max(1, *volumes, sum(volumes) / 2 / max(count, 1)))
        assume(f"a truck holds {capacity}, so that the fleet can fill half of all shelves in a day", "--capacity")
    named = [name for retailer in region.retailers for name in retailer.get("vehicle_types", ())]
    named += [retailer["usual_truck"].rpartition("-")[0] for retailer in region.retailers if "usual_truck" in retailer]
    others = [name for name in dict.fromkeys(named) if name not in ("truck", "")]
    if others:
        assume(f"there is one each of {', '.join(map(repr, others))}, as large as a truck", "fleet in the network")
    return [{"id": name, "count": count if name == "truck" else 1, "capacity": capacity} for name in ("truck", *others)]
