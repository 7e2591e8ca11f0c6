"""The exact solver.

With the best backorder level put in, a product costs A/Q + H Q. Pricing the limits adds to A (orders) and to H (space,
budget), and then Q = sqrt(A/H). That leaves a concave problem in three prices, whatever the number of products.
"""

from dataclasses import replace

import numpy as np

from solvers.model.arrays import Floats
from solvers.papers.lots.limits import SLACK, require_solvable, shares_of_limits
from solvers.papers.lots.model import LIMITS, ItemError, LotProblem, Lots

PRECISION = 1e-11  # duality gap, as a share of the cost
MAX_STEPS = 500
NOT_BINDING = 1e-6  # relative slack from which a limit's price is zero


def solve_exact(problem: LotProblem) -> Lots:
    require_solvable(problem)
    sold = problem.items.demand > 0
    sizes, prices = np.zeros(len(sold)), np.zeros(len(LIMITS))
    if sold.any():
        sizes[sold], prices = _price_limits(replace(problem, items=problem.items.only(sold)))
    return Lots(sizes, problem.best_backorders(sizes), dict(zip(LIMITS, prices.tolist(), strict=True)))


def cost_without_vmi(problem: LotProblem) -> float | None:
    """The chain's cost when the buyer sets lots by its own costs, equation (1), within the same limits.

    None when the buyer would order without pause, as it pays nothing for an order and orders are not limited.
    """
    buyers_view = replace(problem.items, vendor_order_cost=np.zeros_like(problem.items.demand))
    try:
        return solve_exact(replace(problem, items=buyers_view)).cost(problem)
    except ItemError:
        return None


def _price_limits(problem: LotProblem) -> tuple[Floats, Floats]:
    """Lots and shadow prices, by primal-dual interior-point steps on limits scaled to 1."""
    items = problem.items
    ordering = items.demand * (items.vendor_order_cost + items.buyer_order_cost)
    holding = problem.holding_cost * (problem.idle_share - problem.best_backorders(np.ones_like(ordering))) / 2
    space, budget = shares_of_limits(problem)
    shares = np.array([space, items.demand / problem.orders, budget])
    sign = np.array([1.0, -1.0, 1.0])[:, None]  # space and budget grow with a lot, orders fall

    scale = float(np.sqrt(ordering * holding).sum() + ordering @ (space + budget) + holding @ shares[1]) or 1.0
    prices, slack = np.full(3, scale), np.ones(3)
    for _ in range(MAX_STEPS):
        falling = ordering + prices[1] * shares[1]
        rising = holding + prices[0] * shares[0] + prices[2] * shares[2]
        sizes = np.sqrt(falling / rising)
        taken = shares * sizes**sign
        free = 1 - taken.sum(axis=1)
        cost = float((ordering / sizes + holding * sizes).sum()) or scale
        if free.min() > -SLACK and prices @ np.abs(free) < PRECISION * cost + SLACK * prices.sum():
            return sizes, np.where(free > NOT_BINDING, 0.0, prices / problem.limits)
        curvature = (sign * taken / (2 * rising * sizes)) @ (sign * taken).T
        prices, slack = _newton_step(prices, slack, free, curvature)
    raise ValueError("the figures span too many orders of magnitude to be solved; check their units")


def _newton_step(prices: Floats, slack: Floats, free: Floats, curvature: Floats) -> tuple[Floats, Floats]:
    """Move towards free = slack with every price x slack a fraction of today's mean, staying positive."""
    settled = np.abs(free - slack).max() < 0.1
    target = (0.2 if settled else 1.0) * (prices @ slack) / 3
    system = prices[:, None] * curvature * prices + np.diag(prices * slack)
    relative = np.linalg.lstsq(system, target - prices * free, rcond=1e-18)[0]
    slack_relative = target / (prices * slack) - 1 - relative
    length = 0.8 / max(0.8, -relative.min(), -slack_relative.min())
    return prices * (1 + length * relative), slack * (1 + length * slack_relative)
