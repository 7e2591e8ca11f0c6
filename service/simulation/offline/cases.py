"""A problem read from a file, with the names that its author uses."""

import codecs
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from schemas.errors import InputError, explain
from schemas.instances.dimacs import DimacsInstance, read_dimacs, rounded_distances
from schemas.instances.problem_file import ProblemFile, read_problem_file
from schemas.instances.vrplib_file import DECIMALS, VrplibInstance, read_vrplib
from schemas.network import Network, Planning
from service.core.planning.problems import network_problem
from service.core.planning.terms import with_terms
from service.core.stock.listing import listed
from solvers.model.problem import Fleet, Problem
from solvers.model.violations import Names

_BEFORE_TEXT = codecs.BOM_UTF8 + codecs.BOM_UTF16 + b"\0 \t\r\n"


@dataclass(frozen=True, eq=False)
class Case:
    problem: Problem
    retailers: list[str]
    products: list[str]
    vehicle_types: list[str]
    is_dimacs: bool = False
    planning: Planning = field(default_factory=lambda: Planning(time_limit_s=10))
    measures: list[str] = field(default_factory=list)
    vrplib_vehicles: list[list[int]] | None = None  # for a VRPLIB file: the vehicles of each type
    network: Network | None = None

    @property
    def names(self) -> Names:
        return Names(self.retailers, self.products, self.vehicle_types, self.measures)


def read_case(path: Path) -> Case:
    with path.open("rb") as file:
        head = file.read(4096).lstrip(_BEFORE_TEXT)
    if path.suffix.lower() == ".vrp" or re.search(rb"(?m)^DIMENSION\s*:", head):
        return _vrplib_case(read_vrplib(path))
    if head[:1].isdigit() or path.suffix.lower() == ".dat":
        return _dimacs_case(read_dimacs(path))
    return _network_case(read_problem_file(path))


def parse_case(document: Mapping[str, Any]) -> Case:
    """A network with `stock` and `demand`, given as plain values."""
    try:
        return _network_case(ProblemFile.model_validate(document))
    except ValidationError as error:
        raise InputError("problem", explain(error, document)) from None


def _dimacs_case(instance: DimacsInstance) -> Case:
    supply = np.full(instance.periods, instance.production)
    supply[0] += instance.depot_stock
    problem = Problem.of(
        distance=rounded_distances(instance.coordinates),
        coordinates=instance.coordinates,
        fleet=Fleet.of(days=instance.periods, count=instance.vehicles, capacity=[instance.capacity]),
        demand=np.repeat(instance.demand[:, None, None], instance.periods, axis=2),
        stock=instance.stock[:, None],
        shelf=instance.most[:, None],
        min_stock=instance.least[:, None],
        holding_cost=instance.holding[:, None],
        supply=supply,
        supply_keeps=True,
        depot_holding_cost=instance.depot_holding,
    )
    return Case(problem, [str(number + 1) for number in range(problem.num_retailers)], ["1"], ["1"], is_dimacs=True)


def _vrplib_case(instance: VrplibInstance) -> Case:
    """Each client's demand is a fixed delivery, in thousandths."""
    rows = np.column_stack([instance.vehicles, np.packbits(instance.allowed, axis=1)])
    _, first, kinds = np.unique(rows, axis=0, return_index=True, return_inverse=True)
    capacity, fixed_cost, cost_per_km, max_minutes = instance.vehicles[first].T
    units = np.round(instance.demand[1:, None] * 10**DECIMALS)
    timed = np.isfinite(instance.windows[:, 1]).any() or np.isfinite(max_minutes).any()
    fleet = Fleet.of(
        days=1,
        count=np.bincount(kinds.ravel()),
        capacity=capacity,
        fixed_cost=fixed_cost,
        cost_per_km=cost_per_km,
        max_minutes=max_minutes,
        shift=instance.windows[0],
        free_departure=bool(timed),
    )
    problem = Problem.of(
        distance=instance.distance,
        coordinates=instance.coordinates,
        fleet=fleet,
        service_minutes=instance.service[1:],
        window=instance.windows[1:],
        allowed=instance.allowed[first, 1:].T,
        volume=10.0**-DECIMALS,
        demand=units[:, :, None],
        stock=0,
        shelf=units,
        fixed_delivery=units,
        must_visit=True,
    )
    vehicles = [np.flatnonzero(kinds.ravel() == kind).tolist() for kind in range(len(first))]
    clients = [str(number + 1) for number in range(problem.num_retailers)]
    return Case(problem, clients, ["1"], [str(numbers[0] + 1) for numbers in vehicles], vrplib_vehicles=vehicles)


def _network_case(file: ProblemFile) -> Case:
    retailers, products = [retailer.id for retailer in file.retailers], [product.id for product in file.products]
    shape, nothing = (len(retailers), len(products)), [0.0] * file.days
    demand = [[file.demand.get(r, {}).get(p, nothing) for p in products] for r in retailers]
    stock = [[file.stock.get(r, {}).get(p, 0.0) for p in products] for r in retailers]
    on_sale = listed(file.products, file.start.toordinal() + np.arange(file.days))
    wanted = np.reshape(demand, (*shape, file.days)) * on_sale
    problem = network_problem(file, file.start, wanted, np.reshape(stock, shape))
    problem = with_terms(file, replace(problem, usual_demand=wanted.sum(axis=2) / np.maximum(on_sale.sum(axis=1), 1)))
    if problem.ceiling is not None:
        # So that every solver keeps a maximum, and the evaluator audits it.
        problem = replace(problem, shelf=problem.ceiling.max(axis=2))
    # The opening stock is taken as delivered on the first morning.
    lasts_until = problem.shelf_life[:, None] - 1 == np.arange(file.days)
    problem = replace(
        problem,
        open_ended=False,
        expiring=problem.stock[:, :, None] * lasts_until,
        shortage_cost=None if file.shortage == "forbidden" else problem.shortage_cost,
    )
    return Case(
        problem,
        retailers,
        products,
        [trucks.id for trucks in file.fleet],
        planning=file.planning,
        measures=file.measures,
        network=file,
    )
