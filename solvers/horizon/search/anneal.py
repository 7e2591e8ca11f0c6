"""One chain of simulated annealing: move, improve what looks promising, then keep or undo."""

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.bench import Bench
from solvers.horizon.search.dice import below, uniform
from solvers.horizon.search.edits import copy_changes, copy_plan, overdraft
from solvers.horizon.search.flow import Graph, balance_by_flow
from solvers.horizon.search.moves import move_route, reroute, reschedule, swap_ends
from solvers.horizon.search.ruin import order_picks, pick_cluster, pick_route, pick_strings
from solvers.horizon.search.state import Plan, Roads
from solvers.horizon.search.trim import balance_by_trimming
from solvers.horizon.search.untangle import untangle
from solvers.kernels import Array, Record, exposed, inlined, kernel
from solvers.model.arrays import TOLERANCE


@inlined
def _cost(plan: Plan, dials: Record) -> float:
    totals = plan.totals[0]
    return float(totals.transport + totals.stock + dials.broken_cost * totals.broken)


@inlined
def _excess(plan: Plan) -> float:
    return float(plan.totals[0].overload + overdraft(plan))


@inlined
def _feasible(plan: Plan) -> bool:
    return bool(_excess(plan) < TOLERANCE / 2)


@inlined
def _hope(plan: Plan, kept: Plan, dials: Record) -> float:
    """What the plan may cost once balanced: load moves between routes at the prices the kept plan has for them."""
    cost = _cost(plan, dials) + dials.penalty * _excess(kept)
    for index in range(plan.totals[0].changed_routes):
        r = plan.changes[index].route
        new, old = plan.routes[r], kept.routes[r]
        cost += old.price * (new.load - old.load) if new.size else -dials.penalty * max(old.load - old.capacity, 0.0)
    return float(cost - dials.penalty * overdraft(kept))


@inlined
def _draw_mood(bench: Bench, dials: Record) -> None:
    mood, dice = bench.mood[0], bench.dice
    mood.picks, mood.blink = 0, dials.blink
    mood.overflow = dials.penalty * (dials.lenience ** uniform(dice) if uniform(dice) < dials.lenient_share else 1.0)
    mood.price_weight = 1.0 if uniform(dice) < dials.priced_share else 0.0
    mood.price_cap = dials.price_cap * dials.penalty
    for day in range(len(bench.whims)):
        bench.whims[day].toll, bench.whims[day].opening = 0.0, 1.0
    if uniform(dice) < dials.opening_share:
        bench.whims[below(dice, len(bench.whims))].opening = uniform(dice) ** 2
    if uniform(dice) < dials.toll_share:
        for day in range(len(bench.whims)):
            bench.whims[day].toll = dials.toll * dials.visit_cost * (uniform(dice) - 0.5)


@inlined
def _draw_stop(plan: Plan, bench: Bench) -> tuple[int, int]:
    """A random retailer, a stranded one by preference, and a day it is visited or -1."""
    places, days = len(plan.places) - 1, len(plan.days)
    place = 1 + below(bench.dice, places)
    if plan.totals[0].broken and uniform(bench.dice) < 0.3:
        for _ in range(places):
            place = place % places + 1
            if plan.places[place].stranded:
                break
    chosen, seen = -1, 0
    for day in range(days):
        if plan.visits[place, day].route >= 0:
            seen += 1
            chosen = day if below(bench.dice, seen) == 0 else chosen
    return place, chosen


@kernel
def random_move(plan: Plan, roads: Roads, menu: Menu, bench: Bench, dials: Record) -> bool:
    _draw_mood(bench, dials)
    place, day = _draw_stop(plan, bench)
    dice, days = bench.dice, len(plan.days)
    draw, together = uniform(dice) if day >= 0 else 1.0, True
    if draw < dials.reroute_share:
        pick_strings(plan, roads, bench, place, day, 1 + below(dice, dials.reroute_size))
        order_picks(plan, roads, bench)
        return reroute(plan, roads, bench, day)
    draw -= dials.reroute_share
    if draw < dials.ends_share:
        return swap_ends(plan, roads, bench, place, day)
    draw -= dials.ends_share
    if draw < dials.route_share:
        r = int(plan.visits[place, day].route)
        if uniform(dice) * plan.routes[r].size > dials.route_size:
            return False
        other = (day + (1 if uniform(dice) < 0.5 else -1) * (1 if uniform(dice) < 0.7 else 2)) % days
        first, end = plan.days[other].first_route, plan.days[other].end_route
        if other == day or first == end or uniform(dice) < dials.close_share:
            pick_route(plan, bench, r)
            order_picks(plan, roads, bench)
            bench.whims[day].opening = 1.0 if uniform(dice) < 0.5 else 100.0
        else:
            s, together = first + below(dice, end - first), False
            move_route(plan, roads, bench, r, s, not plan.routes[s].size and uniform(dice) < 0.3)
    else:
        count = 1 + below(dice, dials.cluster_size)
        if day >= 0 and uniform(dice) < dials.string_share:
            pick_strings(plan, roads, bench, place, day, count)
        else:
            pick_cluster(roads, bench, place, count)
        order_picks(plan, roads, bench)
    reschedule(plan, roads, menu, bench, together)
    return True


@exposed
def anneal(
    plan: Plan,
    kept: Plan,
    best: Plan,
    roads: Roads,
    menu: Menu,
    bench: Bench,
    graph: Graph,
    panel: Array,
    iterations: int,
) -> None:
    """Run at one temperature. `plan` and `kept` are equal before and after; `best` is the cheapest feasible so far."""
    dials = panel[0]
    unsaved = False  # the kept plan is the best, and is copied only when the chain leaves it
    for _ in range(iterations):
        now = _cost(kept, dials) + dials.penalty * _excess(kept)
        bar = now - dials.temperature * np.log(1.0 - uniform(bench.dice))
        accepted = random_move(plan, roads, menu, bench, dials)
        if accepted and _hope(plan, kept, dials) < bar + dials.untangle_margin * dials.visit_cost:
            untangle(plan, roads, bench.mood[0].overflow)
        accepted = accepted and _hope(plan, kept, dials) < bar
        if (
            accepted
            and abs(plan.totals[0].transport - kept.totals[0].transport) < 1e-9
            and uniform(bench.dice) < dials.skip_same
        ):
            accepted = _cost(plan, dials) + dials.penalty * _excess(plan) < now - 1e-9
        if accepted:
            if dials.by_flow:
                balance_by_flow(plan, menu, graph, dials.penalty)
            else:
                balance_by_trimming(plan, menu, dials.penalty, dials.linear)
            if _feasible(plan) and _cost(plan, dials) < dials.best_cost - 1e-9:
                dials.best_cost, unsaved = _cost(plan, dials), True
            else:
                accepted = _cost(plan, dials) + dials.penalty * _excess(plan) < bar
                if accepted and unsaved:
                    copy_plan(kept, best)
                    unsaved = False
        if accepted:
            copy_changes(plan, plan, kept)
        else:
            copy_changes(plan, kept, plan)
        step = dials.penalty_step * (0.5 - (_excess(kept) < dials.tolerated))
        dials.penalty = min(max(dials.penalty * (1.0 + step), dials.least_penalty), dials.most_penalty)
    if unsaved:
        copy_plan(kept, best)
