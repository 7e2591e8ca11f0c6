"""Random problems with the rules of a real fleet, each switched on by chance."""

from dataclasses import fields

import numpy as np

from solvers.model.problem import Fleet
from tests.solvers.random_problems import random_problem


def fleet_problem(seed, retailers=8, days=4, scenarios=0, chance=0.5, **overrides):
    rng = np.random.default_rng([seed, 1])
    base = random_problem(seed, retailers, 3, days)

    def on():
        return rng.random() < chance

    trucks = {field.name: getattr(base.fleet, field.name) for field in fields(Fleet)}
    rules = {}
    if on():
        trucks |= {"max_trips": [3, 2], "reload_minutes": 15, "capacity": np.ceil(base.fleet.capacity / 2.5)}
    if on():
        trucks |= {"shift": [[0, 600], [30, 720]], "free_departure": [True, bool(on())]}
    if on():
        trucks |= {"cost_per_hour": [20, 30]}
    if on():
        trucks |= {"break_after": rng.choice([90, 150], 2), "break_minutes": [20, 30]}
    if on():
        trucks |= {"ready_at": {(0, 0, 0): 100.0, (1, 1, 0): 45.0}}
    if on():
        room = trucks["capacity"][:, None] * [[0.6, 0.0, 0.06], [0.8, 0.4, 0.06]]
        trucks |= {"limits": np.ceil(room)}
        size = np.column_stack([rng.uniform(0.2, 2, 3), [0, 0, 1], base.volume / 20])
        rules |= {"size": size, "whole": [False, False, True]}
    if on():
        opens = rng.choice([0, 40, 200], (retailers, days, 1)) + np.array([0, 180])
        windows = np.stack([opens, opens + rng.choice([60, 120], opens.shape)], axis=3).astype(float)
        windows[rng.random(opens.shape) < 0.2] = np.inf
        rules |= {"windows": windows}
    if on():
        rules |= {"allowed": rng.random((retailers, 2)) < 0.75}
    if on():
        rules |= {"max_visits": rng.integers(1, 4, retailers)}
    if on():
        rules |= {"min_drop": rng.choice([0, 10, 30], retailers)}
    if on():
        rules |= {"daily_limit": 0.8 * (base.usual_demand @ base.volume).sum()}
    if on():
        rules |= {
            "duration": np.where((rng.random(base.duration.shape) < 0.1) & (base.duration > 0), np.inf, base.duration)
        }
    if on():
        rules |= {"supply": base.usual_demand.sum(axis=0)[:, None] * [[0.6], [2], [9]], "supply_keeps": bool(on())}
    return random_problem(
        seed, retailers, 3, days, scenarios, **{"fleet": Fleet.of(days=days, **trucks)} | rules | overrides
    )
