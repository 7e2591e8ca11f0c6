"""A depot as the fold of its log entries, with the times that the core leaves to the service. No I/O."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime

import orjson

from schemas.events import CloseDay, Event, parse_event
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.core.ledger.batches import Batch
from service.core.ledger.calendar import cutoff_instant
from service.core.ledger.outcome import Outcome
from service.core.planning.cautions import about_goods
from service.core.queries import review, views
from service.core.queries.unusual import unusual_figures
from service.errors import require_known_format
from service.metrics import DepotFigures
from service.runtime.entries import Entry
from service.runtime.feeds import reject_event
from service.runtime.protocol import Rejection, Waiting

log = logging.getLogger(__name__)

SNAPSHOT_FORMAT = 1
MOST_WARNINGS = 20  # kept with a batch
# Scoring a large depot holds its intake up, so not every scrape does it.
LARGE_DEPOT_SHELVES = 5_000
LARGE_DEPOT_GAUGES_S = 30.0
_FILE_FORMATS = ("csv", "xlsx", "x12", "edifact")  # which can be misread, unlike events
_REPORTS = ("sales_report", "sale", "stock_count", "delivery")


@dataclass
class Verdict:
    """What a depot made of an entry, as far as the sender's receipt needs it. Plain values, to go between workers."""

    duplicates: int = 0
    held: int = 0
    unknown: int = 0
    withdrawn: int = 0
    rejected: list[tuple[int, str]] = field(default_factory=list)  # place in the entry, and reason
    warnings: list[str] = field(default_factory=list)


