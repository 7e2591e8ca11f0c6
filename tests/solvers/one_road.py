"""Problems small enough to work by hand."""

import numpy as np

from solvers.model.problem import Fleet, Problem


def one_road(demand, *, capacity=1000, trucks=1, max_minutes=np.inf, **fields):
    """Retailers a km apart on one road. `demand` is (N,), (N, P) or (N, P, T)."""
    demand = np.array(demand, dtype=float)
    demand = demand.reshape(demand.shape + (1,) * (3 - demand.ndim))
    km = np.arange(len(demand) + 1)
    fleet = Fleet.of(days=demand.shape[2], count=trucks, capacity=[capacity], max_minutes=max_minutes)
    defaults = {"distance": abs(km[:, None] - km), "stock": 0, "shelf": 100, "shortage_cost": 5, "fleet": fleet}
    return Problem.of(demand=demand, **(defaults | fields))


def first_day(solution, product=0):
    return solution.quantities[:, product, 0].tolist()
