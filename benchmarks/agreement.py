"""How fast a year's report comes, how true its estimates are, and the bias of requirements.

python -m benchmarks.agreement --speed [--retailers 1000] [--products 20]
python -m benchmarks.agreement FOLDER... [--iterations 60]

A folder is a backtest's scenario. After each night's plan, the requirements for 14 days are set against what the
plans of those days then shipped. Times are CPU seconds of this process.
"""

import argparse
import datetime as dt
import sys
from pathlib import Path

import numpy as np
import orjson

from benchmarks.core import FIRST_DAY, timed
from schemas.event_table import EventTable
from schemas.events import parse_event
from schemas.plan import Plan, Route, Stop
from schemas.readers import ReadOptions
from service.core.depot.depot import DepotProcessor
from service.core.depot.plan_records import expected_demand
from service.core.planning.publication import blank_plan
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Selection
from service.core.queries.requirements.shapes import MOST_DAYS
from service.core.queries.requirements.table import Outlook
from service.simulation.backtest.core_planner import CorePlanner
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.loop import Loop
from service.simulation.backtest.runs import list_runs
from service.simulation.demo.chain import RetailChain
from solvers.model.arrays import Ints

MOST_SECONDS, MOST_BIAS = 2, 0.05
YEAR_DAYS, HISTORY_DAYS, AHEAD_DAYS = 365, 395, 14


def refill(chain: RetailChain, depot: DepotProcessor, room: Ints, number: int) -> Plan:
    """One long route fills every third store. A solver would take all the time of this benchmark."""
    request, network = depot.next_request(), chain.network
    assert request is not None
    products, at = [product.id for product in network.products], dt.datetime.combine(request.date, dt.time(6), dt.UTC)
    stops = [
        Stop(retailer=retailer.id, arrival=at, departure=at, items=dict(zip(products, units, strict=True)))
        for retailer, units in list(zip(network.retailers, room.tolist(), strict=True))[number % 3 :: 3]
    ]
    figures = dict.fromkeys(("distance_km", "load", "capacity", "cost"), 1000.0)
    route = Route.model_validate(
        figures | {"vehicle": "t-1", "vehicle_type": "t", "departure": at, "return_at": at, "stops": stops}
    )
    forecast = expected_demand(network, chain.demand(request.date - dt.timedelta(days=7)) * 0.97)
    known = {"routes": [route], "expected_sales": dict.fromkeys(products, 0), "expected_demand": forecast}
    return blank_plan(request).model_copy(update=known)


def large_depot(chain: RetailChain) -> DepotProcessor:
    depot, stock = DepotProcessor(chain.network.depot.id), chain.shelves.copy()
    depot.apply(parse_event(chain.network_event()))
    for number in range(HISTORY_DAYS):
        day = FIRST_DAY + dt.timedelta(days=number)
        sold = np.minimum(stock, chain.demand(day))
        stock -= sold
        feed = [*chain.sales_reports(day, sold), *chain.stock_counts(day, stock), chain.close_day(day)]
        assert not depot.apply_all(EventTable.parse(list(map(orjson.dumps, feed))) or []).unapplied
        plan = refill(chain, depot, chain.shelves - stock, number)
        depot.adopt(plan)
        stock += chain.delivered(plan.deliveries())
    return depot


def speed(depot: DepotProcessor) -> bool:
    network, closed, plan = depot.network, depot.closed_through, depot.latest_plan
    assert network and closed and plan

    def report(days: int) -> str:
        selection = Selection(closed - dt.timedelta(days=days - 1), closed)
        return Period(Source.of(network, depot.state), selection).report("retailer").model_dump_json()

    year, month = (timed(lambda days=days: report(days))[1] for days in (YEAR_DAYS, 28))  # type: ignore[misc]
    _, ahead = timed(lambda: Outlook.of(network, depot.state, plan, MOST_DAYS).requirements("week"))
    print(f"{len(network.retailers):,} retailers x {len(network.products)} products\n\n| | s | must |\n|---|---:|---:|")
    print(f"| report of a year | {year:.2f} | {MOST_SECONDS} |\n| report of 28 days | {month:.2f} | |")
    print(f"| requirements for {MOST_DAYS} days | {ahead:.2f} | |")
    return year <= MOST_SECONDS


def accuracy(folder: Path, iterations: int) -> bool:
    scenario = load_scenario(folder, None, ReadOptions(), lambda text: print(text, file=sys.stderr))
    (run,) = list_runs(scenario, ["auto"], [f"planning.iterations={iterations}"])
    planner, network, days, nights = CorePlanner(run.scenario), run.scenario.network, [], []
    for day in Loop(run, planner).days():
        plan = planner.depot.latest_plan
        assert plan is not None
        found = Outlook.of(network, planner.depot.state, plan, AHEAD_DAYS).requirements("day")
        today = [row.quantity for row in found.rows if row.date == day.date]
        nights.append([today, *zip(*((row.low, row.quantity, row.high) for row in found.totals), strict=True)])
        days.append(day)
    today, low, expected, high = np.array(nights).transpose(1, 0, 2)
    shipped = np.lib.stride_tricks.sliding_window_view(today, AHEAD_DAYS, axis=0).sum(axis=2)
    low, expected, high = (figures[: len(shipped)] for figures in (low, expected, high))
    bias, by_night = expected.sum() / shipped.sum() - 1, expected.sum(axis=1) / shipped.sum(axis=1) - 1
    total = Period(Source.of(network, planner.depot.state), Selection(days[0].date)).total()
    lost = sum(day.wanted - day.sold for day in days[:-1])
    print(
        f"| {folder.name} | {len(shipped)} | {bias:+.1%} | {by_night.min():+.0%} to {by_night.max():+.0%} "
        f"| {((low <= shipped) & (shipped <= high)).mean():.0%} | {total.lost_sales:,.0f} | {lost:,.0f} |",
        flush=True,
    )
    return bool(abs(bias) <= MOST_BIAS)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("folders", nargs="*", type=Path)
    parser.add_argument("--speed", action="store_true")
    parser.add_argument("--retailers", type=int, default=1000)
    parser.add_argument("--products", type=int, default=20)
    parser.add_argument("--iterations", type=int, default=60)
    args = parser.parse_args()
    if not (args.speed or args.folders):
        parser.error("give a folder or --speed")
    met = [speed(large_depot(RetailChain.generate(args.retailers, args.products, solver="none")))] if args.speed else []
    if args.folders:
        print(
            f"\n| scenario | nights | bias (must be within {MOST_BIAS:.0%}) | of single nights | products within range "
            "| lost units, estimated | true |\n|---|" + "---:|" * 6
        )
    return int(not all(met + [accuracy(folder, args.iterations) for folder in args.folders]))


if __name__ == "__main__":
    sys.exit(main())
