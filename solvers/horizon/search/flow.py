"""Exact quantities for fixed routes, as a minimum-cost flow (after Diniz, Martinelli and Poggi).

It needs a menu with one step for all retailers. The nodes are the routes and one for the outside; an arc moves load
from one to another by raising or lowering a visit, or lets a route's load change. Negative cycles are cancelled,
starting from the quantities at hand, which are nearly right. No arc leads through a visit that brings nothing, so only
while a plan has such a visit can the result fall short of the optimum.
"""

from typing import NamedTuple

import numpy as np

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.levels import can_shift, shift
from solvers.horizon.search.state import SearchState
from solvers.kernels import Array, inlined, kernel, records

MAX_ROUTES = 120
GAIN = 1e-9


class Graph(NamedTuple):
    cost: Array  # (nodes, nodes) of moving a step from row to column; the outside is node 0
    arcs: Array  # the visit behind each arc; place 0 for a change in the route's own load
    nodes: Array
    node_of: Array  # by route


def new_graph(plan: SearchState) -> Graph:
    size = min(len(plan.routes), MAX_ROUTES) + 1
    nodes = records(size, route="i8", distance="f8", parent="i8", mark="i8", stale="i8")
    arcs = records((size, size), place="i4", day="i2", steps="i2")
    return Graph(np.zeros((size, size)), arcs, nodes, np.zeros(len(plan.routes), dtype=np.int64))


@inlined
def _draw_arcs(plan: SearchState, menu: Menu, graph: Graph, size: int, node: int, fine: float) -> None:
    """Redraw the arcs between a route and the outside or any later day. O(stops + nodes)."""
    r = graph.nodes[node].route
    route, half_step = plan.routes[r], menu.grids[0].step / 2
    for other in range(node + 1, size):
        graph.cost[node, other] = graph.cost[other, node] = np.inf
    graph.cost[0, node] = -fine if route.load > route.capacity + half_step else 0.0
    graph.cost[node, 0] = fine if route.load > route.capacity - half_step else 0.0
    graph.arcs[0, node].place = graph.arcs[node, 0].place = 0
    for position in range(1, route.size + 1):
        place = plan.stops[r, position].place
        visit = plan.visits[place, route.day]
        for steps in (-1, 1):
            if not can_shift(plan, menu, place, route.day, steps):
                continue
            carries = menu.left_steps[visit.entry + steps] != menu.left_steps[visit.entry]
            other = graph.node_of[plan.visits[place, visit.until].route] if carries else 0
            tail, head = (node, other) if steps < 0 else (other, node)
            cost = menu.cost[visit.entry + steps] - menu.cost[visit.entry]
            if cost < graph.cost[tail, head] - GAIN:
                graph.cost[tail, head] = cost
                arc = graph.arcs[tail, head]
                arc.place, arc.day, arc.steps = place, route.day, steps


@inlined
def _negative_cycle(graph: Graph, size: int) -> int:
    """Bellman-Ford from the outside. Returns a node on a cycle of parents, or -1 with the distances final."""
    nodes = graph.nodes
    for node in range(size):
        nodes[node].distance, nodes[node].parent, nodes[node].stale = graph.cost[0, node] if node else 0.0, 0, node
    nodes[0].parent = -1
    moved = True
    while moved:
        moved = False
        for tail in range(1, size):
            if not nodes[tail].stale:
                continue
            nodes[tail].stale, distance, row = 0, nodes[tail].distance, graph.cost[tail]
            for head in range(size):
                if distance + row[head] < nodes[head].distance - GAIN:
                    nodes[head].distance, nodes[head].parent, nodes[head].stale = distance + row[head], tail, 1
                    moved = True
        for node in range(size):
            nodes[node].mark = -1
        for start in range(size):
            node = start
            while node >= 0 and nodes[node].mark < 0:
                nodes[node].mark = start
                node = nodes[node].parent
            if node >= 0 and nodes[node].mark == start:
                return node
    return -1


@inlined
def _arc_width(plan: SearchState, menu: Menu, graph: Graph, tail: int, head: int, most: int) -> int:
    """How many steps, up to `most`, the arc takes at its present cost."""
    arc = graph.arcs[tail, head]
    if not arc.place:
        route = plan.routes[graph.nodes[max(tail, head)].route]
        to_kink = round((route.capacity - route.load) / menu.grids[0].step) * (1 if tail else -1)
        return min(to_kink, most) if to_kink > 0 else most
    entry, steps = plan.visits[arc.place, arc.day].entry, int(arc.steps)
    low, high = 0, most
    while low < high:  # costs are convex, so the last step tells whether all before it cost the same
        width = (low + high + 1) >> 1
        end = entry + steps * width
        if (
            can_shift(plan, menu, arc.place, arc.day, steps * width)
            and abs(menu.cost[end] - menu.cost[end - steps] - graph.cost[tail, head]) < 1e-7
        ):
            low = width
        else:
            high = width - 1
    return low


@kernel
def balance_by_flow(plan: SearchState, menu: Menu, graph: Graph, penalty: float) -> None:
    """Set the levels that minimise stock cost plus `penalty` a unit of overload, and each route's price."""
    size, step, nodes, totals = 1, menu.grids[0].step, graph.nodes, plan.totals[0]
    for r in range(len(plan.routes)):
        if plan.routes[r].size:
            nodes[size].route, graph.node_of[r] = r, size
            size += 1
    for node in range(size):
        graph.cost[node, node] = np.inf
        nodes[node].mark = -2
    for _ in range(20 * size):
        for node in range(1, size):
            if nodes[node].mark == -2:
                _draw_arcs(plan, menu, graph, size, node, penalty * step)
        start = _negative_cycle(graph, size)
        if start < 0:
            break
        width, head = 1024, start
        while nodes[head].mark != -2:
            nodes[head].mark = -2
            width = _arc_width(plan, menu, graph, nodes[head].parent, head, width)
            head = nodes[head].parent
        before = totals.stock + penalty * totals.overload
        while width:
            arc = graph.arcs[nodes[head].parent, head]
            if arc.place and can_shift(plan, menu, arc.place, arc.day, arc.steps * width):
                shift(plan, menu, arc.place, arc.day, arc.steps * width)
            head = nodes[head].parent
            if head == start:
                break
        if width and totals.stock + penalty * totals.overload > before - GAIN:
            break
    for node in range(1, size):
        plan.routes[nodes[node].route].price = min(max(-nodes[node].distance / step, 0.0), penalty)
