"""What a revision cannot change: stops that have happened, trips that have left, and routes that are locked."""

import datetime as dt
import math
from collections.abc import Container, Iterator
from functools import cached_property
from itertools import compress, groupby

import numpy as np

from schemas.events import Overrides
from schemas.network import Network
from schemas.plan import PlanWarning, Route, Stop
from service.core.depot.request import PlanRequest
from service.core.ledger.ledger import DELIVERY
from service.core.planning.route_cautions import about_retailers


def as_of(request: PlanRequest) -> dt.datetime | None:
    """The replan's time, or else that of the revision before. It has a fixed offset, like all times in a plan."""
    if request.replan is None or (at := request.replan.at) is None:
        return request.revised.as_of if request.revised else None
    zone = request.network.depot.zone
    return dt.datetime.fromisoformat((at.astimezone(zone) if at.tzinfo else at.replace(tzinfo=zone)).isoformat())


class Underway:
    """Divides the revised plan's routes into those that stand and those that are `open` to change.

    A route may be in both, each time with some of its stops. All trips of the `settled` vehicles stand.
    """

    def __init__(self, request: PlanRequest, settled: Container[str] = ()) -> None:
        self._request, self._overrides, self._settled = request, request.overrides or Overrides(), settled
        self.now = as_of(request)
        self.standing: list[Route] = []
        self.open: list[Route] = []
        self._before = request.revised.routes if request.revised else []
        stops = sorted((stop for route in self._before for stop in route.stops), key=lambda stop: stop.arrival)
        self._first_stops = {stop.retailer: stop for stop in reversed(stops)}
        by_truck = sorted(self._before, key=lambda route: (route.vehicle, route.trip))
        for vehicle, trips in groupby(by_truck, lambda route: route.vehicle):
            self._divide(vehicle, list(trips))

    def is_received(self, stop: Stop) -> bool:
        """A confirmation answers a retailer's first visit of the day."""
        return stop.retailer in self._request.received and stop == self._first_stops[stop.retailer]

    def later_trips(self, vehicle: str) -> list[Route]:
        """Its trips that have not left, if there is no more to its open ones than that."""
        own = [route for route in self.open if route.vehicle == vehicle]
        return own if all(route in self._before and not self._has_left(route) for route in own) else []

    def warnings(self) -> Iterator[PlanWarning]:
        out = [route for route in self.open if route.vehicle in self._overrides.trucks_out]
        due = [s.retailer for r in out for s in r.stops if self._is_past(s.arrival) and s.retailer not in self._missed]
        what = "confirmed no delivery from the truck that is out, and it is taken not to have come; confirm any it made"
        return about_retailers(list(dict.fromkeys(due)), "unconfirmed", what)

    def _divide(self, vehicle: str, trips: list[Route]) -> None:
        confirmed = max((trip.trip for trip in trips if any(map(self.is_received, trip.stops))), default=0)
        is_locked, is_out = vehicle in self._overrides.lock, vehicle in self._overrides.trucks_out
        for trip in trips:
            if is_out and trip.trip >= confirmed:
                stands = [self.is_received(stop) for stop in trip.stops]
            elif is_locked or vehicle in self._settled or trip.trip <= confirmed or self._has_left(trip):
                stands = [not self._is_off(stop, is_locked) for stop in trip.stops]
            else:
                stands = [False] * len(trip.stops)
            if any(stands):
                self.standing.append(
                    _with_only(self._request.network, trip, stands).model_copy(update={"locked": is_locked})
                )
            if not all(stands):
                self.open.append(_with_only(self._request.network, trip, [not one for one in stands]))

    def _is_off(self, stop: Stop, is_locked: bool) -> bool:
        """On a trip that has left: the truck never came, or it can still be told to pass the stop by."""
        if stop.retailer in self._missed and stop == self._first_stops[stop.retailer]:
            return True
        skipped = stop.retailer in self._overrides.skip and not is_locked
        return skipped and not (self.is_received(stop) or self._is_past(stop.arrival))

    def _has_left(self, route: Route) -> bool:
        return self._is_past(route.departure)

    def _is_past(self, time: dt.datetime) -> bool:
        return self.now is not None and time < self.now

    @cached_property
    def _missed(self) -> set[str]:
        """Retailers that confirmed zero for all that their stop was to bring."""
        request = self._request
        if not any(key[:2] == (DELIVERY, request.date.toordinal()) for key in request.ledger.figures_by_day):
            return set()
        grid, retailers, products = request.stocktaking.grid, request.network.retailers, request.network.products
        rows, columns = np.unravel_index(grid.read((DELIVERY, request.date.toordinal(), 0)).cells, grid.shape)
        answered = {(retailers[row].id, products[column].id) for row, column in zip(rows, columns, strict=True)}
        return {
            name
            for name, stop in self._first_stops.items()
            if stop.items and name not in request.received and all((name, item) in answered for item in stop.items)
        }


def _with_only(network: Network, route: Route, kept: list[bool]) -> Route:
    """Its times, length and cost stay as published, since how much of it is driven is not known."""
    if all(kept):
        return route
    stops = list(compress(route.stops, kept))

    def load(measure: str) -> float:
        sizes = {
            product.id: ({"volume": product.volume} | product.size).get(measure, 0) for product in network.products
        }
        drops = [round(sum(units * sizes.get(name, 0) for name, units in stop.items.items()), 6) for stop in stops]
        return round(float(sum(map(math.ceil, drops) if measure in network.depot.whole_measures else drops)), 3)

    loads = {measure: load(measure) for measure in route.loads}
    return route.model_copy(update={"stops": stops, "load": load("volume"), "loads": loads})
