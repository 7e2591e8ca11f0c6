"""The one judge of every solver's output: what it costs, and which rules it breaks."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from solvers.model.arrays import TOLERANCE, Flags, Floats
from solvers.model.problem import Problem
from solvers.model.route_audit import route_violations
from solvers.model.schedule import Schedule, schedule
from solvers.model.shelves import Shelves, Trading
from solvers.model.solution import Solution, TruckDay, truck_days
from solvers.model.violations import Violation

MAX_VIOLATIONS = 100


@dataclass(frozen=True, eq=False)
class Evaluation:
    """Costs are by day, (T,), and are expected values when the problem has scenarios."""

    transport: Floats
    holding: Floats
    depot_holding: Floats
    shortage: Floats
    waste: Floats
    refusal: Floats
    km: Floats
    closing_stock: Floats  # (N, P, T) units
    lost_units: Floats  # (N, P, T)
    wasted_units: Floats  # (N, P, T)
    violations: tuple[Violation, ...]  # earliest day first, at most MAX_VIOLATIONS

    @property
    def total(self) -> float:
        parts = self.transport, self.holding, self.depot_holding, self.shortage, self.waste, self.refusal
        return float(np.sum(parts))

    @property
    def feasible(self) -> bool:
        return not self.violations


def evaluate(problem: Problem, solution: Solution) -> Evaluation:
    """Audit and price a solution.

    Rules are checked on mean demand. Under scenarios the first day's quantities are taken as they stand, while a later
    delivery restores the stock level it has on mean demand, since it is planned again the night before.
    """
    _require_shape(problem, solution)
    planned = _play_mean_demand(problem, solution)
    trucks = [truck_days(routes) for routes in solution.routes]
    schedules = [[schedule(problem, day, truck) for truck in driving] for day, driving in enumerate(trucks)]
    opening, closing, lost, wasted, refused = _expected_units(problem, solution, planned)
    held = (opening + closing) / 2 if problem.holding_on_mean_stock else closing
    margin = np.zeros_like(problem.stock) if problem.shortage_cost is None else problem.shortage_cost
    charged = problem.depot_holding_cost > 0
    return Evaluation(
        transport=np.array([sum(timed.cost for timed in day) for day in schedules])
        + direct_costs(problem, solution).sum(axis=0),
        holding=np.einsum("np,npt->t", problem.holding_cost, held),
        depot_holding=problem.depot_holding_cost[charged] @ supply_left(problem, solution)[charged],
        shortage=np.einsum("np,npt->t", margin, lost),
        waste=np.einsum("p,npt->t", problem.waste_cost, wasted),
        refusal=np.einsum("p,npt->t", _or_zero(problem.refusal_cost, problem.num_products), refused),
        km=np.array([sum(timed.km for timed in day) for day in schedules], dtype=np.float64),
        closing_stock=closing,
        lost_units=lost,
        wasted_units=wasted,
        violations=tuple(islice(_violations(problem, solution, planned, trucks, schedules), MAX_VIOLATIONS)),
    )


def _or_zero(costs: Floats | None, count: int) -> Floats:
    return np.zeros(count) if costs is None else costs


def supply_left(problem: Problem, solution: Solution) -> Floats:
    """(P, T): units at the depot after each day's shipments; negative where it is overdrawn."""
    left: Floats = problem.supply - solution.quantities.sum(axis=0)
    return left.cumsum(axis=1) if problem.supply_keeps else left


def direct_costs(problem: Problem, solution: Solution) -> Floats:
    """(N, T): what the vendor's trips straight to retailers cost."""
    vendor = problem.vendor
    if vendor is None or solution.direct is None:
        return np.zeros(problem.deliverable.shape)
    trips = np.ceil(np.einsum("npt,p->nt", solution.direct, problem.volume) / vendor.capacity - TOLERANCE)
    costs: Floats = trips * (vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_retailers)[:, None]
    return costs


