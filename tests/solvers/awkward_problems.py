"""Variations on the random problem that every day planner must answer with a valid plan."""

import numpy as np

from solvers.model.problem import Fleet, Vendor
from tests.solvers.random_problems import random_problem


def awkward_problem(name, seed, retailers=8):
    base = random_problem(seed, retailers)
    rng = np.random.default_rng(seed)
    fixed = np.full(base.stock.shape, -1)
    fixed[1] = base.case_pack * (base.shelf[1] - base.stock[1] >= base.case_pack)
    vendor = Vendor(30, rng.uniform(10, 40, retailers), 60, 10, 1, 0.01, direct=True)
    overrides = {
        "plain": {},
        "forecast": {"scenarios": 20, "open_ended": True},
        "short supply": {"supply": 24, "stock": 0, "min_fair_share": 0.1},
        "supply that keeps": {"supply": 60, "supply_keeps": True, "depot_holding_cost": 0.02},
        "perishable": {"shelf_life": [1, 2, 0], "waste_cost": 1, "expiring": base.stock[:, :, None] * [0.5, 0.5, 0, 0]},
        "one small truck": {"fleet": Fleet.of(days=4, count=1, capacity=30, max_minutes=150), "stock": 0},
        "no trucks on a day": {"fleet": Fleet.of(days=4, count=[[0], [3], [0], [1]], capacity=200)},
        "no trucks": {"fleet": Fleet.of(days=4, count=0, capacity=200)},
        "overfull shelves": {"stock": base.shelf * 1.3},
        "short cuts are slow": {"duration": base.duration * rng.choice([1, 1, 6], base.duration.shape)},
        "out of reach": {"window": (0, 25)},
        "goods without volume": {"volume": [0, 1, 0]},
        "no demand": {"demand": np.zeros_like(base.demand)},
        "one day": {"days": 1, "stock": 0},
        "dispatcher": {"must_visit": np.arange(retailers) == 0, "fixed_delivery": fixed, "deliverable": True},
        "vendor": {"vendor": vendor, "scenarios": 10},
    }
    return random_problem(seed, retailers, **overrides[name])


AWKWARD = (
    "plain",
    "forecast",
    "short supply",
    "supply that keeps",
    "perishable",
    "one small truck",
    "no trucks on a day",
    "no trucks",
    "overfull shelves",
    "short cuts are slow",
    "out of reach",
    "goods without volume",
    "no demand",
    "one day",
    "dispatcher",
    "vendor",
)
