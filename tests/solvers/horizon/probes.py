"""Chains to test on, doors into kernels that Python cannot call, and a plan's cost worked out from scratch."""

from dataclasses import replace

import numpy as np

from solvers.horizon.search.anneal import random_move
from solvers.horizon.search.chain import Chain
from solvers.horizon.search.edits import remove_schedule
from solvers.horizon.search.flow import balance_by_flow
from solvers.horizon.search.slots import slots_of
from solvers.horizon.search.translation import routes_and_entries
from solvers.horizon.search.trim import balance_by_trimming
from solvers.horizon.search.tuning import Tuning
from solvers.horizon.search.two_opt import exchange, exchange_cost, reversal_cost, reverse, two_opt
from solvers.horizon.shares import Shares
from solvers.horizon.solver import Options, priced, search_data_of
from solvers.kernels import exposed
from solvers.model.evaluator import evaluate
from solvers.model.solution import Solution


def started_chain(problem, seed=0):
    rows = np.arange(problem.num_retailers)
    whole = Shares(problem, problem, rows, 0 * rows, np.zeros(problem.num_products, dtype=np.int64))
    pricing = priced(whole, Options(discount=1.0))
    chain = Chain(search_data_of(whole, pricing, Tuning()), seed, 0)
    chain.start()
    return chain, pricing


def routes_of(problem, plan):
    return routes_and_entries(plan, slots_of(problem), named=True)


def solution_of(problem, pricing, plan):
    routes, entries = routes_of(problem, plan)
    routed = replace(Solution.empty(problem), routes=routes)
    return replace(routed, quantities=pricing.quantities(routed, entries, np.arange(len(entries)), problem.daily_limit))


def solution_by_loads(problem, plan):
    """For one product of volume 1: the search's own loads, which loading the trucks would improve on."""
    loads = plan.visits["load"][1:] * (plan.visits["route"][1:] >= 0)
    return Solution(routes_of(problem, plan)[0], loads.round().astype(np.int64)[:, None])


def overload(problem, solution):
    volumes = np.einsum("npt,p->nt", solution.quantities, problem.volume)
    return sum(
        max(volumes[list(route.stops), day].sum() - problem.fleet.capacity[route.vehicle_type], 0)
        for day, routes in enumerate(solution.routes)
        for route in routes
    )


def penalised_cost(problem, solution, penalty):
    return evaluate(problem, solution).total + penalty * overload(problem, solution)


@exposed
def take_out(plan, roads, place):
    remove_schedule(plan, roads, place)


@exposed
def move_at_random(plan, roads, menu, workspace, parameter_array):
    return random_move(plan, roads, menu, workspace, parameter_array[0])


@exposed
def balance(plan, roads, menu, graph, penalty, by_flow):
    two_opt(plan, roads, penalty)
    if by_flow:
        balance_by_flow(plan, menu, graph, penalty)
    else:
        balance_by_trimming(plan, menu, penalty, False)


@exposed
def routing_move(plan, roads, r, p, s, q, crossed):
    """Make the move and return what it was foreseen to cost."""
    if r == s:
        foreseen = reversal_cost(plan, roads, r, p, q)
        reverse(plan, roads, r, p, q)
    else:
        foreseen = exchange_cost(plan, roads, r, p, s, q, crossed)
        exchange(plan, roads, r, p, s, q, crossed)
    return foreseen
