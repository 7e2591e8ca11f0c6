"""The shelves that a plan leaves under their minimum, and why."""

import datetime as dt
from collections import Counter
from collections.abc import Collection, Iterator

import numpy as np

from schemas.network import Network
from schemas.plan import BREACH_CAUSES, Breach, BreachCause, PlanWarning
from service.core.planning.windows import delivery_days, depot_is_open
from solvers.model.arrays import TOLERANCE, Flags
from solvers.model.evaluator import Evaluation, supply_left
from solvers.model.loads import carries, loads_of, trip_load
from solvers.model.problem import Problem
from solvers.model.rationing import days_to_cover
from solvers.model.reach import can_reach
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution
from solvers.routing.roster import Roster

_SLACK_UNITS, _SLACK_SHARE = 0.5, 0.1  # expected stock is the mean of a sample of demand paths


def breaches(
    network: Network, problem: Problem, solution: Solution, evaluation: Evaluation, directed: Collection[str] = ()
) -> list[Breach]:
    """Each shelf's first, earliest first. `directed` are the retailers whose first day a dispatcher has settled.

    Where trade goes on, days that the next possible delivery can still save are left to the plan for it.
    """
    if (floor := problem.floor) is None:
        return []
    slack = TOLERANCE if problem.scenarios is None else np.minimum(_SLACK_UNITS, _SLACK_SHARE * floor)
    under = evaluation.closing_stock < floor - slack
    if problem.open_ended:
        under &= days_to_cover(problem, 0)[:, None]
    if not under.any():
        return []
    obstacles, found = _Obstacles(network, problem, solution), []
    for row, column in np.argwhere(under.any(axis=2)).tolist():
        day, retailer = int(under[row, column].argmax()), network.retailers[row].id
        settled = retailer in directed or problem.fixed_delivery[row, column] >= 0
        found.append(
            Breach(
                retailer=retailer,
                product=network.products[column].id,
                date=dt.date.fromordinal(problem.first_day + day),
                minimum=round(float(floor[row, column, day]), 1),
                expected_stock=round(float(evaluation.closing_stock[row, column, day]), 1),
                cause="dispatcher" if settled else obstacles.first(row, column, day),
            )
        )
    return sorted(found, key=lambda breach: breach.date)


def about_terms(network: Network, found: list[Breach]) -> Iterator[PlanWarning]:
    if found:
        causes = Counter(breach.cause for breach in found).most_common()
        why = "; ".join(f"{count:,} as {BREACH_CAUSES[cause]}" for cause, count in causes)
        message = f"{len(found):,} {'shelf' if len(found) == 1 else 'shelves'} will close under the minimum: {why}"
        yield PlanWarning(code="below_minimum", message=message, retailers=list({b.retailer: 0 for b in found}))
    for kind, items in (("chain", network.retailers), ("category", network.products)):
        if unknown := {getattr(terms, kind) for terms in network.terms} - {None, *(getattr(i, kind) for i in items)}:
            message = f"terms name the {kind} {min(unknown)!r}, which the network does not have; they hold for no shelf"
            yield PlanWarning(code="unused_terms", message=message)


class _Obstacles:
    def __init__(self, network: Network, problem: Problem, solution: Solution) -> None:
        self._problem, self._solution = problem, solution
        dates = [dt.date.fromordinal(problem.first_day + day) for day in range(problem.num_days)]
        self._open: Flags = delivery_days(network, dates) & [depot_is_open(network, date) for date in dates]
        self._open |= problem.deliverable & problem.fleet.count.any(axis=1)
        self._supply, self._carries = supply_left(problem, solution), carries(problem)
        self._picking = problem.daily_limit - problem.volume @ solution.quantities.sum(axis=0)
        self._reach: dict[int, Flags] = {}
        self._rosters: dict[int, Roster] = {}
        self._fits: dict[tuple[int, int, bytes], bool] = {}
        shelves, self._room = Shelves(problem), np.zeros_like(solution.quantities)
        for day in range(problem.num_days):
            self._room[:, :, day] = shelves.room() - solution.delivered[:, :, day]
            shelves.trade(solution.delivered[:, :, day], problem.demand[:, :, day])

    def first(self, row: int, column: int, breach_day: int) -> BreachCause:
        """What stood against one more case on the last day that it could have come."""
        problem, days = self._problem, np.flatnonzero(self._open[row, : breach_day + 1])
        day, pack = int(days.max(initial=-1)), problem.case_pack[column]
        if 0 < problem.shelf_life[column] <= breach_day + 1 - (day if days.size else breach_day):
            return "shelf_life"
        if not days.size:
            return "no_delivery_day"
        if day not in self._reach:
            self._reach[day] = can_reach(problem, day)
        if problem.fleet.num_types and not (self._reach[day][row] & self._carries[:, column]).any():
            return "unreachable"
        if not problem.deliverable[row, day]:
            return "no_delivery_day"
        if self._room[row, column, day] < pack:
            limit = np.inf if problem.ceiling is None else problem.ceiling[row, column, day]
            return "maximum" if limit < problem.shelf[row, column] else "no_shelf_space"
        if self._supply[column, day] + TOLERANCE < pack:
            return "supply_short"
        brought = self._solution.quantities[row, :, day] @ problem.volume
        if brought + self._room[row, :, day].clip(0) @ problem.volume + TOLERANCE < problem.min_drop[row]:
            return "min_drop"
        return "solver_choice" if self._has_truck(row, column, day, problem.min_drop[row] - brought) else "fleet_full"

    def _has_truck(self, row: int, column: int, day: int, least_volume: float) -> bool:
        problem, units = self._problem, self._solution.quantities[:, :, day]
        load = loads_of(problem, problem.case_pack * (np.arange(problem.num_products) == column))
        load[0] = max(load[0], least_volume)
        if load[0] > self._picking[day] + TOLERANCE:
            return False
        if (key := (row, day, load.tobytes())) not in self._fits:
            routes = self._solution.routes[day]
            if calling := [route for route in routes if row in route.stops]:
                spare = [problem.fleet.room[r.vehicle_type] - trip_load(problem, r.drops(units)) for r in calling]
                self._fits[key] = any((load <= room + TOLERANCE).all() for room in spare)
            else:
                if day not in self._rosters:
                    self._rosters[day] = Roster(problem, day, routes, loads_of(problem, units), trusted=True)
                self._fits[key] = self._rosters[day].cheapest(row, load) is not None
        return self._fits[key]
