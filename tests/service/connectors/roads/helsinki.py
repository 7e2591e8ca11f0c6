"""Places on the test routers' map."""

import httpx

PLACES = {
    "depot": (60.1699, 24.9384),
    "A": (60.1675, 24.9480),
    "B": (60.1720, 24.9500),
    "C": (60.1660, 24.9400),
    "D": (60.1760, 24.9450),
    "007": (60.1675, 24.9480),  # in the same house as A
    "one-way": (60.1690, 24.9520),  # its street leaves the map
    "outside": (60.1900, 24.9400),
    "Munich": (48.0, 11.0),
}


def store(name, at=None):
    lat, lon = PLACES[at or name]
    return {"id": name, "lat": lat, "lon": lon, "shelf": {"milk": 50}}


def network(*names, **changes):
    return {
        "depot": {"id": "depot", "lat": PLACES["depot"][0], "lon": PLACES["depot"][1]},
        "products": [{"id": "milk", "price": 10}],
        "fleet": [{"id": "van", "count": 1, "capacity": 1000}],
        "retailers": [store(name) for name in names],
        "planning": {"solver": "fallback"},
    } | changes


def driven(osrm, start, end):
    """Km and minutes by OSRM's route service, which the matrix does not use."""
    path = ";".join(f"{PLACES[name][1]},{PLACES[name][0]}" for name in (start, end))
    route = httpx.get(f"{osrm}/route/v1/driving/{path}", trust_env=False).json()["routes"][0]
    return route["distance"] / 1000, route["duration"] / 60
