"""Uncertain demand, restated for methods that only know sure demand."""

from dataclasses import replace

import numpy as np

from solvers.model.problem import Problem


def with_safety_stock(problem: Problem, factor: float) -> Problem:
    """The problem above a reserve of `factor` standard deviations of two days' demand, or `min_stock` if more.

    The reserve is taken off stock and shelf. Where stock is below it, the gap adds to the first day's demand.
    Deliveries that fit the smaller shelves fit the real ones.
    """
    reserve = problem.min_stock if problem.shortage_cost is None else np.zeros_like(problem.stock)
    if problem.scenarios is not None:
        days = min(2, problem.num_days)
        deviation = problem.scenarios[:, :, :days].sum(axis=2).std(axis=2)
        spare_shelf = problem.shelf - problem.demand.max(axis=2) - problem.case_pack
        # Perishables held in reserve would mostly be thrown away when they keep for a single day.
        reserve = np.maximum(reserve, np.minimum(factor * deviation, spare_shelf) * (problem.shelf_life != 1))
    reserve = np.minimum(reserve, problem.shelf)
    demand = problem.demand.copy()
    demand[:, :, 0] += np.maximum(reserve - problem.stock, 0)
    return replace(
        problem,
        stock=np.maximum(problem.stock - reserve, 0),
        shelf=problem.shelf - reserve,
        demand=demand,
        scenarios=None,
        min_stock=np.zeros_like(problem.stock),
    )
