"""Replans on the demo chain: for each kind of instruction, the stops changed and the cost over a plan from scratch.

python -m benchmarks.replanning [--seeds 3] [--days 4] [--retailers 40] [--time-limit 1] [--out FILE.csv]
"""

import argparse
import csv
import datetime as dt
import sys
import time
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from schemas.events import Replan, parse_event
from schemas.plan import Plan
from service.core.depot.request import PlanRequest
from service.core.queries.changes import compare
from service.pipeline import build_problem, make_plan
from service.simulation.demo.chain import RawEvent, RetailChain
from service.simulation.demo.play import Play
from service.simulation.planner import MemoryPlanner
from solvers import registry
from solvers.model.shelves import Shelves

FIRST_DAY = dt.date(2025, 3, 3)
FIGURES = ("stops", "changed", "changed_from_scratch", "cost_change", "over_scratch_pct", "cpu_s")


class InMemory:
    def __init__(self, depot: str) -> None:
        self.memory = MemoryPlanner(depot)

    def send(self, events: list[RawEvent]) -> None:
        for event in events:
            self.memory.apply(parse_event(event))

    def plan(self, day: dt.date) -> Plan:
        return self.memory.plan(day)

    def published(self, day: dt.date) -> Plan | None:
        return None

    def request(self, plan: Plan, **fields: Any) -> PlanRequest:
        return self.memory.depot.preview(Replan.model_validate({"id": "replan", "date": plan.date, **fields}))


def instructions(plan: Plan, request: PlanRequest, random: np.random.Generator) -> Iterator[tuple[str, dict[str, Any]]]:
    network, served = request.network, plan.deliveries()
    route = plan.routes[random.integers(len(plan.routes))]
    stop = route.stops[random.integers(len(route.stops))]
    other = str(random.choice([retailer.id for retailer in network.retailers if retailer.id not in served]))
    idle = sorted(set(network.fleet[0].vehicles()) - {route.vehicle for route in plan.routes})
    yield "none", {}
    yield "truck out", {"overrides": {"trucks_out": [route.vehicle]}}
    yield "truck out with no spare", {"overrides": {"trucks_out": [route.vehicle, *idle]}}
    late = route.departure + dt.timedelta(hours=1)
    yield "truck out an hour after leaving", {"overrides": {"trucks_out": [route.vehicle]}, "at": late}
    yield "skip", {"overrides": {"skip": [stop.retailer]}}
    yield "force", {"overrides": {"force": [other]}}
    yield "force and skip", {"overrides": {"force": [other], "skip": [stop.retailer]}}
    room = Shelves(build_problem(request)).room()
    more = [
        (min(room[row, column], served[retailer.id].get(product.id, 0) + 10 * product.case_pack), retailer.id, product)
        for row, retailer in enumerate(network.retailers)
        for column, product in enumerate(network.products)
        if retailer.id in served
    ]
    units, name, product = max(more, key=lambda one: one[0] - served[one[1]].get(one[2].id, 0))
    yield "up to ten more cases", {"overrides": {"quantities": {name: {product.id: int(units)}}}}


def changed(before: Plan, after: Plan) -> int:
    """Stops that are added, dropped, or get other goods or another truck. A route that moves whole changes none."""
    changes = compare(before, after)
    calls = {tuple(stop.retailer for stop in route.stops) for route in before.routes}
    whole = {s.retailer for r in after.routes if tuple(stop.retailer for stop in r.stops) in calls for s in r.stops}
    moved = {change["retailer"] for change in changes["moved"]} - whole
    return len(moved | {change["retailer"] for kind in ("added", "removed", "quantities") for change in changes[kind]})


def measure(planner: InMemory, plan: Plan, fields: dict[str, Any]) -> list[float]:
    started = time.process_time()
    revised = make_plan(planner.request(plan, **fields))
    seconds = time.process_time() - started
    fresh = make_plan(planner.request(plan, **fields, from_scratch=True))
    if revised.fallback or fresh.fallback:
        raise SystemExit(f"the fallback planned {fields}: {revised.fallback or fresh.fallback}")
    cost = revised.horizon_costs.total
    over = 100 * (cost / fresh.horizon_costs.total - 1)
    stops = sum(len(route.stops) for route in plan.routes)
    return [stops, changed(plan, revised), changed(plan, fresh), cost - plan.horizon_costs.total, over, seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=3)
    parser.add_argument("--days", type=int, default=4)
    parser.add_argument("--retailers", type=int, default=40)
    parser.add_argument("--time-limit", type=float, default=1.0)
    parser.add_argument("--out", type=Path)
    arguments, rows = parser.parse_args(), defaultdict(list)
    registry.warm_up("horizon")
    for seed in range(arguments.seeds):
        chain = RetailChain.generate(arguments.retailers, seed=seed, time_limit_s=arguments.time_limit)
        planner, random = InMemory(chain.network.depot.id), np.random.default_rng(seed)
        play = Play(chain, planner, FIRST_DAY)
        play.open()
        for plan in islice(play.days(), arguments.days):
            if plan.routes:
                for kind, fields in instructions(plan, planner.request(plan), random):
                    rows[kind].append(measure(planner, plan, fields))
    table = [["instruction", "replans", *FIGURES, "most_changed"]]
    for kind, found in rows.items():
        table.append(
            [kind, str(len(found)), *(f"{x:.2f}" for x in np.mean(found, axis=0)), str(max(f[1] for f in found))]
        )
    csv.writer(sys.stdout, lineterminator="\n").writerows(table)
    if arguments.out:
        arguments.out.write_text("".join(",".join(row) + "\n" for row in table))
    if any(found[1] or found[3] for found in rows["none"]):
        raise SystemExit("a replan without instructions changed its plan")


if __name__ == "__main__":
    main()
