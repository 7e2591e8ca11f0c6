"""GPX 1.1: one route for each trip, from the depot and back."""

from datetime import UTC, datetime
from xml.etree.ElementTree import Element, SubElement, indent, tostring

from schemas.network import Depot, Network, Retailer
from schemas.plan import Plan
from schemas.writers.spelling import one_line
from schemas.writers.visits import itineraries, remarks_on

NAMESPACE = "http://www.topografix.com/GPX/1/1"


def write(plan: Plan, network: Network) -> bytes:
    gpx = Element("gpx", version="1.1", creator="milkrun", xmlns=NAMESPACE)
    _add_text(SubElement(gpx, "metadata"), "name", f"{plan.plan_id} revision {plan.revision}")
    for route, visits in itineraries(plan, network):
        path = SubElement(gpx, "rte")
        _add_text(path, "name", route.name)
        if remarks := remarks_on(route):
            _add_text(path, "desc", ". ".join(remarks))
        _add_point(path, network.depot, route.departure, "Depart")
        for visit in visits:
            if visit.retailer:
                _add_point(path, visit.retailer, visit.stop.arrival, visit.goods)
        _add_point(path, network.depot, route.return_at, "Return")
    indent(gpx)
    return tostring(gpx, encoding="UTF-8", xml_declaration=True) + b"\n"


def _add_point(path: Element, place: Depot | Retailer, at: datetime, description: str) -> None:
    # The schema takes neither an exponent nor a longitude of +180, and wants times in UTC.
    longitude = -180 if place.lon == 180 else place.lon
    point = SubElement(path, "rtept", lat=f"{place.lat:.6f}", lon=f"{longitude:.6f}")
    _add_text(point, "time", f"{at.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}")
    _add_text(point, "name", place.name or place.id)
    _add_text(point, "desc", description)


def _add_text(parent: Element, tag: str, text: str) -> None:
    SubElement(parent, tag).text = one_line(text)
