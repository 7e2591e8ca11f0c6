"""Route one day on which every stop is optional, and worth a prize."""

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.schedule import drive
from solvers.model.solution import Route, Routes
from solvers.routing.day import Day
from solvers.routing.pyvrp_search import improve
from solvers.routing.savings import savings_routes

_START_SHARES = (1, 0.7, 0.45, 0.2)  # of the stops, the dearest first


def route_for_prizes(problem: Problem, day: int, loads: Floats, prizes: Floats, budget: Budget, seed: int) -> Routes:
    """The routes that collect the most in (N,) `prizes`, less what they cost. The problem has only classic rules."""

    def gain(route: Route) -> float:
        return float(prizes[list(route.stops)].sum() - drive(problem, route, day).cost)

    def paying(routes: Routes) -> Routes:
        return tuple(route for route in routes if gain(route) > 0)

    meter = budget.start()
    work = Day.of(problem, day, loads, (loads > 0) & (prizes > 0), prizes)
    if not work.stops.size:
        return ()
    # Local search seldom opens or closes a route, as no single stop pays for a truck. So starts differ in size.
    floors = np.unique(np.quantile(prizes[work.stops], [1 - share for share in _START_SHARES]))
    starts = [savings_routes(Day.of(problem, day, loads, (loads > 0) & (prizes >= least), prizes)) for least in floors]
    start = max(starts, key=lambda routes: sum(map(gain, routes)))
    return paying(improve(work, start, meter, seed, stop_early=True, for_prizes=True))
