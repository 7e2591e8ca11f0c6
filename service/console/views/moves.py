"""Moving a stop or a whole trip by hand. The goods go with the stop."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from typing import Literal

from pydantic import Field

from schemas.events import GivenRoute, GivenStop
from schemas.fields import Id, Part
from schemas.plan import Route

Trips = dict[str, list[list[GivenStop]]]  # by vehicle


class Move(Part):
    kind: Literal["move"] = "move"
    retailer: Id | None = Field(default=None, description="Absent: the whole trip")
    vehicle: Id
    trip: int = Field(ge=1)
    to_vehicle: Id
    to_trip: int = Field(ge=1, description="Past the truck's last: a new one. A whole trip becomes this one")
    before: Id | None = Field(default=None, description="The retailer whose stop follows; absent: last")


def as_given(routes: Iterable[Route]) -> tuple[GivenRoute, ...]:
    return tuple(
        GivenRoute(
            vehicle=route.vehicle, stops=tuple(GivenStop(retailer=s.retailer, items=s.items) for s in route.stops)
        )
        for route in routes
    )


def moved(
    routes: Iterable[GivenRoute], moves: Sequence[Move], fixed: Collection[str]
) -> tuple[tuple[GivenRoute, ...], list[Move]]:
    """The routes after the moves, and the moves that could not be made. The vehicles in `fixed` take part in none."""
    trips: Trips = {}
    for route in routes:
        trips.setdefault(route.vehicle, []).append(list(route.stops))
    failed = []
    for move in moves:
        source = _source(trips, move)
        if source is None or source[0] in fixed or move.to_vehicle in fixed:
            failed.append(move)
            continue
        vehicle, place = source
        target = trips.setdefault(move.to_vehicle, [])
        if move.retailer is None:
            target.insert(move.to_trip - 1, trips[vehicle].pop(place))
            continue
        if move.to_trip > len(target):
            target.append([])
        _move_stop(trips[vehicle][place], target[min(move.to_trip, len(target)) - 1], move)
        trips[vehicle] = [stops for stops in trips[vehicle] if stops]
    after = (GivenRoute(vehicle=vehicle, stops=tuple(stops)) for vehicle, own in trips.items() for stops in own)
    return tuple(after), failed


def _source(trips: Trips, move: Move) -> tuple[str, int] | None:
    """Vehicle and index of the trip. A stop that the solver has since put elsewhere is taken from there."""
    named = move.vehicle, move.trip - 1
    if move.retailer is None:
        return named if move.trip <= len(trips.get(move.vehicle, ())) else None
    calls = [
        (vehicle, place)
        for vehicle, own in trips.items()
        for place, stops in enumerate(own)
        if any(stop.retailer == move.retailer for stop in stops)
    ]
    return named if named in calls else next(iter(calls), None)


def _move_stop(source: list[GivenStop], target: list[GivenStop], move: Move) -> None:
    """Two visits to one store on one trip become one."""
    items = Counter[str]()
    for stops in (source, target):
        for stop in [stop for stop in stops if stop.retailer == move.retailer]:
            items.update(stop.items)
            stops.remove(stop)
    place = next((place for place, stop in enumerate(target) if stop.retailer == move.before), len(target))
    target.insert(place, GivenStop(retailer=move.retailer or "", items=dict(items)))
