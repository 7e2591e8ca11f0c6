"""Routes that show what a depot knows."""

from typing import Annotated

from fastapi import APIRouter, Query, Response

from schemas.network import Network
from service.core.queries import views
from service.core.queries.demand_history import DemandHistory, demand_history
from service.core.queries.held import HeldGroup, held_groups
from service.core.queries.shapes import Overview, RetailerDetail, RetailerStock
from service.errors import NotFound
from service.runtime import Runtime
from service.web.agreement_routes import agreement_routes
from service.web.feed_routes import Limit
from service.web.ledger_routes import ledger_routes


def depot_routes(runtime: Runtime) -> APIRouter:
    router = APIRouter(prefix="/v1/depots", tags=["depots"])

    @router.get("")
    def list_depots() -> list[str]:
        """The ids of the depots that have a network."""
        return runtime.depots()

    @router.get("/{depot}")
    def get_overview(depot: str) -> Overview:
        """The last closed day, the plans that are due, and a row for each retailer."""
        with runtime.reading(depot) as state:
            return views.overview(state)

    @router.get("/{depot}/network", response_model=Network)
    def get_network(depot: str) -> Response:
        """The network in force."""
        return Response(runtime.network(depot).model_dump_json(exclude_none=True), media_type="application/json")

    @router.get("/{depot}/demand", response_model=DemandHistory)
    def get_demand(depot: str) -> Response:
        """Past demand of every shelf by day, with the network and the promotions: what a backtest replays."""
        network = runtime.network(depot)
        with runtime.reading(depot) as state:
            history = demand_history(state.network or network, state.state)
        return Response(history.model_dump_json(), media_type="application/json")

    @router.get("/{depot}/held")
    def list_held(depot: str, limit: Limit = 100) -> list[HeldGroup]:
        """Events that wait for the network to know their retailer, product or unit."""
        with runtime.reading(depot) as state:
            return held_groups(state.state, limit)

    @router.get("/{depot}/retailers/{retailer:path}")
    def get_retailer(
        depot: str, retailer: str, history: Annotated[bool, Query(description="Add history and forecast")] = False
    ) -> RetailerDetail | RetailerStock:
        """A retailer's stock by product."""
        with runtime.reading(depot) as state:
            try:
                return views.retailer(state, retailer) if history else views.stock(state, retailer)
            except KeyError:
                raise NotFound(f"depot {depot!r} has no retailer {retailer!r}") from None

    router.include_router(ledger_routes(runtime))
    router.include_router(agreement_routes(runtime))
    return router
