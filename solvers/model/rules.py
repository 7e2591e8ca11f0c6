"""The rules of a real fleet by name, and a problem without them for methods that know only the classic one."""

from dataclasses import replace

import numpy as np

from solvers.model.problem import NO_ROAD, Fleet, Problem
from solvers.model.solution import Route, Routes

RULES = frozenset(
    [
        "break",
        "cost_per_hour",
        "daily_limit",
        "even_days",
        "habits",
        "limits",
        "max_trips",
        "max_visits",
        "min_drop",
        "no_road",
        "ready_at",
        "shift",
        "vehicle_types",
        "windows",
    ]
)


def rules_of(problem: Problem) -> frozenset[str]:
    """Those of RULES that the problem uses."""
    fleet = problem.fleet
    used = {
        "break": np.isfinite(fleet.break_after).any(),
        "cost_per_hour": fleet.cost_per_hour.any(),
        "daily_limit": np.isfinite(problem.daily_limit).any(),
        "even_days": problem.even_days is not None,
        "habits": problem.habits is not None,
        "limits": np.isfinite(fleet.limits).any(),
        "max_trips": (fleet.max_trips > 1).any(),
        "max_visits": (problem.max_visits > 1).any(),
        "min_drop": problem.min_drop.any(),
        "no_road": problem.duration.max() >= NO_ROAD,
        "ready_at": bool(fleet.ready_at),
        "shift": fleet.free_departure.any() or fleet.shift[:, 0].any() or np.isfinite(fleet.shift[:, 1]).any(),
        "vehicle_types": not problem.allowed.all(),
        "windows": problem.windows is not None,
    }
    return frozenset(rule for rule, holds in used.items() if holds)


def classic(problem: Problem) -> Problem:
    """One trip a truck from minute 0, one window and one measure. Each further trip is a truck of its own."""
    fleet = problem.fleet
    latest = np.where(fleet.free_departure & np.isfinite(fleet.shift[:, 1]), np.inf, fleet.max_minutes)
    latest = np.minimum(fleet.shift[:, 0] + latest, fleet.shift[:, 1])
    roads = problem.duration < NO_ROAD
    too_slow = 2 * max(problem.duration[roads].max(initial=1.0), latest[np.isfinite(latest)].max(initial=0.0))
    callable_ = problem.allowed.any(axis=1) & (problem.window[:, 0] < NO_ROAD)
    return replace(
        problem,
        duration=problem.duration if roads.all() else np.where(roads, problem.duration, too_slow),
        window=np.where(callable_[:, None], problem.window, [0, np.inf]),
        windows=None,
        deliverable=problem.deliverable & callable_[:, None],
        allowed=np.ones_like(problem.allowed),
        max_visits=np.ones_like(problem.max_visits),
        min_drop=np.zeros_like(problem.min_drop),
        size=problem.size[:, :0],
        whole=problem.whole[:0],
        daily_limit=np.full_like(problem.daily_limit, np.inf),
        habits=None,
        even_days=None,
        fleet=Fleet.of(
            days=problem.num_days,
            count=fleet.count * fleet.max_trips,
            capacity=fleet.capacity,
            fixed_cost=fleet.fixed_cost,
            cost_per_km=fleet.cost_per_km,
            max_minutes=latest,
        ),
    )


def classic_routes(routes: Routes) -> Routes:
    """One day's routes, each on a truck of its own, and without second visits."""
    seen, kept = set[int](), []
    for route in routes:
        if stops := tuple(stop for stop in route.stops if stop not in seen):
            kept.append(Route(route.vehicle_type, stops))
        seen.update(stops)
    return tuple(kept)
