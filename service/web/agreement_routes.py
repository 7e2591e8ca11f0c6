"""Routes that say how a depot did, and what it must have ready."""

from datetime import date
from typing import Annotated, Literal

from fastapi import APIRouter, Query, Response

from schemas.writers.sheet import MEDIA_TYPE, write_models
from schemas.writers.spelling import file_name_part
from service.core.queries.report.shapes import GROUPINGS, Report, Row, Selection, grouping
from service.core.queries.requirements.shapes import DEFAULT_DAYS, Requirement, Requirements, require_question
from service.runtime import Runtime
from service.runtime.agreement import outlook_of, period_of

Format = Literal["json", "csv"]


def agreement_routes(runtime: Runtime) -> APIRouter:
    router = APIRouter()

    @router.get("/{depot}/report", response_model=Report)
    def get_report(
        depot: str,
        first: Annotated[date | None, Query(alias="from", description="Default: 28 days up to `to`")] = None,
        last: Annotated[date | None, Query(alias="to", description="Included. Default: the last closed day")] = None,
        by: Annotated[str, Query(description=f"One of {', '.join(GROUPINGS)}")] = "retailer",
        retailer: str | None = None,
        chain: str | None = None,
        product: str | None = None,
        category: str | None = None,
        format: Format = "json",
    ) -> Response:
        """Sales, deliveries, availability and costs of a period."""
        grouped, selection = grouping(by), Selection(first, last, retailer, chain, product, category)
        report = period_of(runtime, depot, selection).report(grouped)
        if format == "csv":
            return _download(write_models(Row, report.rows), depot, f"report_{grouped}_{report.first}_{report.last}")
        return Response(report.model_dump_json(by_alias=True), media_type="application/json")

    @router.get("/{depot}/requirements", response_model=Requirements)
    def get_requirements(
        depot: str,
        days: Annotated[int, Query(description="Up to 56")] = DEFAULT_DAYS,
        by: Annotated[str, Query(description="day or week")] = "day",
        format: Format = "json",
    ) -> Response:
        """The units that the depot is expected to ship, from the newest plan's day on; 404 until there is one."""
        step = require_question(days, by)
        outlook = outlook_of(runtime, depot, days)
        found = outlook.requirements(step)
        if format == "csv":
            return _download(write_models(Requirement, found.rows), depot, f"requirements_{outlook.plan.date}")
        return Response(found.model_dump_json(), media_type="application/json")

    return router


def _download(content: bytes, depot: str, name: str) -> Response:
    disposition = f'attachment; filename="{file_name_part(depot)}_{name}.csv"'
    return Response(content, media_type=MEDIA_TYPE, headers={"Content-Disposition": disposition})
