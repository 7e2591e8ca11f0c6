from itertools import product
from typing import get_args

import numpy as np
import pytest

from benchmarks.allocation import generate_case, run
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.solution import Route
from solvers.papers.allocation import Claims, Method, Options, allocate, solve
from solvers.papers.allocation.fuzzy import MinMaxNetwork
from solvers.papers.allocation.genetic import fitness
from solvers.papers.allocation.importance import by_importance
from solvers.papers.allocation.measures import Prices, measure
from tests.solvers.hard_problems import hard_problem
from tests.solvers.one_road import first_day, one_road

METHODS = get_args(Method)


def claims(wanted, supply, **traits):
    same = dict.fromkeys(["ordered_at", "margin", "holding_cost", "stop_cost", "variation"], np.ones(len(wanted)))
    return Claims(np.array(wanted), supply, **(same | {name: np.array(values) for name, values in traits.items()}))


def allocated(claims, method):
    return allocate(claims, Options(method=method), Budget(iterations=100).start())


@pytest.mark.parametrize(
    ("method", "expected"),
    [
        ("simple", [20, 30, 0, 10]),
        ("maximum-usage", [20, 0, 50, 0]),
        ("fifo", [0, 0, 50, 10]),
        ("lifo", [20, 30, 0, 10]),
        ("equal-priority", [10, 20, 40, 0]),
    ],
)
def test_traditional_methods(method, expected):
    assert allocated(claims([20, 30, 50, 10], 70, ordered_at=[3, 4, 2, 1]), method).tolist() == expected


@pytest.mark.parametrize("method", METHODS)
def test_nobody_gets_more_than_asked_and_supply_holds(method):
    for seed in range(20):
        rng = np.random.default_rng(seed)
        wanted = rng.integers(1, rng.choice([2, 40]), rng.integers(1, 20))
        supply = int(rng.integers(wanted.sum()))
        granted = allocated(claims(wanted, supply, margin=rng.random(len(wanted)) * (seed % 2)), method)
        assert ((granted >= 0) & (granted <= wanted)).all()
        assert granted.sum() == supply if method in ("equal-priority", "fuzzy", "ga") else granted.sum() <= supply


@pytest.mark.slow
@pytest.mark.parametrize("method", METHODS)
def test_plans_break_no_rule(method):
    for seed in range(25):
        problem = hard_problem(seed)
        solution = solve(problem, Budget(iterations=5), seed, options=Options(method=method))
        assert evaluate(problem, solution).violations == ()


def test_the_fair_share_comes_off_the_top_and_other_products_are_not_cut():
    problem = one_road([[60, 5], [40, 5]], supply=[[70], [1000]], min_fair_share=0.25)
    solution = solve(problem, Budget(iterations=5), options=Options(method="maximum-usage"))
    assert first_day(solution) == [60, 10]
    assert first_day(solution, product=1) == [5, 5]


def test_importance_fills_in_proportion_and_spills_over():
    assert by_importance(claims([10, 100, 100], 70), np.array([50.0, 2.0, 1.0])).tolist() == [10, 40, 20]


def test_the_ga_finds_the_best_small_allocation():
    short = claims([4, 8, 6, 12], 15, margin=[1, 3, 1, 2])
    every = np.array([cases for cases in product(*(range(most + 1) for most in short.wanted)) if sum(cases) == 15])
    assert fitness(short, allocated(short, "ga")) == pytest.approx(fitness(short, every).max())


def test_the_ga_reaches_the_papers_result():
    assert (generate_case(0).demand[:, :, 0] - generate_case(0).stock).sum() == 24_741
    result = run("ga", 0)
    assert result["served"] >= 49
    assert result["shipped"] >= 0.995


def test_fuzzy_favours_the_profitable():
    granted = allocated(claims([100] * 9, 450, margin=np.arange(1.0, 10.0)), "fuzzy")
    assert granted[:3].max() < granted[3:6].mean() < granted[6:].min()


def test_the_network_learns_two_classes_whose_boxes_do_not_overlap():
    points = np.random.default_rng(0).random((300, 2))
    labels = (points.sum(axis=1) > 1).astype(int)
    network = MinMaxNetwork(2)
    for point, label in zip(points[:200], labels, strict=False):
        network.learn(point, label)
    guessed = network.membership(points[200:], 1) > network.membership(points[200:], 0)
    assert (guessed == labels[200:]).mean() > 0.9
    overlap = np.minimum(network.high[:, None] - network.low, network.high - network.low[:, None]).min(axis=2)
    assert (overlap[network.labels[:, None] != network.labels] <= 0).all()


def test_measures_match_a_day_worked_by_hand():
    problem = one_road([10, 30], capacity=50, supply=30)
    prices = Prices(retail=3, wholesale=2, retailer_order=1, manufacturing=1, supplier_holding=0.2, stock_out=0.4)
    day = measure(problem, np.array([[10], [30]]), np.array([[10], [15]]), (Route(0, (0, 1)),), prices)
    assert (day.served, day.served_in_full, day.fill, day.mean_service) == (2, 1, 25 / 40, 0.75)
    assert (day.retailer_profit, day.supplier_profit) == (25 - 2, 50 - (30 + 1 + 6 + 4))
    assert (day.bullwhip, day.truck_use, day.volume_per_km) == pytest.approx((0.2 / 0.5, 0.5, 25 / 4))


@pytest.mark.parametrize("bad", [{"method": "best"}, {"population": 1}, {"mutation_rate": 2}, {"generations": -1}])
def test_bad_options_are_named(bad):
    with pytest.raises(ValueError, match=next(iter(bad))):
        Options(**bad)
