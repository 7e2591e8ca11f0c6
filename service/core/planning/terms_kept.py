"""What a plan says of the terms and of the products' dates."""

from schemas.plan import Plan
from service.core.planning.breaches import about_terms, breaches
from service.core.planning.listings import about_listings, leftovers
from service.core.planning.overrides import OverriddenProblem
from solvers.model.evaluator import Evaluation
from solvers.model.solution import Solution


def with_breaches(plan: Plan, overridden: OverriddenProblem, solution: Solution, evaluation: Evaluation) -> Plan:
    """Adds its breaches and leftovers, and the warnings about them."""
    network, problem = overridden.request.network, overridden.problem
    directed = {*overridden.overrides.skip, *(stop.retailer for route in overridden.standing for stop in route.stops)}
    if overridden.request.routes is not None and not any(one.code == "broken_rule" for one in overridden.warnings):
        directed = set(overridden.rows)
    found, left = breaches(network, problem, solution, evaluation, directed), leftovers(network, problem, evaluation)
    warnings = [*about_terms(network, found), *about_listings(network, problem, solution, left), *plan.warnings]
    return plan.model_copy(update={"breaches": found, "leftovers": left, "warnings": warnings})
