"""What was sent to a depot, what each batch changed, where a figure came from, and taking a batch back."""

import datetime as dt

from fastapi import APIRouter, Request, Response

from schemas.events import NetworkEvent
from schemas.fields import Date
from service.console.pages.closing import today_at
from service.console.sending import new_event, send
from service.console.site import Form, Site, redirect
from service.console.wording import long_day
from service.core.depot.state import State
from service.core.ledger.batches import Batch
from service.core.queries.provenance import BatchSummary, batch_history, shelf_day, summaries
from service.errors import NotFound
from service.runtime.trials import batch_effect

BATCHES_A_PAGE = 50
CHANGES_SHOWN = 200
SOURCE_DAYS = dt.timedelta(days=14)
MOST_STATEMENTS_SHOWN = 500


def add_routes(router: APIRouter, site: Site) -> None:
    def summary(depot: str, batch: str) -> BatchSummary:
        with site.runtime.reading(depot) as found:
            if (known := found.state.batches.by_id.get(batch)) is None:
                raise NotFound(f"depot {depot!r} knows no file {batch[:60]!r}")
            return summaries(found.state, [known])[0]

    @router.get("/console/files")
    def files(request: Request, depot: str, before: str | None = None) -> Response:
        if before:
            summary(depot, before)
        with site.runtime.reading(depot) as found:
            batches = batch_history(found.state, BATCHES_A_PAGE + 1, before or None)
        older = batches[BATCHES_A_PAGE - 1].batch if len(batches) > BATCHES_A_PAGE else None
        return site.page(request, "files.html", depot, batches=batches[:BATCHES_A_PAGE], older=older)

    @router.get("/console/file")
    def file(request: Request, depot: str, batch: str) -> Response:
        shown = summary(depot, batch)
        with site.runtime.reading(depot) as found:
            restating = _restating(found.state, batch)
        return site.page(request, "file.html", depot, batch=shown, restating=restating)

    @router.get("/console/changes")
    def changes(request: Request, depot: str, batch: str, brief: bool = False) -> Response:
        """Pages fetch this once they are drawn, since it takes a copy of the depot."""
        trial = batch_effect(site.runtime, depot, batch, CHANGES_SHOWN)
        return site.page(request, "changes.html", depot, trial=trial, brief=brief, batch=batch)

    @router.post("/console/withdraw")
    def withdraw(form: Form, depot: str) -> Response:
        batch = summary(depot, form.get("batch", ""))
        if not batch.withdrawn:
            # Without a depot it reaches all that the file did, and its lines that still wait for one.
            send(site.runtime, [new_event("withdraw", None, target=batch.batch)], f"Withdraw {batch.source}")
        return redirect("file", depot=depot, batch=batch.batch) if depot in site.runtime.depots() else redirect()

    @router.post("/console/reopen")
    def reopen(form: Form, depot: str) -> Response:
        with site.runtime.reading(depot) as found:
            closed = found.closed_through
        if closed and str(closed) == form.get("date"):
            send(site.runtime, [new_event("withdraw", depot, target=form.get("close"))], f"Reopen {long_day(closed)}")
        return redirect("input", depot=depot)

    @router.get("/console/sources")
    def sources(request: Request, depot: str, retailer: str, product: str, date: Date | None = None) -> Response:
        last = date or today_at(site, depot)
        with site.runtime.reading(depot) as found:
            try:
                shelf = shelf_day(found.state, retailer, product, last, last - SOURCE_DAYS + dt.timedelta(days=1))
            except KeyError as unknown:
                raise NotFound(f"depot {depot!r} has no store or product {unknown}") from None
        shown = {"shelf": shelf, "statements": shelf.statements[::-1][:MOST_STATEMENTS_SHOWN], "span": SOURCE_DAYS}
        return site.page(request, "sources.html", depot, **shown)


def _restating(state: State, batch: str) -> Batch | None:
    """A later batch that gave the whole network while this one's edits were in it, and so keeps them."""
    number = state.batches.by_id[batch].number
    own = next((edit for edit in state.history.edits if edit.batch == number), None)
    if own is None:
        return None
    for edit in state.history.edits:
        is_between = own.position < edit.position and not 0 < own.withdrawn < edit.position
        if edit.type == "network" and edit.stands and edit.batch != number and is_between:
            event = edit.event()
            if isinstance(event, NetworkEvent) and not event.merge:
                return state.batches.by_number.get(edit.batch)
    return None
