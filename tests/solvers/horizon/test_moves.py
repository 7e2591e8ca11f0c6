"""Every move's account of its own cost, against the evaluator."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from solvers.horizon.search.edits import copy_changes
from solvers.horizon.search.state import copy_of
from solvers.model.evaluator import evaluate
from solvers.model.schedule import drive
from tests.solvers.horizon import probes
from tests.solvers.random_problems import random_problem


def kept_and_true_totals(problem, pricing, plan):
    solution = probes.solution_of(problem, pricing, plan)
    found, totals = evaluate(problem, solution), plan.totals[0]
    late = sum(not drive(problem, route).on_time for routes in solution.routes for route in routes)
    totals_kept = [totals["transport"], totals["stock"], totals["overload"], totals["broken"]]
    truth = [found.transport.sum(), found.total - found.transport.sum(), probes.overload(problem, solution), late]
    return np.array(totals_kept), np.array(truth)


def in_whole_cases(problem):
    """With one product the search measures overload against the cases that fit."""
    case = problem.volume[0] * problem.case_pack[0]
    return replace(problem, fleet=replace(problem.fleet, capacity=problem.fleet.capacity // case * case))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("products", [1, 3])
def test_each_move_changes_the_totals_as_it_changes_the_true_cost(seed, products):
    supply = {"supply": 5000, "supply_keeps": True, "depot_holding_cost": 0.05}
    problem = random_problem(seed, retailers=12, products=products, shortage_cost=None, **supply)
    problem = in_whole_cases(problem) if products == 1 else problem
    chain, pricing = probes.started_chain(problem, seed)
    plan, roads, menu = chain.plan, chain.data.roads, chain.data.menu
    first_kept, first_truth = kept_and_true_totals(problem, pricing, plan)
    changed = 0
    for _ in range(120):
        made = (
            probes.move_at_random(plan, roads, menu, chain.workspace, chain.parameter_array)
            and not plan.places["stranded"].any()
        )
        if made:
            probes.balance(plan, roads, menu, chain.graph, 2.0, bool(pricing.common_step))
            totals_kept, truth = kept_and_true_totals(problem, pricing, plan)
            assert totals_kept - first_kept == pytest.approx(truth - first_truth, abs=1e-6)
            changed += plan.totals["transport"][0] != chain.kept.totals["transport"][0]
        keep = made and not plan.totals["broken"][0]
        copy_changes(plan, *((plan, chain.kept) if keep else (chain.kept, plan)))
    assert changed > 20


@pytest.mark.parametrize("seed", range(6))
def test_routing_moves_cost_what_was_foreseen(seed):
    problem = random_problem(seed, retailers=20, shortage_cost=None)
    chain, pricing = probes.started_chain(problem)
    random, routes = np.random.default_rng(seed), chain.plan.routes
    before = evaluate(problem, probes.solution_of(problem, pricing, chain.plan)).transport.sum()
    for _ in range(80):
        r = random.choice(np.flatnonzero(routes["size"]))
        s = random.choice(np.flatnonzero(routes["day"] == routes["day"][r]))
        p, q = (random.integers(r == s, routes["size"][route] + 1) for route in (r, s))
        p, q = sorted((p, q)) if r == s else (p, q)
        plan = copy_of(chain.plan)
        foreseen = probes.routing_move(plan, chain.data.roads, r, p, s, q, bool(random.integers(2)))
        totals_kept, truth = kept_and_true_totals(problem, pricing, plan)
        assert truth[0] - before == pytest.approx(foreseen, abs=1e-6)
        assert totals_kept[[0, 2, 3]] == pytest.approx(truth[[0, 2, 3]], abs=1e-6)


@pytest.mark.parametrize("seed", range(6))
def test_a_long_run_keeps_its_loads_and_costs_in_step_with_the_menu(seed):
    problem = random_problem(seed, retailers=40, scenarios=12, supply=[[300], [900], [2000]])
    chain, _ = probes.started_chain(problem)
    chain.run(1500, 0.5)
    menu = chain.data.menu
    for plan in (chain.plan, chain.best):
        loads, cost = np.zeros(len(plan.routes)), 0.0
        for retailer, visits in enumerate(plan.visits[1:]):
            days, left = [*np.flatnonzero(visits["route"] >= 0), problem.num_days], 0.0
            cost += menu.idle[retailer, days[0]]
            for day, until in pairwise(days):
                entry = visits["entry"][day]
                cost += menu.cost[entry] + menu.spans[retailer, day, until]["surcharge"]
                loads[visits["route"][day]] += visits["load"][day]
                assert visits["load"][day] == pytest.approx(
                    max(menu.level[entry] - left, 0), abs=2 * menu.grids["step"][retailer]
                )
                left = menu.left[entry]
        assert plan.totals["stock"][0] == pytest.approx(cost)
        assert plan.routes["load"] == pytest.approx(loads, abs=1e-6)
