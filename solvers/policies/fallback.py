"""The plan that goes out when a solver fails: forecast cover on savings routes. No search, nothing to compile."""

from dataclasses import dataclass

from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.solution import Solution
from solvers.policies.cover import cover, deliver, forecast_error
from solvers.policies.rollout import roll_out


@dataclass(frozen=True)
class Options:
    """None: nothing that a user sets can make the fallback fail."""


def solve(
    problem: Problem,
    budget: Budget,
    seed: int = 0,
    initial: Solution | None = None,
    options: Options = Options(),
) -> Solution:
    """The same plan whatever the budget and the seed."""
    error = forecast_error(problem)
    return roll_out(problem, budget, lambda morning: deliver(morning, cover(morning, error), "savings"))
