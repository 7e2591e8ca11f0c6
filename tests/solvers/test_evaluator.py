from dataclasses import replace

import numpy as np
import pytest

from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem, Vendor
from solvers.model.shelves import Shelves
from solvers.model.solution import Route, Solution
from tests.solvers.random_problems import random_problem


def two_stores(**changes):
    fields = {
        "distance": [[0, 10, 20], [11, 0, 5], [21, 6, 0]],
        "demand": [[[4, 4]], [[3, 9]]],
        "stock": [[2], [0]],
        "shelf": 10,
        "case_pack": 2,
        "holding_cost": 0.5,
        "shortage_cost": 3,
        "service_minutes": 10,
        "fleet": Fleet.of(days=2, count=1, capacity=[16], fixed_cost=7, cost_per_km=2),
    }
    return Problem.of(**(fields | changes))


def plan(units=(6, 10), routes=((0, 1),)):
    return Solution((tuple(Route(0, stops) for stops in routes), ()), np.array([[[units[0], 0]], [[units[1], 0]]]))


def test_costs_of_a_plan_worked_out_on_paper():
    found = evaluate(two_stores(), plan())
    assert found.feasible
    assert found.transport.tolist() == [7 + 2 * 36, 0]
    assert found.holding.tolist() == [0.5 * (4 + 7), 0]
    assert found.shortage.tolist() == [0, 3 * 2]
    assert found.total == 79 + 5.5 + 6


def test_holding_on_mean_stock_and_at_the_depot():
    problem = two_stores(holding_on_mean_stock=True, supply=[[20, 5]], supply_keeps=True, depot_holding_cost=0.1)
    found = evaluate(problem, plan())
    assert found.holding.tolist() == [0.5 * (6 + 8.5), 0.5 * (2 + 3.5)]
    assert found.depot_holding == pytest.approx([0.4, 0.9])


@pytest.mark.parametrize(
    ("rule", "changes", "solution"),
    [
        ("capacity", {}, plan((8, 10))),
        ("shelf", {}, plan((10, 2))),
        ("case_pack", {}, plan((3, 10))),
        ("case_pack", {}, plan((-2, 10))),
        ("no_visit", {}, plan(routes=((0,),))),
        ("one_visit", {}, plan((0, 2), ((0, 1, 0),))),
        ("fleet", {}, plan(routes=((0,), (1,)))),
        ("empty_route", {}, plan((0, 0), ((),))),
        ("window", {"window": [[0, 99], [0, 24]]}, plan()),
        ("window", {"window": [[30, 99], [0, 44]]}, plan()),
        ("route_length", {"fleet": Fleet.of(days=2, count=1, capacity=[16], max_minutes=55)}, plan()),
        ("delivery_day", {"deliverable": [[True, True], [False, True]]}, plan()),
        ("supply", {"supply": 15}, plan()),
        ("stock_out", {"shortage_cost": None}, plan()),
        ("must_visit", {"must_visit": [False, True]}, plan((6, 0), ((0,),))),
        ("fixed_delivery", {"fixed_delivery": [[4], [-1]]}, plan()),
        ("direct", {}, replace(plan(), direct=plan((2, 0)).quantities)),
    ],
)
def test_each_broken_rule_is_named(rule, changes, solution):
    assert {violation.rule for violation in evaluate(two_stores(**changes), solution).violations} == {rule}


def test_the_vendor_is_paid_by_the_trip():
    vendor = Vendor(50, np.array([30.0, 40.0]), capacity=4, fixed_cost=5, cost_per_km=1, holding_cost=0, direct=True)
    found = evaluate(two_stores(vendor=vendor), replace(plan((0, 0), ()), direct=plan((6, 0)).quantities))
    assert found.feasible
    assert found.transport[0] == 2 * (5 + 60)
    assert found.closing_stock[0, 0].tolist() == [4, 0]


def test_a_later_delivery_restores_its_level_in_every_scenario():
    problem = two_stores(scenarios=[[[[2, 6], [4, 4]]], [[[3, 3], [9, 9]]]])
    solution = Solution(((Route(0, (0,)),),) * 2, np.array([[[4, 2]], [[0, 0]]]))
    assert evaluate(problem, solution).lost_units[0, 0].tolist() == [0, 0]


@pytest.mark.parametrize("seed", range(10))
def test_ageing_agrees_with_a_list_of_batches(seed):
    random, days, life = np.random.default_rng(seed), 6, 1 + seed % 3
    expiring = np.append(random.integers(0, 5, life), [0] * (days - life))
    demand, deliveries = random.integers(0, 6, days), random.integers(0, 8, days)
    problem = Problem.of(
        distance=np.zeros((2, 2)),
        demand=demand[None, None],
        stock=expiring.sum(),
        expiring=expiring,
        shelf=99,
        shelf_life=life,
        shortage_cost=1,
        fleet=Fleet.of(days=days, count=1, capacity=[99]),
    )
    shelves, last_days = Shelves(problem), [day for day in range(days) for _ in range(expiring[day])]
    for day in range(days):
        last_days = [*last_days, *[day + life - 1] * deliveries[day]][demand[day] :]
        wasted, last_days = last_days.count(day), [last for last in last_days if last > day]
        trading = shelves.trade(deliveries[None, None, day], problem.demand[:, :, day])
        assert (trading.wasted.item(), trading.closing.item()) == (wasted, len(last_days))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"stock": -1}, "stock must not be negative"),
        ({"shelf": np.inf}, "shelf must be finite"),
        ({"case_pack": 1.5}, "case_pack must be whole"),
        ({"distance": np.zeros((2, 2))}, r"distance has shape \(2, 2\), expected \(3, 3\)"),
        ({"window": [9, 1]}, "open before it closes"),
        ({"shelf_life": 2, "shortage_cost": None}, "need a shortage_cost"),
    ],
)
def test_a_bad_problem_is_refused_at_once(changes, message):
    with pytest.raises(ValueError, match=message):
        two_stores(**changes)


def test_a_problem_takes_another_fleet_by_replace():
    problem = random_problem(0)
    three = replace(problem, fleet=Fleet.of(days=problem.num_days, count=1, capacity=[5, 6, 7]))
    assert three.allowed.shape == (problem.num_retailers, 3) and three.allowed.all()
    with pytest.raises(ValueError, match="shape"):
        replace(random_problem(0, allowed=[True, False]), fleet=three.fleet)
