"""The routing of Borade and Sweeney (section 3.5): fill trucks nearest stop first, then swap, then reinsert."""

import numpy as np

from solvers.model.arrays import Ints
from solvers.model.budget import Meter
from solvers.model.segments import SLACK, Segment, Shift, unloading
from solvers.model.solution import Route
from solvers.routing.day import Day
from solvers.routing.orders import OrderLength, insert, swap
from solvers.routing.roster import insert_left_out

_TRIES_AT_ONCE = 128


def swap_insertion_routes(day: Day, meter: Meter, rng: np.random.Generator) -> tuple[Route, ...]:
    routes, waiting = [], day.stops
    for kind in np.argsort(-day.problem.fleet.capacity, kind="stable").tolist():
        for _ in range(day.trucks[kind]):
            if not (stops := _nearest_first(day, kind, waiting)):
                break
            routes.append(_shortened(OrderLength(day.problem, Route(kind, stops)), meter, rng))
            waiting = np.setdiff1d(waiting, stops)
    return insert_left_out(day, routes)


def _nearest_first(day: Day, kind: int, waiting: Ints) -> tuple[int, ...]:
    """Drive on to the nearest stop that fits the truck and the clock, until there is none."""
    problem, stops = day.problem, list[int]()
    shift = Shift.of(problem, kind)
    here, so_far, spare = 0, shift.start, problem.fleet.capacity[kind] + SLACK
    while True:
        longer = so_far.then(problem.duration[here, waiting + 1], unloading(problem, waiting, day.number))
        possible = (day.loads[waiting] <= spare) & shift.allows(longer, problem.duration[waiting + 1, 0])
        if not possible.any():
            return tuple(stops)
        nearest = np.where(possible, problem.distance[here, waiting + 1], np.inf).argmin()
        stops.append(int(waiting[nearest]))
        here, so_far, spare = stops[-1] + 1, Segment(*(part[nearest] for part in longer)), spare - day.loads[stops[-1]]
        waiting = np.delete(waiting, nearest)


def _shortened(length: OrderLength, meter: Meter, rng: np.random.Generator) -> Route:
    """Random swaps, then random insertions, each until it has failed about three times for every pair of stops."""
    order = np.arange(len(length.stops))
    shortest = length(order[None])[0]
    for move in (swap, insert):
        rounds = failed = 0
        while failed < 3 * len(order) ** 2 and not meter.spent(rounds):
            tried = move(np.tile(order, (_TRIES_AT_ONCE, 1)), rng)
            scores = length(tried)
            rounds, failed = rounds + 1, failed + _TRIES_AT_ONCE
            if scores.min() < shortest - 1e-9:
                order, shortest, failed = tried[scores.argmin()], scores.min(), 0
    return length.route_for(order)
