"""Price, search, load: the steps of one solve."""

from dataclasses import dataclass, replace

from solvers.horizon.diagnosis import require_possible
from solvers.horizon.pricing.expected import ExpectedPricing
from solvers.horizon.pricing.known import KnownPricing
from solvers.horizon.pricing.supply import day_limits
from solvers.horizon.pricing.terms import Terms, terms_of
from solvers.horizon.search.chain import SearchData
from solvers.horizon.search.race import race
from solvers.horizon.search.state import empty_plan, roads_of
from solvers.horizon.search.tuning import Tuning
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem
from solvers.model.solution import Infeasible, Solution
from solvers.routing.loading import without_stops

RESCUE_SECONDS = 10.0


@dataclass(frozen=True)
class Options:
    end_value: float = 1.0  # scales the transport that stock left at the horizon's end is taken to save
    discount: float = 0.5  # the weight of costs one visit interval ahead; later days will be planned again

    def __post_init__(self) -> None:
        if not 0 <= self.end_value <= 10:
            raise ValueError("end_value must lie between 0 and 10")
        if not 0.1 <= self.discount <= 1:
            raise ValueError("discount must lie between 0.1 and 1")


def search_data_of(
    problem: Problem, terms: Terms, pricing: KnownPricing | ExpectedPricing, tuning: Tuning
) -> SearchData:
    empty = empty_plan(problem, day_limits(problem), pricing.common_step, terms.weights)
    round_trip = max(float(terms.round_trip.mean()), 1e-3)
    return SearchData(roads_of(problem), pricing.menu, empty, pricing.common_step, round_trip, tuning)


def plan_horizon(
    problem: Problem, budget: Budget, seed: int, initial: Solution | None, options: Options, tuning: Tuning
) -> Solution:
    meter = budget.start()
    if problem.demand.size == 0:
        return Solution.empty(problem)
    terms = terms_of(problem, options.end_value, options.discount)
    if problem.shortage_cost is None:
        require_possible(problem, terms)
    pricing = KnownPricing(problem, terms) if problem.shortage_cost is None else ExpectedPricing(problem, terms)
    reserve = meter.elapsed / 2  # loading the trucks is the same kind of work as pricing, and less of it
    chain = race(
        search_data_of(problem, terms, pricing, tuning), meter, seed, initial.routes if initial else (), reserve
    )
    routes, entries = chain.outcome()
    routed = replace(Solution.empty(problem), routes=routes)
    solution = replace(routed, quantities=pricing.quantities(routed, entries))
    if problem.shortage_cost is None:
        solution = _without_shortage(problem, terms, solution)
    return _without_idle_stops(problem, solution)


def _without_shortage(problem: Problem, terms: Terms, solution: Solution) -> Solution:
    violations = evaluate(problem, solution).violations
    if not violations:
        return solution
    from solvers.horizon.pricing.rescue import exact_quantities  # scipy is slow to import, and rarely needed

    quantities = exact_quantities(problem, terms, solution, RESCUE_SECONDS)
    if quantities is not None and evaluate(problem, rescued := replace(solution, quantities=quantities)).feasible:
        return rescued
    raise Infeasible(
        violations[0].with_place("no plan without shortage was found in the time given; the nearest fails on ")
    )


def _without_idle_stops(problem: Problem, solution: Solution) -> Solution:
    """Drop the stops that bring nothing, unless one is forced or skipping it makes the route worse."""
    days = []
    for day, routes in enumerate(solution.routes):
        needed = solution.quantities[:, :, day].any(axis=1) | (problem.must_visit & (day == 0))
        days.append(without_stops(problem, routes, ~needed, day, if_cheaper=True))
    return replace(solution, routes=tuple(days))
