"""The chain's side of the loop: report each evening, take the plan, drive it, sell."""

import datetime as dt
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from schemas.plan import Plan
from service.simulation.demo.chain import RawEvent, RetailChain

HISTORY_DAYS = 84
ONE_DAY = dt.timedelta(days=1)


class Planner(Protocol):
    def send(self, events: list[RawEvent]) -> None: ...

    def plan(self, day: dt.date) -> Plan:
        """Waits until there is one."""

    def published(self, day: dt.date) -> Plan | None:
        """The plan, if an earlier run has got this far already."""


@dataclass
class Score:
    """What really happened, as opposed to what the plans expected."""

    transport: float = 0
    holding: float = 0
    lost: float = 0
    km: float = 0
    sold: int = 0
    wanted: int = 0

    @property
    def total(self) -> float:
        return self.transport + self.holding + self.lost

    @property
    def fill_rate(self) -> float:
        return self.sold / self.wanted if self.wanted else 1.0


class Play:
    def __init__(self, chain: RetailChain, planner: Planner, first_day: dt.date) -> None:
        self.chain, self.planner, self.day = chain, planner, first_day
        self.score = Score()
        fullness = np.random.default_rng(chain.seed).uniform(0.25, 0.9, (len(chain.level), 1))
        self.stock = (chain.shelves * fullness).astype(np.int64)
        self._sold = chain.demand(first_day - ONE_DAY)

    def open(self) -> None:
        """Send the network and the sales of the weeks before the first day."""
        if self.planner.published(self.day) is None:
            self.planner.send([self.chain.network_event()])
            for day in (self.day - back * ONE_DAY for back in range(HISTORY_DAYS, 1, -1)):
                self.planner.send(self.chain.sales_reports(day, self.chain.demand(day)))

    def evening(self, silent: str | None = None) -> Plan:
        """Report, except for the `silent` retailer, close the day, and wait for the next one's plan."""
        if (plan := self.planner.published(self.day)) is not None:
            return plan
        chain, eve = self.chain, self.day - ONE_DAY
        reports = chain.sales_reports(eve, self._sold) + chain.stock_counts(eve, self.stock)
        self.planner.send([*(report for report in reports if report["retailer"] != silent), chain.close_day(eve)])
        return self.planner.plan(self.day)

    def days(self) -> Iterator[Plan]:
        """Play day after day, giving each plan once it has been driven."""
        while True:
            plan = self.evening()
            self._trade(plan)
            yield plan

    def _trade(self, plan: Plan) -> None:
        products, score = self.chain.network.products, self.score
        wanted = self.chain.demand(self.day)
        self.stock += self.chain.delivered(plan.deliveries())
        self._sold = np.minimum(self.stock, wanted)
        self.stock -= self._sold
        score.transport += sum(route.cost for route in plan.routes)
        score.km += sum(route.distance_km for route in plan.routes)
        score.holding += float(self.stock.sum(axis=0) @ [product.holding_cost for product in products])
        score.lost += float((wanted - self._sold).sum(axis=0) @ [product.price - product.cost for product in products])
        score.sold += int(self._sold.sum())
        score.wanted += int(wanted.sum())
        self.day += ONE_DAY
