"""The paper's test problems, drawn again from sections 5.1 and 5.2, and its profit breakdown."""

from dataclasses import dataclass

import numpy as np

from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Solution

PRICE = 30
PRODUCTION_COST = 21
SPACE_COST = 0.02  # a unit of shelf, a period
ROUTE_COST = 100
SIZES = (6, 9, 12)
REPLICATIONS = (1, 2, 3)


def study_problems() -> dict[str, Problem]:
    """The 27 problems, under names such as `12x9-1`: retailers, periods, replication."""
    return {
        f"{retailers}x{periods}-{replication}": _draw(retailers, periods, replication, retailers // 3, 100, 180)
        for retailers in SIZES
        for periods in SIZES
        for replication in REPLICATIONS
    }


def example() -> Problem:
    return _draw(25, 14, 1, trucks=5, capacity=130, opening=200)


def _draw(retailers: int, periods: int, replication: int, trucks: int, capacity: int, opening: int) -> Problem:
    rng = np.random.default_rng([retailers, periods, replication])
    places = np.vstack([(50, 50), rng.uniform(0, 100, (retailers, 2))])
    demand = rng.integers(10, 40, (retailers, 1, periods), endpoint=True)
    supply = np.zeros((1, periods))
    supply[0, 0] = demand.sum()  # not stated in the paper; it is what its carrying costs imply
    return Problem.of(
        distance=np.linalg.norm(places[:, None] - places, axis=2),
        coordinates=places,
        service_minutes=10,
        window=(0, opening),
        fleet=Fleet.of(days=periods, count=trucks, capacity=capacity, fixed_cost=ROUTE_COST),
        demand=demand,
        stock=0,
        shelf=80,
        holding_cost=0.4,
        holding_on_mean_stock=True,
        shortage_cost=PRICE - PRODUCTION_COST,
        supply=supply,
        supply_keeps=True,
        depot_holding_cost=0.15,
    )


@dataclass(frozen=True)
class Breakdown:
    """The columns of the paper's Table 3."""

    revenue: float
    production: float
    manufacturer_holding: float
    space: float
    retailer_holding: float
    fixed_transport: float
    variable_transport: float

    @property
    def profit(self) -> float:
        holding = self.manufacturer_holding + self.retailer_holding
        return self.revenue - self.production - holding - self.space - self.fixed_transport - self.variable_transport


def breakdown(problem: Problem, solution: Solution) -> Breakdown:
    """Equation (1), for a problem of this module. Raises ValueError for a solution that breaks a rule."""
    evaluation = evaluate(problem, solution)
    if not evaluation.feasible:
        raise ValueError(f"the solution is infeasible: {evaluation.violations[0]}")
    sold = float(problem.demand.sum() - evaluation.lost_units.sum())
    fixed = float(ROUTE_COST * sum(map(len, solution.routes)))
    return Breakdown(
        revenue=PRICE * sold,
        production=PRODUCTION_COST * sold,
        manufacturer_holding=float(evaluation.depot_holding.sum()),
        space=SPACE_COST * problem.num_days * float(problem.shelf.sum()),
        retailer_holding=float(evaluation.holding.sum()),
        fixed_transport=fixed,
        variable_transport=float(evaluation.transport.sum()) - fixed,
    )


def profit_at_cost(problem: Problem, cost: float) -> float:
    """The profit that goes with an evaluator's total, or with a bound on it."""
    margin = (PRICE - PRODUCTION_COST) * problem.demand.sum()
    return float(margin - SPACE_COST * problem.num_days * problem.shelf.sum() - cost)
