"""An audited solution, written up as a plan."""

import datetime as dt
from typing import Any

import numpy as np

from schemas.plan import Costs, OutlookDay, Plan, Route
from service.core.depot.plan_records import expected_demand
from service.core.depot.request import PlanRequest, choose_solver
from service.core.planning import cautions, route_cautions
from service.core.planning.itinerary import Itinerary
from service.core.planning.orders import about_orders, with_references
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.road_cautions import about_roads
from service.core.planning.shortfalls import Shortfalls
from service.core.planning.supply import depot_stock
from service.core.planning.terms_kept import with_breaches
from service.core.planning.trucks import Trucks
from service.core.planning.underway import as_of
from service.core.stock.rhythm import reporting
from solvers.model.evaluator import Evaluation
from solvers.model.problem import Problem
from solvers.model.solution import Solution


def write_up(
    overridden: OverriddenProblem, solution: Solution, evaluation: Evaluation, upstream: dict[str, Any]
) -> Plan:
    """`upstream` holds the plan's fields about the vendor and production, if the network has them."""
    request, problem = overridden.request, overridden.problem
    itinerary = Itinerary(request, problem, solution, overridden.trucks)
    routes = routes_of(overridden, solution)
    evaluation = overridden.with_standing(solution, evaluation, routes)
    plan = blank_plan(request).model_copy(update={"routes": with_references(request, routes), **upstream})
    shortfalls = Shortfalls(overridden, solution, served=set(plan.deliveries()))
    wanted = problem.demand[:, :, 0].sum(axis=0)
    sold = np.maximum(wanted - evaluation.lost_units[:, :, 0].sum(axis=0), 0)
    details = {
        "unserved": shortfalls.unserved(),
        "cuts": shortfalls.cuts(),
        "run_outs": shortfalls.run_outs(evaluation),
        "costs": costs_of(evaluation, slice(0, 1)),
        "horizon_costs": costs_of(evaluation, slice(None)),
        "expected_fill_rate": round(float(sold.sum() / wanted.sum()), 4) if wanted.any() else 1.0,
        "expected_sales": dict(zip(overridden.columns, sold.round(1).tolist(), strict=True)),
        "expected_demand": expected_demand(request.network, problem.demand[:, :, 0]),
        "outlook": [_outlook(overridden, solution, evaluation, day, itinerary) for day in range(1, problem.num_days)],
        "warnings": [
            *overridden.warnings,
            *cautions.about_forced_stops(request, routes),
            *cautions.about_result(request, problem, evaluation),
            *about_orders(request, problem, plan.deliveries()),
            *cautions.about_empty_shelves(request, problem, solution, evaluation),
            *cautions.about_data(request),
            *cautions.about_goods(request.network),
            *route_cautions.about_network(request.network),
            *about_roads(request.network),
            *route_cautions.about_routes(request.network, problem, routes),
            *route_cautions.about_solver(request.solver, _as_solved(overridden)),
            *plan.warnings,
        ],
        "reporting": reporting(request.stocktaking.sales, request.stocktaking.closed, plan.reporting),
        "solver_notes": solution.notes or plan.solver_notes,
    }
    return with_breaches(plan.model_copy(update=details), overridden, solution, evaluation)


def routes_of(overridden: OverriddenProblem, solution: Solution) -> list[Route]:
    """The day's routes, those that stand included. A truck under way keeps the times of trips that do not change."""
    request, trucks = overridden.request, overridden.trucks
    by_number = request.revised is not None
    routes = Itinerary(request, overridden.problem, solution, trucks).routes(by_number)
    for vehicle in trucks.driven:
        published = overridden.underway.later_trips(vehicle)
        if _loads(published) == _loads([route for route in routes if route.vehicle == vehicle]):
            routes = [route for route in routes if route.vehicle != vehicle]
            routes += [route.model_copy(update={"locked": False}) for route in published]
    return sorted(
        overridden.standing + routes,
        key=lambda route: (route.vehicle_type, len(route.vehicle), route.vehicle, route.trip),
    )


def _loads(routes: list[Route]) -> list[list[tuple[str, dict[str, int]]]]:
    return [[(stop.retailer, stop.items) for stop in route.stops] for route in routes]


def _as_solved(overridden: OverriddenProblem) -> Problem:
    """The problem without the time of day, which is no rule of the network."""
    return overridden.before_overrides if overridden.trucks.now or overridden.standing else overridden.problem


def blank_plan(request: PlanRequest) -> Plan:
    """The request's plan, with nothing moving."""
    solver, reason = choose_solver(request.network)
    trucks = Trucks(request)
    return Plan(
        plan_id=request.plan_id,
        revision=request.revision,
        replaces=request.revised.revision if request.revised else None,
        depot=request.network.depot.id,
        date=request.date,
        solver=solver,
        solver_reason=reason,
        overrides=request.overrides,
        as_of=as_of(request),
        warehouse_stock=request.warehouse_stock,
        still_out=trucks.still_out,
        depot_stock=depot_stock(request),
        usual_trucks=trucks.usual,
        trigger=request.trigger,
        position=request.position,
        inputs_digest=request.digest,
        reporting=request.previous.reporting if request.previous else {},
        solver_notes=request.previous.solver_notes if request.previous else {},
    )


def costs_of(evaluation: Evaluation, days: slice) -> Costs:
    parts = {
        "transport": evaluation.transport[days].sum(),
        "holding": (evaluation.holding + evaluation.depot_holding)[days].sum(),
        "lost": evaluation.shortage[days].sum(),
        "waste": evaluation.waste[days].sum(),
        "refused": evaluation.refusal[days].sum(),
    }
    rounded = {part: round(float(cost), 2) for part, cost in parts.items()}
    return Costs(**rounded, total=round(sum(rounded.values()), 2))


def _outlook(
    overridden: OverriddenProblem, solution: Solution, evaluation: Evaluation, day: int, itinerary: Itinerary
) -> OutlookDay:
    shipped = zip(overridden.columns, solution.quantities[:, :, day].sum(axis=0).tolist(), strict=True)
    return OutlookDay(
        date=overridden.request.date + dt.timedelta(days=day),
        routes=itinerary.outlook(day),
        units={product: units for product, units in shipped if units},
        lost_units=round(float(evaluation.lost_units[:, :, day].sum()), 1),
        costs=costs_of(evaluation, slice(day, day + 1)),
    )
