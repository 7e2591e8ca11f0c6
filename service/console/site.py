"""What every page shares: the runtime, the templates, links, and errors shown as pages."""

from collections.abc import Callable, Coroutine
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated, Any, TypeVar
from urllib.parse import parse_qsl, urlencode

import jinja2
import orjson
from fastapi import Depends, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, RedirectResponse
from fastapi.routing import APIRoute
from pydantic import TypeAdapter, ValidationError

from schemas.errors import InputError, explain
from schemas.fields import Units
from schemas.plan import Plan
from schemas.writers.visits import measures_of
from service.connectors.roads.routers import open_router
from service.connectors.roads.shapes import RoadShapes
from service.console import wording
from service.console.policy import page_headers
from service.console.views.names import Names
from service.console.views.timeline import fullness
from service.errors import Forbidden, NotFound, Unavailable
from service.runtime.protocol import Rejection, Runtime
from service.settings import Settings

ROUTER_PATIENCE_S = 10
MOST_REJECTIONS = 500
MOST_FORM_FIELDS = 5_000
STATUSES = {Forbidden: 403, NotFound: 404, Unavailable: 503}
TEXT, UNITS = TypeAdapter(str), TypeAdapter(Units)
FILTERS = ("number", "signed", "count", "clock", "short_day", "long_day", "sentence")


def link(page: str = "", **query: object) -> str:
    """Ids travel in the query, where a slash or a dot in one means nothing."""
    given = urlencode({name: value for name, value in query.items() if value is not None and value != ""})
    return (f"/console/{page}" if page else "/") + (f"?{given}" if given else "")


def redirect(page: str = "", **query: object) -> Response:
    return RedirectResponse(link(page, **query), 303)


async def _read_form(request: Request) -> dict[str, str]:
    try:
        return dict(parse_qsl((await request.body()).decode(), keep_blank_values=True, max_num_fields=MOST_FORM_FIELDS))
    except ValueError:
        raise InputError("form", "cannot be read; reload the page and try again") from None


Form = Annotated[dict[str, str], Depends(_read_form)]
Value = TypeVar("Value")


def read_field(adapter: TypeAdapter[Value], given: str | dict[str, str]) -> Value:
    """Check a form's field that holds JSON, or several plain ones."""
    try:
        return adapter.validate_json(given) if isinstance(given, str) else adapter.validate_python(given)
    except ValidationError as error:
        raise InputError("", f"the form cannot be read: {explain(error)}") from None


def read_units(form: dict[str, str], prefix: str) -> dict[str, int]:
    """Units by product, from the filled-in fields whose names are `prefix` and a product's id as JSON."""
    given = {name: units for name, units in form.items() if name.startswith(prefix) and units.strip()}
    return {read_field(TEXT, name.removeprefix(prefix)): whole_units(units) for name, units in given.items()}


def whole_units(typed: str) -> int:
    try:
        return UNITS.validate_python(typed.strip())
    except ValidationError:
        raise InputError("", f"{typed[:20]!r} is not a whole number of units, from 0 up") from None


def may_write(request: Request) -> bool:
    """Only decides which buttons to show. The access guard decides what is allowed."""
    return getattr(request.state, "may_write", True)


class Site:
    def __init__(self, runtime: Runtime, settings: Settings) -> None:
        self.runtime = runtime
        router = open_router(settings, ROUTER_PATIENCE_S)
        self.road_shapes = RoadShapes(router) if router else None
        self._headers = page_headers(settings.map_tiles)
        self._templates = jinja2.Environment(
            loader=jinja2.FileSystemLoader(Path(__file__).parent / "templates"),
            autoescape=True,
            undefined=jinja2.StrictUndefined,
            trim_blocks=True,
            lstrip_blocks=True,
        )
        self._templates.globals.update(link=link, map_tiles=settings.map_tiles, max_body_mb=settings.max_body_mb)
        self._templates.globals["has_router"] = router is not None
        self._templates.globals["map_credit"] = settings.map_tiles and settings.map_credit
        self._templates.filters.update({name: getattr(wording, name) for name in FILTERS})
        self._templates.filters.update(fullness=fullness, measures=measures_of)
        # Browsers rewrite line breaks in form values; as JSON, any id comes back as it went out.
        self._templates.filters["json"] = lambda value: orjson.dumps(value).decode()

    def page(self, request: Request, template: str, depot: str | None, status: int = 200, /, **shown: Any) -> Response:
        """A page under the navigation bar of `depot`."""
        names = Names(self.runtime.network(depot)) if depot else None
        frame = {"depot": depot, "names": names, "depots": self.runtime.depots(), "rejected": self.rejections(depot)}
        return self._render(request, template, status, frame | shown)

    def rejections(self, depot: str | None) -> list[Rejection]:
        """A depot also sees what belongs to no depot, or to one that does not exist."""
        others = set(self.runtime.depots()) - {depot} if depot else set()
        return [refused for refused in self.runtime.rejections(MOST_REJECTIONS) if refused.depot not in others]

    def now(self) -> datetime:
        return datetime.now(UTC)

    def newest_plan(self, depot: str) -> Plan | None:
        try:
            return self.runtime.plan(depot)
        except NotFound:
            return None

    def route_class(self) -> type[APIRoute]:
        answer_failure = self._failure

        class PageRoute(APIRoute):
            def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
                handle = super().get_route_handler()

                async def handle_or_explain(request: Request) -> Response:
                    try:
                        return await handle(request)
                    except (NotFound, Unavailable, Forbidden, InputError, RequestValidationError) as error:
                        return answer_failure(request, error)

                return handle_or_explain

        return PageRoute

    def _failure(self, request: Request, error: Exception) -> Response:
        """Asks the runtime nothing, since the runtime may be what failed."""
        status = next((status for kind, status in STATUSES.items() if isinstance(error, kind)), 400)
        reason = str(error)
        if isinstance(error, RequestValidationError):
            reason = "; ".join(f"{problem['loc'][-1]}: {problem['msg']}" for problem in error.errors())
        shown: dict[str, Any] = {
            "depot": None,
            "names": None,
            "depots": [],
            "rejected": [],
            "reason": reason,
            "status": status,
        }
        return self._render(request, "failure.html", status, shown)

    def _render(self, request: Request, template: str, status: int, shown: dict[str, Any]) -> Response:
        html = self._templates.get_template(template).render(shown, may_write=may_write(request))
        return HTMLResponse(html.encode(errors="replace"), status, self._headers)
