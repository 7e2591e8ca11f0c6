"""Stores whose place or shelves look like a slip, and the map to check them on."""

import math
from statistics import median
from typing import Any

from schemas.network import Depot, Network, Retailer
from service.console.views.route_map import draw_map
from service.console.wording import number

KM_A_DEGREE = 111.2
FAR_KM, FAR_FACTOR = 100, 6  # a place is far if it is both, the factor being on the median distance


def store_check(network: Network) -> dict[str, Any]:
    """What `store_map.html` shows. `doubts` pairs a store's id, or None for the depot, with what is odd."""
    doubts: list[tuple[str | None, str]] = []
    if stores := network.retailers:
        middle = median(one.lat for one in stores), median(one.lon for one in stores)
        far = max(FAR_KM, FAR_FACTOR * median(_km(middle, one.lat, one.lon) for one in stores))
        places: list[tuple[str | None, Depot | Retailer]] = [(None, network.depot), *((one.id, one) for one in stores)]
        for id, place in places:
            if (km := _km(middle, place.lat, place.lon)) > far:
                slips = {
                    "; latitude and longitude may be swapped": (place.lon, place.lat),
                    "; a minus sign may be missing or wrong": (place.lat, -place.lon),
                    "; its latitude may have the wrong sign": (-place.lat, place.lon),
                }
                slip = next((text for text, mended in slips.items() if _km(middle, *mended) <= far), "")
                doubts.append((id, f"lies {number(km)} km from most stores{slip}"))
    doubts += [(one.id, "has no shelf, so it gets no deliveries") for one in stores if not any(one.shelf.values())]
    return {"map": draw_map(None, network, {id: "warn" for id, _ in doubts if id}), "doubts": doubts, "viewed": None}


def _km(start: tuple[float, float], lat: float, lon: float) -> float:
    """Along the great circle."""
    a, b, apart = map(math.radians, (start[0], lat, lon - start[1]))
    cosine = math.sin(a) * math.sin(b) + math.cos(a) * math.cos(b) * math.cos(apart)
    return KM_A_DEGREE * math.degrees(math.acos(max(-1, min(cosine, 1))))
