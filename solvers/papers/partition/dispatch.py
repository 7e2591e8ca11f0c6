"""From a design to routes and quantities for each day, given the stock that is really there."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Flags, Floats, Ints
from solvers.model.rationing import cases_up, within_space, within_supply
from solvers.model.schedule import drive
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution
from solvers.papers.partition.steady_state import Region, SteadyState
from solvers.repair import next_supply
from solvers.routing.loading import without_stops


class Orders(NamedTuple):
    need: Ints  # (N, P) for mean demand until the next visit that is due
    want: Ints  # (N, P) with safety stock
    low: Flags  # (N,) worth a stop: it would have less than half its safety stock left
    at_stake: Floats  # (N,) margin lost without a delivery before the next visit that is due
    urgent: Floats  # (N,) the part of it that is lost before any truck could come again


class Call(NamedTuple):
    """A region that asks for a truck today."""

    region: Region
    stops: tuple[int, ...]
    due: bool
    at_stake: float


class Dispatcher:
    def __init__(self, steady: SteadyState, regions: list[Region]) -> None:
        self.steady, self.problem, self.regions = steady, steady.problem, regions
        problem = self.problem
        days = problem.num_days + max((region.interval for region in regions), default=1)
        self.open = np.ones((problem.num_retailers, days), dtype=np.bool_)
        self.open[:, : problem.num_days] = problem.deliverable
        self.open[steady.routed, : problem.num_days] &= problem.fleet.count.any(axis=1)
        self.due = np.zeros_like(self.open)
        for region in regions:
            self.due[list(region.stops), (region.phase - problem.first_day) % region.interval :: region.interval] = True
        forbidding = np.full(problem.stock.shape, 1e6 * steady.dearest_trip)
        self.margin = forbidding if problem.shortage_cost is None else problem.shortage_cost
        self.cumulative = np.concatenate([np.zeros((*problem.stock.shape, 1)), problem.demand.cumsum(axis=2)], axis=2)
        self.spread = np.zeros_like(problem.demand)  # the deviation of demand over 1, 2, ... days
        if problem.scenarios is not None:
            total = np.zeros_like(problem.scenarios[:, :, 0])
            for day in range(problem.num_days):
                total += problem.scenarios[:, :, day]
                self.spread[:, :, day] = total.std(axis=2)

    def plan(self) -> Solution:
        problem = self.problem
        quantities, direct = np.zeros((2, *problem.demand.shape), dtype=np.int64)
        shelves, supply, routes = Shelves(problem), problem.supply[:, 0], []
        for day in range(problem.num_days):
            if day:
                supply = next_supply(problem, day, supply, quantities[:, :, day - 1])
            orders = self._orders(day, shelves)
            calls = [call for region in self.regions if (call := self._call(region, day, orders))]
            for call in calls:
                if call.region.vehicle_type is None:
                    direct[call.stops[0], :, day] = orders.want[call.stops[0]]
            planned = self._with_trucks([call for call in calls if call.region.vehicle_type is not None], day)
            quantities[:, :, day] = self._loaded(planned, orders, supply)
            routes.append(without_stops(problem, planned, ~quantities[:, :, day].any(axis=1)))
            shelves.trade(quantities[:, :, day] + direct[:, :, day], problem.demand[:, :, day])
        return Solution(tuple(routes), quantities, direct=direct if direct.any() else None)

    def _orders(self, day: int, shelves: Shelves) -> Orders:
        problem, stock = self.problem, shelves.stock[:, :, 0] - self.problem.min_stock
        room = shelves.room() * self.open[:, day, None]
        life = np.where(problem.shelf_life > 0, problem.shelf_life, self.open.shape[1] + 1)
        cover = np.minimum(_days_until_next(self.due & self.open, day)[:, None], life)
        mean = self._demand(day, cover)
        known = np.minimum(cover, problem.num_days)
        deviation = np.take_along_axis(self.spread, known[:, :, None] - 1, axis=2)[:, :, 0] * np.sqrt(cover / known)
        # What spoils before the next visit is as dear left over as it is short.
        safety = self.steady.options.safety_factor * deviation * (cover < life)
        need = np.minimum(cases_up(problem, mean - stock), room)
        want = np.minimum(cases_up(problem, mean + safety - stock), room)
        soon = self._demand(day, np.minimum(_days_until_next(self.open, day)[:, None], life))
        return Orders(
            need,
            want,
            low=np.asarray(((want > 0) & (stock < mean + safety / 2)).any(axis=1)),
            at_stake=(self.margin * np.clip(mean - stock, 0, want)).sum(axis=1),
            urgent=(self.margin * np.clip(soon - stock, 0, want)).sum(axis=1),
        )

    def _demand(self, day: int, days: Ints) -> Floats:
        """(N, P): mean demand over so many days from `day`; the usual demand past the horizon, if trade goes on."""
        problem = self.problem
        end = np.minimum(day + days, problem.num_days)
        within = np.take_along_axis(self.cumulative, end[:, :, None], axis=2)[:, :, 0] - self.cumulative[:, :, day]
        return np.asarray(within + problem.usual_demand * (day + days - end) * problem.open_ended)

    def _call(self, region: Region, day: int, orders: Orders) -> Call | None:
        """A region goes when it is due. Out of turn it goes only to stop losses that exceed the trip's cost."""
        due = bool(self.due[region.stops[0], day])
        stops = tuple(stop for stop in region.stops if (orders.low[stop] if due else orders.at_stake[stop] > 0))
        if not stops:
            return None
        trip = Region(stops, 1, region.vehicle_type)
        if not due and orders.urgent[list(stops)].sum() <= self.steady.trip_cost(trip):
            return None
        return Call(region, stops, due, float(orders.at_stake[list(stops)].sum()))

    def _with_trucks(self, calls: list[Call], day: int) -> tuple[Route, ...]:
        """Those with most at stake first. A region whose type is used up takes the largest truck left over."""
        fleet = self.problem.fleet
        free, routes = fleet.count[day].copy(), {}
        for own_type in (True, False):
            for call in sorted(calls, key=lambda call: -call.at_stake):
                truck = call.region.vehicle_type if own_type else int((fleet.capacity * (free > 0)).argmax())
                assert truck is not None
                if call not in routes and free[truck] and (route := self._on_time(Route(truck, call.stops))):
                    routes[call] = route
                    free[truck] -= 1
        return tuple(routes[call] for call in calls if call in routes)

    def _on_time(self, route: Route) -> Route | None:
        """Without the stops that make it late, as they may on another truck."""
        while route.stops and not (trip := drive(self.problem, route)).on_time:
            dropped = route.stops[-1] if trip.faults[0].retailer is None else trip.faults[0].retailer
            route = Route(route.vehicle_type, tuple(stop for stop in route.stops if stop != dropped))
        return route if route.stops else None

    def _loaded(self, routes: tuple[Route, ...], orders: Orders, supply: Floats) -> Ints:
        """(N, P): need before safety stock, within each truck and then within the supply."""
        problem, units = self.problem, np.zeros_like(orders.want)
        for route in routes:
            stops, capacity = list(route.stops), problem.fleet.capacity[route.vehicle_type]
            units[stops] = orders.want[stops]
            if units[stops].sum(axis=0) @ problem.volume > capacity:
                units[stops] = within_space(problem, [orders.need[stops], orders.want[stops]], capacity)
        return within_supply(problem, [np.minimum(orders.need, units), units], supply)


def _days_until_next(marked: Flags, day: int) -> Ints:
    """(N,): from `day` to the next marked one, or to the end."""
    return np.asarray(np.column_stack([marked[:, day + 1 :], np.ones(len(marked), np.bool_)]).argmax(axis=1) + 1)
