import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.papers.milp.program import Program
from solvers.papers.partition.warehouse import first_shipment, plan_shipments


def by_highs(demand, capacity, trip_cost, holding):
    program, days = Program(), (len(demand),)
    trucks = program.variables(days, cost=trip_cost, integer=True)
    shipped, stock = program.variables(days), program.variables(days, cost=holding)
    program.require(days, (1, shipped), (-capacity, trucks), at_most=0)
    program.equate(days, (np.tri(*days), shipped[None]), (-1, stock), to=demand.cumsum())
    return program.solve(Budget(iterations=10**9).start(), seed=0, gap=0).bound


@pytest.mark.parametrize("seed", range(40))
def test_the_dynamic_program_matches_highs(seed):
    rng = np.random.default_rng(seed)
    days, capacity = rng.integers(1, 11), rng.choice([10, 37.5, 120])
    demand = rng.integers(0, rng.choice([12, 60, 300]), days) * (rng.random(days) < 0.7) * rng.choice([1, 0.5])
    trip_cost, holding = rng.choice([5, 110, 600]), rng.choice([0, 0.1, 3])
    shipped, cost = plan_shipments(demand, capacity, trip_cost, holding)
    stock = (shipped - demand).cumsum()
    assert stock.min() > -1e-9
    assert stock[-1] == pytest.approx(0)
    assert np.ceil(shipped / capacity - 1e-9).sum() * trip_cost + stock.sum() * holding == pytest.approx(cost)
    assert cost == pytest.approx(by_highs(demand, capacity, trip_cost, holding), abs=1e-3)


@pytest.mark.parametrize(("daily", "holding"), [(70, 0), (300, 0), (600, 0.005), (1400, 0.005), (600, 5)])
def test_planning_afresh_each_day_costs_little_more_than_one_plan_for_all_days(daily, holding):
    stock = cost = 0.0
    for _ in range(200):
        lacking = np.diff(np.maximum(daily * np.arange(1, 36) - stock, 0), prepend=0)
        shipped = first_shipment(lacking, 7, 1000, 100, holding)
        stock += shipped - daily
        cost += 100 * np.ceil(shipped / 1000 - 1e-9) + holding * stock
        assert stock > -1e-6
    assert cost <= 1.08 * plan_shipments(np.full(200, float(daily)), 1000, 100, holding)[1]
