"""A depot's trucks by name: which are free today, which are not back yet, and whose usual truck each is."""

import datetime as dt
import math
from collections.abc import Iterable
from dataclasses import fields, replace

import numpy as np

from schemas.network import Network
from schemas.plan import Route
from service.core.depot.replanning import kind_of
from service.core.depot.request import PlanRequest
from service.core.planning.windows import DAY, day_start
from solvers.model.habits import EvenDays, Habits
from solvers.model.problem import Fleet, Problem

_BY_TYPE = {field.name for field in fields(Fleet)} - {"count", "reload_minutes", "ready_at"}


class Trucks:
    """Gives the trucks of each type the numbers that a problem knows them by. Those that cannot drive come last.

    A truck that has driven today and may again is a type of its own, after the network's: its fixed cost is paid,
    and it has fewer trips and hours left.
    """

    def __init__(self, request: PlanRequest) -> None:
        self._request, self._network = request, request.network
        self._start = day_start(request.network, request.date)
        self.still_out = _still_out(request)
        self.usual = _usual(request)
        tomorrow = self._start + dt.timedelta(minutes=DAY)
        self._off = {vehicle for vehicle, back in self.still_out.items() if back >= tomorrow}
        self._names: dict[int, list[str]] = {}
        self.now = 0.0  # minutes on the day's clock, before which no truck leaves
        self.driven: dict[str, list[Route]] = {}  # the trips so far of those that may drive again

    def kind_of(self, vehicle: str) -> int | None:
        """The place of its type in the fleet; None for a name that no truck has."""
        return kind_of(self._network, vehicle)

    def network_kind(self, kind: int) -> int:
        """The place in the fleet of a problem's type."""
        return kind if kind < len(self._network.fleet) else self.kind_of(self.names(kind)[0]) or 0

    def withdraw(self, vehicles: Iterable[str]) -> None:
        self._off.update(vehicles)
        self._names.clear()

    def start_from(self, now: dt.datetime | None, standing: list[Route], fleet: Fleet) -> None:
        """No truck leaves before `now`, nor before it is back from its `standing` trips."""
        self.now = 0.0 if now is None else max(math.ceil(self._minute(now)), 0.0)
        driven: dict[str, list[Route]] = {}
        for route in standing:
            driven.setdefault(route.vehicle, []).append(route)
        for vehicle, trips in driven.items():
            if (kind := self.kind_of(vehicle)) is not None and vehicle not in self._off:
                earliest, latest = self._hours_left(fleet, kind, trips)
                if trips[-1].trip < fleet.max_trips[kind] and earliest < latest:
                    self.driven[vehicle] = trips
        self.withdraw(driven)

    def is_free(self, vehicle: str) -> bool:
        return vehicle in self.driven or (self.kind_of(vehicle) is not None and vehicle not in self._off)

    def names(self, kind: int) -> list[str]:
        """By number."""
        if kind >= len(self._network.fleet):
            return [list(self.driven)[kind - len(self._network.fleet)]]
        if kind not in self._names:
            self._names[kind] = sorted(self._network.fleet[kind].vehicles(), key=self._off.__contains__)
        return self._names[kind]

    def place_of(self, vehicle: str, day: int = 0) -> tuple[int, int] | None:
        """Type and number."""
        if day == 0 and vehicle in self.driven:
            return len(self._network.fleet) + list(self.driven).index(vehicle), 0
        kind = self.kind_of(vehicle)
        return None if kind is None else (kind, self.names(kind).index(vehicle))

    def applied_to(self, problem: Problem) -> Problem:
        """The network's problem, with today's trucks and the network's preferences."""
        network, count = self._network, problem.fleet.count.copy()
        for kind in (kind for vehicle in self._off if (kind := self.kind_of(vehicle)) is not None):
            count[0, kind] = max(count[0, kind] - 1, 0)
        ready_at = {}
        if self.now:
            count[0] = np.minimum(count[0], self._most_needed(problem))
            ready_at = {(0, kind, number): self.now for kind, most in enumerate(count[0]) for number in range(most)}
        for day in range(problem.num_days if self.still_out else 0):
            start = day_start(network, self._request.date + dt.timedelta(days=day))
            for vehicle, back in self.still_out.items():
                if (place := self.place_of(vehicle, day)) and back > start:
                    ready = (back - start).total_seconds() / 60 + network.depot.reload_minutes
                    ready_at[day, *place] = max(ready, 0.0 if day else self.now)
        fleet = replace(problem.fleet, count=count, ready_at=ready_at)
        problem = replace(problem, fleet=fleet, habits=self._habits(problem), even_days=_even_days(network, problem))
        return self._with_driven(problem) if self.driven else problem

    def _most_needed(self, problem: Problem) -> int:
        """Of one type: a truck for each visit, beyond the highest number that a route names."""
        named = [*(self._request.revised.routes if self._request.revised else ()), *(self._request.routes or ())]
        highest = max((place[1] for route in named if (place := self.place_of(route.vehicle))), default=0)
        return highest + 1 + int(problem.max_visits.sum())

    def _with_driven(self, problem: Problem) -> Problem:
        fleet, own = problem.fleet, slice(problem.fleet.num_types, None)
        kinds = [self.network_kind(kind) for kind in range(fleet.num_types + len(self.driven))]
        by_type = {name: value[kinds] for name, value in vars(fleet).items() if name in _BY_TYPE}
        more = replace(fleet, count=fleet.count[:, kinds], **by_type)
        more.count[0, own], more.count[1:, own], more.fixed_cost[own] = 1, 0, 0
        more.max_minutes[own], more.free_departure[own] = np.inf, True
        more.break_after[own] = np.maximum(more.break_after[own] - fleet.reload_minutes, 1)
        for kind, trips in enumerate(self.driven.values(), fleet.num_types):
            more.max_trips[kind] -= trips[-1].trip
            more.shift[kind] = self._hours_left(fleet, kinds[kind], trips)
        return replace(problem, fleet=more, allowed=problem.allowed[:, kinds])

    def _hours_left(self, fleet: Fleet, kind: int, trips: list[Route]) -> tuple[float, float]:
        """Its earliest departure, after a break if it takes any and after reloading, and its latest return."""
        ready = self._minute(trips[-1].return_at) + fleet.break_minutes[kind] + fleet.reload_minutes
        latest = min(self._minute(trips[0].departure) + fleet.max_minutes[kind], fleet.shift[kind, 1])
        return max(ready, self.now), latest

    def _minute(self, time: dt.datetime) -> float:
        return (time - self._start).total_seconds() / 60

    def _habits(self, problem: Problem) -> Habits | None:
        network = self._network
        if not network.planning.truck_change_cost:
            return None
        habits = Habits.none(problem.num_retailers, problem.num_days)
        habits.switch[:] = network.planning.truck_change_cost
        for row, retailer in enumerate(network.retailers):
            usual = retailer.usual_truck or self.usual.get(retailer.id, ("", ""))[0]
            if (later := self.place_of(usual, 1)) and (today := self.place_of(usual)):
                habits.vehicle_type[row], habits.truck[row] = later
                habits.vehicle_type[row, 0], habits.truck[row, 0] = today
        return habits


