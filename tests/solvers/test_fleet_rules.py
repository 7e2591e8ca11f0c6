"""Every method keeps the rules of a real fleet, whether it plans for them or is repaired."""

import pytest

from solvers import registry
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.rules import RULES, rules_of
from solvers.model.solution import Solution
from solvers.repair import enforce
from tests.solvers.fleet_problems import fleet_problem


@pytest.mark.slow
@pytest.mark.parametrize(
    ("solver", "seeds"), [("fallback", 40), ("horizon", 40), ("order-up-to", 12), ("allocation", 6), ("park-ga", 6)]
)
def test_plans_keep_the_rules_and_beat_staying_at_home(solver, seeds):
    total = idle = 0
    for seed in range(seeds):
        problem = fleet_problem(seed, scenarios=8 * (seed % 2))
        solution = enforce(
            problem, registry.find(solver)(problem, Budget(iterations=200 if solver == "horizon" else 3))
        )
        evaluation = evaluate(problem, solution)
        assert evaluation.violations == (), seed
        total, idle = (
            total + evaluation.shortage.sum(),
            idle + evaluate(problem, Solution.empty(problem)).shortage.sum(),
        )
    assert total < 0.75 * idle


def test_the_random_problems_use_every_hard_rule():
    assert rules_of(fleet_problem(0, chance=1)) == RULES - {"habits", "even_days"}
    assert rules_of(fleet_problem(0, chance=0)) == set()
