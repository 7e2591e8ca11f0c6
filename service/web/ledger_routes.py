"""Routes that trace figures to their sources, try a correction out, and move retailers."""

from datetime import date
from typing import Annotated

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from schemas.errors import InputError
from schemas.events import parse_event
from schemas.network_file import parse_document
from service.core.queries.provenance import BatchSummary, ShelfDay, batch_history, shelf_day, summaries
from service.core.queries.trial import Change, Trial
from service.errors import NotFound
from service.runtime import Receipt, Runtime, trials
from service.runtime.moving import move, rename_depot
from service.web.answers import ReceiptAnswer
from service.web.feed_routes import Limit

MOST_DAYS = 92
EVENT_BODY = {"requestBody": {"content": {"application/json": {"schema": {"type": "object"}}}}}


class BatchAnswer(BatchSummary):
    changed_figures: int
    changes: list[Change]


def ledger_routes(runtime: Runtime) -> APIRouter:
    router = APIRouter(prefix="/{depot}")

    @router.get("/statements")
    def get_statements(
        depot: str,
        retailer: str,
        product: str,
        day: Annotated[date, Query(alias="date")],
        since: Annotated[date | None, Query(alias="from", description="Also the days from this one on")] = None,
    ) -> ShelfDay:
        """The statements behind a shelf's figures for a day, with their sources, and those that do not count."""
        if since is not None and not 0 <= (day - since).days < MOST_DAYS:
            raise InputError("from", f"should be on or before date, by fewer than {MOST_DAYS} days")
        with runtime.reading(depot) as found:
            try:
                return shelf_day(found.state, retailer, product, day, since)
            except KeyError as unknown:
                raise NotFound(f"depot {depot!r} has no retailer or product {unknown}") from None

    @router.get("/batches")
    def list_batches(
        depot: str,
        limit: Limit = 100,
        before: Annotated[str | None, Query(description="The last batch of the page before")] = None,
    ) -> list[BatchSummary]:
        """What was sent to the depot, newest first."""
        with runtime.reading(depot) as found:
            try:
                return batch_history(found.state, limit, before)
            except KeyError:
                raise NotFound(f"depot {depot!r} knows no batch {before!r}") from None

    @router.get("/batches/{batch}")
    def get_batch(depot: str, batch: str, limit: Limit = 100) -> BatchAnswer:
        """One batch, and each figure that it changes: `before` is without it, and `after` with it."""
        with runtime.reading(depot) as found:
            if (known := found.state.batches.by_id.get(batch)) is None:
                raise NotFound(f"depot {depot!r} knows no batch {batch!r}")
            [summary] = summaries(found.state, [known])
        effect = trials.batch_effect(runtime, depot, batch, limit)
        return BatchAnswer(**dict(summary), changed_figures=effect.changed_figures, changes=effect.changes)

    @router.post("/trial", openapi_extra=EVENT_BODY)
    async def try_out(depot: str, request: Request, limit: Limit = 100) -> Trial:
        """What one event, such as a `withdraw`, `match` or `close_day`, would do. Nothing changes."""
        body = await request.body()

        def run() -> Trial:
            return trials.try_out(
                runtime, depot, parse_event({"id": "trial"} | parse_document(body, "body"), "body"), limit
            )

        return await run_in_threadpool(run)

    @router.post("/move", response_model=ReceiptAnswer)
    def move_retailers(depot: str, retailer: Annotated[list[str], Query()], to: str) -> Response:
        """Take retailers to the depot `to`, with their stock and history."""
        return _answer(move(runtime, depot, retailer, to))

    @router.post("/rename", response_model=ReceiptAnswer)
    def rename(depot: str, to: str) -> Response:
        """Give the depot the id `to`, with its stock and history."""
        return _answer(rename_depot(runtime, depot, to))

    return router


def _answer(receipt: Receipt) -> Response:
    return Response(ReceiptAnswer.of(receipt).model_dump_json(exclude_defaults=True), media_type="application/json")
