"""Route one day's fixed loads on a mixed fleet, within windows and route length.

Every router returns only routes that can be driven, and leaves out the stops that it cannot serve. Only `savings` knows
the further rules of `solvers.model.rules`, so it stands in for the others where a problem has any.
"""

from typing import Literal

import numpy as np

from solvers.model.arrays import Flags, Floats
from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.reach import largest_load
from solvers.model.rules import rules_of
from solvers.model.solution import Route
from solvers.routing.day import Day
from solvers.routing.genetic import Selection, evolve_routes
from solvers.routing.savings import savings_routes
from solvers.routing.swap_insertion import swap_insertion_routes

__all__ = ["Router", "Selection", "largest_load", "route_day"]

Router = Literal["pyvrp", "savings", "ga", "swap-insertion"]


def route_day(
    problem: Problem,
    day: int,
    loads: Floats,
    budget: Budget = Budget(),  # noqa: B008 (frozen)
    seed: int = 0,
    *,
    router: Router = "pyvrp",
    visit: Flags | None = None,
    priority: Floats | None = None,
    selection: Selection = "tournament",
    stop_early: bool = True,
) -> tuple[Route, ...]:
    """Route `loads`, the (N,) volume for each retailer.

    `visit` marks the stops; by default, those with a load. When not all can be served, the router keeps as much
    `priority` as it can; by default, as much load. PyVRP stops once it stalls, unless `stop_early` is false.
    """
    meter = budget.start()
    work = Day.of(problem, day, loads, visit, priority)
    if not work.stops.size:
        return ()
    if rules_of(problem):
        router = "savings"
    if router == "swap-insertion":
        return swap_insertion_routes(work, meter, np.random.default_rng(seed))
    routes = savings_routes(work)
    if router == "ga":
        return evolve_routes(problem, routes, meter, np.random.default_rng(seed), selection)
    if router == "pyvrp" and work.stops.size > 1:
        from solvers.routing.pyvrp_search import improve

        return improve(work, routes, meter, seed, stop_early)
    return routes
