"""Launches and delistings in a plan: the first fill, the run down, and what will be left."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from schemas.network import Network
from schemas.plan import Leftover, PlanWarning
from service.core.planning.arrivals import FURTHEST_DAY, possible_days
from service.core.planning.shelf_cautions import about_shelves, some_of
from service.core.stock.listing import NEVER, listed, listing_days
from solvers.model.arrays import Floats, Ints
from solvers.model.evaluator import Evaluation
from solvers.model.problem import Problem
from solvers.model.solution import Solution

_LATE_ARRIVAL = 0.25  # of a day's sales: a truck that comes after so many is too late on the day of a launch
_LAUNCH_DAYS = 7  # on which a first fill is brought whatever it costs
_NOTICEABLE_UNITS = 0.5


def listing_ceilings(network: Network, problem: Problem, mean: Floats) -> Floats:
    """(N, P, T): the most stock after a delivery; may be inf. `mean` is the demand, as far ahead as it is known."""
    first, last = (days - problem.first_day for days in listing_days(network.products))
    ceilings, days = np.full(problem.demand.shape, np.inf), np.arange(problem.num_days)
    for column in np.flatnonzero(last + problem.first_day < NEVER).tolist():
        ceilings[:, column] = _run_down(problem, mean[:, column], column, int(last[column]))
    if (first > 0).any():
        possible = possible_days(network, dt.date.fromordinal(problem.first_day))
        for column in np.flatnonzero(first > 0).tolist():
            in_time = possible & (np.arange(FURTHEST_DAY) <= _day_to_come(problem, int(first[column]))[:, None])
            opens = (in_time * np.arange(FURTHEST_DAY)).max(axis=1)
            opens = np.where(in_time.any(axis=1), opens, first[column])
            if early := network.products[column].ship_from_date:
                opens = np.full_like(opens, early.toordinal() - problem.first_day)
            ceilings[:, column][days < opens[:, None]] = 0
    return ceilings


def _day_to_come(problem: Problem, launch: int) -> Ints:
    """(N,): the last day on which a delivery serves the launch day's trade."""
    late = np.zeros(problem.num_retailers) if problem.sold_before is None else problem.sold_before[:, 1]
    return np.asarray(launch - (late >= _LATE_ARRIVAL))


def _run_down(problem: Problem, mean: Floats, column: int, last: int) -> Floats:
    """(N, T): what is still expected to sell after each day's delivery, to the nearest case."""
    unforeseen = max(last + 1 - mean.shape[1], 0) * problem.usual_demand[:, column, None]
    to_sell = (mean[:, ::-1].cumsum(axis=1)[:, ::-1] + unforeseen)[:, : problem.num_days]
    if problem.sold_before is not None:
        to_sell = to_sell - problem.sold_before[:, 1, None] * problem.demand[:, column]
    ceilings: Floats = (to_sell + problem.case_pack[column] / 2) * (np.arange(problem.num_days) <= last)
    return ceilings


def with_first_fills(network: Network, problem: Problem) -> Problem:
    """For the solver: a shelf that is still empty gets a floor of one unit in the week of its launch."""
    first = listing_days(network.products)[0] - problem.first_day
    launching = np.flatnonzero((first > -_LAUNCH_DAYS) & (first <= problem.num_days))
    if not launching.size:
        return problem
    floor, days = np.zeros(problem.demand.shape), np.arange(problem.num_days)
    for column in launching.tolist():
        empty = (problem.stock[:, column] < _NOTICEABLE_UNITS) & (problem.full_shelf[:, column] > 0)
        due = (days >= _day_to_come(problem, int(first[column]))[:, None]) & (days < first[column] + _LAUNCH_DAYS)
        floor[:, column] = empty[:, None] & due
    floor *= listing_days(network.products)[1][:, None] > problem.first_day + days
    return replace(problem, floor=floor if problem.floor is None else np.maximum(floor, problem.floor))


def leftovers(network: Network, problem: Problem, evaluation: Evaluation) -> list[Leftover]:
    """Of each product with an `until_date`, also once that has passed."""
    found = []
    for column, product in enumerate(network.products):
        if product.until_date is None:
            continue
        day = product.until_date.toordinal() - problem.first_day
        units = problem.stock[:, column]
        if day >= 0:
            later = max(day + 1 - problem.num_days, 0) * problem.usual_demand[:, column]
            units = evaluation.closing_stock[:, column, min(day, problem.num_days - 1)] - later
        found += [
            Leftover(
                retailer=network.retailers[row].id,
                product=product.id,
                until_date=product.until_date,
                units=round(float(units[row]), 1),
                cost=round(float(units[row]) * product.cost, 2),
            )
            for row in np.flatnonzero(units >= _NOTICEABLE_UNITS).tolist()
        ]
    return found


def about_listings(
    network: Network, problem: Problem, solution: Solution, left: list[Leftover]
) -> Iterator[PlanWarning]:
    launched = listed(network.products, problem.first_day) & ~listed(network.products, problem.first_day - 1)
    empty = (problem.full_shelf > 0) & (problem.stock + solution.delivered[:, :, 0] < _NOTICEABLE_UNITS)
    yield from about_shelves(network, empty & launched, "launch_late", "launched today, and not on the shelf")
    if left:
        products = some_of(list(dict.fromkeys(one.product for one in left)))
        units, cost = sum(one.units for one in left), sum(one.cost for one in left)
        message = f"{units:,.0f} units that cost {cost:,.2f} are expected to be left after the delisting of {products}"
        yield PlanWarning(code="leftovers", message=message, retailers=list(dict.fromkeys(o.retailer for o in left)))
