"""Exact quantities on fixed routes where shortage is forbidden, for what the menu cannot express.

The menu delivers products in the order they are needed and sees the supply as one volume. This model has neither limit.
"""

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.horizon.pricing.known import cases_due, cases_fitting
from solvers.horizon.pricing.terms import Terms
from solvers.model.arrays import Ints
from solvers.model.problem import Problem
from solvers.model.solution import Solution

MAX_QUANTITIES = 200_000


def exact_quantities(problem: Problem, terms: Terms, routed: Solution, seconds: float) -> Ints | None:
    """Units for the routes that break no rule, or None if none were found."""
    n, products, days = problem.demand.shape
    if problem.demand.size > MAX_QUANTITIES:
        return None
    due, fitting = cases_due(problem, terms), cases_fitting(problem, terms)
    so_far, pack = np.tri(days), sparse.diags(problem.case_pack.astype(np.float64))
    drawn = so_far if problem.supply_keeps else np.eye(days)
    supply = problem.supply.copy()
    supply[:, 0] -= terms.preload.sum(axis=0)
    on_route, room = _truck_rows(problem, terms, routed)
    rules = [
        LinearConstraint(sparse.kron(sparse.eye(n * products), so_far), due.ravel(), fitting.ravel()),
        LinearConstraint(
            sparse.kron(np.ones((1, n)), sparse.kron(pack, drawn)),
            ub=(supply.cumsum(axis=1) if problem.supply_keeps else supply).ravel(),
        ),
        LinearConstraint(on_route, ub=room),
    ]
    nightly = (problem.holding_cost - problem.depot_holding_cost) * problem.case_pack
    found = milp(
        np.multiply.outer(nightly, days - np.arange(days)).ravel(),
        constraints=rules,
        integrality=1,
        bounds=Bounds(0, (fitting * routed.visited()[:, None, :]).ravel()),
        options={"time_limit": seconds, "mip_rel_gap": 1e-3},
    )
    if found.x is None:
        return None
    units: Ints = np.round(found.x).astype(np.int64).reshape(due.shape) * problem.case_pack[:, None]
    units[:, :, 0] += terms.preload
    return units


def _truck_rows(problem: Problem, terms: Terms, routed: Solution) -> tuple[sparse.lil_matrix, list[float]]:
    trips = [(day, route) for day, routes in enumerate(routed.routes) for route in routes]
    column = np.arange(problem.demand.size).reshape(problem.demand.shape)
    rows, room = sparse.lil_matrix((len(trips), column.size)), []
    for row, (day, route) in enumerate(trips):
        stops = list(route.stops)
        rows[row, column[stops, :, day].ravel()] = np.tile(problem.volume * problem.case_pack, len(stops))
        preload = terms.preload[stops].sum(axis=0) @ problem.volume if day == 0 else 0.0
        room.append(float(problem.fleet.capacity[route.vehicle_type] - preload))
    return rows, room
