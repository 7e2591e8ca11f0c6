"""The stock that a plan starts from."""

from dataclasses import replace

import numpy as np

from service.core.depot.request import PlanRequest
from service.core.ledger.ledger import CLOSING, COUNT
from service.core.stock.distribution import stock_paths
from service.core.stock.drops import Drops
from solvers.model.arrays import Paths
from solvers.model.problem import Problem

_SURE = 0.01  # units, by which the paths of a known stock may differ
_LEAST_STOCK = 0.02  # the quantile of an unknown stock on top of which a delivery has to fit


def with_morning_stock(request: PlanRequest, problem: Problem, past_demand: Paths) -> Problem:
    """`past_demand` is (N, P, days, S), up to the closed day.

    Last night's balance gives way to a count taken before the truck is due. A revision also takes a later count
    of a shelf that gets nothing, and knows what has been confirmed as delivered.

    Where the stock is known, or `silent_sales_share` is set, a delivery has to fit on top of the balance's ceiling.
    Elsewhere it may be refused in part.
    """
    taking, day, planning = request.stocktaking, request.date.toordinal(), request.network.planning
    grid, (estimate, ceiling) = taking.grid, taking.on_shelf()
    units, may_overfill = stock_paths(taking, past_demand.reshape(grid.size, *past_demand.shape[2:]))
    counts, drops = grid.read((COUNT, day, 0)), Drops(grid, day)
    early = counts.seconds_of_day < drops.arrival[counts.cells]
    if request.revised is not None:
        early |= (drops.units[counts.cells] == 0) & (counts.seconds_of_day < CLOSING)
    cells = counts.cells[early]
    estimate[cells] = ceiling[cells] = np.maximum(counts.units[early], 0)
    units[cells], may_overfill[cells] = estimate[cells, None], False

    certain = (np.abs(units - estimate[:, None].astype(np.float32)) <= _SURE).all(axis=1) | (grid.shelf == 0)
    stock = np.where(certain, estimate, units.mean(axis=1, dtype=np.float64).round(3)) * (grid.shelf > 0)
    fit_on = np.maximum(ceiling, stock)
    if planning.chosen_silent_share is not None:
        may_overfill &= taking.balance.unreported == 0
    fit_on[may_overfill] = np.minimum(np.quantile(units[may_overfill], _LEAST_STOCK, axis=1), stock[may_overfill])
    problem = replace(
        problem,
        stock=stock.reshape(grid.shape) + request.confirmed_deliveries,
        shelf=(np.maximum(grid.shelf - (fit_on - stock), 0) * (grid.shelf > 0)).reshape(grid.shape),
        shelf_size=problem.shelf,
        refusal_cost=planning.refusal_cost_share * problem.waste_cost,
        expiring=taking.ageing.expiring(stock, day, problem.num_days).reshape(problem.demand.shape),
    )
    if certain.all():
        return problem
    errors = (units - stock[:, None].astype(np.float32)) * ~certain[:, None]
    return replace(problem, stock_errors=errors.reshape(*grid.shape, -1))
