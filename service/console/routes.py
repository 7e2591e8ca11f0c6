"""The console's router: `/` and everything under `/console/`."""

from fastapi import APIRouter

from service.console.pages import (
    agreement,
    assets,
    closing,
    entries,
    feeds,
    held,
    history,
    network,
    plans,
    replanning,
    retailers,
    roads,
    sheets,
    start,
)
from service.console.site import Site
from service.runtime.protocol import Runtime
from service.settings import Settings


def create_router(runtime: Runtime, settings: Settings) -> APIRouter:
    site = Site(runtime, settings)
    router = APIRouter(route_class=site.route_class(), include_in_schema=False)
    for pages in (
        plans,
        agreement,
        retailers,
        roads,
        replanning,
        sheets,
        feeds,
        held,
        history,
        closing,
        start,
        network,
        entries,
    ):
        pages.add_routes(router, site)
    assets.add_routes(router)
    return router
