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

from benchmarks.core import FIRST_DAY, timed
from schemas.plan import Plan
from schemas.readers import ReadOptions
from service.core.depot.plan_records import COST, KM, PlanRecord
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import CLOSING, COUNT, PLANNED, PRODUCT_BITS, SALES, THOUSANDTHS, Ledger
from service.core.queries.report.period import Period, Source
from service.core.queries.report.shapes import Selection
from service.core.queries.requirements.shapes import MOST_DAYS
from service.core.queries.requirements.table import Outlook
from service.core.stock.grid import ShelfGrid
from service.simulation.backtest.core_planner import CorePlanner
from service.simulation.backtest.loading import load_scenario
from service.simulation.backtest.loop import Loop
from service.simulation.backtest.runs import list_runs
from service.simulation.demo.chain import RetailChain
from solvers.model.arrays import Floats, Ints

MOST_SECONDS, MOST_BIAS = 2, 0.05
YEAR_DAYS, HISTORY_DAYS, AHEAD_DAYS = 365, 395, 14


def large_depot(chain: RetailChain) -> Source:
    """Daily sales and counts, and a refill of every third store, packed as the ledger would: events would take long."""
    network, stock, records = chain.network, chain.shelves.copy(), {}
    numbers = (
        {one.id: number for number, one in enumerate(items, 1)} for items in (network.retailers, network.products)
    )
    ledger = Ledger(*numbers)  # type: ignore[arg-type]
    shelves, rows = ShelfGrid(network, ledger).shelf_numbers, np.arange(len(network.retailers))

    def packed(units: Ints | Floats, second: int = 0, without_zeros: bool = False) -> DayFigures:
        lines = np.column_stack([shelves, np.full(shelves.size, second), units.ravel().round(2) * THOUSANDTHS])
        return DayFigures.summing(lines[units.ravel() > 0] if without_zeros else lines)

    for number in range(HISTORY_DAYS):
        date = FIRST_DAY + dt.timedelta(days=number)
        day, visited, demand = date.toordinal(), rows % 3 == number % 3, chain.demand(date)
        brought = (chain.shelves - stock) * visited[:, None]
        sold = np.minimum(stock + brought, demand)
        stock += brought - sold
        ledger.figures_by_day[PLANNED, day, 0] = packed(brought, 6 * 3600, without_zeros=True)
        ledger.figures_by_day[SALES, day, 0], ledger.figures_by_day[COUNT, day, 0] = (
            packed(sold),
            packed(stock, CLOSING),
        )
        transport = [((row + 1) << PRODUCT_BITS, kind, 9000 + row) for row in rows[visited] for kind in (KM, COST)]
        records[day] = PlanRecord(
            DayFigures.summing(transport), packed(0.97 * chain.demand(date - dt.timedelta(days=7)))
        )
    return Source(network, ledger, records, day, day)


def speed(source: Source) -> bool:
    network, closed = source.network, dt.date.fromordinal(source.closed)

    def seconds(days: int) -> float:
        selection = Selection(closed - dt.timedelta(days=days - 1), closed)
        return timed(lambda: Period(source, selection).report("retailer").model_dump_json())[1]

    seconds(1)  # imports
    year, month = seconds(YEAR_DAYS), seconds(28)
    plan = Plan(plan_id="", depot=network.depot.id, date=closed + dt.timedelta(days=1), solver="none")
    _, ahead = timed(lambda: Outlook(network, source.ledger, plan, MOST_DAYS).requirements("week"))
    print(f"{len(network.retailers):,} retailers x {len(network.products)} products\n\n| | s | must |\n|---|---:|---:|")
    print(f"| report of a year | {year:.2f} | {MOST_SECONDS} |\n| report of 28 days | {month:.2f} | |")
    print(f"| requirements for {MOST_DAYS} days | {ahead:.2f} | |")
    return year <= MOST_SECONDS


def accuracy(folder: Path, args: argparse.Namespace) -> bool:
    scenario = load_scenario(folder, None, ReadOptions(), lambda text: print(text, file=sys.stderr))
    (run,) = list_runs(scenario, [args.solver], [f"planning.iterations={args.iterations}"], days=args.days)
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
    parser.add_argument("--solver", default="auto")
    parser.add_argument("--days", type=int, help="to play, at least 14; default: all")
    args = parser.parse_args()
    if not (args.speed or args.folders):
        parser.error("give a folder or --speed")
    met = [speed(large_depot(RetailChain.generate(args.retailers, args.products, solver="none")))] if args.speed else []
    if args.folders:
        print(
            f"\n| scenario | nights | bias (must be within {MOST_BIAS:.0%}) | of single nights | products within range "
            "| lost units, estimated | true |\n|---|" + "---:|" * 6
        )
    return int(not all(met + [accuracy(folder, args) for folder in args.folders]))


if __name__ == "__main__":
    sys.exit(main())
