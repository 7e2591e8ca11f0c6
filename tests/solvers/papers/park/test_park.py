from dataclasses import replace

import numpy as np
import pytest

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.solution import Solution
from solvers.papers import park
from solvers.papers.park.evolution import Evolution
from solvers.papers.park.instances import breakdown, example, profit_at_cost, study_problems
from solvers.papers.safety_stock import with_safety_stock
from tests.solvers.awkward_problems import AWKWARD, awkward_problem
from tests.solvers.random_problems import random_problem

SMALL = park.Options(population=8, elite=2, crossover_rate=0.8, mutation_rate=0.5)


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("seed", range(2))
def test_plans_are_valid(name, seed):
    problem = awkward_problem(name, seed)
    assert evaluate(problem, park.solve(problem, Budget(iterations=3), seed, options=SMALL)).violations == ()


@pytest.mark.parametrize("name", [name for name in AWKWARD if name != "dispatcher"])
def test_every_operator_gives_a_valid_chromosome_whose_fitness_is_the_evaluators_cost(name):
    problem = replace(awkward_problem(name, 3), scenarios=None)
    evolution = Evolution(problem, SMALL, seed=0)
    parents = [evolution.construct(), evolution.construct()]
    for _ in range(4):
        children = [*evolution.cross(*parents), *evolution.mutate(*parents)]
        improved = [evolution.improve(child) for child in children]
        for chromosome in (*parents, *children, *improved):
            evaluation = evaluate(problem, chromosome.solution())
            assert evaluation.violations == ()
            assert chromosome.cost == pytest.approx(evaluation.total)
        parents = [children[0], improved[3]]


def one_store(holding_cost, margin=9):
    fleet = Fleet.of(days=3, count=1, capacity=100, fixed_cost=20)
    return Problem.of(
        distance=[[0, 5], [5, 0]],
        demand=[[[10, 10, 10]]],
        stock=0,
        shelf=25,
        fleet=fleet,
        holding_cost=holding_cost,
        shortage_cost=margin,
    )


@pytest.mark.parametrize(
    ("problem", "deliveries"),
    [(one_store(0.1), [25, 0, 5]), (one_store(5), [10, 10, 10]), (one_store(0.1, margin=1), [0, 0, 0])],
)
def test_construction_consolidates_only_where_it_pays_and_drops_unprofitable_stops(problem, deliveries):
    units = Evolution(problem, SMALL, seed=0).construct().units.ravel().tolist()
    assert units in (deliveries, [25, 5, 0] if deliveries[0] == 25 else deliveries)


def test_generations_improve_on_the_first_population_and_repeat_exactly():
    problem = study_problems()["9x6-1"]
    first = park.solve(problem, Budget(iterations=1), options=park.Options(generations=0))
    evolved, again = (park.solve(problem, Budget(iterations=10)) for _ in range(2))
    assert breakdown(problem, evolved).profit > breakdown(problem, first).profit
    assert evolved.routes == again.routes
    assert (evolved.quantities == again.quantities).all()


def test_a_spent_budget_still_gives_a_useful_plan():
    problem = random_problem(0, retailers=60)
    evaluation = evaluate(problem, park.solve(problem, Budget(cancelled=lambda: True)))
    assert evaluation.feasible
    assert evaluation.total < evaluate(problem, Solution.empty(problem)).total


def test_forbidden_shortage_keeps_the_minimum_stock():
    problem = random_problem(1, shortage_cost=None, min_stock=2, deliverable=True)
    assert evaluate(problem, park.solve(problem, Budget(iterations=5), options=SMALL)).violations == ()


def test_safety_stock_lowers_expected_lost_sales():
    problem = random_problem(2, scenarios=50)
    lost = [
        evaluate(problem, park.solve(problem, Budget(iterations=5), options=replace(SMALL, safety_factor=factor)))
        for factor in (0, 2)
    ]
    assert lost[1].shortage.sum() < 0.7 * lost[0].shortage.sum()
    assert (with_safety_stock(problem, 2).shelf <= problem.shelf).all()


def test_the_study_has_the_papers_problems_and_its_breakdown_adds_up():
    problems = study_problems()
    assert len(problems) == 27
    assert example().demand.shape == (25, 1, 14)
    problem = problems["12x9-2"]
    assert problem.fleet.count.tolist() == [[4]] * 9
    assert np.isin(problem.demand, range(10, 41)).all()
    solution = park.solve(problem, Budget(iterations=1), options=SMALL)
    parts = breakdown(problem, solution)
    assert round(parts.space) == 173  # as in the paper's Table 3
    assert parts.profit == pytest.approx(profit_at_cost(problem, evaluate(problem, solution).total))


@pytest.mark.parametrize("options", [{"population": 1}, {"elite": 60}, {"row_rate": 2}, {"safety_factor": -1}])
def test_bad_options_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        registry.find("park-ga", options)
