"""Whether the limits can hold together. Space and budget ask for small lots, the limit on orders for large ones."""

import math

import numpy as np

from solvers.model.arrays import Floats
from solvers.papers.lots.model import LotProblem, refuse

SLACK = 1e-9  # relative; limits that can only just be met count as met


class InfeasibleLimits(ValueError):
    def __init__(self, limits: tuple[str, ...], message: str) -> None:
        super().__init__(message)
        self.limits = limits


def require_solvable(problem: LotProblem) -> None:
    """Raise ItemError for a product whose best lot is zero or endless, InfeasibleLimits for limits in conflict."""
    items = problem.items
    sold = items.demand > 0
    space, budget = shares_of_limits(problem)
    refuse(
        sold & (problem.holding_cost * problem.idle_share + space + budget == 0),
        "nothing bounds its lot, as it builds no stock or costs nothing; give it a unit cost and set a budget",
    )
    refuse(
        sold & (items.vendor_order_cost + items.buyer_order_cost == 0) & math.isinf(problem.orders),
        "ordering is free, so its best lot is zero; give it an order cost or limit the orders",
    )
    cases = {("space",): space, ("budget",): budget, ("space", "budget"): tightest_blend(problem)}
    for names, share in cases.items():
        needed = _fewest_orders(items.demand, share)
        if needed > problem.orders * (1 + SLACK):
            given = " and ".join(f"{name} {getattr(problem, name):g}" for name in names)
            raise InfeasibleLimits(
                ("orders", *names),
                f"infeasible limits: lots that fit {given} need at least {needed:.6g} orders a period, "
                f"and orders is {problem.orders:g}; raise orders or {' or '.join(names)}",
            )


def shares_of_limits(problem: LotProblem) -> tuple[Floats, Floats]:
    """The share of the space, and of the budget, that one unit of each lot takes."""
    return problem.idle_share * problem.items.space / problem.space, problem.items.unit_cost / problem.budget


def tightest_blend(problem: LotProblem) -> Floats:
    """The mix of the two shares that forces most orders. By duality it forces as many as both limits together."""
    space, budget = shares_of_limits(problem)
    low, high = 0.0, 1.0
    for _ in range(50):
        weight = (low + high) / 2
        blend = weight * space + (1 - weight) * budget
        slope = (space - budget) @ np.sqrt(problem.items.demand / np.where(blend > 0, blend, np.inf))
        low, high = (weight, high) if slope > 0 else (low, weight)
    return blend


def _fewest_orders(demand: Floats, share: Floats) -> float:
    """min sum(D / Q) subject to share . Q <= 1, by the Cauchy-Schwarz inequality."""
    return float(np.sqrt(demand * share).sum() ** 2)
