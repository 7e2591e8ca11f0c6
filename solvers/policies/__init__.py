"""The replenishment policies of Roldan, Basagoiti and Coelho: order by a rule, load by a rule, then route."""

from solvers.model.budget import Budget
from solvers.model.problem import Problem
from solvers.model.solution import Solution
from solvers.policies.loading import load_and_route
from solvers.policies.options import Options
from solvers.policies.ordering import orders
from solvers.policies.rollout import roll_out

__all__ = ["ORACLES", "Options", "solve", "warm_up"]

# The paper's groups 3 and 5, as a solver's name and its options. They are oracles when given the true demand.
ORACLES: dict[str, tuple[str, dict[str, str]]] = {
    "oracle-quantity": ("fixed-quantity", {"quantity_rule": "demand"}),
    "oracle-reorder-point": ("reorder-point", {"reorder_rule": "demand"}),
}


def solve(
    problem: Problem,
    budget: Budget,
    seed: int = 0,
    initial: Solution | None = None,
    options: Options = Options(),  # noqa: B008 (frozen)
) -> Solution:
    """A policy has no memory, so `initial` is not used."""
    if options.policy == "none":
        return Solution.empty(problem)
    return roll_out(problem, budget, lambda morning: load_and_route(morning, orders(morning, options), options, seed))


def warm_up() -> None:
    import solvers.routing.pyvrp_search  # noqa: F401
