"""One chain of simulated annealing: move, improve what looks promising, then keep or undo."""

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.edits import copy_changes, copy_plan
from solvers.horizon.search.fleet_mix import change_truck, refit
from solvers.horizon.search.flow import Graph, balance_by_flow
from solvers.horizon.search.loads import overdraft, unevenness
from solvers.horizon.search.moves import move_route, reroute, reschedule, swap_ends
from solvers.horizon.search.rng import below, uniform
from solvers.horizon.search.roads import Roads
from solvers.horizon.search.ruin import order_picks, pick_cluster, pick_route, pick_strings
from solvers.horizon.search.state import SearchState
from solvers.horizon.search.trim import balance_by_trimming
from solvers.horizon.search.two_opt import two_opt
from solvers.horizon.search.workspace import Workspace
from solvers.kernels import Array, Record, exposed, inlined, kernel
from solvers.model.arrays import TOLERANCE

_OVERLOAD_DRAWS = 60


@inlined
def _cost(plan: SearchState, parameters: Record) -> float:
    totals = plan.totals[0]
    return float(totals.transport + totals.stock + unevenness(plan) + parameters.broken_cost * totals.broken)


@inlined
def _excess(plan: SearchState) -> float:
    return float(plan.totals[0].overload + overdraft(plan))


@inlined
def _feasible(plan: SearchState) -> bool:
    return bool(_excess(plan) < TOLERANCE / 2)


@inlined
def _estimated_cost(plan: SearchState, kept: SearchState, parameters: Record) -> float:
    """Estimate the plan's cost after its quantities are optimised, from the kept plan's route shadow prices."""
    if parameters.fixed_loads:
        return _cost(plan, parameters) + parameters.penalty * _excess(plan)
    cost = _cost(plan, parameters) + parameters.penalty * _excess(kept)
    for index in range(plan.totals[0].changed_routes):
        r = plan.changes[index].route
        new, old = plan.routes[r], kept.routes[r]
        cost += old.price * (new.load - old.load) if new.size else -parameters.penalty * old.overload
    return float(cost - parameters.penalty * overdraft(kept))


@inlined
def _draw_penalties(workspace: Workspace, parameters: Record) -> None:
    penalties, rng = workspace.penalties[0], workspace.rng
    penalties.picks, penalties.blink = 0, parameters.blink
    penalties.overflow = parameters.penalty * (
        parameters.lenience ** uniform(rng) if uniform(rng) < parameters.lenient_share else 1.0
    )
    penalties.exact = parameters.exact_share > 0 and uniform(rng) < parameters.exact_share
    # The first of a retailer's shares to be scheduled would else bear the whole detour.
    penalties.detour_share = 1.0 - parameters.share_discount * uniform(rng) ** 2 if parameters.share_discount else 1.0
    penalties.price_weight = 1.0 if uniform(rng) < parameters.priced_share else 0.0
    penalties.price_cap = parameters.price_cap * parameters.penalty
    for day in range(len(workspace.day_biases)):
        workspace.day_biases[day].toll, workspace.day_biases[day].opening = 0.0, 1.0
    if uniform(rng) < parameters.opening_share:
        workspace.day_biases[below(rng, len(workspace.day_biases))].opening = uniform(rng) ** 2
    if uniform(rng) < parameters.toll_share:
        for day in range(len(workspace.day_biases)):
            workspace.day_biases[day].toll = parameters.toll * parameters.visit_cost * (uniform(rng) - 0.5)


@inlined
def _draw_stop(plan: SearchState, workspace: Workspace, parameters: Record) -> tuple[int, int]:
    """Draw a retailer, preferably one without a schedule or on an overloaded route, and one of its visit days or -1."""
    places, days = len(plan.places) - 1, len(plan.days)
    place = 1 + below(workspace.rng, places)
    if plan.totals[0].broken and uniform(workspace.rng) < 0.3:
        for _ in range(places):
            place = place % places + 1
            if plan.places[place].stranded:
                break
    elif (
        parameters.overload_share
        and plan.totals[0].overload > TOLERANCE
        and uniform(workspace.rng) < parameters.overload_share
    ):
        for _ in range(_OVERLOAD_DRAWS):
            place, day = 1 + below(workspace.rng, places), below(workspace.rng, days)
            r = plan.visits[place, day].route
            if r >= 0 and plan.routes[r].overload > TOLERANCE:
                return place, day
    chosen, seen = -1, 0
    for day in range(days):
        if plan.visits[place, day].route >= 0:
            seen += 1
            chosen = day if below(workspace.rng, seen) == 0 else chosen
    return place, chosen


