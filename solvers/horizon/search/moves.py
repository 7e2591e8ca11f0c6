"""The moves of the search. Each leaves every retailer with a schedule, or returns False to be undone."""

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.edits import insert_stop, remove_schedule, remove_stop, remove_stops, set_load, update_route
from solvers.horizon.search.offers import gather_offers
from solvers.horizon.search.rng import below, uniform
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.ruin import order_picks, pick, pick_route
from solvers.horizon.search.schedule import insert_schedule
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.two_opt import exchange, fits_after_exchange
from solvers.horizon.search.workspace import Workspace
from solvers.kernels import exposed, inlined, kernel


@exposed
def reschedule(plan: SearchState, roads: Roads, menu: Menu, workspace: Workspace, together: bool) -> None:
    """Give the picked retailers new schedules. With `together` all are removed first; otherwise one at a time."""
    picks = workspace.penalties[0].picks
    for index in range(picks if together else 0):
        remove_schedule(plan, roads, workspace.picked[index].place)
    for index in range(picks):
        remove_schedule(plan, roads, workspace.picked[index].place)
        insert_schedule(plan, roads, menu, workspace, workspace.picked[index].place)


@kernel
def reroute(plan: SearchState, roads: Roads, workspace: Workspace, day: int) -> bool:
    """Put the picked stops of one day back where each is cheapest, with the loads they have."""
    picked = workspace.picked
    remove_stops(plan, roads, picked, workspace.penalties[0].picks, day)
    for index in range(workspace.penalties[0].picks):
        place, load = picked[index].place, picked[index].key
        if not gather_offers(plan, roads, workspace, place, day, load, load):
            return False
        offer = workspace.offers[day, 0]
        if not plan.routes[offer.route].size:
            workspace.day_biases[day].opening = 1.0
        insert_stop(plan, roads, place, offer.route, offer.position)
        set_load(plan, place, day, load)
    return True


@kernel
def swap_ends(plan: SearchState, roads: Roads, workspace: Workspace, place: int, day: int) -> bool:
    """Exchange the ends of this stop's route and a neighbour's, or swap trucks with another route of the day."""
    visit, calendar = plan.visits[place, day], plan.days[day]
    r, cut, s, other_cut, crossed = int(visit.route), int(visit.position), -1, 0, uniform(workspace.rng) < 0.5
    if uniform(workspace.rng) < 0.7:
        for rank in range(roads.neighbours.shape[1]):
            other = plan.visits[roads.neighbours[place, rank], day]
            if other.route >= 0 and other.route != r and uniform(workspace.rng) < 0.5:
                s, other_cut = int(other.route), other.position - below(workspace.rng, 2)
                break
    else:
        s, crossed = calendar.first_route + below(workspace.rng, calendar.end_route - calendar.first_route), False
        if (plan.routes[s].kind != plan.routes[r].kind or roads.tolled or plan.routes[r].trips > 1) and uniform(
            workspace.rng
        ) < 0.7:
            cut = 0
    if s < 0 or s == r or not fits_after_exchange(plan, r, s):
        return False
    exchange(plan, roads, r, cut, s, other_cut, crossed)
    return True


@inlined
def _lay_route(plan: SearchState, roads: Roads, workspace: Workspace, r: int, first: int, end: int) -> None:
    """Make picks `first` to `end` the stops of an empty route, taking them off the day's other routes."""
    route = plan.routes[r]
    for index in range(first, end):
        place = workspace.picked[index].place
        if plan.visits[place, route.day].route >= 0:
            remove_stop(plan, roads, place, route.day)
        plan.stops[r, index - first + 1].place = place
    route.size, route.price = end - first, 0.0
    update_route(plan, roads, r, 1)


@kernel
def move_route(plan: SearchState, roads: Roads, workspace: Workspace, r: int, s: int, keep: bool) -> None:
    """Swap the stops of two routes of different days, or with `keep` copy r to the empty s.

    Their retailers are left picked and unloaded, for `reschedule`.
    """
    picked, penalties, size = workspace.picked, workspace.penalties[0], plan.routes[r].size
    pick_route(plan, workspace, r)
    pick_route(plan, workspace, s)
    both = penalties.picks
    for index in range(both):
        place = picked[index].place
        for day in range(len(plan.days)):
            if plan.visits[place, day].route >= 0:
                set_load(plan, place, day, 0.0)
    for index in range(both if keep else 0, both):
        remove_stop(plan, roads, picked[both - 1 - index].place, plan.routes[r if both - 1 - index < size else s].day)
    _lay_route(plan, roads, workspace, s, 0, size)
    if not keep:
        _lay_route(plan, roads, workspace, r, size, both)
    penalties.picks = size
    for index in range(size, both):
        if plan.visits[picked[index].place, plan.routes[s].day].route != s:
            pick(workspace, picked[index].place)
    order_picks(plan, roads, workspace)
