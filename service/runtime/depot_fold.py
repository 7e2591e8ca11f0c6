"""A depot as the fold of its log entries, with the times that the core leaves to the service. No I/O."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from typing import NamedTuple

import orjson

from schemas.events import CloseDay, Event, parse_event
from schemas.plan import Plan
from service.core.depot.depot import DepotProcessor
from service.core.ledger.calendar import cutoff_instant
from service.core.ledger.outcome import APPLIED, Outcome
from service.core.queries import views
from service.errors import require_known_format
from service.metrics import DepotFigures
from service.runtime.entries import Entry
from service.runtime.intake import reject_event
from service.runtime.protocol import Rejection, Waiting

log = logging.getLogger(__name__)

SNAPSHOT_FORMAT = 1
# Scoring a large depot holds its intake up, so not every scrape does it.
LARGE_DEPOT_SHELVES = 5_000
LARGE_DEPOT_GAUGES_S = 30.0
_REPORTS = ("sales_report", "sale", "stock_count", "delivery")


class Unapplied(NamedTuple):
    event: Event
    status: str
    rejection: Rejection | None


@dataclass
class EntryResult:
    """What one entry did. `rejections` includes held events that it set free and that then failed."""

    counts: Counter[tuple[str, str]] = field(default_factory=Counter)
    unapplied: list[Unapplied] = field(default_factory=list)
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

    def apply(self, entry: Entry) -> EntryResult:
        result, times, at = EntryResult(), self._times, entry.at.timestamp()
        self._changed = True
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
        apply, applied = self.depot.apply, []
        for event, line in zip(entry.events, entry.lines, strict=True):
            try:
                outcome = apply(event)
            except Exception as error:
                # The event is in the log for good. To raise would stop the depot at every replay.
                log.exception("event %r could not be applied", event.id, extra={"depot": entry.depot})
                outcome = Outcome(
                    "rejected", f"it could not be applied ({type(error).__name__}); see the service's log"
                )
            if outcome is APPLIED:
                applied.append(event.type)
                continue
            rejection = _count(event, outcome, entry, entry.source, line, result)
            if outcome.status != "applied":
                result.unapplied.append(Unapplied(event, outcome.status, rejection))
            for held, its_outcome in outcome.released:
                _count(held, its_outcome, entry, "held events", None, result)
        result.counts.update({(kind, "applied"): count for kind, count in Counter(applied).items()})

    def awaiting_network(self, limit: int) -> list[Waiting]:
        """What a depot without a network holds. No view shows it, and most often its name is a slip."""
        if self.depot.network is not None:
            return []
        reason = f"depot {self.depot.id!r} has no network"
        lines = islice((line for group in self.depot.state.held.groups.values() for line in group), limit)
        return [Waiting(str(line.position), "", None, reason, parse_event(line.event)) for line in lines]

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


def _count(
    event: Event, outcome: Outcome, entry: Entry, source: str, line: int | None, result: EntryResult
) -> Rejection | None:
    result.counts[event.type, outcome.status] += 1
    if outcome.status != "rejected":
        return None
    result.rejections.append(reject_event(event, outcome.reason, source, line, entry.at, entry.depot))
    return result.rejections[-1]


def _plan_gauges(plan: Plan) -> dict[str, float | None]:
    capacity = sum(route.capacity for route in plan.routes)
    return {
        "plan_routes": len(plan.routes),
        "plan_stops": sum(len(route.stops) for route in plan.routes),
        "plan_distance_km": sum(route.distance_km for route in plan.routes),
        "plan_truck_use": sum(route.load for route in plan.routes) / capacity if capacity else 0,
        "plan_unserved": len(plan.unserved),
    }
