"""Cuts retailers into shares that the search plans as places of their own, and joins their plans again.

A share is some of a retailer's products, or a part of each. Products go apart where they draw on different pools of
supply, or where a truck cannot carry them all. A large retailer that takes several visits is cut into equal parts.
"""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from solvers.horizon.pricing.supply import MAX_POOLS, pools_of
from solvers.horizon.search.measures import barred_products, measures_of
from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import whole
from solvers.model.solution import Route, Routes, Solution

MAX_PLACES = 3000  # for shares by product; the matrices grow with their square
_FEW_CASES = 4  # a part: a smaller shelf goes to one part whole
_MAX_KINDS_OF_GOODS = 3  # by the trucks that can carry them


@dataclass(frozen=True, eq=False)
class Shares:
    whole: Problem
    problem: Problem  # with a retailer for each share
    owner: Ints  # (shares,) the retailer, in rising order
    pool: Ints  # (shares,)
    pools: Ints  # (P,)

    @classmethod
    def of(cls, problem: Problem) -> "Shares":
        n = problem.num_retailers
        most = max(MAX_PLACES // n, 1)
        pools = pools_of(problem, min(most, MAX_POOLS))
        _, goods = np.unique(barred_products(problem), axis=1, return_inverse=True)
        goods = np.minimum(goods.ravel(), min(max(most // (pools.max() + 1), 1), _MAX_KINDS_OF_GOODS) - 1)
        _, group = np.unique(pools * _MAX_KINDS_OF_GOODS + goods, return_inverse=True)
        if not group.any() and (problem.max_visits == 1).all():
            return cls(problem, problem, np.arange(n), np.zeros(n, dtype=np.int64), pools)
        trip = _largest_trip(problem)
        by_retailer = [_weights(problem, retailer, group, trip[retailer]) for retailer in range(n)]
        owner, weights = np.repeat(np.arange(n), [len(rows) for rows in by_retailer]), np.concatenate(by_retailer)
        return cls(problem, _divided(problem, owner, weights), owner, pools[weights.argmax(axis=1)], pools)

    @property
    def divided(self) -> bool:
        return len(self.owner) > self.whole.num_retailers

    def spread(self, days: tuple[Routes, ...]) -> tuple[Routes, ...]:
        """Routes of the whole problem, with all of a retailer's shares at its first visit."""
        if not self.divided:
            return days
        first = np.searchsorted(self.owner, np.arange(self.whole.num_retailers + 1)).tolist()
        return tuple(
            tuple(
                Route(
                    r.vehicle_type, tuple(s for stop in r.stops for s in range(first[stop], first[stop + 1])), r.truck
                )
                for r in routes
            )
            for routes in days
        )

    def joined(self, solution: Solution) -> Solution:
        if not self.divided:
            return solution
        quantities = np.zeros(self.whole.demand.shape, dtype=np.int64)
        np.add.at(quantities, self.owner, solution.quantities)
        days = (self._joined(routes, solution.quantities[:, :, day]) for day, routes in enumerate(solution.routes))
        return replace(solution, routes=tuple(days), quantities=quantities)

    def _joined(self, routes: Routes, units: Ints) -> Routes:
        drops: list[dict[int, Ints]] = [defaultdict(lambda: 0 * units[0]) for _ in routes]
        for route, dropped in zip(routes, drops, strict=True):
            for share in route.stops:
                dropped[int(self.owner[share])] += units[share]
        visits = np.bincount([stop for dropped in drops for stop in dropped], minlength=len(self.owner))
        return tuple(
            replace(
                route, stops=tuple(dropped), parts={s: tuple(u.tolist()) for s, u in dropped.items() if visits[s] > 1}
            )
            for route, dropped in zip(routes, drops, strict=True)
        )


def _largest_trip(problem: Problem) -> Floats:
    """(N,): the most volume that one truck can bring, at the retailer's usual mix."""
    measures = measures_of(problem)
    room = (measures.limits / np.maximum(measures.ratios[:, None], 1e-12)).min(axis=2, initial=np.inf)
    usable = problem.allowed & problem.fleet.count.any(axis=0)
    largest: Floats = (np.minimum(room, problem.fleet.capacity) * usable).max(axis=1, initial=1e-9)
    return largest


def _weights(problem: Problem, retailer: int, group: Ints, trip: float) -> Floats:
    """(shares, P): the part of each of the retailer's shelves that each share has."""
    cases = np.floor(problem.shelf[retailer] / problem.case_pack)
    useful = np.minimum(problem.shelf[retailer], 2 * problem.demand[retailer].sum(axis=1)) * problem.volume
    useful = np.maximum(useful, problem.fixed_delivery[retailer] * problem.volume)
    carried = np.unique(group[problem.shelf[retailer] > 0])
    rows = []
    for number in carried:
        # Parts of half a truck also let full trucks share a retailer, but each has to be worth a stop.
        volume, products = useful[group == number].sum(), np.flatnonzero(group == number)
        most = min(problem.max_visits[retailer], volume // max(problem.min_drop[retailer], 1e-9))
        parts = np.zeros((int(np.clip(np.ceil(2 * volume / trip), 1, max(most, 1))), len(group)))
        for product in products[np.argsort(-useful[products], kind="stable")]:
            if cases[product] >= _FEW_CASES * len(parts) or useful[product] > trip:
                parts[:, product] = whole(np.full(len(parts), cases[product] / len(parts))) / max(cases[product], 1)
            else:
                parts[(parts @ useful).argmin(), product] = 1
        rows += [part for part in parts if part.any()]
    return np.array(rows or [np.ones(len(group))])


def _divided(problem: Problem, owner: Ints, weights: Floats) -> Problem:
    if len(owner) == problem.num_retailers:
        return problem
    divided = problem.take(owner).scaled(weights)
    first = np.append(True, owner[1:] != owner[:-1])
    # The way between two shares of a retailer takes back the minutes of the second unloading.
    rows, columns = np.nonzero((owner[:, None] == owner) & ~np.eye(len(owner), dtype=np.bool_))
    divided.distance[rows + 1, columns + 1] = 0
    divided.duration[rows + 1, columns + 1] = -divided.service_minutes[rows]
    fixed = np.where(problem.fixed_delivery[owner] < 0, -1, _in_cases(problem, owner, weights, problem.fixed_delivery))
    ordered = None
    if problem.ordered is not None:
        ordered = np.stack(
            [_in_cases(problem, owner, weights, day) for day in problem.ordered.transpose(2, 0, 1)], axis=2
        )
    sold = divided.demand.sum(axis=2) @ problem.volume
    part = sold / np.maximum(np.bincount(owner, sold)[owner], 1e-9)
    return replace(
        divided,
        fixed_delivery=fixed,
        ordered=ordered,
        must_visit=divided.must_visit & first,
        min_drop=divided.min_drop * part,
    )


def _in_cases(problem: Problem, owner: Ints, weights: Floats, units: Ints) -> Ints:
    """(shares, P) for (N, P) units: each retailer's, dealt out in whole cases."""
    cases = weights * (np.maximum(units, 0) // problem.case_pack)[owner]
    reached = np.floor(cases.cumsum(axis=0) + 0.5).astype(np.int64)
    dealt: Ints = np.diff(reached, axis=0, prepend=0) * problem.case_pack
    return dealt
