"""The dynamic stochastic instances of Coelho, Cordeau and Laporte, and their solutions in the DIMACS layout.

customers periods capacity
0 x y stock production*periods holding
id x y stock history*50 demand*periods max holding shortage_cost
"""

import datetime as dt
from pathlib import Path

import numpy as np

from schemas.errors import InputError
from schemas.instances.dimacs import dimacs_layout, rounded_distances
from schemas.instances.number_lines import read_number_lines
from schemas.network import Network, parse_network
from service.simulation.backtest.result import Result
from service.simulation.backtest.scenario import Scenario, Terms
from solvers.model.arrays import Floats

HISTORY = 50
PRODUCT = "goods"
MAX_CUSTOMERS = 2_000
MAX_PERIODS = 1_000
_FIRST_DATE = dt.date(2001, 1, 1)


def load_dirp(path: Path) -> Scenario:
    head, *lines = read_number_lines(path)
    if len(head.numbers) != 3:
        hint = "; a DIMACS file with known demand is for `milkrun solve`" if len(head.numbers) == 4 else ""
        raise InputError(head.place, f"should be three numbers: customers, periods and capacity{hint}")
    customers, periods, capacity = head.numbers
    if customers not in range(1, MAX_CUSTOMERS + 1) or periods not in range(1, MAX_PERIODS + 1) or capacity <= 0:
        raise InputError(
            head.place, f"needs 1 to {MAX_CUSTOMERS:,} customers, 1 to {MAX_PERIODS:,} periods and a capacity"
        )
    if len(lines) != customers + 1:
        raise InputError(head.place, f"announces a depot and {customers:g} customers, but {len(lines)} lines follow")
    for row_id, line in enumerate(lines):
        line.require_row(row_id, int(periods) + (HISTORY + 7 if row_id else 5))
        if row_id and (line.numbers[3] > line.numbers[-3] or line.numbers[-3] % 1):
            raise InputError(line.place, "the maximum must be a whole number, and at least the starting stock")
    depot, rows = np.array(lines[0].numbers), np.array([line.numbers for line in lines[1:]])
    terms = Terms(rows[:, [-2]], rows[:, [-1]], depot[3], depot[4:-1], depot[-1])
    dates = tuple(_FIRST_DATE + dt.timedelta(days=day) for day in range(HISTORY + int(periods)))
    network = _network(np.vstack([depot[1:3], rows[:, 1:3]]), rows[:, -3], capacity, terms, str(path))
    return Scenario(path.stem, network, dates, rows[:, 4:-3].T[:, :, None], HISTORY, terms, rows[:, [3]])


def _network(places: Floats, shelves: Floats, capacity: float, terms: Terms, name: str) -> Network:
    km = rounded_distances(places)
    # Roads come from the matrix; the degrees only keep the map's shape, for methods that sweep or cluster.
    degrees = (places - places[0]) / max(km.max(), 1)
    sites = [{"id": str(number), "lon": x, "lat": y} for number, (x, y) in enumerate(degrees.tolist())]
    product = {"id": PRODUCT, "price": terms.shortage_cost.mean(), "holding_cost": terms.holding_cost.mean()}
    document = {
        "depot": sites[0],
        "travel": {"ids": [site["id"] for site in sites], "km": km.tolist(), "speed_kmh": 2000},
        "products": [product],
        "fleet": [{"id": "truck", "count": 1, "capacity": capacity}],
        "retailers": [
            site | {"service_minutes": 0, "shelf": {PRODUCT: int(shelf)}}
            for site, shelf in zip(sites[1:], shelves, strict=True)
        ],
        "planning": {"time_limit_s": 1},
    }
    return parse_network(document, name)


def solution_text(result: Result) -> str:
    """The DIMACS layout has no line for lost sales, so they stand with the customers' holding."""
    at_depot = result.sum("depot_holding")
    routes = [day.routes for day in result.days]
    return dimacs_layout(routes, 1, result.transport, result.inventory - at_depot, at_depot, result.seconds)
