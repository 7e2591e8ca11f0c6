"""Moves that change which type of truck drives a route."""

from solvers.horizon.search.edits import REORDERED
from solvers.horizon.search.offers import unused_truck
from solvers.horizon.search.rng import below
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.two_opt import SAVING, cost_with, exchange, is_worse
from solvers.horizon.search.workspace import Workspace
from solvers.kernels import inlined, kernel


@inlined
def change_truck(plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int) -> None:
    """Put this stop's route on a random truck of another type, so that the move that follows fills or empties it."""
    r, first, end = plan.visits[place, day].route + 0, plan.days[day].first_route, plan.days[day].end_route
    s, seen = r, 0
    while first < end:
        if plan.routes[first].kind != plan.routes[r].kind:
            seen += 1
            if not below(workspace.rng, seen):
                s = unused_truck(plan, workspace, first)
                s = s if s >= 0 else first + below(workspace.rng, plan.routes[first].kind_end - first)
        first = plan.routes[first].kind_end
    if s != r:
        exchange(plan, roads, r, 0, s, 0, False)


@inlined
def _cost_on(plan: SearchState, r: int, s: int, fine: float) -> float:
    """Roughly what the stops of route r would cost in the place of route s."""
    route, truck = plan.routes[r], plan.routes[s]
    driving = plan.stops[r, route.size + 1].km * truck.cost_per_km + route.minutes * truck.cost_per_minute
    overload = max(route.load - truck.capacity, 0.0)
    for measure in range(plan.totals[0].measures):
        overload = max(overload, (route.loads[measure] - truck.limits[measure]) * route.volumes[measure])
    return float(truck.fixed_cost + driving + fine * overload)


@kernel
def refit(plan: SearchState, roads: Roads, workspace: Workspace, fine: float) -> None:
    """Move each changed route to the unused truck that is cheapest for it, or swap it with another changed one."""
    changed = plan.totals[0].changed_routes
    for index in range(changed):
        r = plan.changes[index].route + 0
        route = plan.routes[r]
        if not route.size or route.others or route.changed != REORDERED:
            continue
        now, first = _cost_on(plan, r, r, fine), plan.days[route.day].first_route
        least, best = now - SAVING, -1
        while first < plan.days[route.day].end_route:
            cost = _cost_on(plan, r, first, fine)
            s = unused_truck(plan, workspace, first) if cost < least else -1
            if s >= 0:
                least, best = cost, s
            first = plan.routes[first].kind_end
        for other in range(index + 1, changed):
            s = plan.changes[other].route + 0
            rival = plan.routes[s]
            if rival.size and rival.day == route.day and rival.kind != route.kind and not rival.others:
                cost = _cost_on(plan, r, s, fine) + _cost_on(plan, s, r, fine) - _cost_on(plan, s, s, fine)
                if cost < least:
                    least, best = cost, s
        if best >= 0:
            cost, broken = cost_with(plan, fine), plan.totals[0].broken
            exchange(plan, roads, r, 0, best, 0, False)
            if is_worse(plan, fine, cost, broken):
                exchange(plan, roads, r, 0, best, 0, False)
