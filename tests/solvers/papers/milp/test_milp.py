from dataclasses import replace
from itertools import product

import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Infeasible, Route, Solution
from solvers.papers import milp
from solvers.papers.milp.model import Model
from tests.solvers.awkward_problems import AWKWARD, awkward_problem
from tests.solvers.random_problems import random_problem

TO_THE_END = Budget(iterations=10**9)


def optimum(problem, tours_up_to):
    model = Model(problem, tours_up_to)
    outcome = model.program.solve(TO_THE_END.start(), seed=0, gap=0)
    return evaluate(problem, model.solution(outcome.values)), outcome.bound


def tiny_problem(seed):
    rng = np.random.default_rng(seed)
    return Problem.of(
        distance=rng.uniform(1, 9, (3, 3)) * (1 - np.eye(3)),
        demand=rng.integers(1, 5, (2, 1, 2)),
        stock=rng.integers(0, 3, (2, 1)),
        shelf=5,
        case_pack=2,
        window=[(0, rng.uniform(5, 14)), (rng.uniform(0, 8), 20)],
        service_minutes=1,
        fleet=Fleet.of(days=2, count=1, capacity=rng.choice([4, 6]), fixed_cost=3, max_minutes=rng.uniform(14, 25)),
        holding_cost=0.7,
        holding_on_mean_stock=seed % 2 == 1,
        shortage_cost=8,
        shelf_life=rng.choice([0, 1, 2]),
        waste_cost=2,
    )


def brute_force(problem):
    """Empty stops are tried too, since they can be a short cut."""
    costs, tours = [], [(), (0,), (1,), (0, 1), (1, 0)]
    for units in product((0, 2, 4), repeat=4):
        quantities = np.reshape(units, (2, 1, 2))
        orders = [[tour for tour in tours if set(np.flatnonzero(day)) <= set(tour)] for day in quantities[:, 0].T]
        for days in product(*orders):
            routes = tuple((Route(0, stops),) if stops else () for stops in days)
            evaluation = evaluate(problem, Solution(routes, quantities))
            costs += [evaluation.total] * evaluation.feasible
    return min(costs)


@pytest.mark.parametrize("seed", range(6))
def test_both_formulations_find_what_brute_force_finds(seed):
    problem = tiny_problem(seed)
    least = brute_force(problem)
    for tours_up_to in (0, 2):
        evaluation, bound = optimum(problem, tours_up_to)
        assert evaluation.violations == ()
        assert evaluation.total == pytest.approx(least)
        assert bound == pytest.approx(least, abs=1e-4)


@pytest.mark.parametrize(
    "overrides", [{}, {"supply": 20}, {"supply": 30, "supply_keeps": True, "depot_holding_cost": 1}]
)
def test_the_formulations_agree_on_a_mixed_fleet_with_windows(overrides):
    problem = random_problem(4, retailers=3, products=2, days=2, stock=0, **overrides)
    (by_arcs, bound), (by_tours, _) = optimum(problem, 0), optimum(problem, 3)
    assert by_arcs.violations == by_tours.violations == ()
    assert by_arcs.total == pytest.approx(by_tours.total)
    assert bound == pytest.approx(by_arcs.total)


@pytest.mark.parametrize("name", AWKWARD)
def test_a_search_cut_short_gives_a_valid_plan_and_a_true_bound(name):
    problem = awkward_problem(name, 0, retailers=3)
    solution = milp.solve(problem, Budget(iterations=3))
    evaluation = evaluate(problem, solution)
    assert evaluation.violations == ()
    if problem.scenarios is None:
        assert solution.notes.get("bound", 0) <= evaluation.total + 1e-6


def test_notes_report_a_proved_optimum():
    problem = tiny_problem(0)
    solution = milp.solve(problem, TO_THE_END)
    assert solution.notes["status"] == "optimal"
    assert solution.notes["bound"] == pytest.approx(brute_force(problem))


def test_a_problem_too_large_for_the_time_says_so_and_is_still_planned():
    problem = random_problem(0, retailers=60)
    solution = milp.solve(problem, Budget(seconds=0.05))
    assert solution.notes == {"status": "too_large"}
    assert solution.quantities.any()
    assert evaluate(problem, solution).feasible


def test_unavoidable_shortage_is_reported():
    problem = random_problem(0, retailers=2, shortage_cost=None, stock=0)
    with pytest.raises(Infeasible, match="cannot keep"):
        milp.solve(replace(problem, supply=np.ones_like(problem.supply)), Budget(iterations=50))
