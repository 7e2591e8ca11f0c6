"""The dynamic programme and the flow, against trying everything."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

from solvers.horizon.search.moves import reschedule
from solvers.model.evaluator import evaluate
from solvers.model.problem import Fleet
from solvers.model.schedule import drive
from solvers.model.solution import Route
from tests.solvers.horizon import probes
from tests.solvers.random_problems import random_problem

DAYS = 3


def small_problem(seed, priced, retailers=5, days=DAYS):
    random = np.random.default_rng(seed)
    return random_problem(
        seed,
        retailers=retailers,
        products=1,
        days=days,
        case_pack=1,
        volume=1,
        demand=random.integers(0, 5, (retailers, 1, days)),
        stock=random.integers(2, 5, (retailers, 1)),
        shelf=random.integers(5, 9, (retailers, 1)),
        deliverable=True,
        holding_cost=random.uniform(0, 3, (retailers, 1)),
        shortage_cost=random.uniform(5, 30, (retailers, 1)) if priced else None,
        supply=500,
        supply_keeps=True,
        depot_holding_cost=1.5,
        fleet=Fleet.of(days=days, count=[1, 1], capacity=[6, 10], fixed_cost=[5, 9], cost_per_km=[0.2, 0.3]),
    )


def ways_to_visit(problem, solution, retailer, day):
    """Every position on time, as its extra cost and the room left on that truck."""
    routes = solution.routes[day]
    unused = [Route(kind, ()) for kind in range(2) if all(route.vehicle_type != kind for route in routes)]
    for route in (*routes, *unused):
        room = problem.fleet.capacity[route.vehicle_type] - solution.quantities[list(route.stops), 0, day].sum()
        for position in range(len(route.stops) + 1):
            trip = drive(problem, replace(route, stops=(*route.stops[:position], retailer, *route.stops[position:])))
            if trip.on_time:
                yield trip.cost - (drive(problem, route).cost if route.stops else 0), max(room, 0)


def cheapest_by_brute_force(problem, solution, retailer, penalty):
    """The least that any days, positions and quantities for the retailer add to the cost of the others."""
    shelf, least = int(problem.shelf[retailer, 0]), np.inf
    ways = [list(ways_to_visit(problem, solution, retailer, day)) for day in range(DAYS)]
    for units in product(range(shelf + 1), repeat=DAYS):
        stock, cost = problem.stock[retailer, 0], 0.0
        for day, brought in enumerate(units):
            if brought:
                cost += min((extra + penalty * max(brought - room, 0) for extra, room in ways[day]), default=np.inf)
            else:
                cost += min([0, *(extra for extra, _ in ways[day])])
            stock += brought
            short = max(problem.demand[retailer, 0, day] - stock, 0)
            if stock > shelf or (short and problem.shortage_cost is None):
                cost = np.inf
            elif short:
                cost += short * problem.shortage_cost[retailer, 0]
            stock += short - problem.demand[retailer, 0, day]
            cost += stock * problem.holding_cost[retailer, 0] - brought * 1.5 * (DAYS - day)
        least = min(least, cost)
    return least


def cost_unserved(problem, retailer):
    closing = problem.stock[retailer, 0] - problem.demand[retailer, 0].cumsum()
    lost = 0 if problem.shortage_cost is None else max(-closing[-1], 0) * problem.shortage_cost[retailer, 0]
    return np.maximum(closing, 0).sum() * problem.holding_cost[retailer, 0] + lost


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("priced", [False, True])
def test_reinsertion_is_the_best_of_all_days_positions_and_quantities(seed, priced):
    problem, penalty = small_problem(seed, priced), (0.5, 3, 40)[seed % 3]
    chain, pricing = probes.started_chain(problem, seed)
    chain.run(300, 1.0)
    plan, workspace, roads = chain.best, chain.workspace, chain.data.roads
    workspace.penalties[0], workspace.day_biases["toll"], workspace.day_biases["opening"] = 0, 0, 1
    workspace.penalties["detour_share"], workspace.penalties["near_routes"], retailer = 1, 8, seed % 5
    probes.take_out(plan, roads, retailer + 1)
    others = probes.solution_by_loads(problem, plan)
    without = probes.penalised_cost(problem, others, penalty) - cost_unserved(problem, retailer)

    workspace.penalties["overflow"], workspace.penalties["picks"], workspace.picked["place"][0] = (
        penalty,
        1,
        retailer + 1,
    )
    reschedule(plan, roads, pricing.menu, workspace, True)
    found = probes.penalised_cost(problem, probes.solution_by_loads(problem, plan), penalty)
    assert found - without == pytest.approx(cheapest_by_brute_force(problem, others, retailer, penalty), abs=1e-6)


def cheapest_by_linear_programme(problem, solution, penalty):
    """Holding plus penalty on these routes, less the part that no quantity changes."""
    n, _, days = problem.demand.shape
    trips = [(day, route) for day, routes in enumerate(solution.routes) for route in routes]
    so_far = np.hstack([np.kron(np.eye(n), np.tri(days)), np.zeros((n * days, len(trips)))])
    on_truck = np.hstack([np.zeros((len(trips), n * days)), -np.eye(len(trips))])
    for row, (day, route) in enumerate(trips):
        on_truck[row, np.array(route.stops) * days + day] = 1
    needed = problem.demand[:, 0].cumsum(axis=1) - problem.stock
    capacities = [problem.fleet.capacity[route.vehicle_type] for _, route in trips]
    nightly = ((problem.holding_cost - 1.5) * (days - np.arange(days))).ravel()
    best = linprog(
        np.append(nightly, [penalty] * len(trips)),
        np.vstack([-so_far, so_far, on_truck]),
        np.concatenate([-needed.ravel(), (problem.shelf + needed - problem.demand[:, 0]).ravel(), capacities]),
        bounds=[*((0, None if visited else 0) for visited in solution.visited().ravel()), *[(0, None)] * len(trips)],
    )
    return best.fun, nightly @ solution.quantities.ravel() + penalty * probes.overload(problem, solution)


def test_the_flow_finds_the_quantities_of_a_linear_programme_unless_a_visit_brings_nothing():
    compared = 0
    for seed in range(40):
        problem, penalty = small_problem(seed, priced=False, retailers=7, days=5), (2.0, 8.0, 50.0)[seed % 3]
        chain, pricing = probes.started_chain(problem, seed)
        probes.balance(chain.plan, chain.data.roads, pricing.menu, chain.graph, penalty, True)
        solution = probes.solution_by_loads(problem, chain.plan)
        assert not evaluate(problem, solution).lost_units.any()
        if solution.quantities[:, 0][solution.visited()].all():
            best, found = cheapest_by_linear_programme(problem, solution, penalty)
            assert found == pytest.approx(best, abs=1e-6)
            compared += 1
    assert compared >= 20
