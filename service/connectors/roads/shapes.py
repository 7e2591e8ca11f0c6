"""The shape of a trip on the road, for drawing."""

from functools import lru_cache

from service.connectors.roads.routers import NoRoad, Point, Router, TooBig

MOST_POINTS = 20  # in one request: Valhalla's default limit
CACHED_REQUESTS = 256


class RoadShapes:
    def __init__(self, router: Router) -> None:
        self._legs = lru_cache(CACHED_REQUESTS)(router.legs)

    def legs(self, points: tuple[Point, ...]) -> list[list[Point]]:
        """The road from each point to the next; empty where there is none. Raises RouterError."""
        if len(points) <= MOST_POINTS:
            try:
                return self._legs(points)
            except (TooBig, NoRoad):
                if len(points) == 2:
                    return [[]]
        middle = len(points) // 2
        return self.legs(points[: middle + 1]) + self.legs(points[middle:])
