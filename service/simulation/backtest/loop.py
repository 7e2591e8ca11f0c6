"""The closed loop: report, plan, drive, sell."""

import datetime as dt
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Protocol

import numpy as np

from schemas.plan import Plan
from service.core.depot.request import choose_solver
from service.core.ledger.announcements import Offer
from service.simulation.backtest.agreed import Floors
from service.simulation.backtest.baseline.knobs import LEAST_HISTORY, Knobs, tuned
from service.simulation.backtest.baseline.planner import BaselinePlanner
from service.simulation.backtest.core_planner import CorePlanner
from service.simulation.backtest.feeds import FEEDS, Report
from service.simulation.backtest.result import Day, Result
from service.simulation.backtest.runs import Run
from service.simulation.backtest.stores import Stores, Trade, plan_drops, shelf_sizes
from solvers import registry
from solvers.model.arrays import TOLERANCE, Floats
from solvers.model.problem import Problem

NOTICE = dt.timedelta(days=14)  # of a promotion
TUNING_DAYS = 56
TUNING_STOPS = 7_000  # days times retailers: a large network rehearses fewer days
TUNING_ITERATIONS = 30  # of the router
_ONE_DAY = dt.timedelta(days=1)


class Planner(Protocol):
    def tell(self, report: Report) -> None: ...

    def announce(self, offer: Offer) -> None: ...

    def plan(self, date: dt.date, adjust: Callable[[Problem], Problem]) -> Plan:
        """`adjust` adds to the planner's problem what no network or report can say."""


def play(run: Run, on_day: Callable[[], None] = lambda: None) -> Result:
    """Play the run once for each of its seeds. The result holds the means."""
    registry.warm_up(choose_solver(run.scenario.network)[0])
    started, plays = time.perf_counter(), []
    knobs = None if run.knobs is None else _tuned_on_history(run, run.knobs)
    for seeded in run.for_each_seed():
        days = []
        for day in _days(seeded, knobs):
            days.append(day)
            on_day()
        plays.append(days)
    seconds = (time.perf_counter() - started) / run.seeds
    result = Result.mean_of(plays, run.solver, run.variant, run.oracle, seconds, run.feed)
    return replace(result, knobs=knobs and knobs._asdict())


def _days(run: Run, knobs: Knobs | None) -> Iterator[Day]:
    scenario = run.scenario
    planner = CorePlanner(scenario) if knobs is None else BaselinePlanner(scenario.network, scenario.played[0], knobs)
    return Loop(run, planner).days()