def _require_shape(problem: Problem, solution: Solution) -> None:
    if solution.quantities.shape != problem.demand.shape or len(solution.routes) != problem.num_days:
        raise ValueError("the solution is not of the problem's size")
    for routes in solution.routes:
        for route in routes:
            if not 0 <= route.vehicle_type < problem.fleet.num_types:
                raise ValueError(f"the solution uses unknown vehicle type {route.vehicle_type}")
            if not all(0 <= stop < problem.num_retailers for stop in route.stops):
                raise ValueError("the solution visits an unknown retailer")


def _play_mean_demand(problem: Problem, solution: Solution) -> list[Trading]:
    shelves = Shelves(problem)
    return [shelves.trade(solution.delivered[:, :, day], problem.demand[:, :, day]) for day in range(problem.num_days)]


def _expected_units(problem: Problem, solution: Solution, planned: list[Trading]) -> Floats:
    """(5, N, P, T): the fields of Trading, averaged over scenarios."""
    if problem.scenarios is None:
        return np.concatenate([np.array(day) for day in planned], axis=3)
    shelves = Shelves(problem, by_scenario=True)
    days = []
    for day, mean in enumerate(planned):
        delivery = solution.delivered[:, :, day, None].astype(np.float64)
        demand = problem.scenarios[:, :, day].astype(np.float64)
        if day > 0:
            # It will be planned with as much doubt about the stock as there is tonight.
            level = mean.opening if problem.stock_errors is None else mean.opening + problem.stock_errors
            delivery = np.maximum(level - shelves.at_arrival(demand), 0) * (delivery > 0)
        trading = shelves.trade(delivery, demand)
        days.append([units.mean(axis=2) for units in trading])
    return np.stack([np.array(day) for day in days], axis=3)


def _violations(
    problem: Problem,
    solution: Solution,
    planned: list[Trading],
    trucks: list[list[TruckDay]],
    schedules: list[list[Schedule]],
) -> Iterator[Violation]:
    visited = solution.visited()
    left = supply_left(problem, solution)
    yield from _overrides_ignored(problem, solution, visited[:, 0])
    for day in range(problem.num_days):
        yield from route_violations(problem, day, trucks[day], schedules[day], solution.quantities[:, :, day])
        yield from _shelf_violations(problem, solution, day, visited[:, day], planned[day])
        for product in np.flatnonzero(left[:, day] < -TOLERANCE).tolist():
            text = f"{-left[product, day]:g} units of product {{product}} beyond the supply"
            yield Violation("supply", day, text, product=product)


def _overrides_ignored(problem: Problem, solution: Solution, visited: Flags) -> Iterator[Violation]:
    for retailer in np.flatnonzero(problem.must_visit & ~visited).tolist():
        yield Violation("must_visit", 0, "a forced stop is not made", retailer)
    differs = (problem.fixed_delivery >= 0) & (problem.fixed_delivery != solution.delivered[:, :, 0])
    for retailer, product in np.argwhere(differs).tolist():
        yield Violation("fixed_delivery", 0, "product {product} is not at its fixed quantity", retailer, product)


def _shelf_violations(
    problem: Problem, solution: Solution, day: int, visited: Flags, trading: Trading
) -> Iterator[Violation]:
    units, by_route = solution.delivered[:, :, day], solution.quantities[:, :, day]
    may_ship_direct = problem.deliverable[:, day, None] & bool(problem.vendor and problem.vendor.direct)
    broken = {
        "direct": ((units != by_route) & ~may_ship_direct, "cannot come straight from the vendor"),
        "case_pack": ((units < 0) | (units % problem.case_pack != 0), "is not delivered in whole cases"),
        "no_visit": ((by_route != 0) & ~visited[:, None], "is delivered without a visit"),
        "shelf": ((units > 0) & (trading.opening[:, :, 0] > problem.shelf + TOLERANCE), "overfills its shelf"),
    }
    if problem.shortage_cost is None:
        short = trading.closing[:, :, 0] - trading.lost[:, :, 0] < problem.min_stock - TOLERANCE
        broken["stock_out"] = (short, "runs out")
    for rule, (where, detail) in broken.items():
        for retailer, product in np.argwhere(where).tolist():
            yield Violation(rule, day, f"product {{product}} {detail}", retailer, product)
