"""An agreement's terms and the products' dates, as a problem's floors and ceilings."""

import datetime as dt
from dataclasses import replace

import numpy as np

from schemas.network import Network
from service.core.depot.request import PlanRequest
from service.core.planning.listings import listing_ceilings
from service.core.stock.listing import is_dated, listed
from service.core.stock.terms import ShelfTerms, counts_in_days
from solvers.model.arrays import Floats
from solvers.model.problem import Problem

_WEEK = 7


def days_of_demand_needed(network: Network) -> int:
    """How far the forecast has to reach for `daily_demand`."""
    looks_ahead = counts_in_days(network) or is_dated(network.products)
    return network.planning.horizon_days + _WEEK * looks_ahead


def daily_demand(network: Network, first_date: dt.date, mean: Floats, usual: Floats, day: int) -> Floats:
    """(N, P): what a day of demand is on the night of `day`: the mean of the next week's days on sale, or `usual`."""
    week = mean[:, :, day + 1 : day + 1 + _WEEK]
    on_sale = listed(network.products, first_date.toordinal() + day + 1 + np.arange(week.shape[2])).sum(axis=1)
    return np.where(on_sale > 0, week.sum(axis=2) / np.maximum(on_sale, 1), usual)


def with_terms(network: Network, problem: Problem, mean: Floats | None = None) -> Problem:
    """`mean` is (N, P, `days_of_demand_needed` or more). Without it, a day of demand is the problem's usual one."""
    terms, first = ShelfTerms(network), dt.date.fromordinal(problem.first_day)
    if any(group.service_level is not None for group in network.terms):
        problem = replace(problem, shelf_service_level=terms.service_level)
    if not (terms.has_minimum or terms.has_maximum or is_dated(network.products)):
        return problem
    floor, ceiling = np.zeros((2, *problem.demand.shape))
    for day in range(problem.num_days):
        usual, date = problem.usual_demand, first + dt.timedelta(days=day)
        daily = usual if mean is None else daily_demand(network, first, mean, usual, day)
        floor[:, :, day], ceiling[:, :, day] = terms.floor(date, daily), terms.maximum(date, daily)
    ceiling = np.minimum(ceiling, listing_ceilings(network, problem, problem.demand if mean is None else mean))
    no_limit = np.maximum(problem.shelf, problem.full_shelf)[:, :, None]
    if problem.ordered is not None:
        ceiling = np.where(problem.ordered > 0, np.maximum(ceiling, _with_order(problem)), ceiling)
    return replace(
        problem,
        floor=floor if floor.any() else None,
        ceiling=np.minimum(ceiling, no_limit) if (ceiling < no_limit).any() else None,
    )


def _with_order(problem: Problem) -> Floats:
    """(N, P, T): a level that has room for each order, with a case to spare for the doubt about the stock."""
    assert problem.ordered is not None
    level: Floats = problem.stock[:, :, None] + problem.ordered.cumsum(axis=2) + problem.case_pack[:, None] - 1
    return level


def with_room_for_the_dispatcher(request: PlanRequest, problem: Problem) -> Problem:
    """Quantities and routes that a dispatcher gives need only fit the shelf."""
    given = [(stop.retailer, stop.items) for route in request.routes or () for stop in route.stops]
    given += request.overrides.quantities.items() if request.overrides else ()
    if problem.ceiling is None or not given:
        return problem
    rows = {retailer.id: row for row, retailer in enumerate(request.network.retailers)}
    columns = {product.id: column for column, product in enumerate(request.network.products)}
    ceiling, no_limit = problem.ceiling.copy(), np.maximum(problem.shelf, problem.full_shelf)
    for retailer, items in given:
        if retailer in rows:
            shelves = rows[retailer], [columns[product] for product in items if product in columns]
            ceiling[:, :, 0][shelves] = no_limit[shelves]
    return replace(problem, ceiling=ceiling)
