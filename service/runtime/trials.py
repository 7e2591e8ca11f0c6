"""What an event would do to a depot, and what a batch has done, found on a copy of it."""

from schemas.events import Event, Withdraw
from service.core.depot.depot import DepotProcessor
from service.core.ledger.batches import Origin
from service.core.queries.trial import Trial, try_event
from service.runtime.protocol import Runtime

MOST_WAITING_TRIED = 10_000


def try_out(runtime: Runtime, depot: str, event: Event, limit: int) -> Trial:
    """Lists the first `limit` figures that change."""
    with runtime.reading(depot) as found:
        snapshot = found.snapshot()
    waiting = [
        (one.event, Origin(one.batch, one.source, one.by, one.at, waited=bool(one.at)))
        for one in runtime.waiting(MOST_WAITING_TRIED)
        if one.event.depot is None
    ]
    return try_event(DepotProcessor.restore(snapshot), event, waiting, limit)


def batch_effect(runtime: Runtime, depot: str, batch: str, limit: int) -> Trial:
    """The trial of its withdrawal, with each change turned round: `before` is without the batch, `after` with it."""
    undone = try_out(runtime, depot, Withdraw(id=f"trial/{batch}", target=batch), limit)
    changes = [one.model_copy(update={"before": one.after, "after": one.before}) for one in undone.changes]
    return undone.model_copy(update={"changes": changes})
