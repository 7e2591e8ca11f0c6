"""What both runtimes tell senders, logs and metrics about work that is done."""

import logging
from collections.abc import Iterable

from schemas.plan import Plan
from service.errors import Unavailable
from service.metrics import FALLBACK_REASONS, Metrics
from service.runtime.depot_fold import EntryResult
from service.runtime.intake import Sorted
from service.runtime.protocol import Acknowledge, Receipt

log = logging.getLogger(__name__)


def final_receipt(sorting: Sorted, results: Iterable[EntryResult]) -> Receipt:
    """The receipt once the depots have applied the entries. Released events of earlier feeds are not part of it."""
    receipt = sorting.receipt()
    for event, status, rejection in (one for result in results for one in result.unapplied):
        if id(event) in sorting.of_earlier_feeds:
            continue
        if rejection is not None:
            receipt.accepted -= 1
            receipt.rejected.append(rejection)
        receipt.duplicates += status == "duplicate"
        receipt.held += status == "held"
    receipt.rejected.sort(key=lambda rejection: rejection.line or 0)
    return receipt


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
            raise Unavailable(f"the events are stored, but the outbox took no acknowledgement: {error}") from error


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
