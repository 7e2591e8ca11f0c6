"""A plan's later days after a change to its first. Only the retailers that the change touches are planned again.

There is no search and no chance here, so that two plans differ in cost by what their first days bring about.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.evaluator import evaluate, supply_left
from solvers.model.loads import loads_of
from solvers.model.problem import Problem
from solvers.model.rationing import loaded, shrunk
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution
from solvers.repair import fit_later_days
from solvers.revision.trouble import FirstDay
from solvers.routing.loading import load_routes, without_stops
from solvers.routing.roster import Roster

_NO_DAY = 0  # the first day is never among those that a later visit leaves or joins


class Outlook:
    """Later visits fill each shelf to the level that they reach in `planned`."""

    def __init__(self, problem: Problem, planned: Solution) -> None:
        self.problem, self.planned, self._visited = problem, planned, planned.visited()

    @cached_property
    def _levels(self) -> Floats:
        """(N, P, T) stock after each day's delivery."""
        shelves, delivered, demand = Shelves(self.problem), self.planned.delivered, self.problem.demand
        days = [shelves.trade(delivered[:, :, day], demand[:, :, day]) for day in range(self.problem.num_days)]
        return np.concatenate([day.opening for day in days], axis=2)

    def stock_costs(self, rows: Ints, units: Ints) -> Floats:
        """(R,): expected holding, lost margin and waste of these retailers, if the first day brings them `units`."""
        part = self.problem.take(rows)
        most = np.where(self._visited[rows], np.inf, 0.0)
        return _stock_costs(part, _filled(part, units, self._levels[rows], most))

    def after(self, first: FirstDay) -> Solution:
        """The planned solution with this first day."""
        problem, planned = self.problem, self.planned
        solution = replace(planned, routes=(first.routes, *planned.routes[1:]), quantities=planned.quantities.copy())
        solution.quantities[:, :, 0] = first.units
        touched = (first.units != planned.quantities[:, :, 0]).any(axis=1)
        touched &= (planned.delivered == planned.quantities).all(axis=(1, 2))
        touched[[stop for routes in planned.routes[1:] for route in routes for stop in route.parts]] = False
        if touched.any() and problem.num_days > 1:
            solution = self._adapted(solution, np.flatnonzero(touched))
        return fit_later_days(problem, solution)

    def _adapted(self, solution: Solution, rows: Ints) -> Solution:
        problem, quantities, routes = self.problem, solution.quantities, list(solution.routes)
        rosters = {
            day: Roster(problem, day, routes[day], loads_of(problem, quantities[:, :, day]), trusted=True)
            for day in range(1, problem.num_days)
        }
        more = (quantities - self.planned.quantities)[rows, :, 0] @ problem.volume
        for row in rows[np.argsort(more, kind="stable")].tolist():
            self._plan_again(row, solution, rosters)
        for day, roster in rosters.items():
            before, now = self.planned.quantities[:, :, day], quantities[:, :, day]
            if (now != before).any():
                routes[day], now[:] = load_routes(problem, day, roster.routes(), [np.minimum(before, now), now])
                routes[day] = without_stops(problem, routes[day], ~loaded(now), day)
        return replace(solution, routes=tuple(routes))

    def _plan_again(self, row: int, solution: Solution, rosters: dict[int, Roster]) -> None:
        """Let the retailer's next visit stay, move, go or get another before it, whichever costs least."""
        problem, quantities = self.problem, solution.quantities
        new, old, levels = quantities[row, :, 0], self.planned.quantities[row, :, 0], self._levels[row].copy()
        following, then, *_ = *(day for day in rosters if self._visited[row, day]), *[problem.num_days] * 2
        gets_less = (new - old) @ problem.volume < 0
        days = range(1, following) if gets_less else range(following + 1, then)
        days_open = [day for day in days if problem.deliverable[row, day]]
        known = [day for day in (0, following) if day < problem.num_days and self._visited[row, day]]
        levels[:, days_open] = levels[:, known].max(axis=1, initial=0, keepdims=True)

        most = np.zeros(problem.num_days)
        for day, roster in rosters.items():
            most[day] = roster.room_for(row)[0] if self._visited[row, day] else 0
        added = self._places(row, new, levels, days_open, rosters)
        options = [(_NO_DAY, _NO_DAY, 0.0)]  # the day that loses its visit, the day that gets one, and the transport
        options += [(_NO_DAY, day, cost) for day, (cost, _) in added.items() if gets_less]
        if following < problem.num_days and np.isfinite(saved := rosters[following].saving(row)):
            options += [(following, day, cost - saved) for day, (cost, _) in added.items()]
            options += [] if gets_less else [(following, _NO_DAY, -saved)]
        limits = np.tile(most, (len(options), 1))
        for limit, (gone, day, _) in zip(limits, options, strict=True):
            limit[gone], limit[day] = 0, added[day][1][0] if day else 0

        part = problem.take(np.full(2 * len(options), row))
        firsts = np.repeat([new, old], len(options), axis=0)
        filled = _filled(part, firsts, levels[None], np.tile(limits, (2, 1)), self._supply_for(row, solution))
        costs = _stock_costs(part, filled).reshape(2, -1) + [transport for _, _, transport in options]
        gain, gain_anyway = costs[:, :1] - costs
        # An option that would have paid as well without the change is not its doing: the solver had its reasons.
        best = int(np.argmax(gain * (gain > 2 * gain_anyway)))
        gone, day, _ = options[best]
        if gone:
            rosters[gone].remove(row)
        if day:
            rosters[day].insert(row, added[day][1])
        quantities[row] = filled[best]
        for day, roster in rosters.items():
            roster.set_load(row, loads_of(problem, filled[best, :, day]))

    def _places(
        self, row: int, first: Ints, levels: Floats, days: list[int], rosters: dict[int, Roster]
    ) -> dict[int, tuple[float, Floats]]:
        """For each of the days on which a truck could bring the next delivery or half of it: its cost and its load."""
        problem, places = self.problem, {}
        if not days:
            return {}
        most = np.where(np.arange(problem.num_days) == np.array(days)[:, None], np.inf, 0.0)
        drops = _filled(problem.take(np.full(len(days), row)), first[None], levels[None], most)
        for day, drop in zip(days, drops[np.arange(len(days)), :, days], strict=True):
            for load in (loads_of(problem, drop), loads_of(problem, drop // 2)):
                if load[0] >= problem.min_drop[row] and load.any() and (found := rosters[day].cheapest(row, load)):
                    places[day] = found.cost, load
                    break
        return places

    def _supply_for(self, row: int, solution: Solution) -> Floats:
        """(P, T) units that the others leave."""
        left = supply_left(self.problem, solution)
        if self.problem.supply_keeps:
            left = np.minimum.accumulate(left[:, ::-1], axis=1)[:, ::-1]
        supply: Floats = np.maximum(left, 0) + solution.quantities[row]
        return supply


def _filled(part: Problem, first: Ints, levels: Floats, most: Floats, supply: Floats | None = None) -> Ints:
    """(R, P, T) deliveries: `first`, and then up to `levels`, within `most` (R, T) volume and (P, T) `supply`."""
    shelves, pack, units = Shelves(part), part.case_pack, np.zeros(part.demand.shape, dtype=np.int64)
    units[:, :, 0] = first
    for day in range(1, part.num_days):
        shelves.trade(units[:, :, day - 1], part.demand[:, :, day - 1])
        lacking = np.maximum(levels[:, :, day] - shelves.at_arrival(part.demand[:, :, day])[:, :, 0], 0)
        wanted = np.minimum(np.rint(lacking / pack) * pack, shelves.room())
        wanted = wanted if supply is None else np.minimum(wanted, supply[:, day])
        calls: Flags = most[:, day] > 0
        units[:, :, day] = shrunk(part, wanted.astype(np.int64) * calls[:, None], most[:, day])
    return units


def _stock_costs(part: Problem, units: Ints) -> Floats:
    found = evaluate(part, replace(Solution.empty(part), quantities=units))
    margin = 0.0 if part.shortage_cost is None else part.shortage_cost
    costs = part.holding_cost * found.closing_stock.sum(axis=2) + margin * found.lost_units.sum(axis=2)
    by_retailer: Floats = (costs + part.waste_cost * found.wasted_units.sum(axis=2)).sum(axis=1)
    return by_retailer
