"""What the search reads and never changes. Places are numbered as in the matrices: 0 is the depot."""

from typing import NamedTuple

import numpy as np

from solvers.horizon.search.measures import may_call
from solvers.horizon.search.slots import Slots
from solvers.kernels import Array, records
from solvers.model.arrays import Ints
from solvers.model.problem import LONGEST_DAY, NO_ROAD, Problem
from solvers.model.rules import rules_of

NEIGHBOURS = 64
_TIMING_RULES = {"break", "cost_per_hour", "max_trips", "no_road", "ready_at", "shift", "windows"}


class Roads(NamedTuple):
    km: Array  # (N+1, N+1)
    km_to: Array  # its transpose, so that both directions of a place lie in one row
    minutes: Array
    sites: Array  # (N+1, T, W) each window, and what a visit takes and is charged
    allowed: Array  # (N+1, K) the types that may call
    shifts: Array  # (R,) the rules of time for each route's truck
    neighbours: Array  # (N+1, k) other retailers, nearest first
    timed: bool  # whether any rule of time can bind
    labelled: bool  # whether breaks or several windows call for `timing.shortest_day`
    tolled: bool  # whether a visit's cost depends on its truck


def roads_of(problem: Problem, slots: Slots, owner: Ints) -> Roads:
    """Places with the same `owner`, (N,), are shares of one retailer."""
    allowed = may_call(problem)
    km, fleet, sites = problem.distance, problem.fleet, _sites(problem, slots, owner)
    km_to = km if np.array_equal(km, km.T) else np.ascontiguousarray(km.T)
    count = min(NEIGHBOURS, problem.num_retailers - 1)
    neighbours = np.zeros((len(km), count), dtype=np.int32)
    for place in range(1, len(km)):
        apart = km[place] + km_to[place]
        apart[[0, place]] = np.inf
        nearest = np.argpartition(apart, count)[:count]
        neighbours[place] = nearest[np.argsort(apart[nearest], kind="stable")]
    bounded = np.isfinite(problem.window[:, 1]).any() or np.isfinite(fleet.max_minutes).any()
    return Roads(
        km,
        km_to,
        problem.duration,
        sites,
        np.vstack([np.ones(fleet.num_types, dtype=np.bool_), allowed]),
        _shifts(problem, slots),
        neighbours,
        timed=bool(bounded or rules_of(problem) & _TIMING_RULES),
        labelled=bool(sites.shape[2] > 1 or np.isfinite(fleet.break_after).any()),
        tolled=bool(not allowed.all() or (np.diff(owner) == 0).any() or problem.habits is not None),
    )


def _sites(problem: Problem, slots: Slots, owner: Ints) -> Array:
    windows = problem.window[:, None, None] if problem.windows is None else problem.windows
    sites = records(
        (problem.num_retailers + 1, problem.num_days, windows.shape[2]),
        opens="f8",
        closes="f8",
        service="f8",
        toll="f4",
        switch="f4",  # charged unless the truck is the usual one
        usual="i4",  # that truck's first route; -1 for none
        first_share="i4",  # the places of the same retailer
        shares="i4",
        max_visits="i4",
    )
    sites["first_share"][1:, :, 0] = 1 + np.searchsorted(owner, owner)[:, None]
    sites["shares"][1:, :, 0], sites["max_visits"][1:, :, 0] = (
        np.bincount(owner)[owner, None],
        problem.max_visits[:, None],
    )
    sites["opens"][1:], sites["closes"][1:] = windows[..., 0], np.where(windows[..., 0] < NO_ROAD, windows[..., 1], -1)
    sites["service"][1:], sites["usual"] = problem.service_minutes[:, None, None], -1
    if (habits := problem.habits) is not None:
        shares = sites["shares"][1:, :, 0]
        sites["toll"][1:, :, 0], sites["switch"][1:, :, 0] = (
            habits.toll / shares,
            habits.switch * (habits.vehicle_type >= 0) / shares,
        )
        for r in np.flatnonzero(slots.trip == 0):
            day = slots.day[r]
            theirs = (habits.vehicle_type[:, day] == slots.kind[r]) & (habits.truck[:, day] == slots.number[r])
            sites["usual"][1:, day, 0][theirs] = r
    return sites


def _shifts(problem: Problem, slots: Slots) -> Array:
    fleet, kind = problem.fleet, slots.kind
    fields = {
        "opens": slots.earliest,
        "last_start": np.where(
            fleet.free_departure[kind], np.minimum(fleet.shift[kind, 1], LONGEST_DAY), slots.earliest
        ),
        "closes": fleet.shift[kind, 1],
        "max_minutes": np.minimum(fleet.max_minutes[kind], LONGEST_DAY),
        "reload": fleet.reload_minutes,
        "break_after": fleet.break_after[kind],
        "break_minutes": fleet.break_minutes[kind],
    }
    shifts = records(len(kind), **dict.fromkeys(fields, "f8"))
    for name, values in fields.items():
        shifts[name] = values
    return shifts
