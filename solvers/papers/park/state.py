"""The arrays that the compiled operators read (`Data`) and change (`State`)."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.problem import Problem

NONE = -1  # no retailer, route or truck. As a neighbour on a route it is the depot, whose place is NONE + 1.
# Rows of `State.links`. The first three are indexed by retailer, the last two by route.
AFTER, BEFORE, ROUTE, FIRST, TRUCK = range(5)
NEIGHBOURS = 30  # retailers that may follow one in a savings route
SAVINGS_LISTS = 16


class Data(NamedTuple):
    distance: Floats
    duration: Floats
    service_minutes: Floats
    window: Floats
    deliverable: Flags
    trucks: Ints  # (T, K)
    capacity: Floats
    fixed_cost: Floats
    cost_per_km: Floats
    max_minutes: Floats
    volume: Floats
    case_pack: Floats
    life: Ints  # (P,) days; beyond the horizon for goods that keep
    waste_cost: Floats
    stock: Floats
    expired: Floats  # (N, P, T) starting stock whose last day is t or earlier
    shelf: Floats
    demand: Floats
    holding_cost: Floats
    opening_weight: float  # share of holding that is charged on stock after delivery
    margin: Floats
    supply: Floats
    supply_keeps: bool
    depot_holding_cost: Floats
    savings: Ints  # (lists, pairs, 2) pairs of retailers, best saving first


class State(NamedTuple):
    """A chromosome being worked on: its two matrices, and what follows from them."""

    units: Floats  # (N, P, T) whole cases
    links: Ints  # (5, T + 1, N) routes as linked lists; the extra day is a draft
    load: Floats  # (T + 1, N) volume on each route
    drop: Floats  # (T, N) volume delivered to each retailer
    room: Floats  # (N, P, T) shelf left after the delivery
    lost: Floats  # (N, P, T)
    left_over: Floats  # (N, P) stock after the last day
    stock_cost: Floats  # (N,) holding, lost sales and waste
    shipped: Floats  # (P, T)
    free: Ints  # (K,) scratch
    waiting: Floats  # (N,) scratch
    moved: Floats  # (P,) scratch


def new_state(problem: Problem) -> State:
    n, p, t = problem.demand.shape
    return State(
        np.zeros((n, p, t)),
        np.full((5, t + 1, n), NONE, dtype=np.int64),
        np.zeros((t + 1, n)),
        np.zeros((t, n)),
        np.zeros((n, p, t)),
        np.zeros((n, p, t)),
        np.zeros((n, p)),
        np.zeros(n),
        np.zeros((p, t)),
        np.zeros(problem.fleet.num_types, dtype=np.int64),
        np.zeros(n),
        np.zeros(p),
    )


def new_data(problem: Problem, rng: np.random.Generator) -> Data:
    fleet = problem.fleet
    data = Data(
        problem.distance,
        problem.duration,
        problem.service_minutes,
        problem.window,
        problem.deliverable,
        fleet.count,
        fleet.capacity,
        fleet.fixed_cost,
        fleet.cost_per_km,
        fleet.max_minutes,
        problem.volume,
        problem.case_pack.astype(np.float64),
        np.where(problem.shelf_life > 0, problem.shelf_life, problem.num_days + 2),
        problem.waste_cost,
        problem.stock,
        np.minimum(problem.expiring.cumsum(axis=2), problem.stock[:, :, None]) * (problem.shelf_life > 0)[:, None],
        problem.shelf,
        problem.demand,
        problem.holding_cost,
        0.5 if problem.holding_on_mean_stock else 0.0,
        _margin(problem),
        problem.supply,
        bool(problem.supply_keeps),
        problem.depot_holding_cost,
        _savings_lists(problem.distance, rng),
    )
    # One memory layout, so that the operators compile once.
    return Data._make(np.require(x, requirements=("C", "W")) if isinstance(x, np.ndarray) else x for x in data)


def _margin(problem: Problem) -> Floats:
    """Where shortage is forbidden, one lost unit is priced above any trip that could prevent it."""
    if problem.shortage_cost is not None:
        return problem.shortage_cost
    fleet = problem.fleet
    trip = fleet.fixed_cost.max(initial=0) + 2 * problem.distance.max() * fleet.cost_per_km.max(initial=0)
    return np.full(problem.stock.shape, 100 * (trip + 1))


def _savings_lists(distance: Floats, rng: np.random.Generator) -> Ints:
    """Clarke and Wright's list, and variants of it with a random route shape and a little noise."""
    n = len(distance) - 1
    between = distance[1:, 1:] + np.diag(np.full(n, np.inf))
    width = min(NEIGHBOURS, n - 1)
    heads = np.argpartition(between, width, axis=1)[:, :width].ravel()
    tails = np.repeat(np.arange(n), width)
    ends, link = distance[tails + 1, 0] + distance[0, heads + 1], between[tails, heads]
    savings = [ends - link]
    for _ in range(SAVINGS_LISTS - 1):
        savings.append((ends - rng.uniform(0.6, 2.0) * link) * rng.uniform(0.85, 1.15, len(link)))
    return np.column_stack([tails, heads])[np.argsort(-np.array(savings), axis=1, kind="stable")]
