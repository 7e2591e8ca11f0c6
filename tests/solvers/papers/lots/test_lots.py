import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from solvers.papers.lots import (
    GeneticOptions,
    InfeasibleLimits,
    ItemError,
    Items,
    LotProblem,
    cost_without_vmi,
    solve_exact,
    solve_genetic,
)
from solvers.papers.lots.model import LIMITS


def items(*rows):
    return Items(*np.array(rows, dtype=float).T)


def random_problem(seed, products=5):
    """Limits that random lots meet with a little to spare."""
    rng = np.random.default_rng(seed)
    demand = rng.uniform(100, 900, products)
    rate = demand * rng.choice([1, 1.1, 2, 4], products)
    problem = LotProblem(Items(demand, rate, *rng.uniform(1, 12, (4, products))), 0.3, 3)
    space, orders, budget = problem.usage(rng.uniform(0.5, 2, products) * rng.choice([20, 100, 900])) * 1.05
    return replace(problem, space=space + 1, orders=orders, budget=budget)


def test_one_product_without_limits_has_the_textbook_lot():
    problem = LotProblem(items([1000, 2000, 30, 20, 10, 1]), interest=0.2, backorder_cost=6)
    lots = solve_exact(problem)
    assert lots.sizes[0] == pytest.approx(math.sqrt(2 * 50 * 1000 / (2 * 0.5) * (2 + 6) / 6))
    assert lots.backorders[0] == pytest.approx(lots.sizes[0] * 0.5 * 2 / 8)
    assert lots.shadow_prices == {"space": 0, "orders": 0, "budget": 0}
    without_backorders = solve_exact(replace(problem, backorder_cost=math.inf))
    assert (without_backorders.sizes[0], without_backorders.backorders[0]) == pytest.approx((math.sqrt(1e5), 0))


@pytest.mark.parametrize("seed", range(12))
def test_a_general_optimiser_finds_the_same_cost(seed):
    problem = random_problem(seed)
    lots = solve_exact(problem)

    def cost(point):
        sizes = np.exp(point[:5])
        return math.log(problem.costs(sizes, point[5:] * problem.idle_share * sizes).sum())

    within = {"type": "ineq", "fun": lambda point: 1 - problem.usage(np.exp(point[:5])) / problem.limits}
    bounds = [(0, 12)] * 5 + [(0, 1)] * 5
    found = minimize(cost, [5] * 5 + [0.5] * 5, constraints=within, bounds=bounds, method="SLSQP", tol=1e-12)
    assert (problem.usage(lots.sizes) <= problem.limits * (1 + 1e-8)).all()
    assert lots.cost(problem) == pytest.approx(math.exp(found.fun), rel=1e-5)


@pytest.mark.parametrize("seed", range(12))
def test_a_shadow_price_is_what_one_more_unit_saves(seed):
    problem = random_problem(seed)
    lots = solve_exact(problem)
    for name in LIMITS:
        step = getattr(problem, name) * 1e-4
        looser, tighter = (replace(problem, **{name: getattr(problem, name) + change}) for change in (step, -step))
        saved = (solve_exact(tighter).cost(tighter) - solve_exact(looser).cost(looser)) / (2 * step)
        assert lots.shadow_prices[name] == pytest.approx(saved, rel=1e-2, abs=1e-4)


@pytest.mark.parametrize("seed", range(3))
def test_the_ga_is_feasible_improves_and_never_beats_the_optimum(seed):
    problem = random_problem(seed)
    first, evolved = (solve_genetic(problem, seed, GeneticOptions(0.85, 0.05, generations=g)) for g in (0, 60))
    assert (problem.usage(evolved.sizes) <= problem.limits * (1 + 1e-8)).all()
    assert solve_exact(problem).cost(problem) <= evolved.cost(problem) < first.cost(problem)


def test_a_buyer_left_alone_orders_too_often_for_the_chain():
    problem = LotProblem(items([1000, 2000, 30, 10, 10, 1]), interest=0.2)
    # The buyer's lot is half the best one, which costs (2 + 1/2) / 2 times as much.
    assert cost_without_vmi(problem) == pytest.approx(1.25 * solve_exact(problem).cost(problem))
    assert cost_without_vmi(replace(problem, items=items([1000, 2000, 30, 0, 10, 1]))) is None


@pytest.mark.parametrize(
    ("space", "budget", "named"),
    [(10, 1e6, ("orders", "space")), (1e6, 10, ("orders", "budget")), (180, 180, ("orders", "space", "budget"))],
)
def test_limits_in_conflict_are_named(space, budget, named):
    two = items([100, 200, 1, 1, 9, 2], [100, 200, 1, 1, 1, 18])
    with pytest.raises(InfeasibleLimits, match="need at least") as raised:
        solve_exact(LotProblem(two, 0.3, 3, space, orders=10, budget=budget))
    assert raised.value.limits == named


def test_limits_that_leave_a_single_point_are_met():
    problem = LotProblem(items([100, 200, 1, 1, 1, 1]), 0.3, 3, orders=10, budget=10)
    assert solve_exact(problem).sizes[0] == pytest.approx(10)
    assert solve_genetic(problem).sizes[0] == pytest.approx(10)


def test_a_product_made_as_fast_as_it_sells_is_bounded_by_the_budget_alone():
    problem = LotProblem(items([0, 5, 1, 1, 1, 1], [100, 100, 1, 1, 4, 1]), 0.3, 3, budget=1000)
    lots = solve_exact(problem)
    assert lots.sizes == pytest.approx([0, 250])
    assert lots.backorders.tolist() == [0, 0]
    with pytest.raises(ItemError, match="product 2: nothing bounds"):
        solve_exact(replace(problem, budget=math.inf))


@pytest.mark.parametrize(
    "row", [[9, 8, 1, 1, 1, 1], [-1, 8, 1, 1, 1, 1], [1, 8, math.nan, 1, 1, 1], [1, 1e99, 1, 1, 1, 1]]
)
def test_bad_products_are_refused(row):
    with pytest.raises(ItemError, match="product 1"):
        items(row)
