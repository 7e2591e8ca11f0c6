from dataclasses import replace

import numpy as np
import pytest

from solvers import horizon, registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Infeasible
from tests.solvers.random_problems import random_problem

SHORT = Budget(iterations=600)
VARIANTS = {
    "priced": {},
    "forbidden": {"shortage_cost": None},
    "forbidden with a floor": {"shortage_cost": None, "min_stock": 2},
    "forbidden, supply that keeps": {"shortage_cost": None, "supply": 120, "supply_keeps": True},
    "forbidden, no supply on one day": {"shortage_cost": None, "supply": [[999, 999, 0, 999], [999] * 4, [999] * 4]},
    "uncertain": {"scenarios": 15, "open_ended": True},
    "perishable": {"scenarios": 15, "shelf_life": [1, 0, 3], "waste_cost": 1, "open_ended": True},
    "short of supply": {"scenarios": 15, "supply": [[30], [999], [70]]},
    "supply that keeps": {"supply": 50, "supply_keeps": True, "depot_holding_cost": 0.05},
    "one product": {"products": 1, "case_pack": 1},
    "one day": {"days": 1},
    "one retailer": {"retailers": 1},
    "weightless": {"volume": [0, 1, 0]},
    "all weightless": {"volume": 0},
    "vast shelves": {"shelf": 1e9},
    "no shelves": {"shelf": 0},
    "no trucks": {"fleet": Fleet.of(days=4, count=0, capacity=[100])},
    "very many trucks": {"retailers": 40, "fleet": Fleet.of(days=4, count=10_000, capacity=[150], fixed_cost=9)},
    "free transport": {"distance": 0, "fleet": Fleet.of(days=4, count=2, capacity=[200])},
}


@pytest.mark.parametrize("variant", VARIANTS)
@pytest.mark.parametrize("seed", range(4))
def test_every_kind_of_problem_gets_a_plan_that_breaks_no_rule(variant, seed):
    problem = random_problem(seed, **VARIANTS[variant])
    assert evaluate(problem, horizon.solve(problem, SHORT, seed)).violations == ()


@pytest.mark.parametrize("variant", ["priced", "uncertain", "perishable", "short of supply"])
@pytest.mark.parametrize("policy", ["none", "order-up-to", "reorder-point"])
def test_it_costs_less_than_the_policies(variant, policy):
    problem = random_problem(1, retailers=12, **(VARIANTS[variant] | {"open_ended": False}))
    theirs = registry.find(policy)(problem, Budget(iterations=50))
    assert evaluate(problem, horizon.solve(problem, Budget(iterations=3000))).total < evaluate(problem, theirs).total


@pytest.mark.parametrize("threads", [1, 2])
def test_a_seed_and_iterations_repeat_exactly(threads):
    problem, budget = random_problem(0, retailers=30, scenarios=10), Budget(iterations=400, threads=threads)
    first, again, other = (horizon.solve(problem, budget, seed) for seed in (5, 5, 6))
    assert first.routes == again.routes != other.routes
    assert (first.quantities == again.quantities).all()


def test_stopped_at_once_it_still_returns_a_plan():
    problem = random_problem(0, retailers=30)
    solution = horizon.solve(problem, Budget(seconds=3600, cancelled=lambda: True))
    assert any(solution.routes)
    assert evaluate(problem, solution).feasible


def test_a_warm_start_beats_a_cold_one_when_time_is_short():
    warm = cold = 0
    for seed in range(4):
        problem = random_problem(seed, retailers=40, products=1)
        good, brief = horizon.solve(problem, Budget(iterations=6000)), Budget(iterations=50)
        warm += evaluate(problem, horizon.solve(problem, brief, 0, good)).total
        cold += evaluate(problem, horizon.solve(problem, brief)).total
    assert warm < 0.98 * cold


def test_a_warm_start_that_no_longer_fits_does_no_harm():
    problem = random_problem(3, retailers=20)
    start = horizon.solve(random_problem(4, retailers=30, window=(0, np.inf)), SHORT)
    assert evaluate(problem, horizon.solve(problem, Budget(iterations=1), 0, start)).feasible


@pytest.mark.parametrize("shortage_cost", [2, None])
def test_the_dispatcher_is_obeyed(shortage_cost):
    fixed = np.full((8, 3), -1)
    fixed[2] = [12, 0, -1]
    problem = random_problem(
        2, shortage_cost=shortage_cost, shelf=200, deliverable=True, fixed_delivery=fixed, must_visit=np.arange(8) == 5
    )
    solution = horizon.solve(problem, SHORT)
    assert evaluate(problem, solution).feasible
    assert solution.visited()[5, 0]
    assert solution.quantities[2, :2, 0].tolist() == [12, 0]


