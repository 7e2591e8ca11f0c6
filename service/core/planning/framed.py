"""The problem as a solver gets it."""

from dataclasses import replace

import numpy as np

from schemas.network import Network, Product
from service.core.planning.listings import with_first_fills
from solvers.model import framing
from solvers.model.problem import Problem

_WEIGH_REFUSALS = {"horizon"}
_KEEP_CEILINGS = {"horizon", "fallback", "reorder-point", "order-up-to", "fixed-quantity"}


def framed(network: Network, problem: Problem, solver: str) -> Problem:
    problem = framing.from_arrival_to_arrival(with_first_fills(network, problem))
    if solver not in _WEIGH_REFUSALS or problem.scenarios is None:
        problem = framing.likely_to_fit(problem)
    if problem.ceiling is not None and solver not in _KEEP_CEILINGS:
        problem = replace(problem, shelf=problem.limit_on(0))
    if solver == "fallback":
        problem = framing.on_low_stock(problem)
    problem = framing.with_stand_in_prices(problem, np.array([is_unpriced(p) for p in network.products], np.bool_))
    return framing.with_possible_orders(framing.with_the_gap_on_the_last_day(problem))


def is_unpriced(product: Product) -> bool:
    """Whether it has no positive margin, or only the one that the default price and cost give."""
    return product.price <= product.cost or (product.price, product.cost) == (1, 0)