@kernel
def random_move(plan: SearchState, roads: Roads, menu: Menu, workspace: Workspace, parameters: Record) -> bool:
    _draw_penalties(workspace, parameters)
    place, day = _draw_stop(plan, workspace, parameters)
    rng, days = workspace.rng, len(plan.days)
    draw, together = uniform(rng) if day >= 0 else 1.0, True
    if day >= 0 and parameters.mix_share and uniform(rng) < parameters.mix_share:
        change_truck(plan, roads, workspace, place, day)
    if draw < parameters.reroute_share:
        pick_strings(plan, roads, workspace, place, day, 1 + below(rng, parameters.reroute_size), parameters)
        order_picks(plan, roads, workspace)
        return reroute(plan, roads, workspace, day)
    draw -= parameters.reroute_share
    if draw < parameters.ends_share:
        return swap_ends(plan, roads, workspace, place, day)
    draw -= parameters.ends_share
    if draw < parameters.route_share:
        r = int(plan.visits[place, day].route)
        if uniform(rng) * plan.routes[r].size > parameters.route_size:
            return False
        other = (day + (1 if uniform(rng) < 0.5 else -1) * (1 if uniform(rng) < 0.7 else 2)) % days
        first, end = plan.days[other].first_route, plan.days[other].end_route
        if other == day or first == end or uniform(rng) < parameters.close_share:
            pick_route(plan, workspace, r)
            order_picks(plan, roads, workspace)
            workspace.day_biases[day].opening = 1.0 if uniform(rng) < 0.5 else 100.0
        else:
            s, together = first + below(rng, end - first), False
            move_route(plan, roads, workspace, r, s, not plan.routes[s].size and uniform(rng) < 0.3)
    else:
        count = 1 + below(rng, parameters.cluster_size)
        if day >= 0 and uniform(rng) < parameters.string_share:
            pick_strings(plan, roads, workspace, place, day, count, parameters)
        else:
            pick_cluster(roads, workspace, place, count)
        order_picks(plan, roads, workspace)
    reschedule(plan, roads, menu, workspace, together)
    return True


@exposed
def anneal(
    plan: SearchState,
    kept: SearchState,
    best: SearchState,
    roads: Roads,
    menu: Menu,
    workspace: Workspace,
    graph: Graph,
    parameter_array: Array,
    iterations: int,
) -> None:
    """Run at one temperature. `plan` and `kept` are equal before and after; `best` is the cheapest feasible so far."""
    parameters = parameter_array[0]
    unsaved = False  # the kept plan is the best, and is copied only when the chain leaves it
    for _ in range(iterations):
        now = _cost(kept, parameters) + parameters.penalty * _excess(kept)
        bar = now - parameters.temperature * np.log(1.0 - uniform(workspace.rng))
        accepted = random_move(plan, roads, menu, workspace, parameters)
        if accepted and parameters.mix_share:
            refit(plan, roads, workspace, parameters.penalty)
        if (
            accepted
            and _estimated_cost(plan, kept, parameters) < bar + parameters.two_opt_margin * parameters.visit_cost
        ):
            two_opt(plan, roads, workspace.penalties[0].overflow)
        accepted = accepted and _estimated_cost(plan, kept, parameters) < bar
        if (
            accepted
            and abs(plan.totals[0].transport - kept.totals[0].transport) < 1e-9
            and uniform(workspace.rng) < parameters.skip_same
        ):
            accepted = _cost(plan, parameters) + parameters.penalty * _excess(plan) < now - 1e-9
        if accepted:
            if parameters.by_flow:
                balance_by_flow(plan, menu, graph, parameters.penalty)
            elif not parameters.fixed_loads:
                balance_by_trimming(plan, menu, parameters.penalty, parameters.linear)
            if _feasible(plan) and _cost(plan, parameters) < parameters.best_cost - 1e-9:
                parameters.best_cost, unsaved = _cost(plan, parameters), True
            else:
                accepted = _cost(plan, parameters) + parameters.penalty * _excess(plan) < bar
                if accepted and unsaved:
                    copy_plan(kept, best)
                    unsaved = False
        if accepted:
            copy_changes(plan, plan, kept)
        else:
            copy_changes(plan, kept, plan)
        step = parameters.penalty_step * (0.5 - (_excess(kept) < parameters.tolerated))
        parameters.penalty = min(
            max(parameters.penalty * (1.0 + step), parameters.least_penalty), parameters.most_penalty
        )
    if unsaved:
        copy_plan(kept, best)
