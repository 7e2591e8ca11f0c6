"""Choose a revision: the smallest repair, unless further changes that a solver proposes pay for their trouble."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats, Ints
from solvers.model.evaluator import evaluate
from solvers.model.loads import loads_of, within_truck
from solvers.model.problem import Problem
from solvers.model.rationing import level_for_floor, within_supply
from solvers.model.solution import Solution, truck_days
from solvers.repair import DISPATCHER_RULES, enforce
from solvers.revision.mending import rehoused, repairs
from solvers.revision.outlook import Outlook
from solvers.revision.trouble import FirstDay, changed_stops, charging_for_changes, on_the_same_trucks
from solvers.routing.loading import load_routes, on_routes
from solvers.routing.roster import Roster

_UNIT_UNDER_THE_FLOOR = 1e7  # a price above any that a revision could save

Propose = Callable[[Callable[[Problem], Problem], Solution], Solution]  # from a change to its problem, and a start


class Occasion(NamedTuple):
    """What is new since the plan was published."""

    named: Flags  # (N,) retailers that new instructions are about
    released: Flags  # (N,) retailers that an instruction held back, until it was lifted
    trucks_back: bool  # a truck that was out may drive again
    instructed: bool  # the instructions differ
    reported: bool  # stock, demand, supply or trucks may differ, so that a better plan may exist


class _Candidate(NamedTuple):
    rank: tuple[int, int, float]  # broken rules, instructions not met, and cost with the trouble
    solution: Solution
    changed: Flags


class Revision:
    """`published` is the plan in the problem's numbering, and `price` the trouble of one changed stop."""

    def __init__(self, problem: Problem, published: Solution, price: float) -> None:
        self._problem, self._published, self._price = problem, published, price
        self._outlook = Outlook(problem, published)
        self._before = rehoused(problem, FirstDay.of(published))

    def best(self, occasion: Occasion, propose: Propose) -> Solution:
        repair = self._judged(self._before)
        broken, unmet, _ = repair.rank
        if broken or (unmet and (occasion.instructed or occasion.reported)):
            repair = min(map(self._enforced, repairs(self._problem, self._before)), key=_rank)
        elif not (occasion.instructed or occasion.reported):
            return repair.solution
        day = FirstDay.of(repair.solution)
        more_trucks = len(truck_days(day.routes)) > len(truck_days(self._before.routes))
        hurts = (repair.changed & ~occasion.named).any() or more_trucks or any(repair.rank[:2])
        if not (hurts or occasion.reported or occasion.released.any()):
            return repair.solution
        proposed = propose(
            lambda problem: charging_for_changes(problem, day.routes, self._price, occasion.released), repair.solution
        )
        offer = FirstDay(
            on_the_same_trucks(self._problem, proposed.routes[0], day.routes), proposed.quantities[:, :, 0]
        )
        if occasion.trucks_back:  # whoever made do with under half a load was held back too
            made_do = 2 * day.units @ self._problem.volume < offer.units @ self._problem.volume
            occasion = occasion._replace(released=occasion.released | (made_do & day.units.any(axis=1)))
        if occasion.released.any():
            restored = self._enforced(self._taking(day, offer, np.where(occasion.released, np.inf, 0.0)))
            repair = restored if restored.rank[:2] <= repair.rank[:2] else repair
        return min([repair, *self._improvements(FirstDay.of(repair.solution), offer, occasion)], key=_rank).solution

    def _improvements(self, day: FirstDay, offer: FirstDay, occasion: Occasion) -> list[_Candidate]:
        """The offer's stops that pay one by one; its routes with no other quantities than those; and all of it."""
        problem, gain = self._problem, np.zeros(self._problem.num_retailers)
        rows = np.flatnonzero((offer.units != day.units).any(axis=1) & offer.units.any(axis=1))
        if rows.size:
            costs = [self._outlook.stock_costs(rows, one.units[rows]) for one in (day, offer)]
            # More for a stop that changes anyway is no further trouble.
            free = (day.units != self._before.units).any(axis=1) & ((offer.units - day.units) @ problem.volume > 0)
            gain[rows] = costs[0] - costs[1] - self._price * ~free[rows]
            if problem.floor is not None:
                lacking = [_under_the_floor(problem, one.units)[rows] for one in (day, offer)]
                gain[rows] += _UNIT_UNDER_THE_FLOOR * (lacking[0] - lacking[1])
        stays = on_routes(problem, day.routes) & on_routes(problem, offer.routes) & (gain <= 0)
        stays &= (day.units == self._before.units).all(axis=1)
        units = np.where(stays[:, None], day.units, offer.units)
        rerouted = FirstDay(*load_routes(problem, 0, offer.routes, [np.minimum(units, offer.units), units]))
        days = [self._taking(day, offer, gain)] if (gain > 0).any() else []
        wanted_back = occasion.released & day.units.any(axis=1) & ~self._before.units.any(axis=1)
        return [self._enforced(one) for one in (*days, rerouted, offer) if one.units[wanted_back].any(axis=1).all()]

    def _taking(self, day: FirstDay, offer: FirstDay, gain: Floats) -> FirstDay:
        """The day with the offer's units for each retailer whose (N,) `gain` exceeds the transport that it adds."""
        problem, units = self._problem, day.units.copy()
        roster = Roster(problem, 0, day.routes, loads_of(problem, units), trusted=True)
        visited, split = on_routes(problem, day.routes), {stop for route in day.routes for stop in route.parts}
        for row in np.argsort(-gain, kind="stable")[: (gain > 0).sum()].tolist():
            supply = problem.supply[:, 0] - units.sum(axis=0) + units[row]
            drop = within_supply(problem, [offer.units[[row]]], supply)
            if row in split:
                continue
            if not visited[row]:
                place = roster.cheapest(row, load := loads_of(problem, drop[0])) if drop.any() else None
                if place and place.cost < gain[row]:
                    roster.insert(row, load)
                    units[row] = drop[0]
            elif moved := _moved(roster, row, loads_of(problem, drop[0]), gain[row]):
                roster, units[row] = moved, drop[0]
            elif drop.any():
                units[row] = within_truck(problem, [np.minimum(units[[row]], drop), drop], roster.room_for(row))[0]
                roster.set_load(row, loads_of(problem, units[row]))
            elif not offer.units[row].any() and np.isfinite(roster.saving(row)):
                roster.remove(row)
                units[row] = 0
        return FirstDay(roster.routes(), units)

    def _enforced(self, day: FirstDay) -> _Candidate:
        quantities = np.zeros_like(self._published.quantities)
        quantities[:, :, 0] = day.units
        alone = replace(Solution.empty(self._problem), quantities=quantities, direct=self._published.direct)
        day = FirstDay.of(enforce(self._problem, replace(alone, routes=(day.routes, *alone.routes[1:]))))
        return self._judged(day._replace(routes=on_the_same_trucks(self._problem, day.routes, self._before.routes)))

    def _judged(self, day: FirstDay) -> _Candidate:
        solution = self._outlook.after(day)
        evaluation, changed = evaluate(self._problem, solution), changed_stops(self._before, day)
        unmet = [found.rule in DISPATCHER_RULES for found in evaluation.violations if found.day == 0]
        cost = evaluation.total + (self._price + TOLERANCE) * changed.sum()
        if self._problem.floor is not None:
            cost += _UNIT_UNDER_THE_FLOOR * _under_the_floor(self._problem, day.units).sum()
        in_vain = int((self._problem.must_visit & ~day.units.any(axis=1)).sum())
        return _Candidate((unmet.count(False), unmet.count(True) + in_vain, cost), solution, changed)


def _under_the_floor(problem: Problem, units: Ints) -> Floats:
    """(N,): what these (N, P) units lack to keep the floors until the next possible delivery."""
    lacking: Floats = np.maximum(level_for_floor(problem, 0) - problem.stock - units, 0).sum(axis=1)
    return lacking


def _moved(roster: Roster, stop: int, load: Floats, gain: float) -> Roster | None:
    """With the stop on another trip, if its own has no room for `load` and the move costs less than `gain`."""
    if (load <= roster.room_for(stop) + TOLERANCE).all() or np.isinf(saving := roster.saving(stop)):
        return None
    moved = Roster(roster.problem, 0, roster.routes(), roster.loads, trusted=True)
    moved.remove(stop)
    place = moved.insert(stop, load)
    return moved if place and place.cost - saving < gain else None


def _rank(candidate: _Candidate) -> tuple[int, int, float]:
    return candidate.rank
