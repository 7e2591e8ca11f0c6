"""Small random problems that use every feature of `Problem`."""

import numpy as np

from solvers.model.problem import Fleet, Problem


def random_problem(seed, retailers=8, products=3, days=4, scenarios=0, **overrides):
    """Asymmetric roads, windows, delivery days, case packs and a mixed fleet. Shortage is priced unless overridden."""
    rng = np.random.default_rng(seed)
    places = rng.uniform(0, 60, (retailers + 1, 2))
    distance = np.linalg.norm(places[:, None] - places, axis=2) * rng.uniform(1, 1.2, (retailers + 1,) * 2)
    pack = rng.choice([1, 4, 6], products)
    volume = rng.choice([0.5, 1, 2], products)
    usual = rng.integers(3, 20, (retailers, products))
    demand = rng.poisson(usual[:, :, None], (retailers, products, days)).astype(float)
    shelf = np.ceil(rng.uniform(2, 4, usual.shape) * demand.max(axis=2)) + pack
    paths = rng.poisson(demand[..., None], (*demand.shape, scenarios)) if scenarios else None
    daily_volume = (usual @ volume).sum()
    opens = rng.choice([0, 0, 60], retailers)
    deliverable = np.ones((retailers, days), dtype=bool)
    deliverable[rng.integers(retailers), rng.integers(days)] = days == 1
    fields = {
        "distance": distance,
        "duration": distance * 1.1,
        "coordinates": places,
        "service_minutes": rng.integers(3, 12, retailers),
        "window": np.column_stack([opens, opens + rng.choice([150, 240, 400], retailers)]),
        "deliverable": deliverable,
        "fleet": Fleet.of(
            days=days,
            count=[2 + retailers // 8, 1 + retailers // 16],
            capacity=np.ceil(np.array([0.5, 0.9]) * daily_volume * min(1, 8 / retailers) + 20),
            fixed_cost=[20, 35],
            cost_per_km=[0.8, 1.1],
            max_minutes=[360, 480],
        ),
        "volume": volume,
        "case_pack": pack,
        "stock": np.floor(shelf * rng.uniform(0.5, 0.8, usual.shape)),
        "shelf": shelf,
        "demand": demand if paths is None else paths.mean(axis=3),
        "scenarios": paths,
        "holding_cost": rng.uniform(0.01, 0.1, usual.shape),
        "shortage_cost": rng.uniform(1, 4, usual.shape),
    }
    return Problem.of(**(fields | overrides))
