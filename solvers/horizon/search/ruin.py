"""Which retailers to take out, and in what order to put them back. The choice is left in `bench.picked`."""

from solvers.horizon.search.bench import Bench
from solvers.horizon.search.dice import below, uniform
from solvers.horizon.search.state import Plan, Roads
from solvers.kernels import inlined, kernel


@inlined
def pick(bench: Bench, place: int) -> None:
    bench.picked[bench.mood[0].picks].place = place
    bench.mood[0].picks += 1


@inlined
def pick_route(plan: Plan, bench: Bench, r: int) -> None:
    for position in range(1, plan.routes[r].size + 1):
        pick(bench, plan.stops[r, position].place)


@kernel
def pick_cluster(roads: Roads, bench: Bench, centre: int, count: int) -> None:
    """The centre and up to `count` - 1 of its neighbours; at times sparsely, to reach further."""
    pick(bench, centre)
    density = 1.0 if uniform(bench.dice) < 0.5 else 0.2 + 0.8 * uniform(bench.dice)
    for rank in range(roads.neighbours.shape[1]):
        if bench.mood[0].picks >= count:
            break
        if uniform(bench.dice) < density:
            pick(bench, roads.neighbours[centre, rank])


@kernel
def pick_strings(plan: Plan, roads: Roads, bench: Bench, centre: int, day: int, count: int) -> None:
    """About `count` stops of one day, as strings from routes near the centre (Christiaens and Vanden Berghe)."""
    mood, dice = bench.mood[0], bench.dice
    mood.stamp += 1
    for rank in range(-1, roads.neighbours.shape[1]):
        visit = plan.visits[centre if rank < 0 else roads.neighbours[centre, rank], day]
        if visit.route < 0 or bench.picked[visit.route].stamp == mood.stamp:
            continue
        bench.picked[visit.route].stamp = mood.stamp
        size = plan.routes[visit.route].size
        length = 1 + below(dice, min(size, count))
        spared = below(dice, min(size - length, count) + 1) if length > 1 and uniform(dice) < 0.3 else 0
        first = min(max(visit.position - below(dice, length + spared), 1), size - length - spared + 1)
        gap = below(dice, length)
        for offset in range(length):
            pick(bench, plan.stops[visit.route, first + offset + (spared if offset > gap else 0)].place)
        if mood.picks >= count:
            break


@kernel
def order_picks(plan: Plan, roads: Roads, bench: Bench) -> None:
    """At random, or largest load, furthest or nearest first; the stranded before all. O(picks²)."""
    picked, rule = bench.picked, uniform(bench.dice)
    for index in range(bench.mood[0].picks):
        place, key = picked[index].place, 0.0
        if rule < 0.5:
            key = uniform(bench.dice)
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
