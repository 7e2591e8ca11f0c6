"""Random problems in which trucks, time and supply run short."""

import numpy as np

from solvers.model.problem import Fleet
from tests.solvers.random_problems import random_problem


def hard_problem(seed, **overrides):
    """Tight windows, roads on which a detour can be quicker, days without trucks, goods that expire or take no room."""
    rng = np.random.default_rng(seed)
    retailers, products, days = rng.integers(1, 14), rng.integers(1, 4), rng.integers(1, 5)
    easy = random_problem(seed, retailers, products, days)
    opens = rng.choice([0, 30, 90], retailers)
    fields = {
        "duration": easy.distance * rng.uniform(0.5, 2, easy.distance.shape),
        "window": np.column_stack([opens, opens + rng.choice([0, 30, 120, np.inf], retailers)]),
        "deliverable": rng.random((retailers, days)) < 0.85,
        "fleet": Fleet.of(
            days=days,
            count=rng.integers(0, 3, (days, 2)),
            capacity=easy.fleet.capacity * rng.uniform(0.1, 1.5, 2),
            fixed_cost=rng.choice([0, 30], 2),
            cost_per_km=rng.choice([0, 0.7, 1.3], 2),
            max_minutes=rng.choice([100, 240, np.inf], 2),
        ),
        "volume": rng.choice([0, 1 / 3, 1, 2.5], products),
        "stock": easy.stock * rng.choice([0, 0.3, 1, 2.1], easy.stock.shape),
        "shelf_life": rng.choice([0, 0, 1, 2], products),
        "supply": easy.demand.sum(axis=0) * rng.choice([0, 0.4, 1.1, 50], (products, days)),
        "supply_keeps": bool(rng.integers(2)),
        "min_fair_share": rng.choice([0, 0.3, 1]),
        "open_ended": bool(rng.integers(2)),
    }
    return random_problem(seed, retailers, products, days, scenarios=rng.choice([0, 5]), **(fields | overrides))
