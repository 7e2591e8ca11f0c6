"""What both runtimes tell senders, logs and metrics about work that is done."""

import logging
from collections.abc import Callable, Sequence
from functools import partial

from schemas.plan import Plan
from service.core.depot.withdrawal import unknown_target
from service.errors import Unavailable
from service.metrics import FALLBACK_REASONS, Metrics
from service.runtime.depot_fold import Verdict, rejections_of
from service.runtime.entries import Entry
from service.runtime.feeds import Broadcast, Sorted
from service.runtime.protocol import Acknowledge, Receipt

log = logging.getLogger(__name__)


class Unacknowledged(Unavailable):
    """A sender in this process may call `acknowledge`, and need not send the file again."""

    def __init__(self, cause: Exception, receipt: Receipt, acknowledge: Callable[[], None]) -> None:
        super().__init__(f"the events are stored, but the outbox took no acknowledgement: {cause}")
        self.receipt, self.acknowledge = receipt, acknowledge


def final_receipt(sorting: Sorted, verdicts: Sequence[Verdict]) -> Receipt:
    """The receipt once the depots have applied the entries, given their verdicts in the same order."""
    receipt = sorting.receipt()
    shared = {place for broadcast in sorting.broadcasts for place in broadcast.entries}
    has_several = len({entry.depot for entry in sorting.entries}) > 1
    for place, (entry, verdict) in enumerate(zip(sorting.entries, verdicts, strict=True)):
        receipt.warnings += [f"depot {entry.depot!r}: {text}" if has_several else text for text in verdict.warnings]
        receipt.withdrawn += verdict.withdrawn
        if place not in shared and place not in sorting.of_earlier_feeds:
            _add(receipt, entry, verdict)
    for broadcast in sorting.broadcasts:
        _add_broadcast(receipt, broadcast, [(sorting.entries[place], verdicts[place]) for place in broadcast.entries])
    receipt.rejected.sort(key=lambda rejection: rejection.line or 0)
    receipt.new = receipt.accepted - receipt.duplicates if receipt.understood else None
    receipt.warnings = list(dict.fromkeys(receipt.warnings))
    return receipt


def _add(receipt: Receipt, entry: Entry, verdict: Verdict) -> None:
    receipt.rejected += rejections_of(entry, verdict)
    receipt.accepted -= len(verdict.rejected)
    receipt.duplicates += verdict.duplicates
    receipt.held += verdict.held


def _add_broadcast(receipt: Receipt, broadcast: Broadcast, answers: list[tuple[Entry, Verdict]]) -> None:
    """One event with an answer from each depot. It is rejected if any that knows its target refuses, or none does."""
    known = [(entry, verdict) for entry, verdict in answers if not verdict.unknown]
    if refused := [answer for answer in known if answer[1].rejected]:
        _add(receipt, *refused[0])
    elif not (known or broadcast.dropped):
        _add(receipt, answers[0][0], Verdict(rejected=[(0, unknown_target(broadcast.event.target))]))
    elif not broadcast.dropped:
        receipt.duplicates += all(verdict.duplicates for _, verdict in known)


def report_receipt(receipt: Receipt, source: str) -> None:
    about = {"source": source}
    if receipt.rejected:
        first = receipt.rejected[0]
        message = "rejected %d lines, the first is line %s: %s"
        log.warning(message, len(receipt.rejected), first.line, first.reason, extra=about | {"depot": first.depot})
    if receipt.warnings:
        log.info("%d warnings, the first: %s", len(receipt.warnings), receipt.warnings[0], extra=about)
    log.debug("accepted %d events", receipt.accepted, extra=about)


def acknowledge_feed(receipt: Receipt, acknowledge: Acknowledge | None) -> None:
    """Call this once the events are durable. If it fails, the sender repeats the file and is acknowledged then."""
    if acknowledge is not None and receipt.interchanges:
        try:
            acknowledge(receipt.interchanges)
        except Exception as error:
            raise Unacknowledged(error, receipt, partial(acknowledge_feed, receipt, acknowledge)) from error


def report_plan(plan: Plan, waited_s: float, metrics: Metrics) -> None:
    metrics.plans.labels(plan.depot).inc()
    metrics.publish_seconds.observe(waited_s)
    if plan.fallback:
        reason = next((reason for reason in FALLBACK_REASONS if plan.fallback.startswith(reason)), "failed")
        metrics.fallbacks.labels(plan.depot, reason).inc()
    about = {"depot": plan.depot, "plan_id": plan.plan_id, "revision": plan.revision, "solver": plan.solver}
    stops = sum(len(route.stops) for route in plan.routes)
    message = "published a plan of %d routes and %d stops, %.1f s after it was due"
    log.info(message, len(plan.routes), stops, waited_s, extra=about)
