"""When a live depot's plan is too late to drive. A depot that replays history has no such time."""

from datetime import datetime, time, timedelta

from schemas.plan import Plan, PlanWarning
from service.core.depot.request import PlanRequest
from service.core.ledger.calendar import MAX_JUMP_DAYS
from service.core.planning.publication import blank_plan


def lapsed_plan(request: PlanRequest, now: datetime) -> Plan | None:
    """What is published in place of a solve if the day is over: no routes, or those of the revision before."""
    end = _end_of_day(request, request.revised)
    if now < end or not _is_live(request, now):
        return None
    plan, outcome = blank_plan(request), "nothing is sent out or counted as delivered"
    if earlier := request.revised:
        own = {name: getattr(plan, name) for name in ("revision", "replaces", "trigger", "position", "inputs_digest")}
        plan, outcome = earlier.model_copy(update=own), f"revision {earlier.revision} stands"
    warning = PlanWarning(code="lapsed", message=f"{request.date} was over before this plan was made; {outcome}")
    return plan.model_copy(update={"made_at": now, "expires_at": end, "lapsed": True, "warnings": [warning]})


def with_expiry(plan: Plan, request: PlanRequest, now: datetime) -> Plan:
    if not _is_live(request, now):
        return plan
    return plan.model_copy(update={"made_at": now, "expires_at": _end_of_day(request, plan)})


def has_expired(plan: Plan, now: datetime) -> bool:
    return plan.lapsed or (plan.expires_at is not None and now >= plan.expires_at)


def _is_live(request: PlanRequest, now: datetime) -> bool:
    """A depot is live from its first plan for today or tomorrow. A cutoff makes it so for the last weeks as well."""
    if request.previous is not None and request.previous.expires_at is not None:
        return True
    depot = request.network.depot
    days_ago = (now.astimezone(depot.zone).date() - request.date).days
    return -1 <= days_ago <= (0 if depot.cutoff is None else MAX_JUMP_DAYS)


def _end_of_day(request: PlanRequest, plan: Plan | None) -> datetime:
    """Midnight, or the return of the last truck if that is later."""
    midnight = datetime.combine(request.date + timedelta(days=1), time(), request.network.depot.zone)
    returns = [route.return_at for route in plan.routes] if plan else []
    return datetime.fromisoformat(max([midnight, *returns]).isoformat())
