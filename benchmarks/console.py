"""How long the console's pages take in Chromium for one large depot.

python -m benchmarks.console [--retailers 1000] [--products 20] [--days 90] [--repeats 5]

A report arrives before every load, so no page is served from what an earlier one worked out.
"""

import argparse
import datetime as dt
import shutil
import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import orjson
from playwright.sync_api import Page, sync_playwright

from schemas.plan import Plan
from service.console.site import link
from service.runtime import Runtime
from service.serving import Service
from service.settings import Settings
from service.simulation.demo.chain import RawEvent, RetailChain

MUST_LOAD_S = 1.0
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
DAY = dt.timedelta(days=1)
# Resolves once the frame after the load event has been drawn.
MEASURE = """async () => {
  await new Promise(drawn => requestAnimationFrame(() => setTimeout(drawn)));
  const [page] = performance.getEntriesByType("navigation");
  return [page.responseStart / 1000, performance.now() / 1000, page.decodedBodySize / 1000];
}"""


def send(runtime: Runtime, events: list[RawEvent]) -> None:
    if rejected := runtime.submit(b"\n".join(map(orjson.dumps, events)), "benchmark").rejected:
        sys.exit(rejected[0].reason)


def plan_today(runtime: Runtime, chain: RetailChain, days: int) -> Plan:
    """Shelves are nearly empty at some stores and full at others, as on an ordinary morning."""
    depot = chain.network.depot
    eve = dt.datetime.now(depot.zone).date() - DAY
    send(runtime, [chain.network_event()])
    for day in (eve - back * DAY for back in reversed(range(days))):
        send(runtime, chain.sales_reports(day, chain.demand(day)))
    fullness = np.random.default_rng(0).uniform(0, 0.6, (len(chain.shelves), 1))
    send(runtime, [*chain.stock_counts(eve, (chain.shelves * fullness).astype(np.int64)), chain.close_day(eve)])
    while not runtime.plan_days(depot.id):
        time.sleep(0.2)
    return runtime.plan(depot.id)


def load(page: Page, service: Service, chain: RetailChain, day: dt.date, path: str) -> list[float]:
    report = chain.sales_reports(day, chain.demand(day))[0]
    send(service.runtime, [report | {"id": str(time.monotonic_ns())}])
    answer = page.goto(service.url + path, timeout=120_000)
    if answer is None or not answer.ok:
        sys.exit(f"{path} did not load")
    return page.evaluate(MEASURE)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    for name, default in (("retailers", 1000), ("products", 20), ("days", 90), ("repeats", 5)):
        parser.add_argument(f"--{name}", type=int, default=default)
    options = parser.parse_args()
    chromium = shutil.which("chromium") or sys.exit("needs chromium on PATH")
    chain = RetailChain.generate(options.retailers, options.products, solver="fallback")
    with (
        tempfile.TemporaryDirectory() as folder,
        Service(Settings(port=0, data_dir=Path(folder))) as service,
        sync_playwright() as playwright,
    ):
        service.wait_until_ready()
        plan = plan_today(service.runtime, chain, options.days)
        paths = {
            "plan": link(depot=plan.depot),
            "stores": link("retailers", depot=plan.depot),
            "one store": link("retailer", depot=plan.depot, id=chain.network.retailers[0].id),
            "change": link("change", depot=plan.depot),
            "all drivers' sheets": link("sheets", depot=plan.depot, date=plan.date),
        }
        page = playwright.chromium.launch(executable_path=chromium, args=QUIET).new_page()
        size = f"{options.retailers:,} retailers x {options.products} products, {options.days} days of history"
        print(f"{size}; {len(plan.routes)} routes, {len(plan.deliveries())} stops. Medians of {options.repeats}.\n")
        print("| page | first byte, s | drawn, s | must, s | HTML, kB |\n|---|---|---|---|---|")
        slowest = 0.0
        for name, path in paths.items():
            loads = [load(page, service, chain, plan.date - DAY, path) for _ in range(options.repeats)]
            first_byte, drawn, kilobytes = map(statistics.median, zip(*loads, strict=True))
            print(f"| {name} | {first_byte:.2f} | {drawn:.2f} | {MUST_LOAD_S:g} | {kilobytes:,.0f} |", flush=True)
            slowest = max(slowest, drawn)
    return int(slowest > MUST_LOAD_S)


if __name__ == "__main__":
    sys.exit(main())
