"""Orders from the forecast: call where waiting would cost more than the stop, and bring a few days' cover."""

from typing import NamedTuple

import numpy as np

from solvers.model.arrays import TOLERANCE, Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import (
    cases_up,
    days_to_cover,
    demand_over,
    level_for_floor,
    loaded,
    need,
    shrunk,
    within_space,
    within_supply,
)
from solvers.model.rules import rules_of
from solvers.model.solution import Routes
from solvers.policies.rollout import Morning
from solvers.repair import conform_day
from solvers.routing import Router
from solvers.routing.loading import load_routes, on_routes, without_stops
from solvers.routing.roster import Roster

SAFETY_DEVIATIONS = 1.65
COVER_DAYS = 3
PACKING = 0.9  # the share of the fleet that is planned before routing; the rest is filled truck by truck
STOP_SHARE = 0.05  # of a round trip: what one more stop on a shared route is taken to cost
_SCENARIOS_READ = 32


class Cover(NamedTuple):
    """Rising levels of delivery, each (N, P) units, and what each retailer loses without any."""

    needed: Ints  # mean demand until the next possible delivery
    safe: Ints  # with safety stock
    ample: Ints  # for some days more
    at_stake: Floats  # (N,)
    agreed: Ints | None = None  # between `needed` and `safe`: what keeps the floors

    @property
    def least(self) -> Ints:
        return self.needed if self.agreed is None else self.agreed


def forecast_error(problem: Problem) -> Floats:
    """(N, P): the standard deviation of a day's demand, as a multiple of the square root of its mean."""
    if problem.scenarios is None:
        return np.zeros_like(problem.stock)
    days = slice(0, 2)  # two, in case the store is closed on one
    variance = problem.scenarios[:, :, days, :_SCENARIOS_READ].var(axis=3).sum(axis=2)
    error: Floats = np.sqrt(variance / np.maximum(problem.demand[:, :, days].sum(axis=2), 1e-3))
    return error


def stop_cost(problem: Problem) -> Floats:
    """(N,): a rough price for adding the retailer to a route."""
    fleet = problem.fleet
    round_trips = (problem.distance[0, 1:] + problem.distance[1:, 0])[:, None] * fleet.cost_per_km + fleet.fixed_cost
    cost: Floats = STOP_SHARE * round_trips.sum(axis=1) / max(fleet.num_types, 1)
    return cost


def cover(morning: Morning, error: Floats) -> Cover:
    problem = morning.problem
    coming = demand_over(problem, days_to_cover(problem, morning.day))
    deviation = error * np.sqrt(coming)
    lacking = coming + problem.min_stock - morning.stock
    # Softplus is close to the normal loss function, and needs no more than numpy.
    width = 0.56 * deviation + 1e-9
    lost = np.minimum(width * np.logaddexp(0, lacking / width), morning.room)
    if problem.shortage_cost is None:
        at_stake = lost.sum(axis=1)
        due = at_stake > TOLERANCE
    else:
        at_stake = (lost * problem.shortage_cost).sum(axis=1)
        # An empty shelf that is never worth a day's trip is still worth one for all the days that a delivery lasts.
        lasting = np.minimum(_demand_ahead(morning), morning.room) * (lacking > 0.5 * coming)
        due = np.maximum(at_stake, (lasting * problem.shortage_cost).sum(axis=1)) > stop_cost(problem) + TOLERANCE
    agreed, safety = None, SAFETY_DEVIATIONS * deviation
    if problem.floor is not None:
        agreed = np.minimum(cases_up(problem, level_for_floor(problem, morning.day) - morning.stock), morning.room)
        due |= loaded(agreed)
        at_stake = at_stake + loaded(agreed) * stop_cost(problem).max() / STOP_SHARE
        safety = np.maximum(safety, problem.floor[:, :, morning.day] * (problem.shelf_life != 1))
    room = morning.room * (due | morning.forced)[:, None]
    safe = np.minimum(cases_up(problem, lacking + safety), room)
    ample = np.minimum(cases_up(problem, _demand_ahead(morning) + problem.min_stock + safety - morning.stock), room)
    needed = need(problem, morning.day, morning.stock, room)
    if agreed is not None:
        agreed, safe = np.maximum(agreed, needed), np.maximum(safe, agreed)
    return Cover(needed, safe, np.maximum(ample, safe), at_stake, agreed)


def _demand_ahead(morning: Morning) -> Floats:
    """(N, P): demand over the days of cover, or over the shelf life where that is shorter."""
    problem = morning.problem
    ahead = problem.demand[:, :, morning.day : morning.day + COVER_DAYS]
    days = np.where(problem.shelf_life > 0, np.minimum(problem.shelf_life, COVER_DAYS), COVER_DAYS)
    total: Floats = np.einsum("npt,pt->np", ahead, (np.arange(ahead.shape[2]) < days[:, None]) * 1.0)
    if problem.open_ended:
        total += problem.usual_demand * np.maximum(days - ahead.shape[2], 0)
    return total


def deliver(morning: Morning, wanted: Cover, router: Router, seed: int = 0) -> tuple[Routes, Ints]:
    """Route and load, level by level: nobody gets safety stock while another's need is cut."""
    problem = morning.problem
    levels = [wanted.needed, wanted.safe, shrunk(problem, wanted.ample, morning.largest_load)]
    if wanted.agreed is not None:
        levels.insert(1, wanted.agreed)
    supplied = within_supply(problem, levels, morning.supply)
    needed = np.minimum(wanted.least, supplied)
    space = np.clip(needed.sum(axis=0) @ problem.volume, PACKING * morning.fleet_space, morning.fleet_space)
    planned = within_space(problem, [np.minimum(level, supplied) for level in levels], space)
    planned = shrunk(problem, planned, morning.largest_load)
    routes = morning.route(planned, wanted.at_stake, router, seed)
    if morning.sketch:
        return load_routes(
            problem, morning.day, Roster(problem, morning.day, routes, 0 * wanted.at_stake).routes(), [planned]
        )
    routes = _with_left_out(morning, routes, planned, wanted)
    if rules_of(problem):
        levels[-1] = shrunk(problem, wanted.ample, morning.largest_load * problem.max_visits)
        return conform_day(problem, morning.day, routes, levels, morning.room, morning.supply, wanted.at_stake)
    units = within_supply(problem, [level * on_routes(problem, routes)[:, None] for level in levels], morning.supply)
    routes, units = load_routes(problem, morning.day, routes, [np.minimum(level, units) for level in levels])
    return without_stops(problem, routes, ~loaded(units), morning.day), units


def _with_left_out(morning: Morning, routes: Routes, planned: Ints, wanted: Cover) -> Routes:
    """Stops that found no truck take the room of what others get beyond their need."""
    problem = morning.problem
    waiting = np.flatnonzero(loaded(planned) & ~on_routes(problem, routes))
    if not waiting.size:
        return routes
    least = np.minimum(planned, wanted.least) @ problem.volume
    roster = Roster(problem, morning.day, routes, least, trusted=True)
    for stop in waiting[np.argsort(-wanted.at_stake[waiting], kind="stable")].tolist():
        roster.squeeze_in(stop, planned[stop] @ problem.volume, least[stop] / 2)
    return roster.routes()
