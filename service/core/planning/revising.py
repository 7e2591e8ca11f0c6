"""The solution for a replan: the routes that were given, a plan from scratch, or the published one, revised."""

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from schemas.events import Overrides
from schemas.plan import Plan, PlanWarning
from service.core.planning.given_routes import given_day
from service.core.planning.numbering import first_day, published_solution, with_published_direct
from service.core.planning.overrides import OverriddenProblem
from solvers.model.arrays import Flags, Ints
from solvers.model.evaluator import evaluate
from solvers.model.framing import with_orders_fixed
from solvers.model.solution import Solution
from solvers.revision.choice import Occasion, Propose, Revision
from solvers.revision.outlook import Outlook
from solvers.revision.trouble import on_the_same_trucks, price_of_a_change

_ROUNDING = 0.02  # of a plan's costs


def starts_afresh(overridden: OverriddenProblem) -> bool:
    """On request, or because no solver could plan the revision before."""
    before, replan = overridden.request.revised, overridden.request.replan
    was_unplanned = before is not None and before.fallback is not None and not (before.routes or before.outlook)
    return was_unplanned or replan is None or replan.from_scratch


def revised(
    overridden: OverriddenProblem, ordered: Ints | None, solve: Callable[[], Solution], propose: Propose
) -> Solution:
    """`ordered` is what can be brought of the retailers' orders, and `solve` plans afresh."""
    request, problem, before = overridden.request, overridden.judged, overridden.request.revised
    assert before is not None
    afresh = starts_afresh(overridden)
    kept = None if afresh else published_solution(overridden)
    planned = kept or solve()
    if not afresh:
        planned = with_published_direct(overridden, planned)
    if request.routes is not None:
        day, broken = given_day(overridden, ordered)
        if not broken:
            return Outlook(problem, planned).after(day)
        overridden.warn(f"the given routes were not used: {broken[0].message}")
        overridden.warnings += [
            PlanWarning(code="broken_rule", message=one.message, retailers=[one.retailer] if one.retailer else [])
            for one in broken
        ]
    day = first_day(overridden, overridden.underway.open)
    if afresh:
        return replace(
            planned, routes=(on_the_same_trucks(problem, planned.routes[0], day.routes), *planned.routes[1:])
        )
    published = kept or Outlook(problem, planned).after(day)
    price = price_of_a_change(problem, before.costs.transport, sum(len(route.stops) for route in before.routes))
    revision = Revision(with_orders_fixed(problem, ordered, published), published, price)
    return revision.best(_occasion(overridden, before, published), propose)


def _occasion(overridden: OverriddenProblem, before: Plan, published: Solution) -> Occasion:
    old, new = before.overrides or Overrides(), overridden.overrides

    def flags(names: Iterable[str]) -> Flags:
        return np.isin(np.arange(len(overridden.rows)), [overridden.rows.get(name, -1) for name in names])

    lifted = {*(set(old.skip) - set(new.skip)), *(set(old.force) - set(new.force))}
    lifted |= {name for name, fixed in old.quantities.items() if fixed.keys() - new.quantities.get(name, {}).keys()}
    if trucks_back := bool(set(old.trucks_out) - set(new.trucks_out)):
        lifted |= {left.retailer for left in before.unserved}
    instructed = old != new
    # Goods or trucks were short, so whatever frees some may let the plan do better.
    was_short = bool(before.cuts) or any(left.reason in ("fleet_full", "supply_short") for left in before.unserved)
    has_news = overridden.request.position > before.position + 1 and (
        was_short or _stock_costs_differ(overridden, before, published) or _has_new_orders(overridden, published)
    )
    return Occasion(
        named=flags((*new.skip, *new.force, *new.quantities)),
        released=flags(lifted - {*new.skip, *new.force}) & overridden.problem.deliverable[:, 0],
        trucks_back=trucks_back,
        instructed=instructed,
        reported=has_news or trucks_back or (instructed and was_short),
    )


def _stock_costs_differ(overridden: OverriddenProblem, before: Plan, published: Solution) -> bool:
    """Whether the published deliveries would cost other than they were expected to."""
    loads = replace(published, routes=Solution.empty(overridden.problem).routes)
    now, then = overridden.with_standing(loads, evaluate(overridden.problem, loads), []), before.horizon_costs
    pairs = (now.holding, then.holding), (now.shortage, then.lost), (now.waste, then.waste)
    return any(abs(by_day.sum() - expected) > _ROUNDING for by_day, expected in pairs)


def _has_new_orders(overridden: OverriddenProblem, published: Solution) -> bool:
    ordered = overridden.problem.ordered
    return ordered is not None and bool((ordered > published.delivered)[:, :, 0].any())
