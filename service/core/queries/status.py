"""The one account of each retailer on a plan's day: what the plan says of it, brought up to the newest reports."""

import datetime as dt
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

import numpy as np

from schemas.plan import Breach, Cut, Plan, PlanWarning, Route, Stop, Unserved
from service.core.depot.depot import DepotProcessor
from service.core.queries.cover import days_of_cover
from service.core.queries.current_stock import CurrentStock, stock_of_all
from service.core.queries.risk import ALARMING_FILL_RATE, Risk, risk_on

Tone = Literal["bad", "warn", "note", "good"]
Kind = Literal["unserved", "empty", "run_out", "cut", "silent", "warning", "run_out_next"]
GRAVITY: dict[str, int] = {"bad": 0, "warn": 1, "note": 2, "good": 3}
CHOSEN_REASONS = ("skipped", "not_worth_the_trip", "no_delivery_day", "solver_choice")
_SAFE_DAYS = 1.5  # of cover beyond the eve of a planned run-out, from which a new count calls it off
_DAY = dt.timedelta(days=1)


class Call(NamedTuple):
    route: Route
    stop: Stop


@dataclass(frozen=True)
class Finding:
    """One thing to know about a retailer. Of the last fields, it has those that its kind needs."""

    kind: Kind
    tone: Tone
    products: tuple[str, ...] = ()  # the worst first
    is_news: bool = False  # from reports that came after the plan, so that planning again may help
    unserved: Unserved | None = None
    cuts: tuple[Cut, ...] = ()
    warning: PlanWarning | None = None
    breaches: tuple[Breach, ...] = ()


@dataclass
class RetailerStatus:
    id: str
    calls: list[Call] = field(default_factory=list)  # by time of arrival
    items: dict[str, int] = field(default_factory=dict)  # planned units, the vendor's included
    findings: list[Finding] = field(default_factory=list)  # the gravest first
    cover: dict[str, float] = field(default_factory=dict)  # days by product, from the newest reports
    last_report: dt.date | None = None

    @property
    def tone(self) -> Tone:
        return self.findings[0].tone if self.findings else "good"

    def finding(self, *kinds: Kind) -> Finding | None:
        return next((finding for finding in self.findings if finding.kind in kinds), None)

    @property
    def scarcest(self) -> str | None:
        """The product at risk, or else the one with the least cover."""
        at_risk = next((finding.products[0] for finding in self.findings if finding.products), None)
        return at_risk or min(self.cover, key=self.cover.__getitem__, default=None)

    @property
    def urgency(self) -> tuple[int, bool, float]:
        """Sorts the most urgent first."""
        at_risk = self.finding("unserved", "empty", "run_out") is not None
        return GRAVITY[self.tone], not at_risk, self.cover.get(self.scarcest or "", np.inf)


@dataclass(frozen=True)
class DayStatus:
    retailers: dict[str, RetailerStatus]  # the network's, and any that only the plan still names
    is_closed: bool  # the day's reports are in
    expected_fill_rate: float  # the plan's, less what newer reports take from it


def day_status(depot: DepotProcessor, plan: Plan | None) -> DayStatus:
    """`plan` may be of any day, or a preview. Without one there is only cover and silence."""
    network = depot.network
    if network is None:
        return DayStatus({}, False, 1)
    current = stock_of_all(depot, network)
    products, cover = [product.id for product in network.products], days_of_cover(current).reshape(current.grid.shape)
    statuses = {
        retailer.id: RetailerStatus(
            retailer.id,
            cover={product: days for product, days in zip(products, row, strict=True) if days == days},
            last_report=dt.date.fromordinal(last) if last else None,
        )
        for retailer, row, last in zip(
            network.retailers, cover.tolist(), current.sales.last_report.tolist(), strict=True
        )
    }
    findings = [(retailer, Finding("silent", "warn")) for retailer in _silent(current, plan)]
    fill_rate = 1.0
    if plan is not None:
        shortages = _Shortages(current, plan, risk_on(depot, current, plan), cover, depot.position > plan.position)
        findings, fill_rate = [*shortages.findings(), *_cuts(plan), *findings, *_warnings(plan)], shortages.fill_rate
        for retailer, items in plan.deliveries().items():
            statuses.setdefault(retailer, RetailerStatus(retailer)).items = items
        calls = (Call(route, stop) for route in plan.routes for stop in route.stops)
        for call in sorted(calls, key=lambda call: call.stop.arrival):
            statuses[call.stop.retailer].calls.append(call)
    for retailer, finding in sorted(findings, key=lambda pair: GRAVITY[pair[1].tone]):
        statuses.setdefault(retailer, RetailerStatus(retailer)).findings.append(finding)
    return DayStatus(statuses, plan is not None and plan.date.toordinal() <= current.closed, fill_rate)


