"""Puts the routes, the console and their guards together."""

import threading
from collections.abc import Callable

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from prometheus_client import CONTENT_TYPE_LATEST
from starlette.middleware.gzip import GZipMiddleware
from starlette.requests import ClientDisconnect

from schemas.errors import InputError
from service.console.routes import create_router
from service.errors import Forbidden, NotFound, ServiceError
from service.metrics import Metrics
from service.runtime import Readiness, Runtime
from service.runtime.controls import ControlledRuntime
from service.settings import Settings
from service.web.access import AccessGuard
from service.web.control_routes import control_routes
from service.web.depot_routes import depot_routes
from service.web.feed_routes import feed_routes
from service.web.limits import BodyLimit
from service.web.outermost import Outermost
from service.web.plan_routes import plan_routes
from service.web.scoped import ScopedRuntime, require_every_depot
from service.web.tokens import Tokens


def create_app(
    whole: ControlledRuntime, settings: Settings, tokens: Tokens, metrics: Metrics, started: threading.Event
) -> FastAPI:
    """Until `started` is set, the service is not ready and feeds wait: the network file goes first."""
    runtime = ScopedRuntime(whole)
    # FastAPI's documentation pages load scripts from other hosts.
    app = FastAPI(title="milkrun", version="1", docs_url=None, redoc_url=None)
    app.include_router(feed_routes(runtime, started))
    app.include_router(plan_routes(runtime))
    app.include_router(depot_routes(runtime))
    app.include_router(control_routes(runtime))
    app.include_router(_probe_routes(runtime, metrics, started))
    app.include_router(create_router(runtime, settings), include_in_schema=False)

    app.add_exception_handler(InputError, _answer_with(400))
    app.add_exception_handler(ClientDisconnect, _answer_with(400))
    app.add_exception_handler(RequestValidationError, _answer_bad_parameter)
    app.add_exception_handler(Forbidden, _answer_with(403))
    app.add_exception_handler(NotFound, _answer_with(404))
    app.add_exception_handler(ServiceError, _answer_with(503, {"Retry-After": "2"}))

    app.add_middleware(GZipMiddleware, minimum_size=2000, compresslevel=3)
    app.add_middleware(BodyLimit, max_bytes=settings.max_body_bytes)
    app.add_middleware(AccessGuard, settings=settings, tokens=tokens)
    app.add_middleware(Outermost, metrics=metrics)
    return app


def _probe_routes(runtime: Runtime, metrics: Metrics, started: threading.Event) -> APIRouter:
    router = APIRouter(tags=["operations"])

    def readiness() -> Readiness:
        state = runtime.readiness()
        return Readiness(False, "starting") if state.ready and not started.is_set() else state

    metrics.ready.set_function(lambda: readiness().ready)

    @router.head("/healthz", include_in_schema=False)
    @router.get("/healthz")
    async def health() -> dict[str, bool]:
        """The process is alive."""
        return {"alive": True}

    @router.head("/readyz", include_in_schema=False)
    @router.get("/readyz", response_model=Readiness, responses={503: {"model": Readiness}})
    def ready() -> Response:
        """200 only when caught up and able to take events."""
        state = readiness()
        return JSONResponse(vars(state), 200 if state.ready else 503)

    @router.get("/metrics", response_class=Response)
    def scrape() -> Response:
        """Metrics for Prometheus."""
        require_every_depot()
        return Response(metrics.render(), media_type=CONTENT_TYPE_LATEST)

    return router


def _answer_with(status: int, headers: dict[str, str] | None = None) -> Callable[[Request, Exception], Response]:
    return lambda _request, error: JSONResponse({"detail": str(error)}, status, headers)


def _answer_bad_parameter(_request: Request, error: Exception) -> Response:
    assert isinstance(error, RequestValidationError)
    first = error.errors()[0]
    return JSONResponse({"detail": f"{first['loc'][:2][-1]}: {first['msg'].removeprefix('Input ')}"}, 400)
