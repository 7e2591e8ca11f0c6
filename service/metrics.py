"""Prometheus metrics. No label holds a retailer, and `depot` only ever names a depot that has a network."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import GaugeMetricFamily
from prometheus_client.registry import Collector

OUTCOMES = ("applied", "duplicate", "held", "rejected")
FALLBACK_REASONS = ("crashed", "overran", "failed")
UNREADABLE = "unreadable"

# A figure that is not known yet has no sample.
DEPOT_GAUGES = {
    "data_age_seconds": "Time since a report of sales, stock or deliveries last arrived.",
    "plan_age_seconds": "Time since the newest plan was published.",
    "plan_overdue_seconds": "Time for which a plan has been due, by a close or by the cutoff, and not published.",
    "plans_due": "Plans that are due and not yet published.",
    "depot_stopped": "1 if the depot is stopped because its log has a gap.",
    "retailers": "Retailers in the network.",
    "silent_retailers": "Retailers that did not report for the last closed day.",
    "held_events": "Events held until the network knows their retailer or product.",
    "fill_rate": "Estimated share of recent demand that was served from the shelf.",
    "availability": "Share of recent shelf-days that closed with stock.",
    "lost_sales": "Estimated units of demand lost in the last 7 closed days.",
    "days_of_cover": "Recent closing stock over daily sales.",
    "waste": "Estimated units that expired in the last 7 closed days.",
    "breaches": "Shelf-days that closed under their minimum in the last 7 closed days.",
    "km_per_case": "Recent kilometres for each case delivered.",
    "cost_per_case": "Recent transport cost of each case delivered.",
    "forecast_error": "Recent absolute error of the one-day forecast, as a share of sales.",
    "forecast_bias": "Recent forecast minus sales, as a share of sales.",
    "plan_routes": "Routes in the newest plan.",
    "plan_stops": "Stops in the newest plan.",
    "plan_distance_km": "Length of the newest plan's routes.",
    "plan_truck_use": "Load of the newest plan, as a share of the capacity of the trucks it uses.",
    "plan_unserved": "Retailers that the newest plan leaves unserved.",
}


@dataclass
class DepotFigures:
    """One depot's gauges at a scrape. `gauges` has keys of `DEPOT_GAUGES`; `costs` has the plan's parts."""

    depot: str
    gauges: dict[str, float | None]
    costs: Mapping[str, float] = field(default_factory=dict)


class Metrics:
    """The metrics of one process."""

    def __init__(self) -> None:
        self.registry = registry = CollectorRegistry()
        ProcessCollector(registry=registry)

        def counter(name: str, meaning: str, *labels: str) -> Counter:
            return Counter(f"milkrun_{name}", meaning, labels, registry=registry)

        def gauge(name: str, meaning: str, *labels: str) -> Gauge:
            return Gauge(f"milkrun_{name}", meaning, labels, registry=registry)

        def histogram(name: str, meaning: str, buckets: Iterable[float], *labels: str) -> Histogram:
            return Histogram(f"milkrun_{name}", meaning, labels, buckets=tuple(buckets), registry=registry)

        solving = (0.1, 0.25, 0.5, 1, 2.5, 5, 10, 20, 40, 75, 150, 300, 600)
        self.events = counter("events_total", "Events by type and outcome.", "type", "outcome")
        self.plans = counter("plans_total", "Published plans, revisions included.", "depot")
        self.fallbacks = counter("solver_fallbacks_total", "Plans made by the fallback policy.", "depot", "reason")
        self.handovers = counter("handovers_total", "Plans handed to the outbox or webhook.", "target", "outcome")
        self.storage_errors = counter("storage_errors_total", "Failed writes to the log, plans or snapshots.")
        self.requests = counter("http_requests_total", "HTTP requests.", "method", "route", "status")
        self.solve_seconds = histogram("solve_seconds", "Time to make a plan, queueing apart.", solving, "solver")
        self.publish_seconds = histogram(
            "close_to_plan_seconds", "Time from a plan being due to its publication.", solving
        )
        self.ready = gauge("ready", "1 when caught up and able to take events.")
        self.holds = gauge("holds", "Holds on the cutoff clock, outbox or webhook, which `milkrun resume` ends.")
        self.stuck_plans = gauge("stuck_plans", "Plans that a target has failed to take so far.", "target")
        self.backup_overdue = gauge("backup_overdue_seconds", "Time for which a scheduled backup has been due.")
        self.lag = gauge("lag_records", "Records of the log that this process has yet to apply.")
        self.waiting = gauge("waiting_events", "Events whose retailer belongs to no depot yet.")
        self.solves_queued = gauge("solves_queued", "Solves waiting for a solver process.")
        self.solves_running = gauge("solves_running", "Solves under way.")
        # A counter that is born at 1 shows no increase, and its alert would miss the first case.
        for outcome in OUTCOMES:
            self.events.labels("sales_report", outcome)
        self.events.labels(UNREADABLE, "rejected")
        gauge("start_time_seconds", "When this process started, in Unix time.").set(time.time())

    def count_events(self, counts: Mapping[tuple[str, str], int]) -> None:
        """Add counts keyed by (type, outcome)."""
        for labels, count in counts.items():
            self.events.labels(*labels).inc(count)

    def open_depot(self, depot: str) -> None:
        """Start the depot's counters at zero."""
        self.plans.labels(depot)
        for reason in FALLBACK_REASONS:
            self.fallbacks.labels(depot, reason)

    def watch_depots(self, figures: Callable[[], Iterable[DepotFigures]]) -> None:
        """At each scrape, ask `figures` about the depots that this process owns."""
        self.registry.register(_DepotCollector(figures))

    def render(self) -> bytes:
        return generate_latest(self.registry)


class _DepotCollector(Collector):
    def __init__(self, figures: Callable[[], Iterable[DepotFigures]]) -> None:
        self._figures = figures

    def collect(self) -> Iterator[GaugeMetricFamily]:
        families = {
            name: GaugeMetricFamily(f"milkrun_{name}", meaning, labels=["depot"])
            for name, meaning in DEPOT_GAUGES.items()
        }
        costs = GaugeMetricFamily("milkrun_plan_cost", "Expected cost of the newest plan.", labels=["depot", "part"])
        for figures in self._figures():
            for name, value in figures.gauges.items():
                if value is not None:
                    families[name].add_metric([figures.depot], value)
            for part, cost in figures.costs.items():
                costs.add_metric([figures.depot, part], cost)
        yield from families.values()
        yield costs
