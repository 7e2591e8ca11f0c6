"""Price, search, load: the steps of one solve."""

from dataclasses import dataclass, replace

import numpy as np

from solvers.horizon.diagnosis import require_possible
from solvers.horizon.pricing.expected import ExpectedPricing
from solvers.horizon.pricing.known import KnownPricing
from solvers.horizon.pricing.supply import day_limits, quotas
from solvers.horizon.pricing.terms import terms_of
from solvers.horizon.search.chain import SearchData
from solvers.horizon.search.edits import copy_changes, update_route
from solvers.horizon.search.measures import measures_of
from solvers.horizon.search.race import race
from solvers.horizon.search.roads import roads_of
from solvers.horizon.search.slots import slots_of
from solvers.horizon.search.state import empty_plan, with_labels
from solvers.horizon.search.tuning import Tuning
from solvers.horizon.shares import Shares
from solvers.model.budget import Budget
from solvers.model.evaluator import evaluate
from solvers.model.problem import Problem
from solvers.model.solution import Infeasible, Solution
from solvers.repair import conform
from solvers.routing.loading import without_stops

RESCUE_SECONDS = 10.0
_EVEN_SLACK = 1.02  # by which loading may exceed the day that the search evened out


@dataclass(frozen=True)
class Options:
    end_value: float = 1.0  # scales the transport that stock left at the horizon's end is taken to save
    discount: float = 0.5  # the weight of costs one visit interval ahead; later days will be planned again

    def __post_init__(self) -> None:
        if not 0 <= self.end_value <= 10:
            raise ValueError("end_value must lie between 0 and 10")
        if not 0.1 <= self.discount <= 1:
            raise ValueError("discount must lie between 0.1 and 1")


def priced(shares: Shares, options: Options) -> KnownPricing | ExpectedPricing:
    problem, owner = shares.problem, shares.owner
    terms = terms_of(shares.whole, options.end_value, options.discount)
    if problem.shortage_cost is None:
        require_possible(shares.whole, terms)
    if shares.divided:
        # What the future is worth depends on the whole retailer's visits.
        terms = terms_of(problem, options.end_value, options.discount)._replace(
            end_value=terms.end_value[owner],
            weights=terms.weights,
            shipping=terms.shipping,
            shortage_weight=terms.shortage_weight[owner],
            long_run_units=terms.long_run_units[owner] * problem.shelf / np.maximum(shares.whole.shelf[owner], 1e-9),
        )
    terms = terms._replace(quotas=quotas(shares.whole, shares.pools))
    return KnownPricing(problem, terms) if problem.shortage_cost is None else ExpectedPricing(problem, terms)


def search_data_of(shares: Shares, pricing: KnownPricing | ExpectedPricing, tuning: Tuning) -> SearchData:
    problem, terms, menu = shares.problem, pricing.terms, pricing.menu
    slots, supply = slots_of(problem), (shares.pool, day_limits(shares.whole, shares.pools))
    roads = roads_of(problem, slots, shares.owner)
    empty = empty_plan(problem, slots, measures_of(problem), supply, pricing.common_step, terms.weights)
    empty.visits["least"][1:, 0][terms.must_visit] = 0
    empty = with_labels(empty) if roads.labelled else empty
    for truck in np.flatnonzero(slots.trip == 0) if roads.timed else ():
        update_route(empty, roads, int(truck), 1)
    copy_changes(empty, empty, empty)
    round_trip = max(float(terms.round_trip.mean()), 1e-3)
    named = bool(problem.fleet.ready_at) or problem.habits is not None
    sizes = menu.spans["size"].sum(axis=(1, 2))
    fixed = bool(problem.num_days == 1 and (sizes <= 1).all() and np.isinf(menu.idle[sizes > 0, 1]).all())
    tuning = tuning.for_fixed_loads() if fixed else tuning
    return SearchData(roads, slots, menu, empty, pricing.common_step, round_trip, tuning, named, fixed)


def plan_horizon(
    problem: Problem, budget: Budget, seed: int, initial: Solution | None, options: Options, tuning: Tuning
) -> Solution:
    meter = budget.start()
    if problem.demand.size == 0:
        return Solution.empty(problem)
    shares = Shares.of(problem)
    pricing = priced(shares, options)
    reserve = meter.elapsed / 2  # loading the trucks is the same kind of work as pricing, and less of it
    start = shares.spread(initial.routes) if initial else ()
    chain = race(search_data_of(shares, pricing, tuning), meter, seed, start, reserve)
    routes, entries, shipped = chain.outcome()
    routed = replace(Solution.empty(shares.problem), routes=routes)
    most_a_day = np.full(problem.num_days, np.inf)
    if problem.even_days is not None:
        most_a_day = np.maximum(shipped * _EVEN_SLACK, problem.even_days.target)
    solution = replace(routed, quantities=pricing.quantities(routed, entries, shares.owner, most_a_day))
    solution = shares.joined(solution)
    if problem.shortage_cost is None:
        solution = _without_shortage(problem, solution)
    elif shares.divided or problem.min_drop.any() or chain.is_broken:
        solution = conform(problem, solution)
    return _without_idle_stops(problem, solution)


def _without_shortage(problem: Problem, solution: Solution) -> Solution:
    violations = evaluate(problem, solution).violations
    if not violations:
        return solution
    from solvers.horizon.pricing.rescue import with_exact_quantities  # scipy is slow to import, and rarely needed

    rescued = with_exact_quantities(problem, solution, RESCUE_SECONDS)
    if rescued is not None and evaluate(problem, rescued).feasible:
        return rescued
    lead = "no plan without shortage was found in the time given; the nearest fails on "
    raise Infeasible(violations[0].with_place(lead))


def _without_idle_stops(problem: Problem, solution: Solution) -> Solution:
    """Drop the stops that bring nothing, unless one is forced or skipping it makes the route worse."""
    days = []
    for day, routes in enumerate(solution.routes):
        needed = solution.quantities[:, :, day].any(axis=1) | (problem.must_visit & (day == 0))
        days.append(without_stops(problem, routes, ~needed, day, if_cheaper=True))
    return replace(solution, routes=tuple(days))
