"""A plan's warnings: where its data is thin, and where it falls short of what was asked."""

import datetime as dt
from collections.abc import Iterator
from itertools import compress

import numpy as np

from schemas.network import Network
from schemas.plan import PlanWarning, Route
from service.core.depot.request import PlanRequest
from service.core.planning.audit import DISPATCHER_RULES, describe
from service.core.planning.framed import is_unpriced
from service.core.planning.route_cautions import about_retailers
from service.core.planning.shelf_cautions import about_shelves, some_of
from service.core.stock.grid import shelf_sizes
from service.core.stock.listing import listed
from solvers.model.arrays import Flags
from solvers.model.evaluator import Evaluation
from solvers.model.problem import Problem
from solvers.model.solution import Solution
from solvers.model.violations import Violation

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
        at_any_shelf((balance.counted_on == 0) & ~taking.started_empty & taking.trading),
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
    undated = np.array([product.from_date is None for product in request.network.products], dtype=np.bool_)
    new = (taking.never_stocked & taking.started_empty & (grid.shelf > 0)).reshape(grid.shape) & undated
    yield from about_shelves(request.network, new, "new_shelf", "new, and taken to be empty; if not, send a count")
    stalled = (taking.evidence.zero_runs.stalled & taking.trading).reshape(grid.shape)
    yield from about_shelves(
        request.network, stalled, "phantom_stock", "in stock by the books, but selling nothing; ask for a count"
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
        if violation.rule in DISPATCHER_RULES and not _is_about_an_order(violation, problem):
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
    if problem.shelf_service_level is not None:
        by_shelf = 1 - evaluation.lost_units.sum(axis=2) / np.maximum(problem.demand.sum(axis=2), 1e-9)
        below = (np.maximum(by_shelf, 0) + _SERVICE_SLACK < problem.shelf_service_level).any(axis=1)
    yield from _about(request, below, "below_service_level", "will be served below the service level")


def _is_about_an_order(violation: Violation, problem: Problem) -> bool:
    return violation.product is not None and bool(problem.fixed_delivery[violation.retailer, violation.product] < 0)


def about_empty_shelves(
    request: PlanRequest, problem: Problem, solution: Solution, evaluation: Evaluation
) -> Iterator[PlanWarning]:
    network, carried = request.network, problem.full_shelf >= problem.case_pack
    left_empty = carried & (problem.stock < 0.5) & ~solution.delivered.any(axis=2)
    left_empty &= listed(network.products, problem.first_day) & listed(
        network.products, problem.first_day + problem.num_days
    )
    yield from about_shelves(
        network, left_empty, "left_empty", "empty, and neither this plan nor its outlook brings any"
    )
    if problem.demand_after is not None:
        short = 0.95 * problem.demand_after.mean(axis=2) > evaluation.closing_stock[:, :, -1] + 0.5
        yield from about_shelves(
            network, short & carried, "long_gap", "will run out in the long gap before a truck can come again"
        )


def about_goods(network: Network) -> Iterator[PlanWarning]:
    """What a network says of its products that is probably a slip."""
    sizes, packs = shelf_sizes(network, network.retailers), [product.case_pack for product in network.products]
    yield from about_shelves(
        network, (sizes > 0) & (sizes < packs), "case_over_shelf", "never delivered, as one case is more than the shelf"
    )
    sold = compress(network.products, sizes.sum(axis=0))
    if names := [product.id for product in sold if is_unpriced(product)]:
        what = "no price, or no margin over the cost; kept in stock to a high service level instead"
        yield PlanWarning(code="no_margin", message=f"{some_of(names)}: {what}")


def _about(request: PlanRequest, concerned: Flags, code: str, what: str) -> Iterator[PlanWarning]:
    names = [request.network.retailers[row].id for row in np.flatnonzero(concerned)]
    return about_retailers(names, code, what)
