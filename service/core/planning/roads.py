"""Distances and driving times between a network's places. Place 0 is the depot."""

import numpy as np

from schemas.network import Network, Travel
from solvers.model.arrays import Floats, Ints

EARTH_KM = 6371.0088
FAR_FROM_ROAD_KM = 0.5


def road_matrices(network: Network) -> tuple[Floats, Floats]:
    """Km and minutes, from row to column; infinite for a pair with no road. What the network lacks is estimated."""
    travel, rows = network.travel, matrix_rows(network)
    if (rows >= 0).all():
        return _listed(travel, rows)
    km = _great_circle_km(_radians(network))
    km *= travel.detour
    minutes = km * (60 / travel.speed_kmh)
    if len(known := np.flatnonzero(rows >= 0)):
        cells = np.ix_(known, known)
        km[cells], minutes[cells] = _listed(travel, rows[known])
    return km, minutes


def matrix_rows(network: Network) -> Ints:
    """(N+1,): each place's row in `travel.km`, or -1 if it has none or has moved since it was measured."""
    listed, points = {name: row for row, name in enumerate(network.travel.ids or ())}, network.travel.points
    rows = np.array([listed.get(place.id, -1) for place in network.places], dtype=np.int64)
    if points:
        for at, place in enumerate(network.places):
            if (point := points[rows[at]]) and (point.lat, point.lon) != (place.lat, place.lon):
                rows[at] = -1
    return rows


def _listed(travel: Travel, rows: Ints) -> tuple[Floats, Floats]:
    km = np.array(travel.km, dtype=np.float64)[np.ix_(rows, rows)]
    minutes = km * (60 / travel.speed_kmh)
    if travel.minutes is not None:
        minutes = np.array(travel.minutes, dtype=np.float64)[np.ix_(rows, rows)]
    missing = np.isnan(km) | np.isnan(minutes)
    km[missing] = minutes[missing] = np.inf
    np.fill_diagonal(km, 0)
    np.fill_diagonal(minutes, 0)
    return km, minutes


def km_from(network: Network, lat: float, lon: float) -> Floats:
    """(N+1,): great-circle km times the detour, from a point that is no place of the network."""
    return straight_km(_degrees(network), np.array([[lat, lon]])) * network.travel.detour


def straight_km(starts: Floats, ends: Floats) -> Floats:
    """Great-circle km from each start to its end. Both are rows of latitude and longitude, in degrees."""
    chords = np.linalg.norm(_on_sphere(np.radians(starts)) - _on_sphere(np.radians(ends)), axis=1)
    return np.asarray(2 * EARTH_KM * np.arcsin(np.minimum(chords / 2, 1)))


def as_cells(matrix: Floats, decimals: int) -> list[list[float | None]]:
    """As a network holds it: None in place of NaN."""
    cells = matrix.round(decimals).astype(object)
    cells[np.isnan(matrix)] = None
    return list(cells.tolist())


def plane_coordinates(network: Network) -> Floats:
    """(N+1, 2): km east and north of the depot."""
    latitude, longitude = _radians(network).T
    east = (longitude - longitude[0] + np.pi) % (2 * np.pi) - np.pi
    return EARTH_KM * np.column_stack([east * np.cos(latitude[0]), latitude - latitude[0]])


def _degrees(network: Network) -> Floats:
    return np.array([(place.lat, place.lon) for place in network.places])


def _radians(network: Network) -> Floats:
    return np.radians(_degrees(network))


def _on_sphere(radians: Floats) -> Floats:
    latitude, longitude = radians.T
    return np.column_stack(
        [np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]
    )


def _great_circle_km(radians: Floats) -> Floats:
    points = _on_sphere(radians)
    # From the chord to the arc, row by row and in place: the matrix takes 200 MB at 5,000 retailers.
    km, axes = np.empty((len(points), len(points))), np.ascontiguousarray(points.T)
    for row, point in enumerate(points):
        km[row] = np.sqrt(np.square(axes - point[:, None]).sum(axis=0)) / 2
    np.arcsin(np.minimum(km, 1, out=km), out=km)
    km *= 2 * EARTH_KM
    return km