def _still_out(request: PlanRequest) -> dict[str, dt.datetime]:
    previous = request.previous
    if previous is None or previous.date >= request.date:
        return previous.still_out if previous else {}
    back = previous.still_out | {route.vehicle: route.return_at for route in sorted(previous.routes, key=_return)}
    return {vehicle: at for vehicle, at in back.items() if at > day_start(request.network, request.date)}


def _return(route: Route) -> dt.datetime:
    return route.return_at


def _usual(request: PlanRequest) -> dict[str, tuple[str, str]]:
    """For each retailer, its usual truck and the last that called. One that calls twice running becomes the usual."""
    previous = request.previous
    if previous is None or not request.network.planning.truck_change_cost:
        return {}
    usual = dict(previous.usual_trucks)
    for route in previous.routes if previous.date < request.date else ():
        for stop in route.stops:
            so_far, last = previous.usual_trucks.get(stop.retailer, (route.vehicle, route.vehicle))
            usual[stop.retailer] = route.vehicle if route.vehicle == last else so_far, route.vehicle
    return usual


def _even_days(network: Network, problem: Problem) -> EvenDays | None:
    working_days = 7 - len(set(network.depot.closed_days))
    weekly = 7 * float(problem.demand.mean(axis=2).sum(axis=0) @ problem.volume)
    if not (network.planning.uneven_day_cost and working_days and np.isfinite(weekly) and weekly > 0):
        return None
    return EvenDays(weekly / working_days, network.planning.uneven_day_cost)
