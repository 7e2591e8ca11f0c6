"""One request at a time to OSRM or Valhalla, in km, minutes and (latitude, longitude)."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import httpx
import numpy as np

from service.core.planning.roads import straight_km
from service.errors import ServiceError
from service.settings import Settings
from solvers.model.arrays import Floats

Point = tuple[float, float]

TIMEOUT_S = 120.0
CONNECT_S = 5.0


class RouterError(ServiceError):
    """The router refused, or its answer makes no sense."""


class RouterDown(RouterError):
    """It cannot be reached or is overloaded, so asking again may help."""


class TooBig(RouterError):
    """The request is over the server's limit."""


class NoRoad(RouterError):
    """The whole request failed because some of its places are not connected."""


@dataclass(frozen=True)
class Tile:
    """From each source to each target. NaN is no road."""

    km: Floats
    minutes: Floats
    off_road_km: Floats  # from each source, then each target, to the road that stands in for it


class Router(ABC):
    """Its methods raise RouterError. Messages never hold the address, which may carry a key."""

    name: str
    _code_field: str
    _too_big: tuple[object, ...]
    _no_road: tuple[object, ...]

    def __init__(self, url: str, timeout_s: float = TIMEOUT_S) -> None:
        try:
            self.url = httpx.URL(url)
        except httpx.InvalidURL:
            raise RouterError(f"the address of {self.name} is not a valid URL") from None
        self._client = httpx.Client(timeout=httpx.Timeout(timeout_s, connect=CONNECT_S))

    def close(self) -> None:
        self._client.close()

    @abstractmethod
    def table(self, sources: Sequence[Point], targets: Sequence[Point]) -> Tile: ...

    @abstractmethod
    def legs(self, points: Sequence[Point]) -> list[list[Point]]:
        """The shape of the road from each point to the next."""

    def _ask(self, path: str, query: dict[str, str] | None = None, body: object = None) -> Any:
        url = self.url.copy_with(path=self.url.path.rstrip("/") + path).copy_merge_params(query or {})
        try:
            response = self._client.request("GET" if body is None else "POST", url, json=body)
        except httpx.HTTPError as error:
            raise RouterDown(f"{self.name} does not answer: {str(error) or type(error).__name__}") from None
        status = response.status_code
        try:
            answer = response.json()
        except ValueError:
            answer = None
        fields = answer if isinstance(answer, dict) else {}
        code, said = fields.get(self._code_field), fields.get("message") or fields.get("error")
        message = f"{self.name} answers {status}: {str(said or response.reason_phrase)[:200]}"
        if status in (413, 414) or code in self._too_big:
            raise TooBig(message)
        if code in self._no_road:
            raise NoRoad(message)
        if status != 200:
            raise (RouterDown if status == 429 or status >= 500 else RouterError)(message)
        return answer

    @contextmanager
    def _reading(self) -> Iterator[None]:
        try:
            yield
        except (AttributeError, LookupError, TypeError, ValueError):
            raise RouterError(f"the answer is not one of {self.name}; check the address") from None


class Osrm(Router):
    name = "OSRM"
    _code_field, _too_big, _no_road = "code", ("TooBig",), ("NoTable", "NoRoute", "NoSegment")

    def table(self, sources: Sequence[Point], targets: Sequence[Point]) -> Tile:
        points = list(dict.fromkeys((*sources, *targets)))
        query = {"annotations": "distance,duration"} | {
            side: ";".join(str(points.index(point)) for point in chosen)
            for side, chosen in (("sources", sources), ("destinations", targets))
        }
        # It refuses a table of one coordinate.
        answer = self._ask(f"/table/v1/driving/{_lon_lat(points if len(points) > 1 else points * 2)}", query)
        with self._reading():
            shape = len(sources), len(targets)
            metres = [
                point.get("distance", 0) for side in ("sources", "destinations") for point in answer.get(side, ())
            ]
            return Tile(
                _figures(answer["distances"], shape) / 1000,
                _figures(answer["durations"], shape) / 60,
                _figures(metres or [0] * sum(shape), (sum(shape),)) / 1000,
            )

    def legs(self, points: Sequence[Point]) -> list[list[Point]]:
        # A truck may turn round at a stop, as the table assumes.
        query = {"steps": "true", "overview": "false", "geometries": "polyline6", "continue_straight": "false"}
        answer = self._ask(f"/route/v1/driving/{_lon_lat(points)}", query)
        with self._reading():
            legs = answer["routes"][0]["legs"]
            return [[point for step in leg["steps"] for point in _polyline(step["geometry"])] for leg in legs]


