"""Rules that `horizon` plans for, each on a problem whose best plan is plain to see."""

import numpy as np
import pytest

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.habits import EvenDays, Habits
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import truck_days


def town(demand, trucks, priced=True, **fields):
    """Stores 10 km from the depot and 1 km from each other. `demand` is (N, P, T)."""
    n, _, days = np.shape(demand)
    km = np.ones((n + 1, n + 1))
    km[0], km[:, 0] = 10, 10
    np.fill_diagonal(km, 0)
    fields = {"stock": 0, "shelf": np.sum(demand, axis=2), "shortage_cost": 50 if priced else None} | fields
    return Problem.of(distance=km, demand=demand, fleet=Fleet.of(days=days, **trucks), **fields)


def solved(problem, iterations=2000):
    solution = registry.find("horizon")(problem, Budget(iterations=iterations))
    evaluation = evaluate(problem, solution)
    assert evaluation.violations == ()
    return solution, evaluation


@pytest.mark.parametrize("priced", [True, False])
def test_one_truck_reloads_to_serve_all(priced):
    trucks = {"count": 1, "capacity": [10], "max_trips": 3, "fixed_cost": 100}
    _, found = solved(town(np.full((3, 1, 1), 10), trucks, priced))
    assert found.total == 100 + 3 * 20


@pytest.mark.parametrize("priced", [True, False])
def test_a_large_order_is_split_between_trucks(priced):
    solution, found = solved(town([[[181]]], {"count": 2, "capacity": [100]}, priced, max_visits=2))
    assert found.total == 40 and sorted(route.parts[0] for route in solution.routes[0]) == [(90,), (91,)]


@pytest.mark.parametrize("priced", [True, False])
def test_full_trucks_share_a_store(priced):
    _, found = solved(town(np.full((3, 1, 1), 60), {"count": 2, "capacity": [90]}, priced, max_visits=2))
    assert found.total == 2 * 21


@pytest.mark.parametrize("priced", [True, False])
def test_stores_share_no_pallet(priced):
    trucks = {"count": 3, "capacity": [999], "limits": [[4]]}
    solution, found = solved(town(np.full((4, 1, 1), 11), trucks, priced, size=0.1, whole=True))
    assert not found.lost_units.any() and [len(route.stops) for route in solution.routes[0]] == [2, 2]


def test_chilled_goods_go_on_the_reefer_and_the_rest_on_the_dry_truck():
    trucks = {"count": [1, 1], "capacity": [40, 20], "limits": [[0], [20]]}
    problem = town(np.tile([[20], [10]], (2, 1, 1)), trucks, size=[[0], [1]], max_visits=2)
    solution, found = solved(problem)
    assert not found.lost_units.any()
    assert {r.vehicle_type: r.parts[0] for r in solution.routes[0]} == {0: (20, 0), 1: (0, 10)}


def test_a_least_drop_makes_visits_rarer():
    def visits(least):
        problem = town(np.full((1, 1, 4), 10), {"count": 1, "capacity": [99]}, holding_cost=3, min_drop=least)
        return solved(problem)[0].quantities[0, 0].tolist()

    assert visits(0) == [10, 10, 10, 10] and visits(20) == [20, 0, 20, 0]


def test_the_daily_limit_and_even_days_spread_the_work():
    def shipped(**fields):
        demand = np.tile([0, 0, 40], (3, 1, 1))
        return solved(town(demand, {"count": 3, "capacity": [200]}, holding_cost=0.01, **fields))[0].quantities.sum(
            (0, 1)
        )

    assert shipped().tolist() == [0, 0, 120]
    assert shipped(daily_limit=80).max() <= 80
    assert shipped(even_days=EvenDays(40, 100)).tolist() == pytest.approx([40, 40, 40], abs=2)


def test_a_store_keeps_its_usual_truck_while_that_is_worth_it():
    def trucks_used(switch):
        habits = Habits.none(2, 1)
        habits.vehicle_type[:], habits.truck[:, 0], habits.switch[:] = 0, [4, 2], switch
        solution, _ = solved(town(np.ones((2, 1, 1)), {"count": 6, "capacity": [9]}, habits=habits))
        return {truck.truck: truck.trips[0].stops for truck in truck_days(solution.routes[0])}

    assert trucks_used(30) == {4: (0,), 2: (1,)}
    assert set(trucks_used(5)) in ({4}, {2})


def test_a_scarce_product_is_all_shipped_and_holds_back_no_other():
    demand = np.full((4, 2, 3), 20)
    solution, found = solved(town(demand, {"count": 2, "capacity": [200]}, supply=[[50], [np.inf]], holding_cost=0.1))
    assert solution.quantities[:, 0].sum(axis=0).tolist() == [50, 50, 50] and not found.lost_units[:, 1].any()


def test_light_routes_move_to_the_cheap_type():
    trucks = {"count": [9, 9], "capacity": [100, 12], "fixed_cost": [500, 10]}
    solution, _ = solved(town(np.full((8, 1, 1), 6), trucks, priced=False))
    assert [route.vehicle_type for route in solution.routes[0]] == [1] * 4
