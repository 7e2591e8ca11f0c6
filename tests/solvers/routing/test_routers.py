from itertools import permutations

import numpy as np
import pytest

from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet, Problem
from solvers.model.schedule import drive
from solvers.model.solution import Route, Solution
from solvers.routing import genetic, orders, route_day
from solvers.routing.day import Day
from solvers.routing.grand_tour import GrandTour
from solvers.routing.roster import Roster
from tests.solvers.hard_problems import hard_problem
from tests.solvers.random_problems import random_problem

ROUTERS = ["pyvrp", "savings", "ga", "swap-insertion"]
QUICK = Budget(iterations=20)


def plain_problem(places, **fleet):
    places = np.array(places, dtype=float)
    distance = np.linalg.norm(places[:, None] - places, axis=2)
    demand = np.zeros((len(places) - 1, 1, 1))
    return Problem.of(distance=distance, demand=demand, stock=0, shelf=99, fleet=Fleet.of(days=1, **fleet))


def cost(problem, routes):
    return sum(drive(problem, route).cost for route in routes)


def served(routes):
    return sorted(stop for route in routes for stop in route.stops)


def assert_drivable(problem, routes, loads):
    empty = Solution.empty(problem)
    assert evaluate(problem, Solution((routes, *empty.routes[1:]), empty.quantities)).violations == ()
    assert all(loads[list(route.stops)].sum() <= problem.fleet.capacity[route.vehicle_type] + 1e-6 for route in routes)


@pytest.mark.slow
@pytest.mark.parametrize("router", [*ROUTERS, "grand-tour"])
def test_every_route_can_be_driven(router):
    stops = 0
    for seed in range(40):
        problem = hard_problem(seed)
        loads = problem.demand[:, :, 0] @ problem.volume
        if router == "grand-tour":
            routes = GrandTour(problem).routes(Day.of(problem, 0, loads))
        else:
            routes = route_day(problem, 0, loads, QUICK, seed, router=router)
        assert_drivable(problem, routes, loads)
        stops += len(served(routes))
    assert stops > 60


@pytest.mark.parametrize("router", ROUTERS)
def test_an_ample_fleet_serves_everyone_and_a_seed_repeats(router):
    problem = random_problem(3, retailers=150, days=1, deliverable=True)
    loads = problem.demand[:, :, 0] @ problem.volume / 2
    routes = route_day(problem, 0, loads, Budget(iterations=3), router=router)
    assert served(routes) == list(range(150))
    assert_drivable(problem, routes, loads)
    assert routes == route_day(problem, 0, loads, Budget(iterations=3), router=router)


@pytest.mark.parametrize("router", ["pyvrp", "ga"])
@pytest.mark.parametrize("seed", range(3))
def test_search_finds_the_shortest_small_tour_and_stops_without_a_limit(router, seed):
    problem = plain_problem(np.random.default_rng(seed).uniform(0, 50, (7, 2)), count=1, capacity=[6])
    shortest = min(drive(problem, Route(0, order)).km for order in permutations(range(6)))
    routes = route_day(problem, 0, np.ones(6), Budget(iterations=10**12), router=router)
    assert cost(problem, routes) == pytest.approx(shortest)


def test_pyvrp_packs_trucks_to_the_last_unit_where_savings_cannot():
    problem = plain_problem([(0, 0), (50, 0), (51, 0), (-50, 0), (-51, 0), (-52, 0)], count=2, capacity=[1.0])
    loads = np.array([0.45, 0.45, 0.4, 0.55, 0.15])
    assert len(served(route_day(problem, 0, loads, router="savings"))) == 4
    assert len(served(route_day(problem, 0, loads, Budget(iterations=300)))) == 5


@pytest.mark.parametrize("router", ["pyvrp", "savings"])
def test_priority_decides_who_is_left_out(router):
    problem = plain_problem([(0, 0), (1, 0), (90, 0)], count=1, capacity=[10])
    routes = route_day(problem, 0, np.array([8.0, 7.0]), QUICK, router=router, priority=np.array([1.0, 5.0]))
    assert served(routes) == [1]


@pytest.mark.parametrize("router", ["pyvrp", "savings"])
def test_a_small_load_takes_the_cheap_truck(router):
    problem = plain_problem([(0, 0), (9, 0), (9, 1)], count=1, capacity=[100, 10], fixed_cost=[90, 10])
    assert [route.vehicle_type for route in route_day(problem, 0, np.ones(2), QUICK, router=router)] == [1]


def test_insertion_agrees_with_trying_every_position():
    inserted = 0
    for seed in range(80):
        problem = hard_problem(seed)
        loads = problem.demand[:, :, 0] @ problem.volume / 2
        routes = route_day(problem, 0, loads, router="savings", visit=np.arange(len(loads)) > 0)
        day = Day.of(problem, 0, loads)
        roster = Roster(problem, 0, routes, loads)
        used = np.bincount([route.vehicle_type for route in routes], minlength=len(day.trucks))
        idle = [Route(kind, ()) for kind in np.flatnonzero(day.trucks > used).tolist()]
        added = [
            drive(problem, longer).cost - (drive(problem, route).cost if route.stops else 0)
            for route in (*routes, *idle)
            for at in range(len(route.stops) + 1)
            if day.can_drive(longer := Route(route.vehicle_type, (*route.stops[:at], 0, *route.stops[at:])))
        ]
        assert (roster.insert(0, loads[0]) is not None) == bool(added)
        assert cost(problem, roster.routes()) - cost(problem, routes) == pytest.approx(min(added, default=0))
        inserted += bool(added)
    assert inserted > 20


def test_order_length_agrees_with_driving():
    problem = random_problem(2, retailers=4)
    length = orders.OrderLength(problem, Route(0, (3, 1, 0, 2)))
    every = np.array(list(permutations(range(4))))
    trips = [drive(problem, length.route_for(order)) for order in every]
    assert {trip.on_time for trip in trips} == {True, False}
    for score, trip in zip(length(every), trips, strict=True):
        assert score == pytest.approx(trip.km) if trip.on_time else score > length.late_score


@pytest.mark.parametrize("move", [orders.flip, orders.insert, orders.swap, orders.scramble])
def test_a_mutation_changes_the_order_and_keeps_the_stops(move):
    before = np.tile(np.arange(12), (50, 1))
    after = move(before, np.random.default_rng(0))
    assert (np.sort(after) == before).all()
    assert (after != before).any(axis=1).mean() > 0.5


def test_crossover_keeps_the_fathers_genes_and_the_mothers_order():
    kept = np.array([[True, False, False, True, False]])
    child = genetic.crossover(np.array([[0, 1, 2, 3, 4]]), np.array([[4, 3, 2, 0, 1]]), kept)
    assert child.tolist() == [[0, 4, 2, 3, 1]]


@pytest.mark.parametrize("selection", ["roulette", "tournament", "truncation"])
def test_selection_favours_short_tours(selection):
    assert genetic.select(np.arange(20.0, 120.0), 2000, np.random.default_rng(0), selection).mean() < 40


def test_the_stopping_table_is_the_papers():
    assert [genetic.patience(stops) for stops in (4, 5, 9, 10, 49, 50, 99, 100)] == [1, 20, 20, 70, 70, 200, 200, 550]
