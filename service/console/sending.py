"""Events that a form stands for. A refusal goes back to the form, and not to the list of rejected input."""

import uuid
from collections.abc import Sequence
from contextlib import suppress

from schemas.errors import InputError
from schemas.events import Event, parse_event
from service.errors import NotFound
from service.runtime.protocol import Receipt, Runtime

LONGEST_TITLE = 200


def new_event(type: str, depot: str | None, **fields: object) -> Event:
    return parse_event({"type": type, "id": f"console/{uuid.uuid4()}", "depot": depot, **fields})


def send(runtime: Runtime, events: Sequence[Event], title: str) -> Receipt:
    """All of the events or none, as one batch that the history lists under `title`. Raises InputError."""
    receipt = runtime.submit_events(events, title[:LONGEST_TITLE])
    if not receipt.rejected:
        return receipt
    refusals = list(receipt.rejected)
    if receipt.accepted:
        undo = new_event("withdraw", None, target=receipt.batch)
        refusals += runtime.submit_events([undo], f"Withdraw {title}"[:LONGEST_TITLE]).rejected
    for refusal in refusals:
        with suppress(NotFound):
            runtime.dismiss(refusal.id)
    raise InputError("", refusals[0].reason)
