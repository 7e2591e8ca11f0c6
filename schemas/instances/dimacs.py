"""Instances and solutions of the inventory routing track of the 12th DIMACS challenge.

nodes periods capacity vehicles
0 x y stock production holding
id x y stock max min demand holding
"""

import platform
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from schemas.errors import InputError
from schemas.instances.number_lines import read_number_lines

MAX_NODES = 10_001
MAX_PERIODS = 60
MAX_VEHICLES = 10_000

Floats = NDArray[np.float64]
Stops = Sequence[tuple[int | str, int]]  # customer and units


@dataclass(frozen=True, eq=False)
class DimacsInstance:
    periods: int
    capacity: float
    vehicles: int
    coordinates: Floats  # the depot first
    depot_stock: float
    production: float
    depot_holding: float
    stock: Floats
    most: Floats
    least: Floats
    demand: Floats
    holding: Floats


def read_dimacs(path: Path) -> DimacsInstance:
    head, *lines = read_number_lines(path)
    if len(head.numbers) != 4:
        hint = "; a file with uncertain demand is for `milkrun backtest`" if len(head.numbers) == 3 else ""
        raise InputError(head.place, f"should be four numbers: nodes, periods, capacity and vehicles{hint}")
    nodes, periods, capacity, vehicles = head.numbers
    for name, value, most in (
        ("nodes", nodes, MAX_NODES),
        ("periods", periods, MAX_PERIODS),
        ("vehicles", vehicles, MAX_VEHICLES),
    ):
        if value % 1 or not 1 <= value <= most:
            raise InputError(head.place, f"{name} should be a whole number from 1 to {most:,}, not {value:g}")
    if capacity <= 0:
        raise InputError(head.place, f"the capacity should be above 0, not {capacity:g}")
    if len(lines) != nodes:
        raise InputError(head.place, f"announces {nodes:g} nodes, but {len(lines)} lines follow")
    for row_id, line in enumerate(lines):
        line.require_row(row_id, 8 if row_id else 6)
    depot, customers = lines[0].numbers, np.array([line.numbers for line in lines[1:]]).reshape(-1, 8)
    coordinates = np.vstack([depot[1:3], customers[:, 1:3]])
    return DimacsInstance(
        int(periods), capacity, int(vehicles), coordinates, depot[3], depot[4], depot[5], *customers[:, 3:].T
    )


def rounded_distances(coordinates: Floats) -> Floats:
    x, y = coordinates.T
    distances: Floats = np.floor(np.hypot(x[:, None] - x, y[:, None] - y) + 0.5)
    return distances


def dimacs_layout(
    days: Sequence[Sequence[Stops]], vehicles: int, transport: float, holding: float, at_depot: float, seconds: float
) -> str:
    """Every vehicle on every day, then the costs, the processor and the time."""
    lines = []
    for number, routes in enumerate(days, 1):
        lines.append(f"Day {number}")
        for truck, stops in enumerate([*routes, *[()] * (vehicles - len(routes))], 1):
            visits = [f"{customer} ( {units} )" for customer, units in stops]
            lines.append(f"Route {truck}: " + " - ".join(["0", *visits, "0"]))
    lines += [f"{transport:.0f}", f"{holding:.2f}", f"{at_depot:.2f}", f"{transport + holding + at_depot:.2f}"]
    return "\n".join([*lines, platform.processor() or platform.machine(), f"{seconds:.2f}", ""])
