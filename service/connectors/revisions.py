"""Finds the revision that a plan replaces, against which EDI says what is replaced and what is cancelled."""

from collections.abc import Callable
from datetime import date

from schemas.plan import Plan
from service.errors import NotFound

FindPlan = Callable[[str, date, int], Plan]


def previous_revision(plan: Plan, find_plan: FindPlan | None) -> Plan | None:
    if plan.revision == 1 or find_plan is None:
        return None
    try:
        return find_plan(plan.depot, plan.date, plan.replaces or plan.revision - 1)
    except NotFound:
        return None
