from dataclasses import replace

import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.model.problem import Fleet, Problem, Vendor
from solvers.papers.partition import Options
from solvers.papers.partition.bounds import lower_bounds
from solvers.papers.partition.design import daily_costs, new_design
from solvers.papers.partition.instances import PARAMETER_SETS, study_problem
from solvers.papers.partition.search import Search
from solvers.papers.partition.steady_state import Region, SteadyState


def designed(problem, generations=5, **options):
    steady = SteadyState(problem, Options(**{"population": 20, "annealing_moves": 50} | options))
    return steady, new_design(steady, Budget(iterations=generations).start(), seed=0)


def one_store(rate, holding=1.0, capacity=100, shelf=1000):
    return Problem.of(
        distance=[[0, 20], [20, 0]],
        demand=[[[rate]]],
        stock=0,
        shelf=shelf,
        holding_cost=holding,
        shortage_cost=50,
        fleet=Fleet.of(days=1, count=1, capacity=capacity, fixed_cost=10),
        vendor=Vendor(30, np.array([15.0]), 400, 20, 1, 0.1, direct=True),
    )


@pytest.mark.parametrize(
    ("problem", "options", "interval"),
    [
        (one_store(4), {}, 5),  # sqrt(2 x 50 / 4)
        (one_store(4, capacity=13), {}, 3),
        (one_store(4, shelf=9), {}, 2),
        (one_store(4, holding=99), {"max_frequency": 0.24}, 5),
        (one_store(4, holding=99), {"max_frequency": 0.24, "round_frequency": True}, 4),
    ],
)
def test_the_interval_is_the_economic_one_within_truck_shelf_and_frequency(problem, options, interval):
    _, (region,) = designed(problem, **options)
    assert (region.interval, region.vehicle_type) == (interval, 0)


@pytest.mark.parametrize(("rate", "capacity", "direct"), [(99, 100, False), (101, 100, True), (341, 400, True)])
def test_large_retailers_are_served_straight_from_the_vendor(rate, capacity, direct):
    _, (region,) = designed(one_store(rate, capacity=capacity))
    assert (region.vehicle_type is None) == direct


def test_costs_and_bounds_by_hand():
    problem = one_store(4)
    costs = daily_costs(SteadyState(problem, Options()), [Region((0,), 5, 0)])
    # The warehouse needs 20 every five days. Holding that for five days costs 10, and a trip 80: four visits a trip.
    assert (costs.direct, costs.regions) == (0, 50 / 5 + 5 * 4 / 2)
    assert costs.warehouse == pytest.approx((80 + 10 + 20 + 30) / 20)
    assert lower_bounds(problem) == pytest.approx((4 * (80 / 400 + 50 / 100) + 2, 4 * 50 / 400 + 2))


@pytest.mark.parametrize("number", PARAMETER_SETS)
def test_a_design_is_a_feasible_partition_above_the_bound(number):
    parameters = PARAMETER_SETS[number]
    problem = study_problem(20, parameters)
    steady, regions = designed(problem, max_frequency=parameters.max_frequency)
    assert sorted(stop for region in regions for stop in region.stops) == list(range(20))
    for region in regions:
        assert region.interval * parameters.max_frequency >= 1
        assert region.vehicle_type is None or steady.delivered(region) <= parameters.small_capacity
    assert daily_costs(steady, regions).total >= lower_bounds(problem, parameters.max_frequency).any_strategy


def test_each_stage_improves_and_its_score_is_the_designs_cost():
    problem = replace(study_problem(30, PARAMETER_SETS[1]), vendor=None)
    steady = SteadyState(problem, Options(annealing_moves=200, max_frequency=PARAMETER_SETS[1].max_frequency))
    search, meter = Search(steady, seed=0), Budget(iterations=40).start()
    scores = [search.best.score]
    for stage in (search.evolve, search.polish):
        stage(meter)
        scores.append(search.best.score)
        assert search.best.score == pytest.approx(daily_costs(steady, search.regions()).total)
    assert scores[0] > scores[1] > scores[2]
