"""One depot's state over simulated years: intake rate, memory, snapshots, and the time around a solve.

python -m benchmarks.core [--retailers 1000] [--products 20] [--days 850]

Every shelf reports sales and a count each day. Times are CPU seconds of this process.
"""

import argparse
import datetime as dt
import pickle
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

import numpy as np
import orjson

from schemas.event_table import EventTable
from schemas.events import parse_event
from schemas.plan import Plan, VendorShipment
from service.core.depot.depot import DepotProcessor
from service.core.planning.publication import blank_plan
from service.core.queries import views
from service.pipeline import build_problem, plan_problem
from service.simulation.demo.chain import RetailChain
from solvers.model.arrays import Ints

FIRST_DAY = dt.date(2022, 1, 3)
SETTLED_DAY = 425  # the history window is full by then

Result = TypeVar("Result")


def timed(work: Callable[[], Result]) -> tuple[Result, float]:
    started = time.process_time()
    return work(), time.process_time() - started


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6


def refill(chain: RetailChain, depot: DepotProcessor, stock: Ints, number: int) -> Plan:
    """Fill every third store without a solver, which would take all the time of this benchmark."""
    request = depot.next_request()
    assert request is not None
    products, room = [product.id for product in chain.network.products], (chain.shelves - stock).tolist()
    shipments = [
        VendorShipment(retailer=retailer.id, trucks=1, items=dict(zip(products, room[row], strict=True)), cost=0)
        for row, retailer in enumerate(chain.network.retailers)
        if (row + number) % 3 == 0
    ]
    return blank_plan(request).model_copy(update={"vendor_shipments": shipments})


def play(chain: RetailChain, days: int) -> tuple[DepotProcessor, float, list[float]]:
    """The depot with its last plan still due, events a second of `apply_all`, and resident MB after each day."""
    depot, stock = DepotProcessor(chain.network.depot.id), chain.shelves
    depot.apply(parse_event(chain.network_event()))
    seconds, memory = 0.0, []
    for number in range(days):
        day = FIRST_DAY + dt.timedelta(days=number)
        if depot.due:
            plan = refill(chain, depot, stock, number)
            depot.adopt(plan)
            stock += chain.delivered(plan.deliveries())
        sold = np.minimum(stock, chain.demand(day))
        stock -= sold
        feed = [*chain.sales_reports(day, sold), *chain.stock_counts(day, stock), chain.close_day(day)]
        events = EventTable.parse(list(map(orjson.dumps, feed))) or []
        started = time.process_time()
        outcomes = depot.apply_all(events)
        seconds += time.process_time() - started
        assert events and not outcomes.unapplied
        memory.append(resident_mb())
    return depot, depot.position / seconds, memory


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--retailers", type=int, default=1000)
    parser.add_argument("--products", type=int, default=20)
    parser.add_argument("--days", type=int, default=2 * SETTLED_DAY)
    arguments = parser.parse_args()
    chain = RetailChain.generate(arguments.retailers, arguments.products, solver="none")
    depot, rate, memory = play(chain, arguments.days)
    settled = max(memory[:SETTLED_DAY])
    data, writing = timed(depot.snapshot)
    restored, reading = timed(lambda: DepotProcessor.restore(data))
    assert restored.snapshot() == data
    request, passing = timed(lambda: pickle.loads(pickle.dumps(restored.next_request())))
    _, stocktaking = timed(lambda: request.stocktaking)
    problem, building = timed(lambda: build_problem(request))
    plan, writing_up = timed(lambda: plan_problem(request, problem))
    assert plan.fallback is None
    store = chain.network.retailers[0].id
    targeted = arguments.retailers * arguments.products <= 20_000
    rows = [
        ("`apply_all`, events/s", rate, 200_000, None),
        (f"memory, highest of the first {min(SETTLED_DAY, arguments.days)} days, MB", settled, None, 1000),
        ("memory, highest of all days against that", max(memory) / settled, None, 1.1),
        ("memory, peak with a plan made in this process, MB", resource.getrusage(0).ru_maxrss / 1e3, None, 1000),
        ("snapshot, MB", len(data) / 1e6, None, None),
        ("snapshot, s to write", writing, None, None),
        ("snapshot, s to restore", reading, None, 30),
        ("close to plan: passing the request, s", passing, None, None),
        ("close to plan: stock and history, s", stocktaking, None, None),
        ("close to plan: forecast and problem, s", building, None, None),
        ("close to plan: repair, audit and write-up, s", writing_up, None, None),
        ("one retailer's stock, s", timed(lambda: views.stock(depot, store))[1], None, None),
        ("one retailer's history and forecast, s", timed(lambda: views.retailer(depot, store))[1], None, None),
        ("overview of all retailers, s", timed(lambda: views.overview(depot))[1], None, None),
    ]
    print(f"{arguments.retailers:,} retailers x {arguments.products} products, {arguments.days} days\n")
    print("| | measured | must |\n|---|---|---|")
    missed = False
    for name, figure, least, most in rows:
        least, most = (least, most) if targeted else (None, None)
        missed |= not (least or 0) <= figure <= (most or np.inf)
        must = f"over {least:,}" if least else f"under {most:,}" if most else ""
        print(f"| {name} | {figure:,.{0 if figure >= 100 else 2}f} | {must} |")
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