class _Shortages:
    """Who goes without: by the plan, unless a newer count calls it off, and by the reports since."""

    def __init__(self, current: CurrentStock, plan: Plan, risk: Risk, cover: np.ndarray, has_news: bool) -> None:
        grid, self._plan = current.grid, plan
        self._retailers = [retailer.id for retailer in grid.retailers]
        self._products = [product.id for product in grid.network.products]
        self._may_replan = has_news and plan.date.toordinal() > current.closed
        rows, columns = ({id: n for n, id in enumerate(ids)} for ids in (self._retailers, self._products))
        judged, recounted = risk.is_news.reshape(grid.shape).copy(), risk.recounted.reshape(grid.shape)
        self._run_outs = []
        for out in plan.run_outs:
            row, column, ahead = rows.get(out.retailer), columns.get(out.product), (out.date - plan.date).days
            if (
                row is not None
                and column is not None
                and recounted[row, column]
                and cover[row, column] >= ahead + _SAFE_DAYS
            ):
                judged[row] = True  # a plan names only the worst product
            elif ahead <= 1:
                self._run_outs.append(out)
        self._short, self._empty = risk.short.reshape(grid.shape) * judged, risk.empty.reshape(grid.shape) & judged
        self._foreseen = {out.retailer for out in self._run_outs if out.date == plan.date}
        self._foreseen |= {left.retailer for left in plan.unserved}
        unforeseen = self._short[[id not in self._foreseen for id in self._retailers]].sum()
        self.fill_rate = max(plan.expected_fill_rate - float(unforeseen) / max(risk.demand, 1e-9), 0)

    def findings(self) -> Iterator[tuple[str, Finding]]:
        plan, tone = self._plan, self._tone
        for left in plan.unserved:
            lacking = tuple(sorted(left.short, key=left.short.__getitem__, reverse=True))
            its_tone = tone if left.reason in CHOSEN_REASONS else "bad"
            yield left.retailer, Finding("unserved", its_tone, lacking, unserved=left)
        told = {left.retailer for left in plan.unserved}
        planned = {out.retailer: (out.product,) for out in self._run_outs if out.date == plan.date}
        for row in np.flatnonzero((self._empty | (self._short > 0)).any(axis=1)).tolist():
            retailer, short, empty = self._retailers[row], self._short[row], self._empty[row]
            if retailer not in told:
                told.add(retailer)
                columns = np.flatnonzero(empty if empty.any() else short)
                products = [self._products[column] for column in columns[np.argsort(-short[columns], kind="stable")]]
                is_news = self._may_replan and retailer not in self._foreseen
                if empty.any():
                    yield retailer, Finding("empty", tone, tuple(products), is_news)
                else:
                    yield (
                        retailer,
                        Finding("run_out", tone, (*dict.fromkeys((*planned.get(retailer, ()), *products)),), is_news),
                    )
        for out in self._run_outs:
            if out.retailer not in told:
                # The day after is only a note, since one more plan comes before it.
                is_today = out.date == plan.date
                kind: Kind = "run_out" if is_today else "run_out_next"
                yield out.retailer, Finding(kind, tone if is_today else "note", (out.product,))

    @property
    def _tone(self) -> Tone:
        return "bad" if self.fill_rate < ALARMING_FILL_RATE else "warn"


def _silent(current: CurrentStock, plan: Plan | None) -> list[str]:
    """On a closed day, those that were silent when it was planned and have still sent nothing for its eve."""
    ids = [retailer.id for retailer in current.grid.retailers]
    if plan is None or plan.date.toordinal() > current.closed:
        return [ids[row] for row in np.flatnonzero(current.silent(current.reporting))]
    row = current.sales.row_of.get((plan.date - _DAY).toordinal())
    made_up = set() if row is None else {ids[place] for place in np.flatnonzero(current.sales.reported[row])}
    return [
        id for warning in plan.warnings if warning.code == "silent" for id in warning.retailers if id not in made_up
    ]


def _cuts(plan: Plan) -> Iterator[tuple[str, Finding]]:
    by_retailer = defaultdict(list)
    for cut in sorted(plan.cuts, key=lambda cut: -cut.cut):
        by_retailer[cut.retailer].append(cut)
    for retailer, cuts in by_retailer.items():
        yield retailer, Finding("cut", "warn", tuple(cut.product for cut in cuts), cuts=tuple(cuts))


def _warnings(plan: Plan) -> Iterator[tuple[str, Finding]]:
    breaches = defaultdict(list)
    for breach in plan.breaches:
        breaches[breach.retailer].append(breach)
    for warning in plan.warnings:
        for retailer in warning.retailers if warning.code != "silent" else ():
            own = tuple(breaches[retailer]) if warning.code == "below_minimum" else ()
            yield retailer, Finding("warning", "warn", warning=warning, breaches=own)
