"""One-day routing instances and solutions in the VRPLIB layout, with PyVRP's sections for mixed fleets."""

import re
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from vrplib.parse import parse_vrplib

from schemas.errors import InputError
from schemas.instances.number_lines import MAX_NUMBER, number_of, read_text

MAX_NODES = 5_001
MAX_VEHICLES = 100_000
DECIMALS = 3  # of a distance

_REMARKS = {"NAME", "COMMENT", "TYPE", "DISPLAY_DATA_TYPE", "NODE_COORD_TYPE", "DISPLAY_DATA"}
_BY_NODE = {"NODE_COORD", "DEMAND", "SERVICE_TIME", "TIME_WINDOW"}
_BY_VEHICLE = {f"VEHICLES_{name}" for name in ("FIXED_COST", "UNIT_DISTANCE_COST", "MAX_DURATION", "ALLOWED_CLIENTS")}
_BY_VEHICLE |= {"CAPACITY"}
_OTHERS = {"DIMENSION", "VEHICLES", "DEPOT", "EDGE_WEIGHT", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "EOF"}
_TYPES = {"CVRP", "ACVRP", "VRP", "VRPTW", "CVRPTW", "SDVRPTW", "SDVRP", "HFVRP", "HVRP", "HFVRPTW", "TSP", "ATSP"}

Floats = NDArray[np.float64]


@dataclass(frozen=True, eq=False)
class VrplibInstance:
    """Node 0 is the depot. A unit of distance takes a unit of time."""

    distance: Floats  # (nodes, nodes)
    coordinates: Floats | None
    demand: Floats  # (nodes,)
    service: Floats  # (nodes,)
    windows: Floats  # (nodes, 2)
    vehicles: Floats  # (vehicles, 4) capacity, fixed cost, cost of a unit of distance, longest duration
    allowed: NDArray[np.bool_]  # (vehicles, nodes)


def read_vrplib(path: Path) -> VrplibInstance:
    text = _checked(read_text(path), str(path))
    try:
        with warnings.catch_warnings(action="ignore"):
            parts: dict[str, Any] = parse_vrplib(text)
        return _instance(parts)
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        raise InputError(str(path), str(error)) from None
    except KeyError as missing:
        raise InputError(str(path), f"lacks {str(missing.args[0]).upper()}") from None


def _checked(text: str, name: str) -> str:
    """Refuse what the parser would pass over: unknown parts, and rows out of order. Returns one field a blank."""
    section, row, lines = "", 0, []
    for number, line in enumerate(text.splitlines(), 1):
        place, words = f"{name}, line {number}", line.split()
        if not words or words[0].startswith("#"):
            continue
        if head := re.match(r"\s*([A-Za-z_]+)\s*:?\s*(.*?)\s*$", line):
            key, value = head[1].upper(), head[2]
            section, row = key.removesuffix("_SECTION") if key.endswith("_SECTION") else "", 0
            if (section or key) not in _REMARKS | _BY_NODE | _BY_VEHICLE | _OTHERS:
                raise InputError(place, f"{head[1][:40]} is not a part or rule that milkrun knows")
            if key == "TYPE" and value.upper() not in _TYPES:
                raise InputError(place, f"TYPE should be one of {', '.join(sorted(_TYPES))}")
            most = {"DIMENSION": MAX_NODES, "VEHICLES": MAX_VEHICLES}.get(key)
            if most and not (value.isdecimal() and 1 <= int(value[:12]) <= most):
                raise InputError(place, f"{key} should be a whole number from 1 to {most:,}")
            lines += [] if key in _REMARKS else [key if section or key == "EOF" else f"{key}: {value}"]
            continue
        numbers, row = [number_of(word, place) for word in words], row + 1
        if not section or row > MAX_VEHICLES or (section in _BY_NODE and row > MAX_NODES):
            raise InputError(place, "this row belongs to no section, or to one that is too long")
        if section in _BY_NODE | _BY_VEHICLE and numbers[0] != row:
            raise InputError(place, f"should start with the id {row}, not {numbers[0]:g}")
        lines.append(" ".join(words))
    return "\n".join(lines)


def _instance(parts: Mapping[str, Any]) -> VrplibInstance:
    nodes = parts["dimension"]
    count = parts.get("vehicles", max(nodes - 1, 1))

    def figures(name: str, default: Any, *shape: int) -> Floats:
        try:
            given = np.asarray(parts.get(name, default), dtype=np.float64)
        except ValueError:
            given = np.zeros(0)
        if name in parts and given.ndim and given.shape != shape:
            raise ValueError(f"{name.upper()}_SECTION should have {shape[0]} rows, of {(*shape, 1)[1]} figures each")
        if name != "node_coord" and not (given >= 0).all():
            raise ValueError(f"{name.upper()} should be numbers that are not negative")
        return np.array(np.broadcast_to(given, shape)).round(DECIMALS)

    if np.asarray(parts.get("depot", [0])).tolist() != [0]:
        raise ValueError("DEPOT_SECTION should name one depot, node 1")
    if "edge_weight" not in parts:
        raise ValueError("lacks NODE_COORD_SECTION or EDGE_WEIGHT_SECTION")
    windows = figures("time_window", [0, np.inf], nodes, 2)
    if (windows[:, 0] > windows[:, 1]).any():
        raise ValueError(
            f"TIME_WINDOW_SECTION: node {(windows[:, 0] > windows[:, 1]).argmax() + 1} closes before it opens"
        )
    allowed = np.ones((count, nodes), dtype=np.bool_) if count * nodes <= MAX_NUMBER else None
    listed = parts.get("vehicles_allowed_clients", ())
    if allowed is None or len(listed) not in (0, count):
        raise ValueError("VEHICLES is too large, or does not agree with VEHICLES_ALLOWED_CLIENTS_SECTION")
    for vehicle, clients in enumerate(listed):
        allowed[vehicle] = np.isin(np.arange(1, nodes + 1), clients)
    columns = {"capacity": MAX_NUMBER * nodes, "vehicles_fixed_cost": 0, "vehicles_unit_distance_cost": 1}
    return VrplibInstance(
        distance=figures("edge_weight", 0, nodes, nodes),
        coordinates=figures("node_coord", 0, nodes, 2) if "node_coord" in parts else None,
        demand=figures("demand", 0, nodes),
        service=figures("service_time", 0, nodes),
        windows=windows,
        vehicles=np.column_stack(
            [figures(*item, count) for item in (*columns.items(), ("vehicles_max_duration", np.inf))]
        ),
        allowed=allowed,
    )


def vrplib_layout(routes: Mapping[int, Sequence[int]], vehicles: int, cost: float) -> str:
    """Route k is that of vehicle k. `routes` has the clients, numbered from 1, by vehicle, numbered from 0."""
    lines = [" ".join([f"Route #{vehicle + 1}:", *map(str, routes.get(vehicle, ()))]) for vehicle in range(vehicles)]
    return "\n".join([*lines, f"Cost: {cost:.{DECIMALS}f}", ""])
