"""A plan's warnings about the roads that a router keeps."""

from collections.abc import Iterator

from schemas.network import Network
from schemas.plan import PlanWarning
from service.core.planning.roads import FAR_FROM_ROAD_KM, matrix_rows
from service.core.planning.route_cautions import about_retailers

_FAR = f"over {FAR_FROM_ROAD_KM * 1000:.0f} m from the nearest road; check the coordinates and the router's map"


def about_roads(network: Network) -> Iterator[PlanWarning]:
    if (points := network.travel.points) is None or not network.retailers:
        return
    rows, places = matrix_rows(network), network.places
    if estimated := [place.name or place.id for place, row in zip(places, rows, strict=True) if row < 0]:
        others = f" and {len(estimated) - 3} more" if len(estimated) > 3 else ""
        which = "all km and times" if rows.max() < 0 else f"km and times to {', '.join(estimated[:3])}{others}"
        message = f"{which} are estimated from straight lines, as the router had not given their roads"
        yield PlanWarning(code="estimated_roads", message=message)
    is_far = [row >= 0 and (point := points[row]) is not None and point.off_road_km > FAR_FROM_ROAD_KM for row in rows]
    if is_far[0]:
        yield PlanWarning(code="off_road", message=f"the depot is {_FAR}")
    far = [retailer.id for retailer, flag in zip(network.retailers, is_far[1:], strict=True) if flag]
    yield from about_retailers(far, "off_road", f"should be checked: {_FAR}")
