"""A trip's line along the roads, which the map fetches once it is drawn."""

import math
from collections.abc import Iterable
from typing import Annotated

from fastapi import APIRouter
from pydantic import Field, TypeAdapter

from service.connectors.roads.routers import RouterError
from service.console.site import Site, read_field
from service.console.views.route_map import Point, fit
from service.errors import NotFound

SHORTEST_STEP = 0.1  # in the map's units, of which it is 800 wide
_STOPS: TypeAdapter[list[str]] = TypeAdapter(Annotated[list[str], Field(min_length=1, max_length=1000)])


def add_routes(router: APIRouter, site: Site) -> None:
    @router.get("/console/road")
    def road(depot: str, via: str) -> dict[str, str]:
        """SVG paths: `out` from the depot through the retailers in `via`, and `home`. Or `trouble`, in words."""
        network, stops = site.runtime.network(depot), read_field(_STOPS, via)
        retailers = {retailer.id: retailer for retailer in network.retailers}
        if site.road_shapes is None or not retailers.keys() >= set(stops):
            raise NotFound("there is no router, or no such retailer")
        home = network.depot.lat, network.depot.lon
        points = (home, *((retailers[stop].lat, retailers[stop].lon) for stop in stops), home)
        try:
            shapes = site.road_shapes.legs(points)
        except RouterError as error:
            return {"trouble": str(error)}
        projection = fit(network)
        legs = [
            _thinned(projection.at(*point) for point in (start, *shape, end))
            for start, shape, end in zip(points, shapes, points[1:], strict=False)
        ]
        return {"out": _path(legs[:-1]), "home": _path(legs[-1:])}


def _thinned(points: Iterable[Point]) -> list[Point]:
    first, *between, last = points
    kept = [first]
    for point in between:
        if math.dist(point, kept[-1]) >= SHORTEST_STEP:
            kept.append(point)
    return [*kept, last]


def _path(legs: list[list[Point]]) -> str:
    return "M" + " ".join(f"{x} {y}" for leg in legs for x, y in leg)