@dataclass
class EntryResult:
    """What one entry did. `rejections` includes held events that it set free and that then failed."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    verdict: Verdict = field(default_factory=Verdict)
    rejections: list[Rejection] = field(default_factory=list)
    adopted: bool = False
    waited_s: float = 0.0  # for which the adopted plan was due


@dataclass
class _Times:
    """Unix times from the entries, so that a replay gives the same ones."""

    report: float | None = None
    plan: float | None = None
    cutoff_set: float | None = None
    due: list[float] = field(default_factory=list)


class DepotFold:
    """Not safe for two threads at once."""

    def __init__(self, depot_id: str) -> None:
        self.depot = DepotProcessor(depot_id)
        self._times = _Times()
        self._core_gauges: dict[str, float | None] = {}
        self._changed, self._gauges_good_until = True, 0.0
        self._counted_through = 0  # reports up to this day need no look at their dates

    def apply(self, entry: Entry) -> EntryResult:
        result, times, at = EntryResult(), self._times, entry.at.timestamp()
        self._changed = True
        if entry.state is not None:
            restored = DepotFold.restore(entry.state)
            self.depot, self._times = restored.depot, restored._times
            return result
        if entry.plan is not None:
            if self.depot.adopt(entry.plan):
                result.adopted, result.waited_s, times.plan = True, max(at - times.due.pop(0), 0), at
            return result
        self._apply_events(entry, result)
        if any(result.counts[kind, "applied"] for kind in _REPORTS):
            times.report = at
        network = self.depot.network
        times.cutoff_set = (times.cutoff_set or at) if network and network.depot.cutoff is not None else None
        times.due += [at] * (len(self.depot.due) - len(times.due))
        return result

    def _apply_events(self, entry: Entry, result: EntryResult) -> None:
        def rescue(error: Exception, event: Event) -> Outcome:
            # The event is in the log for good. To raise would stop the depot at every replay.
            log.error("event %r could not be applied", event.id, exc_info=error, extra={"depot": entry.depot})
            return Outcome("rejected", f"it could not be applied ({type(error).__name__}); see the service's log")

        table, network = entry.table(), self.depot.network
        outcomes = self.depot.apply_all(table, entry.origin, entry.lines, rescue)
        statuses = Counter(outcome.status for outcome in outcomes.unapplied.values())
        rejected = [(row, one.reason) for row, one in sorted(outcomes.unapplied.items()) if one.status == "rejected"]
        verdict = Verdict(statuses["duplicate"], statuses["held"], statuses["unknown"], outcomes.withdrawn, rejected)
        result.verdict, result.counts, result.rejections = verdict, outcomes.counts, rejections_of(entry, verdict)
        for event, outcome in outcomes.released:
            result.counts[event.type, outcome.status] += 1
            if outcome.status == "rejected":
                result.rejections.append(
                    reject_event(event, outcome.reason, "held events", None, entry.at, entry.depot)
                )
        result.counts.update({(kind, "applied"): lines for kind, lines in outcomes.matched.items()})
        verdict.warnings, self._counted_through = outcomes.warnings, 0 if outcomes.withdrawn else self._counted_through
        if batch := self.depot.state.batches.by_id.get(entry.batch):
            try:
                verdict.warnings += self._review(entry, batch, has_new_network=self.depot.network is not network)
            except Exception:
                log.exception("batch %r could not be reviewed", batch.id, extra={"depot": entry.depot})
            batch.warnings = list(dict.fromkeys(batch.warnings + verdict.warnings))[:MOST_WARNINGS]

    def _review(self, entry: Entry, batch: Batch, has_new_network: bool) -> list[str]:
        state, warnings = self.depot.state, []
        if review.last_reported_day(batch) > self._counted_through:
            self._counted_through = state.last_counted_day()
            warnings += review.about_dates(batch, self._counted_through)
        if entry.ends_batch:
            warnings += review.about_repeats(state, batch, entry.origin.from_sheet)
            if entry.read_as in _FILE_FORMATS:
                warnings += unusual_figures(state, batch)
        if has_new_network and state.network is not None and batch.counts["network", "applied"]:
            warnings += [warning.message for warning in about_goods(state.network)]
        return warnings

    def awaiting_network(self, limit: int) -> list[Waiting]:
        """What a depot without a network holds. No view shows it, and most often its name is a slip."""
        reason = f"depot {self.depot.id!r} has no network"
        return [
            Waiting(one.id, one.origin.source, one.line, reason, parse_event(one.text), one.origin.batch, one.origin.by)
            for one in self.depot.state.early.events[:limit]
        ]

    def close_due(self, now: datetime) -> CloseDay | None:
        since = self._times.cutoff_set
        return None if since is None else self.depot.close_due(now, datetime.fromtimestamp(since, now.tzinfo))

    def figures(self, now: datetime) -> DepotFigures | None:
        """The depot's gauges, once it has a network."""
        depot, times, instant = self.depot, self._times, now.timestamp()
        if depot.network is None:
            return None
        if self._changed and instant >= self._gauges_good_until:
            self._core_gauges, self._changed = views.figures(depot), False
            shelves = len(depot.network.retailers) * len(depot.network.products)
            self._gauges_good_until = instant + LARGE_DEPOT_GAUGES_S * (shelves > LARGE_DEPOT_SHELVES)
        due_since = times.due[:1]
        if (close := self.close_due(now)) and (cutoff := cutoff_instant(depot.network.depot, close.date)):
            due_since.append(cutoff.timestamp())
        gauges = self._core_gauges | {
            "data_age_seconds": None if times.report is None else max(instant - times.report, 0),
            "plan_age_seconds": None if times.plan is None else max(instant - times.plan, 0),
            "plan_overdue_seconds": instant - min([instant, *due_since]),
            "plans_due": len(times.due),
            "depot_stopped": 0,
        }
        plan = depot.latest_plan
        if plan is None:
            return DepotFigures(depot.id, gauges)
        return DepotFigures(depot.id, gauges | _plan_gauges(plan), plan.costs.model_dump(exclude={"total"}))

    def snapshot(self) -> bytes:
        header = {"format": SNAPSHOT_FORMAT, "times": self._times}
        return orjson.dumps(header, option=orjson.OPT_APPEND_NEWLINE) + self.depot.snapshot()

    @classmethod
    def restore(cls, data: bytes) -> "DepotFold":
        """Raises ValueError for a damaged snapshot, and ServiceError for one of a newer release."""
        first, _, state = data.partition(b"\n")
        try:
            header = orjson.loads(first)
            require_known_format("a snapshot", header["format"], SNAPSHOT_FORMAT)
            times = _Times(**header["times"])
        except (KeyError, TypeError):
            raise ValueError("the snapshot's header is damaged") from None
        depot = DepotProcessor.restore(state)
        folded = cls(depot.id)
        folded.depot, folded._times = depot, times
        return folded


def rejections_of(entry: Entry, verdict: Verdict) -> list[Rejection]:
    events = entry.table() if verdict.rejected else ()
    return [
        reject_event(events[row], reason, entry.source, entry.lines[row], entry.at, entry.depot, entry.by)
        for row, reason in verdict.rejected
    ]


def _plan_gauges(plan: Plan) -> dict[str, float | None]:
    capacity = sum(route.capacity for route in plan.routes)
    return {
        "plan_routes": len(plan.routes),
        "plan_stops": sum(len(route.stops) for route in plan.routes),
        "plan_distance_km": sum(route.distance_km for route in plan.routes),
        "plan_truck_use": sum(route.load for route in plan.routes) / capacity if capacity else 0,
        "plan_unserved": len(plan.unserved),
    }
