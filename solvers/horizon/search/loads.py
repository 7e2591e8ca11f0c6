"""What routes and the depot carry, and the room that they have left. Everything is told as a volume."""

import numpy as np

from solvers.horizon.search.state import SearchState
from solvers.kernels import inlined
from solvers.model.arrays import TOLERANCE


@inlined
def taken(plan: SearchState, place: int, measure: int, volume: float) -> float:
    """How much of a further measure the volume takes at this place."""
    amount = plan.places[place].ratios[measure] * volume
    return float(np.ceil(amount - TOLERANCE) if plan.totals[0].whole >> measure & 1 else amount)


@inlined
def update_overload(plan: SearchState, r: int) -> None:
    route, totals = plan.routes[r], plan.totals[0]
    overload = max(route.load - route.capacity, 0.0)
    for measure in range(totals.measures):
        overload = max(overload, (route.loads[measure] - route.limits[measure]) * route.volumes[measure])
    totals.overload += overload - route.overload
    route.overload = overload


@inlined
def room_for(plan: SearchState, r: int, place: int, present: float) -> float:
    """What the route could add to the `present` load of this place; negative where it is over a limit."""
    route = plan.routes[r]
    room = route.capacity - route.load
    for measure in range(plan.totals[0].measures):
        ratio = plan.places[place].ratios[measure]
        if ratio > 0:
            free = route.limits[measure] - route.loads[measure] + taken(plan, place, measure, present)
            room = min(room, free / ratio - present)
    return float(room)


@inlined
def overdraft(plan: SearchState) -> float:
    """Volume shipped beyond the depot's supply or its daily limit. O(days)."""
    excess = 0.0
    for pool in range(plan.totals[0].pools):
        drawn = 0.0
        for index in range(len(plan.days)):
            day = plan.days[index]
            drawn = drawn * plan.totals[0].supply_keeps + day.drawn[pool]
            excess += max(drawn - day.limits[pool], 0.0) + (0.0 if pool else max(day.load - day.most, 0.0))
    return excess


@inlined
def depot_room(plan: SearchState, place: int, day: int) -> float:
    """Volume that the depot could still ship to the place on `day`. O(days)."""
    if not plan.totals[0].pools:
        return np.inf
    room, drawn, pool = plan.days[day].most - plan.days[day].load, 0.0, plan.places[place].pool
    keeps = plan.totals[0].supply_keeps
    for other in range(0 if keeps else day, len(plan.days) if keeps else day + 1):
        drawn += plan.days[other].drawn[pool]
        if other >= day:
            room = min(room, plan.days[other].limits[pool] - drawn)
    return float(room)


@inlined
def unevenness(plan: SearchState) -> float:
    """What days that ship more or less than the even load are charged. O(days)."""
    cost, even = 0.0, plan.totals[0].even_load
    for day in range(len(plan.days) if even else 0):
        cost += plan.days[day].unevenness * (plan.days[day].load - even) ** 2
    return cost


@inlined
def uneven_price(plan: SearchState, day: int, volume: float) -> float:
    """What adding `volume` to the day changes in `unevenness`, for each unit of it."""
    today = plan.days[day]
    return float(today.unevenness * (2 * (today.load - plan.totals[0].even_load) + volume))
