"""A plan's warnings: where its data is thin, and where it falls short of what was asked."""

import datetime as dt
from collections.abc import Iterator

import numpy as np

from schemas.plan import PlanWarning, Route
from service.core.depot.request import PlanRequest
from service.core.planning.audit import DISPATCHER_RULES, describe
from service.core.planning.route_cautions import about_retailers
from solvers.model.arrays import Flags
from solvers.model.evaluator import Evaluation
from solvers.model.problem import Problem

_SERVICE_SLACK = 0.005  # the fill rate is estimated from a sample of demand paths


def about_data(request: PlanRequest) -> Iterator[PlanWarning]:
    taking, closed = request.stocktaking, request.date - dt.timedelta(days=1)
    grid, balance = taking.grid, taking.balance

    def at_any_shelf(flags: Flags) -> Flags:
        return np.asarray((flags & (grid.shelf > 0)).reshape(grid.shape).any(axis=1))

    silent = taking.silent(request.previous.reporting if request.previous else {})
    yield from _about(request, silent, "silent", f"did not report for {closed}; stock is projected")
    yield from _about(
        request,
        at_any_shelf(taking.unreported_last) & ~taking.unheard(),
        "partial_report",
        f"reported only some products for {closed}; the stock of the others is projected",
    )
    yield from _about(
        request,
        at_any_shelf(balance.counted_on == 0),
        "no_stock_count",
        "sent no stock count yet for some products; those shelves are taken to have started full",
    )
    yield from _about(
        request,
        at_any_shelf((balance.counted_on > 0) & (balance.book < -0.5) & (balance.estimate < 0.5)),
        "negative_stock",
        "came to negative stock, which is planned as an empty shelf; send a count",
    )
    over = (balance.estimate > grid.shelf + 0.5) & (balance.unreported == 0)
    over &= ~taking.evidence.shrinkage.drifting(taking.closed - balance.counted_on) | (
        balance.estimate > 1.5 * grid.shelf
    )
    yield from _about(request, at_any_shelf(over), "over_shelf", "hold more than the shelf size")
    stalled = taking.evidence.zero_runs.stalled
    yield from about_shelves(
        request, stalled, "phantom_stock", "in stock by the books, but selling nothing; ask for a count"
    )


def about_forced_stops(request: PlanRequest, routes: list[Route]) -> Iterator[PlanWarning]:
    forced = request.overrides.force if request.overrides else ()
    for stop in (stop for route in routes for stop in route.stops if stop.retailer in forced and not stop.items):
        message = (
            f"the forced stop at {stop.retailer} brings nothing: its shelves, the truck or the supply leave no case"
        )
        yield PlanWarning(code="override_not_met", message=message, retailers=[stop.retailer])


def about_result(request: PlanRequest, problem: Problem, evaluation: Evaluation) -> Iterator[PlanWarning]:
    retailers = request.network.retailers
    for violation in evaluation.violations:
        if violation.rule in DISPATCHER_RULES:
            named = [] if violation.retailer is None else [retailers[violation.retailer].id]
            message = f"{describe(violation, request)}, for lack of trucks or supply"
            yield PlanWarning(code="override_not_met", message=message, retailers=named)
    if later := next((violation for violation in evaluation.violations if violation.day > 0), None):
        date = request.date + dt.timedelta(days=later.day)
        yield PlanWarning(
            code="outlook_infeasible", message=f"the outlook breaks a rule on {date}: {describe(later, request)}"
        )
    served = 1 - evaluation.lost_units.sum(axis=(1, 2)) / np.maximum(problem.demand.sum(axis=(1, 2)), 1e-9)
    below = (problem.service_level > 0) & (served + _SERVICE_SLACK < problem.service_level)
    yield from _about(request, below, "below_service_level", "will be served below the service level")


def about_shelves(request: PlanRequest, concerned: Flags, code: str, what: str) -> Iterator[PlanWarning]:
    """One warning for the flagged shelves, (N, P) or flat, that are carried."""
    grid, network = request.stocktaking.grid, request.network
    shelves = np.argwhere((concerned.ravel() & (grid.shelf > 0)).reshape(grid.shape)).tolist()
    if shelves:
        named = [f"{network.products[column].id} at {network.retailers[row].id}" for row, column in shelves[:_NAMED]]
        others = f" and {len(shelves) - _NAMED} more" if len(shelves) > _NAMED else ""
        retailers = list(dict.fromkeys(network.retailers[row].id for row, _ in shelves))
        yield PlanWarning(code=code, message=f"{', '.join(named)}{others}: {what}", retailers=retailers)


def _about(request: PlanRequest, concerned: Flags, code: str, what: str) -> Iterator[PlanWarning]:
    names = [request.network.retailers[row].id for row in np.flatnonzero(concerned)]
    return about_retailers(names, code, what)
