"""Improve a day's routes with PyVRP, which works in whole numbers."""

import math
import warnings
from typing import Any

import numpy as np
import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning
from pyvrp.search import OPERATORS, LocalSearch, PerturbationManager, compute_neighbours

from solvers.model.arrays import Floats, Ints
from solvers.model.budget import Meter
from solvers.model.schedule import drive
from solvers.model.solution import Route
from solvers.routing.day import Day

_RESOLUTION = 1e6  # the longest leg, the largest truck and the dearest trip each come to about this many units
_NEVER = 1 << 42
_SETUP_SECONDS_PER_LEG = 2e-7  # PyVRP's set-up cannot be interrupted, so it is not begun without time to finish
_PENALTIES = pyvrp.PenaltyParams(
    solutions_between_updates=40, penalty_increase=2, penalty_decrease=0.8, max_penalty=1e7
)
_FIRST_PENALTY = 100.0
_DEAREST_PRIZE = 1000 * _RESOLUTION  # more would outweigh the penalties


def improve(
    day: Day, start: tuple[Route, ...], meter: Meter, seed: int, stop_early: bool, for_prizes: bool = False
) -> tuple[Route, ...]:
    """Return routes no worse than `start`: more priority served, or as much at less cost.

    With `for_prizes` a priority is money, and a stop that costs more is left out.
    """
    if meter.seconds_left <= _SETUP_SECONDS_PER_LEG * len(day.stops) ** 2:
        return start
    kinds = np.flatnonzero(day.trucks > 0).tolist()
    data = _model(day, kinds, not for_prizes and not day.left_out(start), for_prizes)
    client = {stop: index for index, stop in enumerate(day.stops.tolist())}
    routes = [pyvrp.Route(data, [client[stop] for stop in r.stops], kinds.index(r.vehicle_type)) for r in start]
    patience = 20 * len(day.stops) if stop_early else math.inf
    best = _search(data, pyvrp.Solution(data, routes), _Stop(meter, patience), seed)
    found = tuple(
        Route(kinds[route.vehicle_type()], tuple(int(day.stops[call.idx]) for call in route if call.is_client()))
        for route in best.routes()
    )
    if not all(map(day.can_drive, found)):
        return start
    return min(start, found, key=lambda routes: _demerit(day, routes, for_prizes))


def _demerit(day: Day, routes: tuple[Route, ...], for_prizes: bool) -> tuple[float, ...]:
    missed = day.left_out(routes)
    forgone, cost = math.fsum(day.priority[missed]), sum(drive(day.problem, route).cost for route in routes)
    return (forgone + cost,) if for_prizes else (forgone, len(missed), cost)


class _Stop:
    def __init__(self, meter: Meter, patience: float) -> None:
        self.meter, self.patience = meter, patience
        self.best, self.iterations, self.improved_at = math.inf, -1, 0

    def __call__(self, best_cost: float) -> bool:
        self.iterations += 1
        if best_cost < self.best:
            self.best, self.improved_at = best_cost, self.iterations
        return self.meter.spent(self.iterations) or self.iterations - self.improved_at >= self.patience


def _search(data: pyvrp.ProblemData, start: pyvrp.Solution, stop: _Stop, seed: int) -> pyvrp.Solution:
    """`pyvrp.solve`, with penalties that settle in hundreds of iterations and not in tens of thousands."""
    rng = pyvrp.RandomNumberGenerator(seed=seed % 2**32)
    search = LocalSearch(data, rng, compute_neighbours(data), PerturbationManager())
    for operator in OPERATORS:
        if operator.supports(data):
            search.add_operator(operator(data))
    penalties = pyvrp.PenaltyManager(([_FIRST_PENALTY], _FIRST_PENALTY, _FIRST_PENALTY), _PENALTIES)
    with warnings.catch_warnings(action="ignore", category=PenaltyBoundWarning):
        return pyvrp.IteratedLocalSearch(data, penalties, search, start).run(stop, collect_stats=False).best


def _model(day: Day, kinds: list[int], serve_all: bool, for_prizes: bool) -> pyvrp.ProblemData:
    """Loads and times are rounded against the route, so that what PyVRP finds feasible is."""
    problem, fleet, stops = day.problem, day.problem.fleet, day.stops
    places = np.append(0, stops + 1)
    km, minutes = problem.distance[np.ix_(places, places)], problem.duration[np.ix_(places, places)]
    np.fill_diagonal(km, 0)
    np.fill_diagonal(minutes, 0)
    round_trip_km = max((km[0] + km[:, 0]).max(), 1e-9)
    dearest_km = max(fleet.cost_per_km[kinds].max(), 1e-9)
    per_money = 10 * _RESOLUTION / (fleet.fixed_cost[kinds].max() + dearest_km * round_trip_km)
    per_km = per_money * dearest_km / 100  # leaves two digits for the rates of the types
    per_volume = _decimal_scale(min(fleet.capacity[kinds].max(), day.loads[stops].sum()))
    per_minute = _decimal_scale(2 * minutes[0].max() + problem.service_minutes[stops].max())

    loads, service = _up(day.loads[stops] * per_volume), _up(problem.service_minutes[stops] * per_minute)
    opens, closes = _up(problem.window[stops, 0] * per_minute), _down(problem.window[stops, 1] * per_minute)
    prizes = np.zeros_like(stops) if serve_all else _prizes(day.priority[stops])
    if for_prizes:
        prizes = _down(np.minimum(day.priority[stops] * per_money, _DEAREST_PRIZE))
    clients = [
        pyvrp.Client(
            location=index + 1,
            delivery=[loads[index]],
            service_duration=service[index],
            tw_early=min(opens[index], closes[index]),
            tw_late=closes[index],
            prize=prizes[index],
            required=serve_all,
        )
        for index in range(len(stops))
    ]
    capacity, shift = _down(fleet.capacity * per_volume), _down(fleet.max_minutes * per_minute)
    trucks = [
        pyvrp.VehicleType(
            num_available=min(day.trucks[kind], len(stops)),
            capacity=[capacity[kind]],
            fixed_cost=round(fleet.fixed_cost[kind] * per_money),
            tw_late=shift[kind],
            unit_distance_cost=round(100 * fleet.cost_per_km[kind] / dearest_km),
        )
        for kind in kinds
    ]
    locations = [pyvrp.Location(0, 0)] * len(places)
    matrices: tuple[list[Any], list[Any]] = [_down(km * per_km + 0.5)], [_up(minutes * per_minute)]
    return pyvrp.ProblemData(locations, clients, [pyvrp.Depot(0)], trucks, *matrices)


def _prizes(priority: Floats) -> Ints:
    """Any stop is worth more than a trip of its own."""
    share = priority / priority.max() if priority.max() > 0 else priority
    return _down(_RESOLUTION * (11 + 300 * share))


def _decimal_scale(largest: float) -> float:
    """A power of ten, so that loads which fill a truck exactly still do."""
    return float(10 ** math.ceil(math.log10(_RESOLUTION / max(largest, 1e-3))))


def _up(values: Floats) -> Ints:
    return np.ceil(np.minimum(values, _NEVER) - 1e-6).astype(np.int64)


def _down(values: Floats) -> Ints:
    return np.floor(np.minimum(values, _NEVER) + 1e-6).astype(np.int64)
