"""What the baseline would bring each store today, and what that visit is worth."""

from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from service.simulation.backtest.baseline.books import Outlook
from service.simulation.backtest.baseline.knobs import Knobs
from solvers.model.arrays import Floats, Ints
from solvers.model.problem import Problem
from solvers.model.rationing import cases_up, shrunk, within_supply
from solvers.model.reach import largest_load
from solvers.model.shelves import Shelves


class Orders(NamedTuple):
    """Each (N, P) units, but for the prizes."""

    room: Ints
    needed: Ints  # to last until the next possible delivery
    wanted: Ints  # for the days of cover
    prizes: Floats  # (N,)


def orders(problem: Problem, outlook: Outlook, days_to_wait: Floats, knobs: Knobs) -> Orders:
    """For the problem's first day. `days_to_wait` is (N,): from this morning until a truck can next come."""
    wait, largest = days_to_wait[:, None], largest_load(problem, 0)
    life = np.where(problem.shelf_life > 0, problem.shelf_life, np.inf)
    room = Shelves(problem).room() * (largest >= 0)[:, None]

    def demand_over(days: Floats) -> tuple[Floats, Floats]:
        shares = np.clip(np.minimum(days, life) - np.arange(len(outlook.mean))[:, None, None], 0, 1)
        variance = (outlook.variance * shares).sum(axis=0) + outlook.stock_variance
        return (outlook.mean * shares).sum(axis=0), np.sqrt(variance) + 1e-9

    def up_to(days: Floats) -> Ints:
        mean, deviation = demand_over(days)
        units = np.minimum(cases_up(problem, mean + knobs.safety * deviation - problem.stock), room)
        return shrunk(problem, units * (mean > 0), np.maximum(largest, 0))

    needed = up_to(wait)
    wanted = within_supply(problem, [needed, up_to(np.maximum(wait, knobs.cover_days))], problem.supply[:, 0])
    mean, deviation = demand_over(wait)
    deviation *= max(knobs.safety, 1)  # real demand has longer tails than the normal
    saved = _shortage(problem.stock, mean, deviation) - _shortage(problem.stock + wanted, mean, deviation)
    fleet = problem.fleet
    round_trip = fleet.fixed_cost.mean() + fleet.cost_per_km.mean() * (problem.distance[0] + problem.distance[:, 0])[1:]
    filled = wanted @ problem.volume / np.maximum(problem.shelf @ problem.volume, 1e-9)
    assert problem.shortage_cost is not None
    prizes = (saved * problem.shortage_cost).sum(axis=1) + knobs.credit * round_trip * filled
    return Orders(room, np.minimum(needed, wanted), wanted, prizes)


def _shortage(stock: Floats, mean: Floats, deviation: Floats) -> Floats:
    """Expected units short, for normal demand."""
    score = np.clip((stock - mean) / deviation, -40, 40)
    shortage: Floats = deviation * np.exp(-(score**2) / 2) / np.sqrt(2 * np.pi) + (mean - stock) * ndtr(-score)
    return shortage
