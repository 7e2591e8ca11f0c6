"""Add retailers to a network. Each takes what it does not state from the one that it is `like`."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import ValidationError

from schemas.errors import InputError, explain
from schemas.network import Like, Network, Travel, parse_network
from schemas.read_options import MAX_FILE_BYTES
from schemas.readers.sources import Warn
from schemas.tables.table import Column, read_table
from service.core.planning.roads import road_matrices
from solvers.model.arrays import Floats

_COLUMNS = (
    Column("id", "text", "id,retailer,store,store id,customer"),
    Column("lat", "number", "lat,latitude"),
    Column("lon", "number", "lon,lng,long,longitude"),
    Column("like", "text"),
    Column("factor", "number", required=False),
    Column("name", "text", required=False),
)
_NOT_INHERITED = {"id", "name", "address", "lat", "lon", "aliases", "closed_dates", "usual_truck"}


def read_new_retailers(path: Path) -> list[dict[str, Any]]:
    with path.open("rb") as file:
        return [row.values for row in read_table(file.read(MAX_FILE_BYTES + 1), str(path), _COLUMNS)]


def with_new_retailers(network: Network, new: Sequence[Mapping[str, Any]], place: str, warn: Warn) -> Network:
    document = network.model_dump(mode="json")
    known = {retailer["id"]: retailer for retailer in document["retailers"]}
    document["retailers"] += [_completed(dict(retailer), known, place) for retailer in new]
    larger = parse_network(document | {"travel": {}}, place)
    travel = network.travel
    if travel.ids is not None and (unlisted := {retailer.id for retailer in larger.retailers} - set(travel.ids)):
        warn(f"the road matrices lack {len(unlisted)} of the retailers; their roads are estimated from the others")
        if travel.points is None:  # otherwise every plan estimates them
            travel = _with_estimated_roads(travel, larger)
    return larger.model_copy(update={"travel": travel})


def _completed(retailer: dict[str, Any], known: Mapping[str, dict[str, Any]], place: str) -> dict[str, Any]:
    """`like` may be just an id, with `factor` beside it. An inherited shelf is scaled by the factor."""
    place = f"{place}, retailer {str(retailer.get('id', ''))[:60]!r}"
    if (given := retailer.get("like")) is None:
        raise InputError(place, "has no sales, so it needs `like`: the id of a retailer that sells much the same")
    factor = {"factor": retailer.pop("factor")} if "factor" in retailer else {}
    try:
        like = Like.model_validate({**given, **factor} if isinstance(given, Mapping) else {"id": given, **factor})
    except ValidationError as error:
        raise InputError(f"{place}, like", explain(error)) from None
    if like.id not in known:
        raise InputError(place, f"like: the network has no retailer {like.id!r}")
    own = _NOT_INHERITED | ({"window", "windows"} if retailer.keys() & {"window", "windows"} else set())
    inherited = {field: value for field, value in known[like.id].items() if field not in own}
    inherited["shelf"] = {product: math.ceil(size * like.factor - 1e-9) for product, size in inherited["shelf"].items()}
    return inherited | retailer | {"like": like.model_dump()}


def _with_estimated_roads(travel: Travel, network: Network) -> Travel:
    """Straight lines, at the median detour and pace of the roads that are known."""
    ids = [network.depot.id, *(retailer.id for retailer in network.retailers)]
    straight = road_matrices(network.model_copy(update={"travel": Travel(detour=1)}))[0]
    listed = {name: place for place, name in enumerate(travel.ids or ())}
    old = [place for place, name in enumerate(ids) if name in listed]
    theirs = [listed[ids[place]] for place in old]

    def extended(matrix: list[list[float | None]] | None, usual: float) -> list[list[float | None]] | None:
        if matrix is None:
            return None
        given, lines = np.array(matrix, dtype=np.float64)[np.ix_(theirs, theirs)], straight[np.ix_(old, old)]
        usable = (lines > 0) & np.isfinite(given)
        whole: Floats = straight * (np.median(given[usable] / lines[usable]) if usable.any() else usual)
        whole[np.ix_(old, old)] = given
        return [[None if math.isnan(cell) else cell for cell in row] for row in whole.tolist()]

    km, minutes = extended(travel.km, travel.detour), extended(travel.minutes, 60 * travel.detour / travel.speed_kmh)
    return travel.model_copy(update={"ids": ids, "km": km, "minutes": minutes})
