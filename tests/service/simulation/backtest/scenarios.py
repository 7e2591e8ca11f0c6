"""Small scenarios written to disk, as a user would have them."""

import json
from datetime import date, timedelta

import numpy as np

FIRST_DAY = date(2025, 3, 3)


def network(**product):
    return {
        "depot": {"id": "mill", "lat": 50.0, "lon": 8.0},
        "products": [{"id": "007", "price": 3, "cost": 1, "holding_cost": 0.02, "case_pack": 2} | product],
        "fleet": [{"id": "van", "count": 2, "capacity": 300, "fixed_cost": 10, "cost_per_km": 0.5}],
        "retailers": [
            {"id": f"S{number}", "lat": 50.02 + 0.03 * number, "lon": 8.05 - 0.02 * number, "shelf": {"007": 100}}
            for number in range(4)
        ],
        "planning": {"solver": "reorder-point", "iterations": 5, "horizon_days": 3},
    }


def random_demand(days=28):
    return np.random.default_rng(0).poisson(25, (days, 4))


def write_folder(folder, demand, document=None):
    """`demand` is (days, retailers)."""
    document = document or network()
    folder.mkdir(exist_ok=True)
    (folder / "network.json").write_text(json.dumps(document))
    rows = [
        f"{FIRST_DAY + timedelta(days=day)},{retailer['id']},007,{units}"
        for day, today in enumerate(demand)
        for retailer, units in zip(document["retailers"], today, strict=True)
    ]
    (folder / "sales.csv").write_text("\n".join(["date,retailer,product,quantity", *rows, ""]))
    return folder


def dirp_text():
    """Two customers, 5 and 10 from the depot and 7 apart, who sold 10 and 20 a day; three periods."""
    return (
        "2 3 100\n"
        "0 0 0 100 50 60 70 0.01\n"
        f"1 3 4 15 {'10 ' * 50} 10 12 8 30 0.1 5\n"
        f"2 10 2 50 {'20 ' * 50} 20 20 25 60 0.2 7\n"
    )
