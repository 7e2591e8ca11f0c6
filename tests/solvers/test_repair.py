from dataclasses import replace

import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Vendor
from solvers.model.solution import Route, Solution
from solvers.policies import Options, solve
from solvers.repair import enforce, first_day_need
from tests.solvers.hard_problems import hard_problem
from tests.solvers.one_road import first_day, one_road
from tests.solvers.random_problems import random_problem


def one_route(stops, units):
    return Solution(((Route(0, stops),),), np.array(units).reshape(-1, 1, 1))


def repaired(problem, solution):
    solution = enforce(problem, solution)
    assert evaluate(problem, solution).violations == ()
    return solution


def careless_plan(problem):
    """Made as if there were no limit on supply and no dispatcher."""
    free = replace(
        problem,
        supply=np.full_like(problem.supply, np.inf),
        must_visit=np.zeros_like(problem.must_visit),
        fixed_delivery=np.full_like(problem.fixed_delivery, -1),
    )
    return solve(free, Budget(), options=Options(router="savings", reorder_rule="fraction"))


def test_a_plan_that_obeys_is_left_alone():
    problem = random_problem(0)
    solution = careless_plan(problem)
    assert repaired(problem, solution).routes == solution.routes
    assert (repaired(problem, solution).quantities == solution.quantities).all()


def test_surplus_is_cut_before_need():
    assert first_day(repaired(one_road([10, 40], supply=60), one_route((0, 1), [90, 40]))) == [20, 40]


def test_a_retailer_left_out_on_a_short_day_gets_its_fair_share():
    problem = one_road([40, 40, 20], supply=60, min_fair_share=0.5)
    units = first_day(repaired(problem, one_route((0, 1), [40, 20, 0])))
    assert units == [30, 20, 10]


def test_a_share_beyond_the_supply_becomes_an_equal_share():
    problem = one_road([40, 40, 20], supply=30, min_fair_share=0.9)
    assert first_day(repaired(problem, one_route((0,), [30, 0, 0]))) == [12, 12, 6]


def test_there_is_no_fair_share_when_supply_is_enough():
    problem = one_road([40, 20], supply=60, min_fair_share=0.5)
    assert first_day(repaired(problem, one_route((0,), [40, 0]))) == [40, 0]


def test_a_fixed_quantity_takes_its_room_on_a_full_truck():
    problem = one_road([10, 10, 10], capacity=100, fixed_delivery=[[-1], [0], [70]])
    solution = repaired(problem, one_route((0, 1), [60, 40, 0]))
    assert first_day(solution) == [30, 0, 70]
    assert solution.visited()[:, 0].tolist() == [True, False, True]


def test_a_forced_stop_displaces_another_when_time_is_short():
    problem = one_road([10, 10], service_minutes=30, max_minutes=40, must_visit=[False, True])
    assert repaired(problem, one_route((0,), [10, 0])).routes == ((Route(0, (1,)),),)


def test_a_forced_stop_does_not_come_empty():
    problem = one_road(np.full((1, 1, 3), 10), stock=12, must_visit=True)
    assert first_day(repaired(problem, Solution.empty(problem))) == [18]


def test_the_vendors_own_deliveries_are_kept_and_count_on_the_shelf():
    vendor = Vendor(1, np.ones(3), capacity=100, fixed_cost=1, cost_per_km=1, holding_cost=0, direct=True)
    problem = one_road(np.full((3, 1, 2), 10), supply=4, min_fair_share=1, fixed_delivery=[[-1], [90], [-1]])
    direct = np.array([[[100, 10]], [[20, 90]], [[0, 0]]])
    solution = repaired(replace(problem, vendor=vendor), replace(Solution.empty(problem), direct=direct))
    assert solution.direct[:, 0].tolist() == [[100, 10], [90, 20], [0, 0]]
    assert first_day(solution) == [0, 0, 4]


def test_supply_wins_over_a_fixed_quantity():
    problem = one_road([10], supply=30, fixed_delivery=50)
    solution = enforce(problem, Solution.empty(problem))
    assert first_day(solution) == [30]
    assert [violation.rule for violation in evaluate(problem, solution).violations] == ["fixed_delivery"]


@pytest.mark.slow
def test_no_hard_rule_breaks_whatever_is_asked():
    for seed in range(120):
        problem, rng = hard_problem(seed), np.random.default_rng(seed)
        fixed = np.where(rng.random(problem.stock.shape) < 0.3, first_day_need(problem), -1)
        problem = replace(problem, fixed_delivery=fixed, must_visit=rng.random(problem.num_retailers) < 0.3)
        broken = {
            violation.rule for violation in evaluate(problem, enforce(problem, careless_plan(problem))).violations
        }
        assert broken <= {"must_visit", "fixed_delivery"}, seed


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(25))
def test_shares_and_forced_stops_are_honoured_when_they_can_be(seed):
    problem = random_problem(seed, retailers=12, deliverable=True, min_fair_share=0.3, must_visit=np.arange(12) < 2)
    problem = replace(problem, stock=problem.stock * np.random.default_rng(seed).choice([0, 0.2, 1], (12, 1)))
    need = first_day_need(problem)
    shares = np.ceil(0.3 * need / problem.case_pack - 1e-9) * problem.case_pack
    problem = replace(problem, supply=np.tile(shares.sum(axis=0)[:, None], 4))
    for solution in (careless_plan(problem), Solution.empty(problem)):
        once = repaired(problem, solution)
        short = need.sum(axis=0) > problem.supply[:, 0]
        assert (once.quantities[:, short, 0] >= 0.3 * need[:, short] - 1e-9).all()
        assert (repaired(problem, once).quantities == once.quantities).all()
