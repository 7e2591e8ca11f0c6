"""Retailers' orders: into the problem, and their references into the plan."""

import datetime as dt
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.plan import PlanWarning, Route
from service.core.depot.request import PlanRequest
from service.core.ledger.announcements import orders
from service.core.planning.windows import depot_is_open
from solvers.model.arrays import TOLERANCE
from solvers.model.problem import NO_ROAD, Problem
from solvers.model.shelves import Shelves

_NAMED = 5


def with_orders(request: PlanRequest, problem: Problem) -> Problem:
    """In whole cases. An order opens a weekday that is not among the retailer's `delivery_days`, but no closed day."""
    network, grid = request.network, request.stocktaking.grid
    lines = orders(network, request.ledger, request.date, request.date + dt.timedelta(days=problem.num_days - 1))
    if not lines:
        return problem
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    columns = {product.id: column for column, product in enumerate(network.products)}
    units, deliverable = np.zeros(problem.demand.shape), problem.deliverable.copy()
    for line in lines:
        row, day = rows[line.retailer], (line.date - request.date).days
        if problem.full_shelf[row, columns[line.product]] > 0:
            units[row, columns[line.product], day] += line.units
            is_open = grid.is_open(line.date.toordinal())[row * grid.shape[1]]
            deliverable[row, day] |= is_open and problem.spans[row, day, 0] < NO_ROAD
    pack = problem.case_pack[:, None]
    ordered = np.ceil(units / pack - TOLERANCE).astype(np.int64) * pack
    return replace(problem, ordered=ordered, deliverable=deliverable)


def with_references(request: PlanRequest, routes: list[Route]) -> list[Route]:
    """The day's stops answer the day's orders, each as far as its units go."""
    waiting: dict[str, Counter[tuple[str, str]]] = {}
    for line in orders(request.network, request.ledger, request.date, request.date):
        if line.reference is not None:
            waiting.setdefault(line.retailer, Counter())[line.reference, line.product] += int(np.ceil(line.units))
    if not waiting:
        return routes

    def answered(retailer: str, items: dict[str, int]) -> dict[str, dict[str, int]]:
        left, open_lines = dict(items), waiting.get(retailer, Counter())
        references: dict[str, dict[str, int]] = {}
        for (reference, product), wanted in open_lines.items():
            if units := min(wanted, left.get(product, 0)):
                references.setdefault(reference, {})[product] = units
                left[product] -= units
                open_lines[reference, product] -= units
        return references

    def referenced(route: Route) -> Route:
        stops = [stop.model_copy(update={"references": answered(stop.retailer, stop.items)}) for stop in route.stops]
        return route.model_copy(update={"stops": stops})

    return [referenced(route) for route in routes]


def about_orders(request: PlanRequest, problem: Problem, delivered: dict[str, dict[str, int]]) -> Iterator[PlanWarning]:
    """A warning for the day's orders that the plan does not meet in full, with the first obstacle of each."""
    network, wanted = request.network, defaultdict[tuple[str, str], float](float)
    for line in orders(network, request.ledger, request.date, request.date):
        wanted[line.retailer, line.product] += line.units
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    columns = {product.id: column for column, product in enumerate(network.products)}
    short, room = [], Shelves(problem).room()
    for (retailer, product), units in wanted.items():
        row, column = rows[retailer], columns[product]
        given = max(delivered.get(retailer, {}).get(product, 0), request.confirmed_deliveries[row, column])
        if given + TOLERANCE >= units:
            continue
        if not depot_is_open(network, request.date) or not problem.deliverable[row, 0]:
            cause = "no further truck may call that day"
        elif problem.fixed_delivery[row, column] >= 0:
            cause = "the dispatcher fixed the quantity"
        elif room[row, column] < units and given >= room[row, column]:
            cause = "its shelf has no more room"
        else:
            cause = "trucks or supply do not stretch to it"
        short.append((retailer, f"{retailer} gets {given:g} of the {units:g} {product} it ordered: {cause}"))
    if short:
        others = [f"and {len(short) - _NAMED} more"] if len(short) > _NAMED else []
        message = "; ".join([text for _, text in short[:_NAMED]] + others)
        yield PlanWarning(code="order_not_met", message=message, retailers=list(dict(short)))
