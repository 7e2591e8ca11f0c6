"""The plan or the forecast that follows from a network and some tables of reports."""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np

from schemas.errors import InputError
from schemas.events import MAX_PERIOD_DAYS, CloseDay, Event, Forecast, NetworkEvent, Sale, SalesReport, StockCount
from schemas.network import Network, parse_network
from schemas.plan import Plan
from schemas.readers.sources import Source, Warn
from service.core.depot.request import choose_solver
from service.core.planning.demand import forecast_demand
from service.simulation.planner import MemoryPlanner
from solvers import registry

_DAY = dt.timedelta(days=1)
_MOST_NAMED = 5
_NETWORK_CHANGES = ("network", "retailer", "product")


def with_planning(
    network: Network,
    solver: str | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    seed: int | None = None,
) -> Network:
    """The network with those of its planning fields replaced that are given. A time limit is in seconds."""
    given = {"solver": solver, "time_limit_s": time_limit, "iterations": iterations, "seed": seed}
    planning = network.planning.model_dump() | {name: value for name, value in given.items() if value is not None}
    if time_limit is not None:
        planning["iterations"] = iterations
    if solver not in (None, network.planning.solver, choose_solver(network)[0]):
        planning["options"] = {}  # they belong to the network's own solver
    return parse_network(dict(network) | {"planning": planning})


class NextDay:
    """A depot that has taken the sources and closed the day before `date`: by default, that of the newest report.

    A rejected row raises InputError. Rows that are left out, such as those of other stores, go to `warn`.
    """

    def __init__(self, network: Network, sources: Sequence[Source], warn: Warn, date: dt.date | None = None) -> None:
        self._warn, self._planner = warn, MemoryPlanner(network.depot.id)
        self.depot = self._planner.depot
        self._planner.apply(NetworkEvent(id="offline/network", network=network))
        self._newest: tuple[dt.date, str] | None = None  # the day of the newest report, and its place
        for source in sources:
            source.require_clean(warn)
        # Changes to the network go first, so that the order of the files does not decide which codes are known.
        for source in sources:
            for line, event in zip(source.reading.lines, source.reading.events, strict=True):
                if event.type in _NETWORK_CHANGES and event.depot in (None, network.depot.id):
                    self._planner.apply(event, source.place(line))
        self.network = self._planner.depot.network or network
        for source in sources:
            self._take(source)
        if date is not None:
            self._request = self._planner.close(date - _DAY, resume=True)
        elif self._newest is None:
            raise InputError("", "there are no sales or stock counts, so nothing tells which day to plan")
        else:
            day, place = self._newest
            try:
                self._request = self._planner.close(day)
            except InputError:
                cause = f"{day} lies weeks after the other reports; correct it, or give the date to plan"
                raise InputError(place, cause) from None
        for source in sources:
            days = [event.date for event in source.reading.events if isinstance(event, Forecast)]
            if days and max(days) < self._request.date:
                warn(f"{source.name}: the forecast ends on {max(days)}, before the plan's day, {self._request.date}")

    def plan(self) -> Plan:
        registry.warm_up(self._request.solver)
        plan = self._planner.plan(self._request.date)
        if plan.fallback:
            self._warn(f"{self._request.solver} {plan.fallback}; a simple policy planned this day")
        return plan

    def forecast(self, days: int | None, quantiles: Sequence[float]) -> list[dict[str, Any]]:
        """Units of demand: a row for each shelf and day. Without `days`, over the network's horizon."""
        days = self.network.planning.horizon_days if days is None else days
        if not 1 <= days <= MAX_PERIOD_DAYS:
            raise InputError("days", f"should be from 1 to {MAX_PERIOD_DAYS} (got {days})")
        if not all(0 < share < 1 for share in quantiles):
            raise InputError("quantiles", f"should lie between 0 and 1, such as 0.9 (got {list(quantiles)})")
        demand = forecast_demand(self._request.stocktaking, days)
        means = demand.mean.round(3).tolist()
        # Each path stands for the middle of an equal slice of the distribution.
        by_share = np.quantile(demand.paths.astype(np.float64), quantiles, axis=3, method="hazen")
        levels = np.moveaxis(by_share, 0, 3).round(3).tolist()
        return [
            {
                "retailer": retailer.id,
                "product": product.id,
                "date": self._request.date + day * _DAY,
                "mean": means[row][column][day],
                "quantiles": dict(zip(quantiles, levels[row][column][day], strict=True)),
            }
            for row, retailer in enumerate(self.network.retailers)
            for column, product in enumerate(self.network.products)
            if retailer.shelf.get(product.id)
            for day in range(days)
        ]

    def _take(self, source: Source) -> None:
        left_out: dict[str, list[int]] = {}  # lines by reason
        used, unknown = False, False
        lines, events = [], []
        for line, event in zip(source.reading.lines, source.reading.events, strict=True):
            if event.depot not in (None, self.network.depot.id):
                left_out.setdefault(f"depot {event.depot!r} is not this network's", []).append(line)
                unknown = True
            elif isinstance(event, CloseDay):
                left_out.setdefault("close_day is not needed without a service", []).append(line)
            elif event.type not in _NETWORK_CHANGES:
                lines.append(line)
                events.append(event)
        outcomes = self._planner.depot.apply_all(events)
        for place, (line, event) in enumerate(zip(lines, events, strict=True)):
            if (outcome := outcomes.unapplied.get(place)) is None:
                used = True
                if (day := self._day_reported(event)) and (self._newest is None or day > self._newest[0]):
                    self._newest = day, source.place(line)
                continue
            if outcome.status == "rejected":
                raise InputError(source.place(line), outcome.reason)
            reason = outcome.reason or "the same event was read before"
            if outcome.status == "held" and reason not in left_out:
                unknown = True
                self._require_zeros_kept(event, source.place(line))
            left_out.setdefault(reason, []).append(line)
        for held, outcome in outcomes.released:
            if outcome.status == "rejected":
                raise InputError(source.name, f"event {held.id}, which waited for another: {outcome.reason}")
        self.network = self._planner.depot.network or self.network
        for reason, lines in list(left_out.items())[:_MOST_NAMED]:
            if unknown and not used:
                raise InputError(source.place(lines[0]), f"{reason}, and no other row fits the network either")
            self._warn(f"{source.place(lines[0])}: {reason}; rows left out: {len(lines):,}")
        if others := list(left_out.values())[_MOST_NAMED:]:
            self._warn(f"{source.name}: further rows left out, for {len(others):,} causes: {sum(map(len, others)):,}")

    def _day_reported(self, event: Event) -> dt.date | None:
        if isinstance(event, Sale | StockCount) and event.at is not None:
            return (event.at.astimezone(self.network.depot.zone) if event.at.tzinfo else event.at).date()
        return event.date if isinstance(event, SalesReport | StockCount) else None

    def _require_zeros_kept(self, event: Event, place: str) -> None:
        """Frames and spreadsheets turn 007 into 7. Planning on without that store's reports would be wrong."""
        for kind, items in (("retailer", self.network.retailers), ("product", self.network.products)):
            code, ids = getattr(event, kind, None), [item.id for item in items]
            if code not in ids and (meant := [one for one in ids if (one.lstrip("0") or "0") == code]):
                remedy = "keep the column as text (dtype=str in pandas, infer_schema=False in Polars)"
                raise InputError(place, f"{kind} {code!r} is not in the network, but {meant[0]!r} is; {remedy}")
