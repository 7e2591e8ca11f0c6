"""A region's route, by nearest insertion and 2-opt (section 5.2). With windows, lateness counts before length."""

import numpy as np

from solvers.kernels import exposed, kernel
from solvers.model.arrays import Floats, Ints
from solvers.papers.partition.system import System

KM_PER_LATE_MINUTE = 1e3


@kernel
def tour_km(system: System, tour: Ints, size: int) -> float:
    km, here = 0.0, 0
    for index in range(size):
        km += system.distance[here, tour[index] + 1]
        here = tour[index] + 1
    return km + system.distance[here, 0]


@kernel
def lateness(system: System, tour: Ints, size: int, truck: int) -> float:
    """Minutes past windows and past the end of the shift."""
    if not system.timed:
        return 0.0
    clock, late, here = 0.0, 0.0, 0
    for index in range(size):
        stop = tour[index]
        clock = max(clock + system.duration[here, stop + 1], system.window[stop, 0])
        late += max(clock - system.window[stop, 1], 0.0)
        clock += system.service_minutes[stop]
        here = stop + 1
    return late + max(clock + system.duration[here, 0] - system.max_minutes[truck], 0.0)


@exposed
def order_tour(system: System, tour: Ints, size: int, truck: int, nearest: Floats) -> None:
    """Put the first `size` entries of `tour` in driving order. O(size^2) a pass, O(size^3) with windows."""
    _insert_nearest(system, tour, size, truck, nearest)
    while _two_opt(system, tour, size, truck):
        pass


@kernel
def _insert_nearest(system: System, tour: Ints, size: int, truck: int, nearest: Floats) -> None:
    distance, newest = system.distance, 0
    for index in range(size):
        nearest[tour[index]] = np.inf
    for placed in range(size):
        chosen = placed
        for index in range(placed, size):
            nearest[tour[index]] = min(nearest[tour[index]], distance[newest, tour[index] + 1])
            chosen = index if nearest[tour[index]] < nearest[tour[chosen]] else chosen
        tour[placed], tour[chosen] = tour[chosen], tour[placed]
        newest, best, best_at = tour[placed] + 1, np.inf, placed
        for at in range(placed, -1, -1):  # the newcomer moves from the back to the front
            before, after = (tour[at - 1] + 1 if at else 0), (tour[at + 1] + 1 if at < placed else 0)
            cost = distance[before, newest] + distance[newest, after] - distance[before, after]
            if cost < best:
                cost += KM_PER_LATE_MINUTE * lateness(system, tour, placed + 1, truck)
                best, best_at = (cost, at) if cost < best else (best, best_at)
            if at:
                tour[at - 1], tour[at] = tour[at], tour[at - 1]
        for at in range(best_at):
            tour[at], tour[at + 1] = tour[at + 1], tour[at]


@kernel
def _two_opt(system: System, tour: Ints, size: int, truck: int) -> bool:
    """One pass. A reversal that looks shorter is driven in full, since roads may differ by direction."""
    distance, improved = system.distance, False
    late = lateness(system, tour, size, truck)
    best = tour_km(system, tour, size) + KM_PER_LATE_MINUTE * late
    for first in range(size - 1):
        for last in range(first + 1, size):
            before, after = (tour[first - 1] + 1 if first else 0), (tour[last + 1] + 1 if last + 1 < size else 0)
            head, tail = tour[first] + 1, tour[last] + 1
            gain = distance[before, head] + distance[tail, after] - distance[before, tail] - distance[head, after]
            if gain > 1e-9 or 0 < late < 60:  # an hour late is beyond repair, and trying takes O(size^3)
                _reverse(tour, first, last)
                now_late = lateness(system, tour, size, truck)
                score = tour_km(system, tour, size) + KM_PER_LATE_MINUTE * now_late
                if score < best - 1e-9:
                    best, late, improved = score, now_late, True
                else:
                    _reverse(tour, first, last)
    return improved


@kernel
def _reverse(tour: Ints, first: int, last: int) -> None:
    while first < last:
        tour[first], tour[last] = tour[last], tour[first]
        first, last = first + 1, last - 1
