"""The paper's experiment: random retailers under the eleven parameter sets of its Table 1."""

from typing import NamedTuple

import numpy as np

from solvers.model.problem import Fleet, Problem, Vendor


class Parameters(NamedTuple):
    max_frequency: float  # f
    small_capacity: int  # q
    big_capacity: int  # Q
    small_fixed_cost: int  # c
    big_fixed_cost: int  # C


PARAMETER_SETS = {
    1: Parameters(0.24, 54, 120, 2, 10),
    2: Parameters(0.24, 54, 120, 2, 500),
    3: Parameters(0.24, 54, 400, 2, 10),
    4: Parameters(0.16, 54, 120, 2, 10),
    5: Parameters(0.20, 54, 120, 2, 10),
    6: Parameters(0.46, 54, 120, 2, 10),
    7: Parameters(1.00, 54, 120, 2, 10),
    8: Parameters(1.00, 108, 240, 2, 10),
    9: Parameters(1.00, 270, 600, 2, 10),
    10: Parameters(0.24, 454, 4500, 2, 10),
    11: Parameters(0.24, 1129, 1200, 2, 10),
}
SIZES = (75, 100, 120, 150)


def study_problem(retailers: int, parameters: Parameters, seed: int = 0) -> Problem:
    """Places and demand depend on `retailers` and `seed` alone, so all parameter sets share them, as in the paper."""
    rng = np.random.default_rng([retailers, seed])
    places, vendor = rng.uniform(0, 100, (retailers + 1, 2)), rng.uniform(0, 100, 2)
    from_vendor = np.linalg.norm(places - vendor, axis=1)
    return Problem.of(
        distance=np.linalg.norm(places[:, None] - places, axis=2),
        coordinates=places,
        demand=rng.integers(3, 8, (retailers, 1, 1), endpoint=True),
        stock=0,
        shelf=parameters.big_capacity,  # never binds: the paper has no shelves
        holding_cost=6,
        fleet=Fleet.of(
            days=1, count=retailers, capacity=parameters.small_capacity, fixed_cost=parameters.small_fixed_cost
        ),
        vendor=Vendor(
            to_depot=float(from_vendor[0]),
            to_retailers=from_vendor[1:],
            capacity=parameters.big_capacity,
            fixed_cost=parameters.big_fixed_cost,
            cost_per_km=1,
            holding_cost=3,
            direct=True,
        ),
        open_ended=True,
    )
