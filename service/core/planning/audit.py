"""No plan goes out unless the evaluator passes its day."""

from dataclasses import replace

import numpy as np

from service.core.depot.request import PlanRequest
from service.core.planning.route_rules import names_of
from service.core.planning.trucks import Trucks
from solvers.model.evaluator import Evaluation, evaluate
from solvers.model.loads import trip_load, within_truck
from solvers.model.problem import Problem
from solvers.model.rationing import within_supply
from solvers.model.shelves import Shelves
from solvers.model.solution import Solution
from solvers.model.violations import Violation
from solvers.repair import DISPATCHER_RULES, enforce

__all__ = ["DISPATCHER_RULES", "FailedAudit", "audited", "describe", "repaired", "repaired_and_audited"]


class FailedAudit(Exception):
    pass


def repaired_and_audited(request: PlanRequest, problem: Problem, solution: Solution) -> tuple[Solution, Evaluation]:
    solution = repaired(problem, solution)
    return solution, audited(request, problem, solution)


def repaired(problem: Problem, solution: Solution) -> Solution:
    return _with_forced_stops_filled(problem, enforce(problem, solution))


def audited(request: PlanRequest, problem: Problem, solution: Solution, trucks: Trucks | None = None) -> Evaluation:
    """Raises FailedAudit."""
    evaluation = evaluate(problem, solution)
    for violation in evaluation.violations:
        if violation.day == 0 and violation.rule not in DISPATCHER_RULES:
            raise FailedAudit(describe(violation, request, trucks))
    return evaluation


def _with_forced_stops_filled(problem: Problem, solution: Solution) -> Solution:
    """A forced stop at which the solver leaves nothing gets what its shelf, its truck and the supply still allow."""
    empty = problem.must_visit & ~solution.quantities[:, :, 0].any(axis=1)
    if not empty.any():
        return solution
    quantities, room = solution.quantities.copy(), Shelves(problem).room() * (problem.fixed_delivery < 0)
    today = quantities[:, :, 0]
    for route in solution.routes[0]:
        if stops := [stop for stop in route.stops if empty[stop] and stop not in route.parts]:
            spare = problem.fleet.room[route.vehicle_type] - trip_load(problem, route.drops(today))
            in_stock = within_supply(problem, [room[stops]], problem.supply[:, 0] - today.sum(axis=0))
            today[stops] = within_truck(problem, [in_stock], np.maximum(spare, 0))
    return enforce(problem, replace(solution, quantities=quantities))


def describe(violation: Violation, request: PlanRequest, trucks: Trucks | None = None) -> str:
    """The violation with the network's ids in place of the solver's numbers."""
    names = names_of(request.network)
    if trucks is not None and violation.vehicle_type is not None:
        violation = replace(violation, vehicle_type=trucks.network_kind(violation.vehicle_type))
    detail = violation.describe(names)
    return detail if violation.retailer is None else f"{names.retailers[violation.retailer]}: {detail}"
