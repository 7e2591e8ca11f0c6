"""The console's router: `/` and everything under `/console/`."""

from fastapi import APIRouter

from service.console.pages import assets, feeds, plans, replanning, retailers, sheets
from service.console.site import Site
from service.runtime.protocol import Runtime
from service.settings import Settings


def create_router(runtime: Runtime, settings: Settings) -> APIRouter:
    site = Site(runtime, settings)
    router = APIRouter(route_class=site.route_class(), include_in_schema=False)
    for pages in (plans, retailers, replanning, sheets, feeds):
        pages.add_routes(router, site)
    assets.add_routes(router)
    return router
