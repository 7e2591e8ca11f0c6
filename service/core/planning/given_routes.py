"""Routes that a dispatcher gives: which rules they break and what they cost, without a solve."""

from dataclasses import replace
from typing import NamedTuple

from schemas.events import GivenRoute
from schemas.plan import Costs, Route
from service.core.depot.request import PlanRequest
from service.core.planning.audit import describe
from service.core.planning.framed import framed
from service.core.planning.numbering import first_day, published_solution
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.publication import costs_of, routes_of
from solvers.model.arrays import Ints
from solvers.model.evaluator import evaluate
from solvers.model.framing import with_orders_fixed
from solvers.model.problem import Problem
from solvers.model.solution import Solution
from solvers.model.violations import Violation
from solvers.repair import DISPATCHER_RULES
from solvers.revision.outlook import Outlook
from solvers.revision.trouble import FirstDay


class BrokenRule(NamedTuple):
    rule: str  # the evaluator's name for it, or `not_free` for a truck that cannot drive
    message: str
    vehicle: str | None = None
    retailer: str | None = None
    product: str | None = None


class CheckedRoutes(NamedTuple):
    routes: list[Route]  # with times and loads, those that stand included; also where they break a rule
    costs: Costs
    horizon_costs: Costs | None  # None where the outlook would take a solve
    broken: list[BrokenRule]  # with none, a replan publishes exactly these routes at these costs


def check_routes(request: PlanRequest, problem: Problem) -> CheckedRoutes:
    """Price and audit `request.routes`. `problem` is `build_problem(request)`, and serves any routes for that day."""
    overridden = OverriddenProblem(request, problem)
    day, broken = given_day(overridden, framed(request.network, overridden.solvable, request.solver).ordered)
    before = None if request.replan and request.replan.from_scratch else published_solution(overridden)
    solution = _alone(overridden.problem, day) if before is None else Outlook(overridden.judged, before).after(day)
    routes = routes_of(overridden, solution)
    evaluation = overridden.with_standing(solution, evaluate(overridden.problem, solution), routes)
    horizon_costs = None if before is None else costs_of(evaluation, slice(None))
    return CheckedRoutes(routes, costs_of(evaluation, slice(0, 1)), horizon_costs, broken)


def given_day(overridden: OverriddenProblem, ordered: Ints | None) -> tuple[FirstDay, list[BrokenRule]]:
    """The request's routes, less those that stand, and the rules that they break. An order may be a small drop."""
    given = [route for route in overridden.request.routes or () if route.vehicle not in overridden.overrides.lock]
    for standing in overridden.standing:
        if same := next((route for route in given if _calls(route) == _calls(standing)), None):
            given.remove(same)
    busy = dict.fromkeys(route.vehicle for route in given if not overridden.trucks.is_free(route.vehicle))
    broken = [BrokenRule("not_free", f"{vehicle} is not free to drive", vehicle) for vehicle in busy]
    problem, day = replace(overridden.solvable, scenarios=None), first_day(overridden, given)
    ignored = (*DISPATCHER_RULES, *(["fleet"] if busy else []))
    solution = _alone(problem, day)
    violations = evaluate(with_orders_fixed(problem, ordered, solution), solution).violations
    return day, broken + [_named(overridden, one) for one in violations if one.day == 0 and one.rule not in ignored]


def _calls(route: Route | GivenRoute) -> tuple[str, list[tuple[str, dict[str, int]]]]:
    return route.vehicle, [(stop.retailer, {name: n for name, n in stop.items.items() if n}) for stop in route.stops]


def _alone(problem: Problem, day: FirstDay) -> Solution:
    solution = Solution.empty(problem)
    solution.quantities[:, :, 0] = day.units
    return replace(solution, routes=(day.routes, *solution.routes[1:]))


def _named(overridden: OverriddenProblem, violation: Violation) -> BrokenRule:
    network, trucks, vehicle = overridden.request.network, overridden.trucks, None
    if (kind := violation.vehicle_type) is not None and violation.truck is not None:
        vehicle = trucks.names(kind)[violation.truck]
    message = describe(violation, overridden.request, trucks)
    return BrokenRule(
        violation.rule,
        message if vehicle is None else f"{vehicle}: {message}",
        vehicle,
        None if violation.retailer is None else network.retailers[violation.retailer].id,
        None if violation.product is None else network.products[violation.product].id,
    )
