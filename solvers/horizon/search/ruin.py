"""Which retailers to take out, and in what order to put them back. The choice is left in `workspace.picked`."""

from solvers.horizon.search.rng import below, uniform
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.workspace import Workspace
from solvers.kernels import Record, inlined, kernel


@inlined
def pick(workspace: Workspace, place: int) -> None:
    workspace.picked[workspace.penalties[0].picks].place = place
    workspace.penalties[0].picks += 1


@inlined
def pick_route(plan: SearchState, workspace: Workspace, r: int) -> None:
    for position in range(1, plan.routes[r].size + 1):
        pick(workspace, plan.stops[r, position].place)


@kernel
def pick_cluster(roads: Roads, workspace: Workspace, centre: int, count: int) -> None:
    """Pick `centre` and up to `count` - 1 of its neighbours, sometimes skipping a few to reach further."""
    pick(workspace, centre)
    density = 1.0 if uniform(workspace.rng) < 0.5 else 0.2 + 0.8 * uniform(workspace.rng)
    for rank in range(roads.neighbours.shape[1]):
        if workspace.penalties[0].picks >= count:
            break
        if uniform(workspace.rng) < density:
            pick(workspace, roads.neighbours[centre, rank])


@kernel
def pick_strings(
    plan: SearchState, roads: Roads, workspace: Workspace, centre: int, day: int, count: int, parameters: Record
) -> None:
    """About `count` stops of one day, as strings from routes near the centre (Christiaens and Vanden Berghe)."""
    penalties, rng = workspace.penalties[0], workspace.rng
    penalties.stamp += 1
    for rank in range(-1, roads.neighbours.shape[1]):
        visit = plan.visits[centre if rank < 0 else roads.neighbours[centre, rank], day]
        if visit.route < 0 or workspace.picked[visit.route].stamp == penalties.stamp:
            continue
        workspace.picked[visit.route].stamp = penalties.stamp
        size = plan.routes[visit.route].size
        length = 1 + below(rng, min(size, count, parameters.string_size))
        spared = below(rng, min(size - length, count) + 1) if length > 1 and uniform(rng) < 0.3 else 0
        first = min(max(visit.position - below(rng, length + spared), 1), size - length - spared + 1)
        gap = below(rng, length)
        for offset in range(length):
            pick(workspace, plan.stops[visit.route, first + offset + (spared if offset > gap else 0)].place)
        if parameters.far_share and uniform(rng) < parameters.far_share:
            centre = 1 + below(rng, len(plan.places) - 1)  # full routes can trade loads over any distance
        elif penalties.picks >= count:
            break


@kernel
def order_picks(plan: SearchState, roads: Roads, workspace: Workspace) -> None:
    """Sort the picks at random, by window, load or distance, with those that have no schedule first. O(picks²)."""
    picked, rule = workspace.picked, uniform(workspace.rng)
    for index in range(workspace.penalties[0].picks):
        place, key = picked[index].place, 0.0
        if rule < 0.1 and roads.timed:
            key = min(roads.sites[place, 0, 0].closes - roads.sites[place, 0, 0].opens, 1e9) + uniform(workspace.rng)
        elif rule < 0.5:
            key = uniform(workspace.rng)
        elif rule < 0.75:
            for day in range(len(plan.days)):
                key = min(key, -plan.visits[place, day].load)
        else:
            key = roads.km[0, place] * (-1.0 if rule < 0.92 else 1.0)
        if plan.places[place].stranded:
            key = -1e300
        while index and picked[index - 1].key > key:
            picked[index].place, picked[index].key = picked[index - 1].place, picked[index - 1].key
            index -= 1
        picked[index].place, picked[index].key = place, key
