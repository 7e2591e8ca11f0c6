"""Change the level of one visit, which moves load between its route and that of the retailer's next visit."""

from solvers.horizon.pricing.menu import Menu
from solvers.horizon.search.edits import set_load, set_stock_cost
from solvers.horizon.search.state import SearchState
from solvers.kernels import inlined
from solvers.model.arrays import TOLERANCE


@inlined
def can_shift(plan: SearchState, menu: Menu, place: int, day: int, steps: int) -> bool:
    """Whether the level exists and neither load would fall below its least."""
    visit = plan.visits[place, day]
    span, entry = menu.spans[place - 1, day, visit.until], visit.entry + steps
    if not span.first <= entry < span.first + span.size:
        return False
    if steps < 0:
        return bool(menu.level[visit.entry] - menu.level[entry] <= visit.load - visit.least + TOLERANCE)
    carried = menu.left[entry] - menu.left[visit.entry]
    if carried <= 0:
        return True
    following = plan.visits[place, visit.until]
    return bool(carried <= following.load - following.least + TOLERANCE)


@inlined
def shift(plan: SearchState, menu: Menu, place: int, day: int, steps: int) -> None:
    visit = plan.visits[place, day]
    old, new = visit.entry, visit.entry + steps
    set_load(plan, place, day, visit.load + menu.level[new] - menu.level[old])
    if menu.left[new] != menu.left[old]:
        set_load(plan, place, visit.until, plan.visits[place, visit.until].load - menu.left[new] + menu.left[old])
    set_stock_cost(plan, place, plan.places[place].cost + menu.cost[new] - menu.cost[old], 0)
    visit.entry = new
