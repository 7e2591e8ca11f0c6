"""An invented region: towns around a depot, stores in the towns, and a range of groceries."""

import math
from typing import Any

import numpy as np

from solvers.model.arrays import Floats

_LATITUDE, _LONGITUDE = 52.2, 5.9
DEPOT = {"id": "demo", "name": "Millbrook Dairy", "lat": _LATITUDE, "lon": _LONGITUDE, "timezone": "Europe/Amsterdam"}
_KM_A_DEGREE = 111.2
_STORES_A_TOWN = 5

_TOWN_STARTS = ("Alder", "Birch", "Clover", "Elm", "Fern", "Hazel", "Ivy", "Lark", "Maple", "Oak", "Rush", "Willow")
_TOWN_ENDS = ("ford", "bridge", "field", "haven", "wick", "stead", "dale")
_STREETS = ("Market", "Station", "High Street", "Riverside", "Green", "Old Town", "Parkside", "Corner")
# Name, price, cost, volume, case pack, daily sales of an average store.
_GROCERIES = (
    ("milk", 1.30, 0.85, 1.0, 12, 70),
    ("yoghurt", 1.10, 0.60, 0.6, 12, 40),
    ("butter", 2.60, 1.80, 0.3, 10, 18),
    ("cheese", 4.20, 2.70, 0.5, 6, 14),
    ("juice", 2.10, 1.30, 1.1, 8, 26),
    ("eggs", 2.90, 2.00, 1.2, 10, 20),
    ("cream", 1.70, 1.05, 0.3, 12, 9),
    ("kefir", 1.90, 1.15, 0.6, 6, 3),
)


def groceries(count: int) -> tuple[list[dict[str, Any]], Floats]:
    """Products as in a network, and the daily sales of each in an average store."""
    products, sales = [], []
    for number in range(count):
        edition, kind = divmod(number, len(_GROCERIES))
        name, price, cost, volume, case_pack, daily = _GROCERIES[kind]
        name = f"{name}-{edition + 1}" if edition else name
        products.append(
            {"id": name, "name": name.capitalize(), "price": price, "cost": cost, "volume": volume}
            | {"case_pack": case_pack, "holding_cost": round(0.012 * cost, 4)}
        )
        sales.append(daily / (edition + 1))
    return products, np.array(sales, dtype=np.float64)


def stores(count: int, random: np.random.Generator) -> list[dict[str, Any]]:
    """Retailers as in a network, still without shelves."""
    towns = math.ceil(count / _STORES_A_TOWN)
    # A sunflower's spiral spaces the towns evenly.
    turn = 2.4 * np.arange(towns) + random.uniform(-0.3, 0.3, towns)
    reach = min(30 + count / 10, 70) * np.sqrt((np.arange(towns) + 0.5) / max(towns, 1))
    centres = np.column_stack([reach * np.cos(turn), reach * np.sin(turn)])
    retailers = []
    for number in range(count):
        street, town = divmod(number, towns)
        east, north = centres[town] + random.normal(0, 2.5, 2)
        retailers.append(
            {
                "id": f"S{number + 1:0{len(str(count))}}",
                "name": f"{_town_name(town)} {_STREETS[(street + town) % len(_STREETS)]}",
                "lat": round(_LATITUDE + north / _KM_A_DEGREE, 5),
                "lon": round(_LONGITUDE + east / _KM_A_DEGREE / math.cos(math.radians(_LATITUDE)), 5),
                "service_minutes": int(random.integers(8, 15)),
                "window": ["05:30", str(random.choice(["09:00", "10:00", "12:00"]))],
            }
        )
    return retailers


def _town_name(number: int) -> str:
    name = _TOWN_STARTS[number % len(_TOWN_STARTS)] + _TOWN_ENDS[number % len(_TOWN_ENDS)]
    lap = number // (len(_TOWN_STARTS) * len(_TOWN_ENDS))
    return f"{name} {lap + 1}" if lap else name
