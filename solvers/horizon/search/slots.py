"""The routes that the search may fill: one for each trip of each truck on each day, in that order from the inside."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rules import rules_of


class Slots(NamedTuple):
    """Each is (R,)."""

    day: Ints
    kind: Ints
    number: Ints  # of the truck within its type
    trip: Ints
    earliest: Floats  # departure


def slots_of(problem: Problem) -> Slots:
    fleet, rows, enough = problem.fleet, [], _enough_trucks(problem)
    for day, counts in enumerate(fleet.count.tolist()):
        usual = set() if problem.habits is None else problem.habits.trucks_on(day)
        delayed = {(kind, number) for when, kind, number in fleet.ready_at if when == day}
        for kind, count in enumerate(counts):
            first = range(enough[kind] + sum(k == kind for k, _ in delayed))
            numbers = sorted(n for n in {*first, *(n for k, n in usual if k == kind)} if n < count)
            trips = range(min(fleet.max_trips[kind], problem.num_retailers))
            rows += [(day, kind, n, trip, fleet.earliest(day, kind, n)) for n in numbers for trip in trips]
    table = np.array(rows, dtype=np.float64).reshape(-1, 5)
    day_of, kind_of, number_of, trip_of = table[:, :4].T.astype(np.int64)
    return Slots(day_of, kind_of, number_of, trip_of, table[:, 4])


def _enough_trucks(problem: Problem) -> list[int]:
    """By type. Where only volume limits a route, any two of a good plan together carry more than one could."""
    fleet, enough = problem.fleet, np.full(problem.fleet.num_types, float(problem.num_retailers))
    if not rules_of(problem) and np.isinf(problem.window[:, 1]).all() and np.isinf(fleet.max_minutes).all():
        enough = np.minimum(enough, 2 * (problem.shelf @ problem.volume).sum() / np.maximum(fleet.capacity, 1e-9) + 3)
    return [int(count) for count in enough]
