"""How a period went, a chain's scorecard, what must be ready, and the pick list."""

import datetime as dt
from typing import Annotated, Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import BeforeValidator

from schemas.writers.pick_list import pick_list
from service.console.site import Site
from service.console.views.listing import page_of
from service.console.views.report_charts import shares_chart, units_chart
from service.core.queries.report.figures import FIGURES, spelt
from service.core.queries.report.period import Period
from service.core.queries.report.shapes import Row, Selection, grouping
from service.core.queries.requirements.shapes import require_question
from service.core.queries.requirements.table import pallets_of_a_unit
from service.runtime.agreement import outlook_of, period_of

PAGE_ROWS = 100
SCORECARD_ROWS = 8
# A scorecard goes to a customer, who is not to see the vendor's costs or forecasts.
_FOR_CUSTOMERS = (
    "sold",
    "delivered",
    "availability",
    "fill_rate",
    "days_of_cover",
    "waste",
    "breaches",
    "received_share",
)

_BLANK_IS_NONE = BeforeValidator(lambda typed: typed or None)


def _selection(
    first: Annotated[dt.date | None, _BLANK_IS_NONE, Query(alias="from")] = None,
    last: Annotated[dt.date | None, _BLANK_IS_NONE, Query(alias="to")] = None,
    retailer: str = "",
    chain: str = "",
    product: str = "",
    category: str = "",
) -> Selection:
    return Selection(first, last, retailer or None, chain or None, product or None, category or None)


Selected = Annotated[Selection, Depends(_selection)]


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/report")
    def report(
        request: Request, depot: str, selection: Selected, by: str = "retailer", sort: str = "", number: int = 1
    ) -> Response:
        grouped, period = grouping(by), period_of(site.runtime, depot, selection)
        found, network, shown = period.report(grouped), site.runtime.network(depot), _shown(period, selection)
        shown |= {
            "report": found,
            "listing": page_of(_sorted(found.rows, sort), number, PAGE_ROWS),
            "sort": sort,
            "figures": [figure for figure in FIGURES if getattr(found.total, figure.name) is not None],
            "chains": sorted({retailer.chain for retailer in network.retailers if retailer.chain}),
            "categories": sorted({product.category for product in network.products if product.category}),
            "download": _csv_link(depot, "report", by=grouped, **selection.as_query()),
        }
        return site.page(request, "report.html", depot, **shown)

    @router.get("/console/scorecard")
    def scorecard(request: Request, depot: str, selection: Selected) -> Response:
        period = period_of(site.runtime, depot, selection)
        products, stores = period.report("product"), period.report("retailer").rows
        traded = [row for row in products.rows if row.sold or row.delivered or row.availability is not None]
        known = [figure for figure in FIGURES if getattr(products.total, figure.name) is not None]
        shown = _shown(period, selection) | {
            "report": products,
            "figures": [figure for figure in known if figure.name in _FOR_CUSTOMERS],
            "products": page_of(_sorted(traded, "-sold"), 1, SCORECARD_ROWS),
            "stores": page_of(_sorted(stores, "availability"), 1, SCORECARD_ROWS),
        }
        return site.page(request, "scorecard.html", depot, **shown)

    @router.get("/console/requirements")
    def requirements(request: Request, depot: str, days: int = 28, by: str = "week", unit: str = "cases") -> Response:
        step = require_question(days, by)
        found = outlook_of(site.runtime, depot, days).requirements(step) if site.newest_plan(depot) else None
        shown = {"found": found, "days": days, "by": step, "unit": unit if unit in ("cases", "pallets") else "units"}
        download = _csv_link(depot, "requirements", days=days, by=step)
        return site.page(
            request, "requirements.html", depot, **shown, download=download, pallets_of_a_unit=pallets_of_a_unit
        )

    @router.get("/console/picks")
    def picks(request: Request, depot: str, date: dt.date) -> Response:
        plan = site.runtime.plan(depot, date)
        listed = pick_list(plan, site.runtime.network(depot))
        return site.page(request, "picks.html", depot, plan=plan, viewed=date, listed=listed)


def _shown(period: Period, selection: Selection) -> dict[str, Any]:
    days = period.report("date").rows
    charts = (units_chart(days), shares_chart(days)) if days else None
    return {"selection": selection, "asked": selection.as_query(), "charts": charts, "spelt": spelt}


def _sorted(rows: list[Row], sort: str) -> list[Row]:
    """By a figure, from the highest if a minus comes before its name. Rows without it come last."""
    name, sign = sort.removeprefix("-"), -1 if sort.startswith("-") else 1
    if all(figure.name != name for figure in FIGURES):
        return rows
    return sorted(rows, key=lambda row: (getattr(row, name) is None, sign * (getattr(row, name) or 0)))


def _csv_link(depot: str, route: str, **query: object) -> str:
    return f"/v1/depots/{quote(depot, safe='')}/{route}?{urlencode(query | {'format': 'csv'})}"
