"""A whole design: who is served directly, the regions with their intervals and days, and what it costs a day."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from solvers.model.arrays import Floats
from solvers.model.budget import Meter
from solvers.model.schedule import drive
from solvers.model.solution import Route
from solvers.papers.partition import pricing
from solvers.papers.partition.search import Search
from solvers.papers.partition.steady_state import Region, SteadyState

LONGEST_CYCLE = 2520  # days planned for the warehouse; all intervals up to 10 divide it
CALENDAR_DAYS = 420  # over which due days are spread


@dataclass(frozen=True)
class Costs:
    """A day, in the long run."""

    direct: float  # Z1
    regions: float  # Z2
    warehouse: float  # Z3

    @property
    def total(self) -> float:
        return self.direct + self.regions + self.warehouse


def new_design(steady: SteadyState, meter: Meter, seed: int) -> list[Region]:
    regions = []
    if len(steady.routed):
        search = Search(steady, seed)
        search.evolve(meter)
        search.polish(meter)
        regions = search.regions()
    return _scheduled(steady, regions, [])


def revised_design(steady: SteadyState, present: list[Region], meter: Meter, seed: int) -> list[Region]:
    """The present design, changed only where retailers or trucks force it, unless another saves enough."""
    routed = set(steady.routed.tolist())
    kept = [
        replace(region, stops=stops)
        for region in present
        if region.vehicle_type is not None and (stops := tuple(stop for stop in region.stops if stop in routed))
    ]
    if not kept:
        return new_design(steady, meter, seed)
    search = Search(steady, seed)
    search.start_from(kept)
    sound = {frozenset(region.stops): region for region in kept if _is_sound(steady, region)}
    kept = [sound.get(frozenset(region.stops), region) for region in search.regions()]
    search.evolve(meter)
    search.polish(meter)
    saving = steady.options.redesign_saving
    faults, cost = _merit(steady, kept)
    return _scheduled(
        steady, search.regions() if _merit(steady, search.regions()) < (faults, cost * (1 - saving)) else kept, present
    )


def daily_costs(steady: SteadyState, regions: Sequence[Region], *, in_step: bool = False) -> Costs:
    """Equation (1). With `in_step` all regions are due on day 0, as in the paper, whatever their phase."""
    direct = sum(steady.daily_cost(region) for region in regions if region.vehicle_type is None)
    routed = [region for region in regions if region.vehicle_type is not None]
    if in_step:
        routed = [replace(region, phase=0) for region in routed]
    return Costs(direct, sum(map(steady.daily_cost, routed)), _warehouse_cost(steady, routed))


def trucks_a_day(regions: Sequence[Region], vehicle_type: int) -> float:
    return sum(1 / region.interval for region in regions if region.vehicle_type == vehicle_type)


def _warehouse_cost(steady: SteadyState, regions: Sequence[Region]) -> float:
    """Z3, at the best multiple of the regions' common cycle (section 5.3.4)."""
    vendor = steady.problem.vendor
    if vendor is None or not regions:
        return 0.0
    cycle = min(math.lcm(*(region.interval for region in regions)), LONGEST_CYCLE)
    days = LONGEST_CYCLE // cycle * cycle
    outflow, table, starts = np.zeros(days), np.zeros(days + 1), np.zeros(days + 1, dtype=np.int64)
    for region in regions:
        outflow[region.phase :: region.interval] += steady.delivered(region)
    trip = float(vendor.fixed_cost + 2 * vendor.cost_per_km * vendor.to_depot)
    pricing.fill_table(outflow, days, float(vendor.capacity), trip, float(vendor.holding_cost), table, starts)
    return float((table[cycle::cycle] / np.arange(cycle, days + 1, cycle)).min())


def _is_sound(steady: SteadyState, region: Region) -> bool:
    """Whether its truck still exists, is on time, and holds the usual demand, if no longer the headroom."""
    truck, problem = region.vehicle_type, steady.problem
    if truck is None or truck >= len(steady.trucks) or region.interval not in steady.options.intervals:
        return False
    usual = np.minimum(steady.rate, steady.most)[list(region.stops)].sum() * region.interval
    fits = steady.trucks[truck] > 0 and usual <= problem.fleet.capacity[truck] * (1 + 1e-9)
    return bool(fits and drive(problem, Route(truck, region.stops)).on_time)


def _merit(steady: SteadyState, regions: list[Region]) -> tuple[bool, float]:
    """Lower is better: whether a region cannot be driven, then the daily cost with trucks beyond the fleet priced."""
    lacking = sum(max(trucks_a_day(regions, kind) - count, 0) for kind, count in enumerate(steady.trucks))
    cost = sum(map(steady.daily_cost, regions)) + 10 * steady.dearest_trip * lacking
    return not all(_is_sound(steady, region) for region in regions), cost


def _scheduled(steady: SteadyState, regions: list[Region], present: list[Region]) -> list[Region]:
    """Add direct shipping, and give each region its days: those it had, or the ones with most trucks free."""
    problem = steady.problem
    direct = {region.stops[0]: region for region in present if region.vehicle_type is None}
    for retailer in steady.direct.tolist():
        best, had = steady.direct_region(retailer), direct.get(retailer)
        stays = had is not None and had.interval in steady.options.intervals
        if had and stays and steady.daily_cost(had) * (1 - steady.options.redesign_saving) <= steady.daily_cost(best):
            best = had
        regions = [*regions, best]
    phases = {(stop, region.interval): region.phase for region in present for stop in region.stops}
    busy = np.zeros((len(steady.trucks) + 1, CALENDAR_DAYS))  # the vendor's trucks come last
    days = problem.first_day + np.arange(CALENDAR_DAYS)

    def inherited(region: Region) -> list[int]:
        return [phases[stop, region.interval] for stop in region.stops if (stop, region.interval) in phases]

    scheduled = []
    for region in sorted(regions, key=lambda region: (not inherited(region), region.interval, _cover(steady, region))):
        row = busy[-1 if region.vehicle_type is None else region.vehicle_type]
        if had_phases := inherited(region):
            phase = max(had_phases, key=had_phases.count)
        else:
            takers = problem.deliverable[list(region.stops)].mean(axis=0)
            wait = min(range(region.interval), key=lambda wait: _crowding(row, takers, wait, region.interval))
            phase = int(days[wait] % region.interval)
        row[days % region.interval == phase] += 1
        scheduled.append(replace(region, phase=phase))
    return sorted(scheduled, key=lambda region: min(region.stops))


def _crowding(busy: Floats, takers: Floats, wait: int, interval: int) -> tuple[float, ...]:
    """Weekly intervals always meet the same weekday, so for them it comes first that retailers take deliveries then."""
    refusing = -takers[wait % 7] if interval % 7 == 0 and wait % 7 < len(takers) else 0.0
    return refusing, busy[wait::interval].max(), busy[wait::interval].mean()


def _cover(steady: SteadyState, region: Region) -> float:
    """Days that the region's stock lasts; the emptiest regions choose their first day first."""
    stock = steady.problem.stock[list(region.stops)].sum(axis=0) @ steady.problem.volume
    return float(stock / max(steady.rate[list(region.stops)].sum(), 1e-9))
