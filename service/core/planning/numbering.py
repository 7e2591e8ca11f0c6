"""Published and given routes, in the numbers of the problem that a revision solves."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from schemas import plan as published
from schemas.events import GivenRoute
from service.core.planning.overrides import OverriddenProblem
from solvers.model.arrays import Ints
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution
from solvers.revision.trouble import FirstDay

Trip = tuple[int, int | None, Sequence[tuple[str, Ints]]]  # type, truck, and each retailer with its units


def first_day(overridden: OverriddenProblem, routes: Iterable[published.Route | GivenRoute]) -> FirstDay:
    """A truck that is named twice drives its routes in the order given. One that is gone gets a number too high."""
    trips: list[Trip] = []
    gone: dict[str, int] = {}
    for route in routes:
        place = overridden.trucks.place_of(route.vehicle)
        if place is None:
            kind = _kinds(overridden).get(route.vehicle.rpartition("-")[0], 0)
            place = kind, gone.setdefault(route.vehicle, overridden.request.network.fleet[kind].count + len(gone))
        trips.append((*place, [(stop.retailer, overridden.units(stop.items)) for stop in route.stops]))
    return _day(overridden, trips)


def published_solution(overridden: OverriddenProblem) -> Solution | None:
    """The revised plan's open routes and its outlook. None if it does not state all that its outlook brings."""
    before, problem, kinds = overridden.request.revised, overridden.problem, _kinds(overridden)
    if before is None or len(before.outlook) < problem.num_days - 1 or (problem.vendor and problem.vendor.direct):
        return None
    days = [first_day(overridden, overridden.underway.open)]
    for day in before.outlook[: problem.num_days - 1]:
        trips: list[Trip] = []
        for route in day.routes:
            if len(route.drops) != len(route.retailers) or route.vehicle_type not in kinds:
                return None
            drops = [overridden.units(dict(zip(sorted(day.units), drop, strict=True))) for drop in route.drops]
            number = None if route.vehicle is None else int(route.vehicle.rpartition("-")[2]) - 1
            trips.append((kinds[route.vehicle_type], number, list(zip(route.retailers, drops, strict=True))))
        days.append(_day(overridden, trips))
    return Solution(tuple(day.routes for day in days), np.stack([day.units for day in days], 2), before.solver_notes)


def with_published_direct(overridden: OverriddenProblem, solution: Solution) -> Solution:
    """With the first day's shipments straight from the vendor as they were published, as far as they still may go."""
    before, problem = overridden.request.revised, overridden.problem
    if before is None or solution.direct is None:
        return solution
    direct = solution.direct.copy()
    direct[:, :, 0] = 0
    for sent in before.vendor_shipments:
        if sent.retailer in overridden.rows:
            direct[overridden.rows[sent.retailer], :, 0] += overridden.units(sent.items)
    today = np.minimum(direct[:, :, 0], Shelves(problem).room()) * problem.deliverable[:, :1]
    direct[:, :, 0] = np.where((today > 0) & (problem.fixed_delivery >= 0), problem.fixed_delivery, today)
    return replace(solution, direct=direct)


def _kinds(overridden: OverriddenProblem) -> dict[str, int]:
    return {trucks.id: kind for kind, trucks in enumerate(overridden.request.network.fleet)}


def _day(overridden: OverriddenProblem, trips: list[Trip]) -> FirstDay:
    """Retailers that have left the network are left out."""
    rows, units, routes = overridden.rows, np.zeros(overridden.problem.stock.shape, dtype=np.int64), []
    visits = Counter(retailer for _, _, drops in trips for retailer, _ in drops)
    for kind, number, drops in trips:
        if known := [(retailer, drop) for retailer, drop in drops if retailer in rows]:
            parts = {rows[retailer]: tuple(drop.tolist()) for retailer, drop in known if visits[retailer] > 1}
            routes.append(Route(kind, tuple(rows[retailer] for retailer, _ in known), number, parts))
        for retailer, drop in known:
            units[rows[retailer]] += drop
    return FirstDay(tuple(routes), units)
