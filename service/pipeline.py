"""From a request to a plan: forecast, solve, repair, audit. Whatever goes wrong on the way, a plan comes back."""

import logging
import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from schemas.plan import Plan, PlanWarning
from service.core.depot.request import PlanRequest
from service.core.planning.audit import FailedAudit, audited, repaired
from service.core.planning.demand import typical_demand
from service.core.planning.framed import framed
from service.core.planning.overrides import OverriddenProblem
from service.core.planning.problems import build_problem
from service.core.planning.publication import blank_plan, write_up
from service.core.planning.revising import revised, starts_afresh
from service.core.planning.underway import Underway
from service.core.planning.warm_start import warm_start
from service.core.queries.requirements.shapes import MOST_DAYS
from service.core.queries.requirements.shipments import expected_shipments
from solvers import registry
from solvers.model.arrays import Floats
from solvers.model.budget import Budget
from solvers.model.framing import with_orders_fixed
from solvers.model.problem import Problem
from solvers.model.solution import Solution

__all__ = ["PlanRequest", "build_problem", "fallback_plan", "make_plan", "plan_problem", "unplanned"]

FALLBACK = "fallback"
_FREE_PREPARATION_S = 0.25
# A replan's iterations for each second of the time limit: few enough to end within it on a busy machine.
_HORIZON_ITERATIONS = 8000  # for one product; more make an iteration slower
_OTHER_ITERATIONS = 10
_PROPOSAL_SHARE = 0.5  # of those, where the solver only proposes changes to a repaired plan
_OVERTIME_S = 2.0  # after which the count is cut short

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
    """The last resort, which takes no work: only the routes that stand, and a call to plan by hand."""
    left = Underway(request).standing
    message = f"{request.solver} {reason}, and the fallback {fallback_reason}; plan this day by hand"
    return _standing_in(blank_plan(request).model_copy(update={"routes": left}), reason, message)


def _standing_in(plan: Plan, reason: str, message: str) -> Plan:
    warnings = [PlanWarning(code="fallback", message=message), *plan.warnings]
    return plan.model_copy(update={"solver": FALLBACK, "fallback": reason, "warnings": warnings})


def _plan(request: PlanRequest, problem: Problem, name: str, solver: registry.Solver, budget: Budget) -> Plan:
    overridden = OverriddenProblem(request, problem)
    problem, seed = framed(request.network, overridden.solvable, name), request.network.planning.seed
    has_work = bool(problem.demand.size and problem.fleet.num_types)

    def with_orders(solution: Solution) -> Problem:
        return with_orders_fixed(overridden.problem, problem.ordered, solution)

    def solve() -> Solution:
        start = warm_start(request, problem, overridden.trucks)
        spending = budget if request.revised is None else _repeatable(request, name, budget, 1.0)
        solution = solver(problem, spending, seed, start) if has_work else Solution.empty(problem)
        return repaired(with_orders(solution), solution)

    def propose(charging: Callable[[Problem], Problem], start: Solution) -> Solution:
        charged = charging(problem) if "habits" in registry.METHODS[name].supports else problem
        return solver(charged, _repeatable(request, name, budget, _PROPOSAL_SHARE), seed, start)

    solution = revised(overridden, problem.ordered, solve, propose) if request.revised and has_work else solve()
    try:
        evaluation = audited(request, with_orders(solution), solution, overridden.trucks)
    except FailedAudit:
        if name != FALLBACK or request.revised is None:
            raise
        solution = solve()  # the published plan is past repair
        evaluation = audited(request, with_orders(solution), solution, overridden.trucks)
    plan = write_up(overridden, solution, evaluation, _upstream(overridden, solution))
    if (before := request.revised) and before.fallback and name != FALLBACK and not starts_afresh(overridden):
        return _standing_in(
            plan, before.fallback, "this revises a plan of the fallback; replan from scratch to replace it"
        )
    return plan


def _repeatable(request: PlanRequest, name: str, budget: Budget, share: float) -> Budget:
    """A count of iterations on one thread in place of this share of the time limit, so that a preview comes true."""
    if request.iterations is not None:
        return replace(budget, threads=1)
    if name == "milp":  # its iterations say little about its time
        return budget
    rate = _HORIZON_ITERATIONS / len(request.network.products) ** 0.25 if name == "horizon" else _OTHER_ITERATIONS
    clock = Budget(request.time_limit_s + _OVERTIME_S, cancelled=budget.cancelled).start()
    return Budget(budget.seconds, math.ceil(rate * share * request.time_limit_s), 1, lambda: clock.seconds_left == 0)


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
            daily_requirement=lambda: _daily_requirement(overridden, solution),
        )
    except Exception as error:  # the routes go out without it
        return {"warnings": [PlanWarning(code="advice", message=f"no vendor shipments or lot advice: {error!r}")]}
    return {
        "vendor_shipments": advice.vendor_shipments,
        "warehouse_stock": advice.warehouse_stock,
        "lot_advice": advice.lot_advice,
        "warnings": [PlanWarning(code="advice", message=message) for message in advice.warnings],
    }


def _daily_requirement(overridden: OverriddenProblem, solution: Solution) -> Floats:
    request, loaded = overridden.request, overridden.already_loaded()
    today = solution.delivered[:, :, 0].sum(axis=0) + [loaded.get(one.id, 0.0) for one in request.network.products]
    return expected_shipments(request.stocktaking, today, MOST_DAYS).mean.mean(axis=1)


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
