"""What a `roads` event does to a network's road matrices."""

from typing import Any

from schemas.events import Roads
from schemas.network import Network
from schemas.roads import Matrix, RoadPoint
from service.core.ledger.outcome import Rejected


def with_roads(network: Network, event: Roads) -> dict[str, Any]:
    """The new `travel`, unchecked."""
    travel = network.travel
    if not event.new:
        return dict(travel) | _with_points(network)
    if travel.points is None:
        raise Rejected("the network was replaced while its roads were measured")
    listed = {name: (row, point) for row, (name, point) in enumerate(zip(travel.ids or (), travel.points, strict=True))}
    # A row that the event does not name has no roads to the new places, so it goes.
    kept = [
        (at, row, point)
        for at, place in enumerate(event.known)
        for row, point in [listed.get(place.id, (None, None))]
        if row is not None and (point is None or (point.lat, point.lon) == (place.lat, place.lon))
    ]

    def joined(old: Matrix, outward: Matrix, inward: Matrix) -> Matrix:
        count = len(event.new)
        old_rows = [[old[row][column] for _, column, _ in kept] + inward[at] for at, row, _ in kept]
        return old_rows + [[row[count + at] for at, _, _ in kept] + row[:count] for row in outward]

    goes_by_speed = kept and travel.minutes is None
    return dict(travel) | {
        "ids": [event.known[at].id for at, _, _ in kept] + [place.id for place in event.new],
        "points": [point for _, _, point in kept] + [place.model_dump(exclude={"id"}) for place in event.new],
        "km": joined(travel.km or [], event.outward.km, event.inward.km),
        "minutes": None if goes_by_speed else joined(travel.minutes or [], event.outward.minutes, event.inward.minutes),
    }


def _with_points(network: Network) -> dict[str, Any]:
    """Rows that came from a file are taken to hold for where their places stand."""
    travel, ids = network.travel, network.travel.ids or []
    standing = {place.id: RoadPoint(lat=place.lat, lon=place.lon) for place in network.places}
    points = [point or standing.get(name) for name, point in zip(ids, travel.points or [None] * len(ids), strict=True)]
    return {"ids": ids, "km": travel.km or [], "points": points}
