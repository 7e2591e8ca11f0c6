"""Exact quantities on fixed routes where shortage is forbidden, for what the menu cannot express.

The menu delivers products in the order they are needed, and sees supply and further measures through volume. This
model has neither limit. Its variables are each visit's cases by product, and then its load in each measure.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from solvers.horizon.pricing.known import cases_due, cases_fitting
from solvers.horizon.pricing.terms import terms_of
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.solution import Solution

MAX_QUANTITIES = 200_000


def with_exact_quantities(problem: Problem, routed: Solution, seconds: float) -> Solution | None:
    """The routes with units that break no rule, or None if none were found."""
    n, products, days = problem.demand.shape
    trips = [(day, route) for day, routes in enumerate(routed.routes) for route in routes]
    if problem.demand.size > MAX_QUANTITIES or not trips:
        return None
    trip, day, stop = np.array([(k, t, s) for k, (t, route) in enumerate(trips) for s in route.stops]).T
    terms, measures = terms_of(problem, 1.0, 1.0), problem.sizes.shape[1]
    fixed = terms.preload[:, None] // problem.case_pack
    least, most = (fixed + cases(problem, terms).transpose(0, 2, 1) for cases in (cases_due, cases_fitting))
    least[:, 0] = np.maximum(least[:, 0], fixed[:, 0])
    so_far, each, visit = np.tri(days)[:, day], sparse.eye(products), sparse.eye(len(stop))
    at_retailer = sparse.kron(_groups(stop, n), np.ones((days, 1))).multiply(sparse.kron(np.ones((n, 1)), so_far))
    drawn = so_far if problem.supply_keeps else _groups(day, days)
    supply = problem.supply.cumsum(axis=1) if problem.supply_keeps else problem.supply
    case_sizes = (problem.sizes * problem.case_pack[:, None]).T
    least_drop = np.array([problem.least_drop(t) for t in range(days)])[day, stop]
    rows = [
        [sparse.kron(at_retailer, each), None],
        [sparse.kron(drawn, sparse.diags(1.0 * problem.case_pack)), None],
        [sparse.kron(_groups(day, days), case_sizes[:1]), None],
        [sparse.kron(visit, case_sizes[:1]), None],
        [sparse.kron(visit, case_sizes), -sparse.eye(len(stop) * measures)],
        [None, sparse.kron(_groups(trip, len(trips)), sparse.eye(measures))],
    ]
    room = problem.fleet.room[[route.vehicle_type for _, route in trips]]
    upper = [most, supply.T, problem.daily_limit, np.inf + least_drop, np.zeros(len(stop) * measures), room]
    lower: list[ArrayLike] = [least, -np.inf, -np.inf, least_drop, -np.inf, -np.inf]
    nightly = (problem.holding_cost - problem.depot_holding_cost) * problem.case_pack
    found = milp(
        np.append(nightly[stop] * (days - day)[:, None], np.zeros(len(stop) * measures)),
        constraints=LinearConstraint(
            sparse.bmat(rows, format="csr"),
            np.concatenate([np.broadcast_to(low, high.shape).ravel() for low, high in zip(lower, upper, strict=True)]),
            np.concatenate([high.ravel() + TOLERANCE / 10 for high in upper]),
        ),
        integrality=np.append(np.ones(len(stop) * products), np.tile(np.append(False, problem.whole), len(stop))),
        bounds=Bounds(0, np.inf),
        options={"time_limit": seconds, "mip_rel_gap": 1e-3},
    )
    if found.x is None:
        return None
    drops = np.round(found.x[: len(stop) * products]).astype(np.int64).reshape(-1, products) * problem.case_pack
    return _with_drops(routed, stop, day, drops)


def _groups(group: Ints, count: int) -> Floats:
    """(count, visits): 1 where the visit belongs to the row."""
    matrix: Floats = sparse.csr_matrix((np.ones(len(group)), (group, np.arange(len(group)))), (count, len(group)))
    return matrix


def _with_drops(routed: Solution, stop: Ints, day: Ints, drops: Ints) -> Solution:
    quantities, in_order = np.zeros_like(routed.quantities), iter(drops.tolist())
    np.add.at(quantities.transpose(0, 2, 1), (stop, day), drops)
    days = []
    for routes in routed.routes:
        dropped = [{stop: tuple(next(in_order)) for stop in route.stops} for route in routes]
        days.append(tuple(replace(r, parts={s: d[s] for s in r.parts}) for r, d in zip(routes, dropped, strict=True)))
    return replace(routed, routes=tuple(days), quantities=quantities)