def one_store(days=3, **changes):
    fields = {
        "distance": 10 * (1 - np.eye(2)),
        "demand": np.full((1, 1, days), 10),
        "stock": 0,
        "shelf": 40,
        "holding_cost": 0.1,
        "fleet": Fleet.of(days=days, count=1, capacity=[200]),
    }
    return Problem.of(**(fields | changes))


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"shelf": 9}, "retailer 1 runs out of product 1 on day 1: its shelf is too small"),
        ({"shelf": 15, "deliverable": [True, False, True]}, "on day 2: its stock and shelf do not last"),
        ({"window": (0, 5)}, "no truck reaches retailer 1 within its window"),
        ({"supply": [[10, 5, 99]]}, "by day 2 retailers need 20 units of product 1, but the depot's supply is 15"),
        ({"fleet": Fleet.of(days=3, count=3, capacity=[9])}, "one truck a day brings at most 9"),
    ],
)
def test_an_infeasible_problem_is_told_its_cause(changes, cause):
    with pytest.raises(Infeasible, match=cause):
        horizon.solve(one_store(**changes), SHORT)


def test_infeasibility_that_only_the_search_meets_is_reported_too():
    fleet = Fleet.of(days=1, count=2, capacity=[15])
    problem = one_store(distance=1 - np.eye(4), demand=np.full((3, 1, 1), 10), fleet=fleet)
    with pytest.raises(Infeasible, match=r"the nearest fails on day 1: a load of .0 on a truck for 15"):
        horizon.solve(problem, SHORT)


def uncertain_store(days, **changes):
    paths = np.random.default_rng(0).poisson(10, (1, 1, days, 400))
    return one_store(days, **({"scenarios": paths, "demand": paths.mean(axis=3), "shortage_cost": 5} | changes))


def test_one_day_is_stocked_to_the_newsvendor_level():
    problem = uncertain_store(1)
    level = np.quantile(problem.scenarios, 5 / 5.1, method="inverted_cdf")
    assert horizon.solve(problem, SHORT).quantities.item() == level


def test_a_service_level_is_met_where_margin_alone_would_not_pay():
    problem = uncertain_store(3, shortage_cost=0.05)
    assert not horizon.solve(problem, SHORT).quantities.any()
    problem = replace(problem, service_level=np.array([0.97]))
    fill_rate = 1 - evaluate(problem, horizon.solve(problem, SHORT)).lost_units.sum() / problem.demand.sum()
    assert 0.97 <= fill_rate < 0.995


def test_perishables_come_no_faster_than_they_sell():
    keeps = uncertain_store(6, shelf=100, holding_cost=0.01, waste_cost=5)
    perishes = replace(keeps, shelf_life=np.array([2]))
    assert horizon.solve(keeps, SHORT).quantities.max() > 55
    assert 15 < horizon.solve(perishes, SHORT).quantities.max() <= 23


def test_stock_about_to_expire_is_not_counted_on():
    problem = one_store(stock=30, shelf=60, shelf_life=3, shortage_cost=9)
    assert not horizon.solve(problem, SHORT).quantities.any()
    assert horizon.solve(replace(problem, expiring=np.array([[[30.0, 0, 0]]])), SHORT).quantities.sum() == 20


def test_shelves_are_not_run_down_when_trade_goes_on():
    problem = one_store(2, shortage_cost=5)
    left = [evaluate(problem, horizon.solve(replace(problem, open_ended=goes_on), SHORT)) for goes_on in (False, True)]
    assert left[0].closing_stock[0, 0, -1] == 0
    assert left[1].closing_stock[0, 0, -1] >= 10


def test_a_discount_postpones_what_can_wait_only_when_trade_goes_on():
    problem = one_store(4, shortage_cost=5, holding_cost=0.4, shelf=100, open_ended=True)
    first_loads = [
        horizon.solve(replace(problem, open_ended=goes_on), SHORT, options=horizon.Options(0, discount)).quantities[
            0, 0, 0
        ]
        for goes_on, discount in ((True, 1), (False, 0.1), (True, 0.1))
    ]
    assert first_loads[0] == first_loads[1] == 40 > first_loads[2]