def _tuned_on_history(run: Run, fixed: dict[str, float]) -> Knobs:
    """Rehearse the last days of the history on the run's feed. It never sees the days that are played."""
    scenario, end = run.scenario, run.scenario.history_days
    if end < LEAST_HISTORY:
        return Knobs(**fixed)
    affordable = max(TUNING_STOPS // max(len(scenario.network.retailers), 1), LEAST_HISTORY)
    days = min(TUNING_DAYS, end // 2, affordable)
    quick = scenario.network.planning.model_copy(update={"iterations": TUNING_ITERATIONS})
    past = replace(
        scenario,
        network=scenario.network.model_copy(update={"planning": quick}),
        dates=scenario.dates[:end],
        demand=scenario.demand[:end],
        history_days=end - days,
        terms=scenario.terms and replace(scenario.terms, production=np.resize(scenario.terms.production, days)),
    )
    rehearsal = replace(run, scenario=past, days=None)
    return tuned(lambda knobs: sum(day.total for day in _days(rehearsal, knobs)), fixed)


class Loop:
    def __init__(self, run: Run, planner: Planner) -> None:
        self.run, self.planner = run, planner
        self.scenario = scenario = run.scenario
        self.network = network = scenario.network
        self.shelf, terms = shelf_sizes(network), scenario.terms
        self.feed = FEEDS[run.feed](scenario.played[0] - _ONE_DAY)
        opening = self.shelf // 2 if scenario.opening_stock is None else np.minimum(scenario.opening_stock, self.shelf)
        launched = [not product.from_date or product.from_date < scenario.played[0] for product in network.products]
        opening = opening * launched
        self.floors = Floors(scenario, run.agreed or network)
        self.stores = Stores(network, opening, self.feed.shrinkage)
        self.unannounced = deque(sorted(scenario.promotions, key=lambda offer: offer.first))
        self.depot_stock = terms.depot_stock if terms else 0.0
        price, self.cost, holding = (
            np.array([getattr(product, name) for product in network.products])
            for name in ("price", "cost", "holding_cost")
        )
        self.holding_cost = terms.holding_cost if terms else holding
        self.margin = terms.shortage_cost if terms else np.maximum(price - self.cost, 0)

    def days(self) -> Iterator[Day]:
        scenario = self.scenario
        for date, demand in zip(scenario.dates[: scenario.history_days], scenario.demand, strict=False):
            self.feed.sell(date, demand)
        for day, date in enumerate(scenario.played[: self.run.length]):
            self._report(date - _ONE_DAY)
            yield self._play_day(day, date)

    def _report(self, night: dt.date) -> None:
        reports = self.feed.reports(night)
        if night == self.feed.start:
            reports.append(Report("stock_count", night, self.stores.stock))
        else:
            # After a gap in the dates, what came on the last evening has long been on the shelf.
            traded = night in self.scenario.played
            self.feed.close(night, self.stores.closing_stock if traded else self.stores.stock)
            reports += self.feed.reports(night)
        for report in reports:
            self.planner.tell(report._replace(units=np.where(self.shelf > 0, report.units, np.nan)))
        while self.unannounced and self.unannounced[0].first <= night + NOTICE:
            self.planner.announce(self.unannounced.popleft())

    def _play_day(self, day: int, date: dt.date) -> Day:
        plan = self.planner.plan(date, lambda problem: self._told_the_truth(self._on_terms(problem, day), date))
        demand = self.scenario.demand[self.scenario.history_days + day]
        wanted = np.nan_to_num(demand)
        trade = self.stores.trade(date, plan_drops(plan, self.network), wanted)
        self.feed.sell(date, np.where(np.isnan(demand), np.nan, trade.sold))
        self.feed.call(date, trade.found, trade.first_arrivals)
        if trade.refused.any():
            self.planner.tell(Report("delivery", date, np.where(trade.refused > 0, trade.accepted, np.nan)))
        at_depot = 0.0
        if terms := self.scenario.terms:
            self.depot_stock += terms.production[day] - trade.accepted.sum()
            at_depot = float(self.depot_stock * terms.depot_holding_cost)
        breaches, floors = self.floors.count(self.scenario.history_days + day, self.stores.stock)
        return replace(self._score(plan, wanted, trade, at_depot), breaches=breaches, floors=floors)

    def _score(self, plan: Plan, wanted: Floats, trade: Trade, at_depot: float) -> Day:
        routes = plan.routes
        return Day(
            date=plan.date,
            routes=tuple(tuple((stop.retailer, sum(stop.items.values())) for stop in route.stops) for route in routes),
            transport=sum(route.cost for route in routes) + sum(sent.cost for sent in plan.vendor_shipments),
            holding=float((self.stores.stock * self.holding_cost).sum() + at_depot),
            depot_holding=at_depot,
            lost=float(((wanted - trade.sold) * self.margin).sum()),
            waste=float((trade.wasted * self.cost).sum()),
            wanted=float(wanted.sum()),
            sold=float(trade.sold.sum()),
            shipped=float((trade.accepted + trade.refused).sum()),
            stock_outs=int((wanted > trade.sold + TOLERANCE).sum()),
            km=sum(route.distance_km for route in routes),
            load=sum(route.load for route in routes),
            capacity=sum(route.capacity for route in routes),
            fallback=plan.fallback,
            refused=float((trade.refused * self.cost).sum() * self.network.planning.refusal_cost_share),
            standing=sum(trucks.count * trucks.standing_cost for trucks in self.network.fleet),
            full_margin=float((wanted * self.margin).sum()),
            trucks=len({route.vehicle for route in routes}),
            owned=sum(trucks.count for trucks in self.network.fleet),
            trips=len(routes),
            vehicles=tuple(route.vehicle for route in routes),
        )

    def _on_terms(self, problem: Problem, day: int) -> Problem:
        """With what a benchmark file lays down."""
        if (terms := self.scenario.terms) is None:
            return problem
        supply = terms.production[None, day : day + problem.num_days].copy()
        supply[0, 0] += self.depot_stock
        return replace(
            problem,
            holding_cost=terms.holding_cost,
            shortage_cost=terms.shortage_cost,
            supply=supply,
            supply_keeps=True,
            depot_holding_cost=np.array([terms.depot_holding_cost]),
            open_ended=day + problem.num_days < len(terms.production),
        )

    def _told_the_truth(self, problem: Problem, first_date: dt.date) -> Problem:
        """For an oracle only. Past the end of the scenario, the forecast stays."""
        if not self.run.oracle:
            return problem
        demand = problem.demand.copy()
        for date, true in zip(self.scenario.dates, self.scenario.demand, strict=True):
            if 0 <= (day := (date - first_date).days) < problem.num_days:
                demand[:, :, day] = np.nan_to_num(true) * (self.shelf > 0)
        return replace(problem, demand=demand, scenarios=None)
