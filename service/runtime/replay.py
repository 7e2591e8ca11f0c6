"""Folds a depot's log again, to check its plans against their inputs and to explain one of them."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime
from typing import Any, NamedTuple

from schemas.plan import Plan
from service.core.depot.digests import is_first_version
from service.core.depot.request import PlanRequest
from service.core.queries import views
from service.core.queries.provenance import Source, asked_by
from service.errors import NotFound
from service.pipeline import build_problem
from service.runtime.depot_fold import DepotFold
from service.runtime.entries import Entry
from solvers.model.problem import Problem

# A log whose beginning is gone starts with the fold that a snapshot holds.
History = Iterable[Entry | DepotFold]


class PastPlan(NamedTuple):
    plan: Plan
    request: PlanRequest
    published_at: datetime
    asked_by: Source | None

    @property
    def inputs_match(self) -> bool:
        return self.request.was_answered_by(self.plan)


class Replay:
    def __init__(self, depot: str) -> None:
        self.folded = DepotFold(depot)

    def plans(self, history: History) -> Iterator[PastPlan]:
        """Fold the history, pausing at each published plan with the request that it answered."""
        for item in history:
            if isinstance(item, DepotFold):
                self.folded = item
                continue
            request = self.folded.depot.next_request() if item.plan else None
            if self.folded.apply(item).adopted and item.plan and request:
                yield PastPlan(item.plan, request, item.at, asked_by(self.folded.depot.state, request.position))


def rebuild(depot_id: str, history: History) -> dict[str, Any]:
    """The depot at the end of its log, and the plans whose inputs did not come out the same."""
    replay = Replay(depot_id)
    checked = [(past.plan.plan_id, past.plan.revision, past.inputs_match) for past in replay.plans(history)]
    depot = replay.folded.depot
    if depot.network is None:
        raise NotFound(f"the log holds no network for depot {depot_id!r}")
    return {
        "depot": depot.id,
        "events": depot.position,
        "closed_through": depot.closed_through,
        "plans": len(checked),
        "plans_with_other_inputs": [f"{name} revision {revision}" for name, revision, same in checked if not same],
        "plans_due": len(depot.due),
        "stock": {retailer.id: views.stock(depot, retailer.id).stock for retailer in depot.network.retailers},
    }


def find_plan(depot: str, history: History, day: date, revision: int | None) -> PastPlan:
    found = None
    for past in Replay(depot).plans(history):
        if past.plan.date == day and revision in (None, past.plan.revision):
            found = past
            if revision is not None:
                break
    if found is None:
        raise NotFound(
            f"the log of depot {depot!r} holds no plan for {day}" + (f" at revision {revision}" if revision else "")
        )
    return found


def explain(past: PastPlan) -> dict[str, Any]:
    """What the planner saw on each shelf, beside what it decided."""
    plan, problem = past.plan, build_problem(past.request)
    decisions, delivered = _decisions(plan), plan.deliveries()
    retailers = [
        {
            "retailer": retailer.id,
            "decision": decisions.get(retailer.id) or _why_not(problem, row),
            "products": {
                product.id: _shelf(problem, row, column)
                | {"delivered": delivered.get(retailer.id, {}).get(product.id, 0)}
                for column, product in enumerate(past.request.network.products)
                if product.id in retailer.shelf
            },
        }
        for row, retailer in enumerate(past.request.network.retailers)
    ]
    shown = {"plan_id", "revision", "trigger", "position", "solver", "solver_reason", "fallback", "overrides", "costs"}
    return plan.model_dump(mode="json", include=shown) | {
        "published_at": past.published_at,
        "asked_by": past.asked_by and past.asked_by.model_dump(),
        "recomputed": ["stock", "demand_that_day", "demand_over_horizon"],  # by this release, from the plan's inputs
        "by_earlier_release": is_first_version(plan.inputs_digest),
        "expected_sales": plan.expected_sales,  # as published
        "inputs_match": past.inputs_match,
        "horizon_days": problem.num_days,
        "warnings": [warning.message for warning in plan.warnings],
        "retailers": retailers,
    }


def _shelf(problem: Problem, row: int, column: int) -> dict[str, float]:
    demand = problem.demand[row, column]
    figures = {
        "stock": problem.stock[row, column],
        "shelf": problem.full_shelf[row, column],
        "demand_that_day": demand[0],
        "demand_over_horizon": demand.sum(),
    }
    return {name: round(float(value), 1) for name, value in figures.items()}


def _decisions(plan: Plan) -> dict[str, str]:
    """Later lines overrule earlier ones."""
    decisions = {
        retailer: f"not visited; next visit foreseen on {day.date}"
        for day in reversed(plan.outlook)
        for route in day.routes
        for retailer in route.retailers
    }
    decisions |= {one.retailer: f"unserved: {one.reason}. {one.detail}".strip() for one in plan.unserved}
    decisions |= {sent.retailer: "supplied by the vendor" for sent in plan.vendor_shipments if sent.retailer}
    calls: dict[str, list[str]] = {}
    for route, stop in sorted(((r, s) for r in plan.routes for s in r.stops), key=lambda call: call[1].arrival):
        calls.setdefault(stop.retailer, []).append(f"{route.name} at {stop.arrival:%H:%M}")
    return decisions | {retailer: ", and ".join(visits) for retailer, visits in calls.items()}


def _why_not(problem: Problem, row: int) -> str:
    if not problem.deliverable[row, 0]:
        return "not visited: it takes no delivery that day"
    covered = (problem.stock[row] >= problem.demand[row, :, 0]).all()
    return "not visited: its stock covers the day's forecast" if covered else "not visited: the solver's choice"