class Valhalla(Router):
    name = "Valhalla"
    _code_field, _too_big, _no_road = "error_code", (150,), (170, 171, 441, 442)

    def table(self, sources: Sequence[Point], targets: Sequence[Point]) -> Tile:
        # One place with no road near it would fail the whole table.
        off_road = self._off_road_km([*sources, *targets])
        rows, columns = (np.flatnonzero(~np.isnan(side)).tolist() for side in np.split(off_road, [len(sources)]))
        km, minutes = np.full((2, len(sources), len(targets)), np.nan)
        if len(rows) and len(columns):
            sides = {"sources": [sources[row] for row in rows], "targets": [targets[column] for column in columns]}
            body = {side: _locations(points) for side, points in sides.items()}
            answer = self._ask("/sources_to_targets", body=body | {"costing": "truck", "units": "kilometers"})
            with self._reading():
                for matrix, field, unit in ((km, "distance", 1), (minutes, "time", 60)):
                    cells = [[cell[field] for cell in row] for row in answer["sources_to_targets"]]
                    matrix[np.ix_(rows, columns)] = _figures(cells, (len(rows), len(columns))) / unit
        return Tile(km, minutes, np.nan_to_num(off_road))

    def legs(self, points: Sequence[Point]) -> list[list[Point]]:
        answer = self._ask(
            "/route", body={"locations": _locations(points), "costing": "truck", "directions_type": "none"}
        )
        with self._reading():
            return [_polyline(leg["shape"]) for leg in answer["trip"]["legs"]]

    def _off_road_km(self, points: Sequence[Point]) -> Floats:
        answer = self._ask("/locate", body={"locations": _locations(points), "costing": "truck"})
        with self._reading():
            edges = [(place["edges"] or [{}])[0] for place in answer]
            snapped = [(edge.get("correlated_lat"), edge.get("correlated_lon")) for edge in edges]
            return straight_km(np.array(points), np.array(snapped, dtype=np.float64).reshape(len(points), 2))


def open_router(settings: Settings, timeout_s: float = TIMEOUT_S) -> Router | None:
    if settings.osrm and settings.valhalla:
        raise ServiceError("give either --osrm or --valhalla, not both")
    if settings.osrm:
        return Osrm(settings.osrm.get_secret_value(), timeout_s)
    return Valhalla(settings.valhalla.get_secret_value(), timeout_s) if settings.valhalla else None


def _lon_lat(points: Sequence[Point]) -> str:
    return ";".join(f"{lon:.6f},{lat:.6f}" for lat, lon in points)


def _locations(points: Sequence[Point]) -> list[dict[str, float]]:
    return [{"lat": lat, "lon": lon} for lat, lon in points]


def _figures(values: Any, shape: tuple[int, ...]) -> Floats:
    figures = np.array(values, dtype=np.float64)
    if figures.shape != shape:
        raise ValueError(shape)
    return np.maximum(figures, 0)  # OSRM can give a little less than nothing between places on one street


def _polyline(text: str) -> list[Point]:
    """Decodes Google's polyline format, with six decimals."""
    steps, value, shift = [], 0, 0
    for letter in text:
        value, shift = value | ((ord(letter) - 63) & 31) << shift, shift + 5
        if ord(letter) - 63 < 32:
            steps.append(~(value >> 1) if value & 1 else value >> 1)
            value = shift = 0
    return [(lat / 1e6, lon / 1e6) for lat, lon in zip(accumulate(steps[::2]), accumulate(steps[1::2]), strict=True)]
