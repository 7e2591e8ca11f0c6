"""The compiled twin against `schedule`, and the search's account of a real fleet against the evaluator."""

from dataclasses import replace

import numpy as np
import pytest

from solvers.horizon.search.edits import copy_changes
from solvers.horizon.search.state import copy_of
from solvers.horizon.search.translation import lay_routes
from solvers.model.evaluator import evaluate
from solvers.model.schedule import schedule
from solvers.model.solution import Solution
from tests.solvers.fleet_problems import fleet_problem
from tests.solvers.horizon import probes
from tests.solvers.model.test_schedule import truck_day

TIME_RULES = {"no_road", "window", "shift", "route_length", "break"}


def test_the_twin_agrees_with_the_schedule():
    on_time = 0
    for seed in range(250):
        problem, truck = truck_day(seed)
        data = probes.started_chain(replace(problem, shortage_cost=problem.shelf))[0].data
        plan, timed = copy_of(data.empty), schedule(problem, 0, truck)
        lay_routes(plan, data.roads, data.slots, data.menu, (truck.trips,))
        assert bool(plan.routes["late"][0]) != timed.on_time, seed
        if timed.on_time:
            on_time += 1
            assert plan.totals["transport"][0] == pytest.approx(timed.cost), seed
    assert 60 < on_time < 240


@pytest.mark.parametrize("seed", range(10))
def test_moves_keep_the_true_cost_and_rules_of_a_real_fleet(seed):
    problem = fleet_problem(seed, retailers=10, days=3, chance=0.7)
    chain, _ = probes.started_chain(problem, seed)
    plan, checked = chain.plan, 0
    for _ in range(80):
        made = probes.move_at_random(plan, chain.data.roads, chain.data.menu, chain.workspace, chain.parameter_array)
        if made:
            found = evaluate(problem, replace(Solution.empty(problem), routes=probes.routes_of(problem, plan)[0]))
            late = any(violation.rule in TIME_RULES for violation in found.violations)
            assert late == plan.routes["late"].any()
            if not late:
                checked += 1
                assert plan.totals["transport"][0] == pytest.approx(found.transport.sum())
                assert plan.routes["barred"].any() or not found.violations
            visits = plan.visits[1:][plan.visits["route"][1:] >= 0]
            assert plan.routes["load"] == pytest.approx(np.bincount(visits["route"], visits["load"], len(plan.routes)))
        copy_changes(plan, *((plan, chain.kept) if made and not plan.totals["broken"][0] else (chain.kept, plan)))
    assert checked > 20
