"""The dynamic stochastic instances of Coelho, Cordeau and Laporte, and their solutions in the DIMACS layout.

customers periods capacity
0 x y stock production*periods holding
id x y stock history*50 demand*periods max holding shortage_cost
"""

import datetime as dt
import math
import platform
from pathlib import Path

import numpy as np

from schemas.errors import InputError
from schemas.network import Network, parse_network
from schemas.readers.text import decode
from schemas.unreadable import UnreadableError
from service.backtest.result import Result
from service.backtest.scenario import Scenario, Terms
from solvers.arrays import Floats

HISTORY = 50
PRODUCT = "goods"
MAX_BYTES = 8 * 2**20
MAX_CUSTOMERS = 2_000
MAX_PERIODS = 1_000
MAX_NUMBER = 1e8
_FIRST_DATE = dt.date(2001, 1, 1)

Line = tuple[str, list[float]]  # its place in the file, and its numbers


def load_dirp(path: Path) -> Scenario:
    head, *lines = _numbers(path)
    if len(head[1]) != 3:
        hint = "; a DIMACS file with known demand is for `milkrun solve`" if len(head[1]) == 4 else ""
        raise InputError(head[0], f"should be three numbers: customers, periods and capacity{hint}")
    customers, periods, capacity = head[1]
    if customers not in range(1, MAX_CUSTOMERS + 1) or periods not in range(1, MAX_PERIODS + 1) or capacity <= 0:
        raise InputError(
            head[0], f"needs 1 to {MAX_CUSTOMERS:,} customers, 1 to {MAX_PERIODS:,} periods and a capacity"
        )
    if len(lines) != customers + 1:
        raise InputError(head[0], f"announces a depot and {customers:g} customers, but {len(lines)} lines follow")
    for number, line in enumerate(lines):
        _check(line, number, int(periods) + (HISTORY + 7 if number else 5))
    depot, rows = np.array(lines[0][1]), np.array([numbers for _, numbers in lines[1:]])
    terms = Terms(rows[:, [3]], rows[:, [-2]], rows[:, [-1]], depot[3], depot[4:-1], depot[-1])
    dates = tuple(_FIRST_DATE + dt.timedelta(days=day) for day in range(HISTORY + int(periods)))
    network = _network(np.vstack([depot[1:3], rows[:, 1:3]]), rows[:, -3], capacity, terms, str(path))
    return Scenario(path.stem, network, dates, rows[:, 4:-3].T[:, :, None], HISTORY, terms)


def _numbers(path: Path) -> list[Line]:
    if path.stat().st_size > MAX_BYTES:
        raise InputError(str(path), f"is larger than {MAX_BYTES // 2**20} MB")
    try:
        text = decode(path.read_bytes()).text
    except UnreadableError as error:
        raise error.located(str(path)) from None
    lines = []
    for number, line in enumerate(text.splitlines(), 1):
        if words := line.split():
            place = f"{path}, line {number}"
            lines.append((place, [_number(word, place) for word in words]))
    if not lines:
        raise InputError(str(path), "is empty")
    return lines


def _number(word: str, place: str) -> float:
    try:
        value = float(word)
    except ValueError:
        value = math.nan
    if not abs(value) <= MAX_NUMBER:
        raise InputError(place, f"{word[:30]!r} should be a number of at most {MAX_NUMBER:,.0f}, with a decimal point")
    return value


def _check(line: Line, number: int, length: int) -> None:
    place, values = line
    if len(values) != length:
        raise InputError(place, f"should have {length} numbers, not {len(values)}")
    if values[0] != number:
        raise InputError(place, f"should start with the id {number}, not {values[0]:g}")
    if min(values[3:]) < 0:
        raise InputError(place, "only coordinates may be negative")
    if number and (values[3] > values[-3] or values[-3] % 1):
        raise InputError(place, "the maximum must be a whole number, and at least the starting stock")


def _network(places: Floats, shelves: Floats, capacity: float, terms: Terms, name: str) -> Network:
    km = np.floor(np.linalg.norm(places[:, None] - places, axis=2) + 0.5)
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


def dimacs_layout(result: Result) -> str:
    lines = []
    for number, day in enumerate(result.days, 1):
        lines.append(f"Day {number}")
        for truck, stops in enumerate(day.routes or [()], 1):
            visits = [f"{retailer} ( {units} )" for retailer, units in stops]
            lines.append(f"Route {truck}: " + " - ".join(["0", *visits, "0"]))
    at_depot = result.sum("depot_holding")
    costs = (result.holding - at_depot, at_depot, result.total)
    lines += [f"{result.transport:.0f}", *(f"{cost:.2f}" for cost in costs)]
    return "\n".join([*lines, platform.processor() or platform.machine(), f"{result.seconds:.2f}", ""])
