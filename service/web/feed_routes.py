"""Routes by which input comes in, and those that show what became of it."""

import threading
from collections.abc import Callable
from typing import Annotated, Any

import orjson
from anyio import CapacityLimiter, to_thread
from fastapi import APIRouter, Depends, Query, Request, Response

from schemas.events import dump_event
from schemas.hints import CHOICES, HELP, REPEATABLE, Hints
from service.errors import Unavailable
from service.runtime import Receipt, Runtime
from service.settings import MEGABYTE
from service.web.answers import ReceiptAnswer, RejectedInput, WaitingEvent

# Reading a file takes a multiple of its size in memory. The limit also keeps threads free for the other routes.
SUBMISSIONS_AT_ONCE = 6
LARGE_BODY_BYTES = 16 * MEGABYTE  # these are read one at a time
START_PATIENCE_S = 100.0

Limit = Annotated[int, Query(ge=1, le=10_000)]


async def _hints(request: Request) -> Hints:
    """A plain function would be run in a thread."""
    return Hints.of(request.query_params.multi_items())


def _parameter(name: str) -> dict[str, Any]:
    text = {"type": "string"} | ({"enum": list(CHOICES[name])} if name in CHOICES else {})
    schema = {"type": "array", "items": text} if name in REPEATABLE else text
    return {"name": name, "in": "query", "required": False, "description": HELP[name], "schema": schema}


FILE_AND_HINTS = {
    "requestBody": {"content": {"*/*": {"schema": {"type": "string", "format": "binary"}}}},
    "parameters": [_parameter(name) for name in HELP],
}


def feed_routes(runtime: Runtime, started: threading.Event) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["feed"])
    small, large = CapacityLimiter(SUBMISSIONS_AT_ONCE), CapacityLimiter(1)

    async def answer(body: bytes, submit: Callable[[], Receipt]) -> Response:
        def run() -> str:
            if not started.wait(START_PATIENCE_S):
                raise Unavailable("the service is still starting")
            return ReceiptAnswer.of(submit()).model_dump_json(exclude_defaults=True)

        limiter = large if len(body) > LARGE_BODY_BYTES else small
        return Response(await to_thread.run_sync(run, limiter=limiter), media_type="application/json")

    @router.post("/events", response_model=ReceiptAnswer, openapi_extra=FILE_AND_HINTS)
    async def post_events(
        request: Request,
        hints: Annotated[Hints, Depends(_hints)],
        name: Annotated[str, Query(max_length=255, description="The file's name")] = "http",
    ) -> Response:
        """Take a feed file in any format. Answers once its events are durable; later requests apply after them."""
        body = await request.body()
        return await answer(body, lambda: runtime.submit(body, name, hints))

    @router.get("/rejected")
    def list_rejected(limit: Limit = 100) -> list[RejectedInput]:
        """Refused input that has been neither retried nor dismissed, newest first."""
        return [RejectedInput.model_validate(rejection) for rejection in runtime.rejections(limit)]

    @router.post("/rejected/{rejection_id}/retry", response_model=ReceiptAnswer, openapi_extra=FILE_AND_HINTS)
    async def retry_rejected(rejection_id: str, request: Request, hints: Annotated[Hints, Depends(_hints)]) -> Response:
        """Submit refused input again, or the body in its place."""
        corrected = await request.body()
        return await answer(corrected, lambda: runtime.retry(rejection_id, corrected or None, hints))

    @router.delete("/rejected/{rejection_id}", status_code=204)
    def dismiss_rejected(rejection_id: str) -> None:
        """Take refused input off the list."""
        runtime.dismiss(rejection_id)

    @router.get("/waiting")
    def list_waiting(limit: Limit = 100) -> list[WaitingEvent]:
        """Events that wait for a network to tell which depot they belong to, oldest first."""
        return [
            WaitingEvent(source=one.source, line=one.line, reason=one.reason, event=orjson.loads(dump_event(one.event)))
            for one in runtime.waiting(limit)
        ]

    return router
