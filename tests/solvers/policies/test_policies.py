import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.policies import ORACLES, Options
from tests.solvers.hard_problems import hard_problem
from tests.solvers.one_road import first_day, one_road
from tests.solvers.random_problems import random_problem

LOADINGS = ["big-orders-first", "lowest-storage-first", "equal-cuts"]
ROUTERS = ["pyvrp", "savings", "ga", "swap-insertion"]


def plan(name, problem, **options):
    solution = registry.find(name, options)(problem, Budget(iterations=5))
    assert evaluate(problem, solution).violations == ()
    return solution


@pytest.mark.slow
@pytest.mark.parametrize("name", ["fixed-quantity", "order-up-to", "reorder-point", "fallback"])
def test_plans_break_no_rule(name):
    delivered = 0
    for seed in range(48):
        options = {} if name == "fallback" else {"loading": LOADINGS[seed % 3], "router": ROUTERS[seed % 4]}
        delivered += plan(name, hard_problem(seed), **options).quantities.any()
    assert delivered > 30


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("none", {}, [0, 0, 0, 0, 0]),
        ("fixed-quantity", {"fraction": 0.6}, [60, 60, 60, 60, 30]),
        ("fixed-quantity", {"fraction": 0}, [0, 0, 0, 0, 0]),
        ("order-up-to", {}, [95, 85, 75, 60, 30]),
        ("reorder-point", {"reorder_rule": "fraction", "fraction": 0.25}, [95, 85, 0, 0, 0]),
        ("reorder-point", {"reorder_rule": "mean"}, [95, 0, 0, 0, 0]),
        ("reorder-point", {}, [95, 85, 75, 0, 0]),  # s = 10 + 1.645 x 14
        ("reorder-point", {"service_level": 0.99}, [95, 85, 75, 60, 0]),
        (*ORACLES["oracle-quantity"], [4, 16, 25, 60, 30]),
        (*ORACLES["oracle-reorder-point"], [0, 85, 0, 60, 0]),
    ],
)
def test_each_rule_orders_what_the_paper_says(name, options, expected):
    stock = [[5], [15], [25], [40], [70]]
    problem = one_road([4, 16, 25, 80, 50], stock=stock, usual_demand=10, usual_deviation=14)
    assert first_day(plan(name, problem, **options)) == expected


@pytest.mark.parametrize("limit", ["capacity", "supply"])
@pytest.mark.parametrize(
    ("loading", "expected"),
    [("big-orders-first", [0, 60, 30]), ("lowest-storage-first", [20, 30, 40]), ("equal-cuts", [10, 50, 30])],
)
def test_each_loading_rule_cuts_as_the_paper_says(limit, loading, expected):
    problem = one_road([1, 1, 1], shelf=[[20], [60], [40]], **{limit: 90})
    assert first_day(plan("order-up-to", problem, loading=loading)) == expected


def test_an_order_that_fits_no_single_truck_gets_what_room_is_left():
    assert sorted(first_day(plan("order-up-to", one_road([1, 1, 1], shelf=60, capacity=100, trucks=2)))) == [40, 60, 60]


@pytest.mark.parametrize("name", ["fixed-quantity", "order-up-to", "reorder-point"])
def test_a_policy_does_not_read_demand_before_it_happens(name):
    problem = random_problem(4)
    surprise = replace(problem, demand=problem.demand * [1, 1, 5, 0])
    assert (plan(name, problem).quantities[:, :, :3] == plan(name, surprise).quantities[:, :, :3]).all()


def test_one_low_product_fills_every_shelf_in_whole_cases():
    problem = one_road([[10, 10], [10, 10]], stock=[[3, 50], [50, 50]], case_pack=[6, 20])
    assert plan("reorder-point", problem).quantities[:, :, 0].tolist() == [[96, 40], [0, 0]]


@pytest.mark.parametrize("name", ["reorder-point", "fallback"])
def test_stock_must_last_until_the_next_delivery_day(name):
    problem = one_road(np.full((2, 1, 4), 10), stock=25, deliverable=[[True] * 4, [True, False, False, True]])
    solution = plan(name, problem)
    assert solution.visited()[:, 0].tolist() == [False, True]
    assert evaluate(problem, solution).lost_units.sum() == 0


def test_the_fallback_meets_needs_before_it_builds_stock():
    assert first_day(plan("fallback", one_road(np.full((2, 1, 3), 30), stock=[[0], [20]], capacity=40))) == [30, 10]


def test_the_fallback_brings_no_more_than_sells_before_it_expires():
    problem = one_road(np.full((1, 1, 5), 10), shelf_life=2, open_ended=True)
    assert plan("fallback", problem).quantities.ravel().tolist() == [20, 0, 20, 0, 20]


def test_the_fallback_plans_a_large_depot_with_little_shortage():
    problem = random_problem(0, retailers=1100, products=2, days=4, open_ended=True)
    problem = replace(problem, stock=problem.stock / 2)
    assert evaluate(problem, plan("fallback", problem)).lost_units.sum() < 0.03 * problem.demand.sum()


def test_the_fallback_loads_no_compiled_solver():
    script = (
        "import sys; from solvers.policies import fallback; from solvers.budget import Budget;"
        "from tests.solvers.random_problems import random_problem; fallback.solve(random_problem(0), Budget());"
        "print([name for name in ('pyvrp', 'numba', 'scipy') if name in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"


@pytest.mark.parametrize("name", ["reorder-point", "fallback", "allocation"])
def test_a_cancelled_run_and_an_empty_network_still_give_plans(name):
    problem = random_problem(1)
    solution = registry.find(name)(problem, Budget(cancelled=lambda: True))
    assert evaluate(problem, solution).feasible
    assert solution.quantities.any()
    assert plan(name, one_road([])).routes == ((),)


@pytest.mark.parametrize("bad", [{"fraction": 1.5}, {"fraction": np.nan}, {"service_level": 1}, {"loading": "bof"}])
def test_bad_options_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Options(**bad)
