"""The places in a truck's day where one more stop could go, as a table that is tried all at once."""

from itertools import accumulate

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.problem import Problem
from solvers.model.segments import Segment, Shift, unloading
from solvers.model.solution import TruckDay

NEW_TRIP = -1  # as a position: the stop becomes a trip of its own, before the one named

# The columns of the table. The room that the trip has to spare, in each measure, follows them.
KIND, TRUCK, TRIP, POSITION, TAIL, HEAD, MINUTES, MAX_MINUTES, BEFORE, AFTER, SPARE = *range(9), 11, 14


def legs_of(problem: Problem, day: int, truck: TruckDay, spare: list[Floats]) -> Floats:
    """A row for each leg, and for each place of a further trip. `spare` is the room left on each trip."""
    fleet, kind, minutes = problem.fleet, truck.vehicle_type, problem.duration.item
    shift = Shift.of(problem, kind, fleet.earliest(day, kind, truck.truck))
    reload = Segment(fleet.reload_minutes, 0.0, np.inf)
    places, parts, depots = [0], [shift.start], [0]
    for trip in truck.trips:
        places += [*(stop + 1 for stop in trip.stops), 0]
        parts += [*(unloading(problem, stop, day) for stop in trip.stops), reload]
        depots.append(len(places) - 1)
    if not truck.trips:
        row = (kind, truck.truck, 0, NEW_TRIP, 0, 0, 0.0, shift.max_minutes, *shift.start, *shift.end)
        return np.array([(*row, *fleet.room[kind])])
    drives = list(map(minutes, places[:-1], places[1:]))
    before = list(accumulate(zip(drives, parts[1:], strict=True), lambda s, step: s.then(*step), initial=parts[0]))
    after = [shift.end]
    for drive, part in zip(drives[::-1], parts[-2::-1], strict=True):
        after.append(part.then(drive, after[-1]))
    after.reverse()
    whole_day = (after[0].minutes, shift.max_minutes)
    rows = []
    for number, (first, room) in enumerate(zip(depots, spare, strict=False)):
        for at in range(first, depots[number + 1]):
            leg = (kind, truck.truck, number, at - first, places[at], places[at + 1])
            rows.append((*leg, *whole_day, *before[at], *after[at + 1], *room))
    for number, at in enumerate(depots if len(truck.trips) < fleet.max_trips[kind] else ()):
        rest = shift.end if at == depots[-1] else after[at] if at else reload.then(drives[0], after[1])
        rows.append((kind, truck.truck, number, NEW_TRIP, 0, 0, *whole_day, *before[at], *rest, *fleet.room[kind]))
    return np.array(rows)


def added_costs(problem: Problem, day: int, legs: Floats, stop: int) -> Floats:
    """What the stop adds on each leg, breaks aside; infinite where it is sure to be late or may not go."""
    fleet, place = problem.fleet, stop + 1
    kind, tail, head = legs[:, [KIND, TAIL, HEAD]].astype(np.int64).T
    so_far = Segment(*legs[:, BEFORE:AFTER].T).then(problem.duration[tail, place], unloading(problem, stop, day))
    whole = so_far.then(problem.duration[place, head], Segment(*legs[:, AFTER:SPARE].T))
    possible = whole.fits(legs[:, MAX_MINUTES]) & problem.allowed[stop, kind]
    km = problem.distance[tail, place] + problem.distance[place, head] - problem.distance[tail, head]
    hours = np.where(possible, whole.minutes - legs[:, MINUTES], 0) / 60
    idle = (legs[:, POSITION] == NEW_TRIP) & (legs[:, MINUTES] == 0)
    cost = km * fleet.cost_per_km[kind] + hours * fleet.cost_per_hour[kind] + idle * fleet.fixed_cost[kind]
    if problem.habits is not None:
        cost += problem.habits.charge(stop, day, kind, legs[:, TRUCK])
    return np.where(possible, cost, np.inf)
