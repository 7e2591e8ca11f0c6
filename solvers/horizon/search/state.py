"""The arrays that the search changes. Places are numbered as in the matrices: 0 is the depot."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.supply import MAX_POOLS
from solvers.horizon.search.measures import MEASURES, Measures
from solvers.horizon.search.slots import Slots
from solvers.kernels import Array, records
from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem

MAX_STOP_SLOTS = 500_000  # over all routes; with very many trucks it bounds the stops of one
LABELS_A_STOP = 12

_BY_MEASURE = f"({MEASURES},)f8"
_BY_POOL = f"({MAX_POOLS},)f8"


class SearchState(NamedTuple):
    routes: Array  # (R,) one for each slot
    stops: Array  # (R, L+2) the depot, the stops, the depot again
    visits: Array  # (N+1, T)
    places: Array  # (N+1,)
    days: Array  # (T,)
    totals: Array  # (1,)
    changes: Array  # (max(R, N),) the routes and places changed since the last commit
    labels: Array  # scratch for `timing.shortest_day`


def empty_plan(
    problem: Problem, slots: Slots, measures: Measures, supply: tuple[Ints, Floats], common_step: float, weights: Floats
) -> SearchState:
    """No routes and no schedules yet.

    `supply` is each place's pool, and the (pools, T) volume that may be drawn, in all so far if supply keeps.
    """
    pool, day_limits = supply
    n, days = problem.num_retailers, problem.num_days
    routes = _routes(problem, slots, measures, weights)
    if common_step:
        routes["capacity"] = np.floor(routes["capacity"] / common_step + TOLERANCE) * common_step
    stops = records(
        (len(routes), min(n, max(MAX_STOP_SLOTS // max(len(routes), 1), 100)) + 2),
        place="i4",
        window="i4",  # the one that the truck keeps
        leg="f8",  # km to the next stop
        km="f8",  # from the depot
        km_back="f8",  # to the depot, driving the route so far in reverse
        # The truck's day as two segments: until it leaves here, and from its arrival here on.
        work="f8",
        ready="f8",
        due="f8",
        work_on="f8",
        ready_on="f8",
        due_on="f8",
    )
    visits = records((n + 1, days), route="i4", position="i4", entry="i4", until="i4", load="f8", least="f8")
    visits["route"] = visits["entry"] = -1
    visits["least"][1:] = np.column_stack([problem.least_drop(day) for day in range(days)])
    calendar = records(
        days, first_route="i8", end_route="i8", load="f8", most="f8", unevenness="f8", drawn=_BY_POOL, limits=_BY_POOL
    )
    calendar["first_route"] = np.searchsorted(slots.day, np.arange(days))
    calendar["end_route"] = np.searchsorted(slots.day, np.arange(days), side="right")
    calendar["limits"][:, : len(day_limits)], calendar["most"] = day_limits.T, problem.daily_limit
    totals = records(
        1,
        transport="f8",
        stock="f8",
        overload="f8",
        broken="i8",  # late trucks, barred stops, and retailers with no possible schedule
        changed_routes="i8",
        changed_places="i8",
        even_load="f8",  # the volume that a day should ship; 0 for no preference
        pools="i4",  # 0 where the depot can ship whatever is asked
        measures="i4",  # in use
        whole="i4",  # a bit for each that is rounded up at every stop
        supply_keeps="?",
    )
    totals["pools"] = len(day_limits) * (np.isfinite(day_limits).any() or np.isfinite(problem.daily_limit).any())
    totals["supply_keeps"], totals["measures"] = problem.supply_keeps, len(measures.whole)
    totals["whole"] = measures.whole @ (1 << np.arange(len(measures.whole)))
    if (even := problem.even_days) is not None:
        totals["even_load"] = even.target
        calendar["unevenness"] = even.cost / even.target**2 * weights * problem.fleet.count.any(axis=1)
    places = records(n + 1, cost="f8", stranded="i4", changed="i2", pool="i2", ratios=_BY_MEASURE)
    places["pool"][1:] = pool
    places["ratios"][1:, : len(measures.whole)] = measures.ratios
    changes = records(max(len(routes), n), route="i4", place="i4")
    label = dict.fromkeys(("work", "ready", "due", "stint_work", "stint_due"), "f8")
    labels = records(0, **label, **dict.fromkeys(("breaks", "before", "route", "position", "window"), "i4"))
    return SearchState(routes, stops, visits, places, calendar, totals, changes, labels)


def _routes(problem: Problem, slots: Slots, measures: Measures, weights: Floats) -> Array:
    fleet, kind, count = problem.fleet, slots.kind, len(slots.kind)
    routes = records(
        count,
        size="i4",
        day="i4",
        kind="i4",
        kind_end="i4",  # the first route after those of the like trucks around it
        truck="i4",  # the truck's first route, which holds what concerns its whole day
        trips="i4",  # the truck's routes
        others="i4",  # those of them with stops, this one aside
        late="i4",
        barred="i4",
        changed="i4",
        gaps="i4",  # while `remove_stops` is at work
        load="f8",
        capacity="f8",
        overload="f8",  # as a volume, in the measure that is most over its limit
        price="f8",  # what a further unit of capacity would save
        cost="f8",  # of its km and its tolls
        truck_cost="f8",  # fixed, and by the hour
        minutes="f8",  # of the truck's day, as `timing.estimate` has them
        weight="f8",
        fixed_cost="f8",
        cost_per_km="f8",
        cost_per_minute="f8",
        loads=_BY_MEASURE,
        limits=_BY_MEASURE,
        volumes=_BY_MEASURE,  # that go with one unit of each measure, in a usual load
    )
    routes["day"], routes["kind"], routes["truck"] = slots.day, kind, np.arange(count) - slots.trip
    routes["trips"] = np.bincount(routes["truck"], minlength=count)[routes["truck"]]
    group = np.append(0, ((np.diff(slots.day) != 0) | (np.diff(kind) != 0) | (np.diff(slots.earliest) != 0)).cumsum())
    routes["kind_end"] = np.searchsorted(group, group, side="right")[:count]
    routes["capacity"], routes["weight"] = fleet.capacity[kind], weights[slots.day]
    rates = {
        "fixed_cost": fleet.fixed_cost,
        "cost_per_km": fleet.cost_per_km,
        "cost_per_minute": fleet.cost_per_hour / 60,
    }
    for name, rate in rates.items():
        routes[name] = rate[kind] * routes["weight"]
    routes["limits"][:, : len(measures.whole)] = measures.limits[kind]
    routes["volumes"][:, : len(measures.whole)] = measures.volumes
    return routes


def with_labels(plan: SearchState) -> SearchState:
    """With scratch for the longest day that a truck could have."""
    tasks = len(plan.places) + int(plan.routes["trips"].max(initial=1))
    return plan._replace(labels=np.zeros((tasks + 1) * LABELS_A_STOP, dtype=plan.labels.dtype))


def copy_of(plan: SearchState) -> SearchState:
    return SearchState(*(array.copy() for array in plan))
