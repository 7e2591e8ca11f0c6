"""Routes by which plans go out."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from schemas.errors import InputError
from schemas.events import Replan, parse_event
from schemas.network_file import parse_document
from schemas.plan import Plan
from schemas.writers import file_name, find_format, write
from service.connectors.revisions import previous_revision
from service.runtime import Runtime
from service.web.answers import PlansAnswer

REPLAN_BODY = {"requestBody": {"required": True, "content": {"application/json": {"schema": {"type": "object"}}}}}


def plan_routes(runtime: Runtime) -> APIRouter:
    router = APIRouter(prefix="/v1", tags=["plans"])

    @router.get("/plans")
    def list_plans(
        after: Annotated[str, Query(max_length=100_000, description="The cursor of the page before")] = "",
        depot: str | None = None,
        limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    ) -> PlansAnswer:
        """Every revision of every plan in the order of publication, a page at a time."""
        return PlansAnswer.model_validate(runtime.plans_after(after, depot, limit))

    @router.get("/depots/{depot}/plans")
    def list_plan_days(depot: str) -> list[date]:
        """The days that have a plan, oldest first."""
        return runtime.plan_days(depot)

    @router.get("/depots/{depot}/plans/{day}", response_model=Plan)
    def get_plan(
        depot: str,
        day: date | Literal["latest"],
        revision: Annotated[int | None, Query(ge=1, le=10**9, description="Default: the newest")] = None,
        format: str = "json",
    ) -> Response:
        """One day's plan; 404 until there is one."""
        chosen = find_format(format)
        plan = runtime.plan(depot, None if day == "latest" else day, revision)
        if chosen.name == "json":
            return Response(plan.model_dump_json(), media_type=chosen.media_type)
        content = write(plan, runtime.network(depot), chosen.name, previous_revision(plan, runtime.plan))
        download = {"Content-Disposition": f'attachment; filename="{file_name(plan, chosen.name)}"'}
        return Response(content, media_type=chosen.media_type, headers=download)

    @router.post("/depots/{depot}/preview", openapi_extra=REPLAN_BODY)
    async def preview_replan(depot: str, request: Request) -> Plan:
        """The plan that a `replan` event would publish. Nothing changes; `type` and `id` may be left out."""
        body = await request.body()
        return await run_in_threadpool(lambda: runtime.preview(depot, _replan(body, depot)))

    return router


def _replan(body: bytes, depot: str) -> Replan:
    event = parse_event({"type": "replan", "id": "preview", "depot": depot} | parse_document(body, "body"), "body")
    if not isinstance(event, Replan) or event.depot != depot:
        raise InputError("body", f"should be a replan event for depot {depot!r}")
    return event
