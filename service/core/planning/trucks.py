"""A depot's trucks by name: which are free today, which are not back yet, and whose usual truck each is."""

import datetime as dt
from dataclasses import replace

import numpy as np

from schemas.network import Network
from schemas.plan import Route
from service.core.depot.request import PlanRequest
from service.core.planning.windows import DAY, day_start
from solvers.model.habits import EvenDays, Habits
from solvers.model.problem import Problem


class Trucks:
    """Gives the trucks of each type the numbers that a problem knows them by. Those that cannot drive come last."""

    def __init__(self, request: PlanRequest) -> None:
        self._request, network = request, request.network
        self._kinds = {trucks.id: kind for kind, trucks in enumerate(network.fleet)}
        self.still_out = _still_out(request)
        self.usual = _usual(request)
        tomorrow = day_start(network, request.date) + dt.timedelta(minutes=DAY)
        self._off = {vehicle for vehicle, back in self.still_out.items() if back >= tomorrow}
        self._names: dict[int, list[str]] = {}

    def kind_of(self, vehicle: str) -> int | None:
        """The place of its type in the fleet; None for a name that no truck has."""
        prefix, _, number = vehicle.rpartition("-")
        kind = self._kinds.get(prefix)
        if kind is None or not (number.isascii() and number.isdigit()) or number.startswith("0"):
            return None
        return kind if int(number) <= self._request.network.fleet[kind].count else None

    def withdraw(self, vehicles: tuple[str, ...]) -> None:
        self._off.update(vehicles)
        self._names.clear()

    def is_free(self, vehicle: str) -> bool:
        return self.kind_of(vehicle) is not None and vehicle not in self._off

    def names(self, kind: int) -> list[str]:
        """By number."""
        if kind not in self._names:
            self._names[kind] = sorted(self._request.network.fleet[kind].vehicles(), key=self._off.__contains__)
        return self._names[kind]

    def place_of(self, vehicle: str) -> tuple[int, int] | None:
        """Type and number."""
        kind = self.kind_of(vehicle)
        return None if kind is None else (kind, self.names(kind).index(vehicle))

    def applied_to(self, problem: Problem) -> Problem:
        """The network's problem, with today's trucks and the network's preferences."""
        network, count = self._request.network, problem.fleet.count.copy()
        for kind in (kind for vehicle in self._off if (kind := self.kind_of(vehicle)) is not None):
            count[0, kind] = max(count[0, kind] - 1, 0)
        ready_at = {}
        for day in range(problem.num_days if self.still_out else 0):
            start = day_start(network, self._request.date + dt.timedelta(days=day))
            for vehicle, back in self.still_out.items():
                if (place := self.place_of(vehicle)) and back > start:
                    ready_at[day, *place] = (back - start).total_seconds() / 60 + network.depot.reload_minutes
        fleet = replace(problem.fleet, count=count, ready_at=ready_at)
        return replace(problem, fleet=fleet, habits=self._habits(problem), even_days=_even_days(network, problem))

    def _habits(self, problem: Problem) -> Habits | None:
        network = self._request.network
        if not network.planning.truck_change_cost:
            return None
        habits = Habits.none(problem.num_retailers, problem.num_days)
        habits.switch[:] = network.planning.truck_change_cost
        for row, retailer in enumerate(network.retailers):
            if place := self.place_of(retailer.usual_truck or self.usual.get(retailer.id, ("", ""))[0]):
                habits.vehicle_type[row], habits.truck[row] = place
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
