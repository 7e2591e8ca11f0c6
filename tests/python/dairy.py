"""The example dairy, planned by a solver that needs no compilation."""

import csv
from pathlib import Path

import milkrun

ROOT = Path(__file__).parents[2]
NETWORK, SALES, STOCK = (ROOT / "examples/dairy" / name for name in ("network.yaml", "sales.csv", "stock.csv"))


def records(path, quantity="quantity"):
    _, *rows = csv.reader(path.read_text().splitlines())
    return [{"date": day, "store": store, "product": item, quantity: int(units)} for day, store, item, units in rows]


def plan(sales=SALES, stock=STOCK, **arguments):
    return milkrun.plan(NETWORK, sales=sales, stock=stock, **{"solver": "reorder-point", "iterations": 5} | arguments)
