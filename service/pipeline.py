"""From a request to a plan: forecast, solve, repair, audit. Whatever goes wrong on the way, a plan comes back."""

import logging
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from schemas.plan import Plan, PlanWarning
from service.core.depot.request import PlanRequest
from service.core.planning.audit import FailedAudit, repaired_and_audited
from service.core.planning.demand import typical_demand
from service.core.planning.framed import framed
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.problems import build_problem
from service.core.planning.publication import blank_plan, write_up
from service.core.planning.warm_start import warm_start
from solvers import registry
from solvers.model.budget import Budget
from solvers.model.framing import with_orders_fixed
from solvers.model.problem import Problem
from solvers.model.solution import Solution

__all__ = ["PlanRequest", "build_problem", "fallback_plan", "make_plan", "plan_problem", "unplanned"]

FALLBACK = "fallback"
_FREE_PREPARATION_S = 0.25

log = logging.getLogger(__name__)


def make_plan(request: PlanRequest, threads: int = 1, cancelled: Callable[[], bool] | None = None) -> Plan:
    """A large depot takes a while to forecast. That comes out of the time limit, up to half of it."""
    meter = Budget(request.time_limit_s, request.iterations, threads, cancelled).start()
    try:
        problem = build_problem(request)
    except Exception as error:
        return fallback_plan(request, _failure(request, error))
    spent = min(max(meter.elapsed - _FREE_PREPARATION_S, 0), request.time_limit_s / 2)
    return plan_problem(request, problem, replace(meter.budget, seconds=request.time_limit_s - spent))


def plan_problem(request: PlanRequest, problem: Problem, budget: Budget | None = None) -> Plan:
    """The second half of `make_plan`, for a caller that changes the problem first."""
    try:
        solver = registry.find(request.solver, dict(request.network.planning.options))
        return _plan(
            request, problem, request.solver, solver, budget or Budget(request.time_limit_s, request.iterations)
        )
    except Exception as error:
        return fallback_plan(request, _failure(request, error), problem)


def fallback_plan(request: PlanRequest, reason: str, problem: Problem | None = None) -> Plan:
    """A plan by a fast policy, which says why it stands in. If even that fails, nothing new is sent out."""
    try:
        plan = _plan(request, problem or _plain_problem(request), FALLBACK, registry.find(FALLBACK), Budget())
    except Exception as error:
        return unplanned(request, reason, _failure(request, error))
    return _standing_in(plan, reason, f"{request.solver} {reason}; a simple policy planned this day")


def unplanned(request: PlanRequest, reason: str, fallback_reason: str) -> Plan:
    """The last resort, which takes no work: only the routes that were locked, and a call to plan by hand."""
    locked = request.overrides.lock if request.overrides else ()
    left = [route for route in request.revised.routes if route.vehicle in locked] if request.revised else []
    message = f"{request.solver} {reason}, and the fallback {fallback_reason}; plan this day by hand"
    return _standing_in(blank_plan(request).model_copy(update={"routes": left}), reason, message)


def _standing_in(plan: Plan, reason: str, message: str) -> Plan:
    warnings = [PlanWarning(code="fallback", message=message), *plan.warnings]
    return plan.model_copy(update={"solver": FALLBACK, "fallback": reason, "warnings": warnings})


def _plan(request: PlanRequest, problem: Problem, name: str, solver: registry.Solver, budget: Budget) -> Plan:
    overridden = OverriddenProblem(request, problem)
    problem = framed(request.network, overridden.problem, name)
    if problem.demand.size and problem.fleet.num_types:
        solution = solver(
            problem, budget, request.network.planning.seed, warm_start(request, problem, overridden.trucks)
        )
    else:
        solution = Solution.empty(problem)
    audited = with_orders_fixed(overridden.problem, problem.ordered, solution)
    solution, evaluation = repaired_and_audited(request, audited, solution)
    return write_up(overridden, solution, evaluation, _upstream(overridden, solution))


def _upstream(overridden: OverriddenProblem, solution: Solution) -> dict[str, Any]:
    request = overridden.request
    if request.network.vendor is None and request.network.production is None:
        return {}
    try:
        from service.advice import advise

        advice = advise(
            request.network,
            overridden.problem,
            solution,
            warehouse_stock=request.warehouse_stock,
            already_loaded=overridden.already_loaded(),
        )
    except Exception as error:  # the routes go out without it
        return {"warnings": [PlanWarning(code="advice", message=f"no vendor shipments or lot advice: {error!r}")]}
    return {
        "vendor_shipments": advice.vendor_shipments,
        "warehouse_stock": advice.warehouse_stock,
        "lot_advice": advice.lot_advice,
        "warnings": [PlanWarning(code="advice", message=message) for message in advice.warnings],
    }


def _plain_problem(request: PlanRequest) -> Problem:
    try:
        return build_problem(request)
    except Exception:
        log.exception("%s: the forecast failed; using recent means", request.plan_id)
        return build_problem(request, typical_demand)


def _failure(request: PlanRequest, error: Exception) -> str:
    if isinstance(error, FailedAudit):
        log.error("%s failed the audit: %s", request.plan_id, error)
        return f"failed the audit: {error}"
    log.error("planning %s failed", request.plan_id, exc_info=error)
    return f"failed: {type(error).__name__}: {error}"[:500]
