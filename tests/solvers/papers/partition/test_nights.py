import json
from dataclasses import replace

import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet
from solvers.model.solution import Solution
from solvers.papers import partition
from solvers.papers.partition.notes import KEY
from tests.solvers.awkward_problems import AWKWARD, awkward_problem
from tests.solvers.random_problems import random_problem

QUICK = partition.Options(population=12, annealing_moves=150)
NAMES = [f"S{number}" for number in range(16)]


def plan(problem, yesterday=None, seed=0):
    initial = yesterday and replace(Solution.empty(problem), notes=json.loads(json.dumps(yesterday.notes)))
    solution = partition.solve(problem, Budget(iterations=4), seed, initial, QUICK)
    assert evaluate(problem, solution).violations == ()
    return solution


def regions(solution):
    return solution.notes[KEY]["regions"]


def chain(**overrides):
    return random_problem(5, retailers=16, open_ended=True, extras={"retailer_ids": NAMES}, **overrides)


def among(problem, rows):
    """The same chain with only these retailers, in this order."""
    places = np.append(0, np.array(rows) + 1)
    per_retailer = [name for name, value in vars(problem).items() if np.shape(value)[:1] == (16,)]
    return replace(
        problem,
        **{name: getattr(problem, name)[rows] for name in per_retailer},
        **{name: getattr(problem, name)[np.ix_(places, places)] for name in ("distance", "duration")},
        coordinates=problem.coordinates[places],
        extras={"retailer_ids": [NAMES[row] for row in rows]},
    )


@pytest.mark.parametrize("name", AWKWARD)
@pytest.mark.parametrize("seed", range(2))
def test_plans_are_valid_on_the_first_night_and_the_next(name, seed):
    problem = awkward_problem(name, seed)
    first = plan(problem, seed=seed)
    assert len(regions(plan(replace(problem, first_day=1), first))) <= problem.num_retailers


def test_a_plan_serves_nearly_all_demand():
    problem = chain(scenarios=30)
    assert evaluate(problem, plan(problem)).lost_units.sum() < 0.05 * problem.demand.sum()


def test_routes_stay_while_demand_wanders():
    problem, rng = chain(), np.random.default_rng(0)
    first = night = plan(problem)
    for day in range(1, 6):
        usual = problem.usual_demand * rng.uniform(0.95, 1.05, problem.stock.shape)
        night = plan(replace(problem, first_day=day, usual_demand=usual), night, seed=day)
        assert regions(night) == regions(first)
        for route in night.routes[0]:
            stops = [NAMES[stop] for stop in route.stops]
            assert any([name for name in region["retailers"] if name in stops] == stops for region in regions(first))


def test_a_region_is_due_by_the_calendar_not_by_the_night():
    problem = chain(shelf=500, holding_cost=0.001, fleet=Fleet.of(days=4, count=3, capacity=2000, fixed_cost=500))
    problem = replace(problem, stock=np.zeros_like(problem.stock), shortage_cost=problem.shortage_cost / 100)
    first = plan(problem)
    region = regions(first)[0]
    assert region["interval"] > 1
    for day in (region["phase"], region["phase"] + 1):
        today = plan(replace(problem, first_day=day), first).visited()[:, 0]
        assert today[[NAMES.index(name) for name in region["retailers"]]].any() == (day == region["phase"])


def test_retailers_come_go_and_are_renumbered_without_upsetting_the_rest():
    problem = chain()
    before = plan(among(problem, list(range(15))))
    after = plan(among(problem, list(range(15, 0, -1))), before)

    def groups(solution):
        return {frozenset(region["retailers"]) - {"S0", "S15"} for region in regions(solution)} - {frozenset()}

    assert groups(after) == groups(before)
    assert sorted(name for region in regions(after) for name in region["retailers"]) == sorted(NAMES[1:])


def test_regions_are_redrawn_when_their_trucks_are_gone():
    smaller = chain(fleet=Fleet.of(days=4, count=12, capacity=110))
    night = plan(smaller, plan(chain()))
    for region in regions(night):
        rows = [NAMES.index(name) for name in region["retailers"]]
        assert region["vehicle_type"] == 0
        assert (smaller.usual_demand[rows] @ smaller.volume).sum() * region["interval"] <= 110


def test_a_partition_stored_by_a_newer_release_is_refused():
    problem = chain()
    with pytest.raises(ValueError, match="format 2"):
        plan(problem, replace(Solution.empty(problem), notes={KEY: {"version": 2}}))
