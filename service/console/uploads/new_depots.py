"""Networks from the form for a new depot and the sheets that came with it."""

import re
from collections.abc import Collection

from schemas.errors import InputError
from schemas.network import Network, parse_network
from schemas.readers.sheets.network.assumptions import MAX_MINUTES, fleet_for, placed_depot
from schemas.readers.sheets.network.network_sheets import Region
from schemas.readers.sheets.network.product_sheet import Assortment
from service.console.forms.fields import Document


def new_networks(
    form: Document, regions: list[Region], assortment: Assortment | None, roads: Document | None, taken: Collection[str]
) -> tuple[list[Network], list[str]]:
    """One for each region, and what had to be assumed. `taken` are the ids of existing depots. Raises InputError."""
    products, trucks = assortment.products if assortment else {}, form.get("trucks", {})
    networks, assumed = [], list[str]()
    if not regions and not trucks.keys() >= {"count", "capacity"}:
        raise InputError("", "give the number of trucks and their capacity, or add sheets of stores and products")

    def assume(what: str, _: str) -> None:
        assumed.append(what)

    for region in regions or [Region()]:
        own = ("name", "lat", "lon") if len(regions) > 1 else ()
        given = {name: value for name, value in form["depot"].items() if name not in own}
        depot = placed_depot({"id": _depot_id(given, region, roads)} | region.depot | given, region, assume)
        if depot["id"] in taken:
            raise InputError("", f"there is a depot {depot['id']!r} already; give this one another name")
        costs = {name: value for name, value in trucks.items() if name not in ("count", "capacity")}
        fleet = fleet_for(region, products, trucks.get("count"), trucks.get("capacity"), assume)
        document = {
            "depot": depot,
            "travel": roads or {},
            "products": list(products.values()),
            "fleet": [one | {"max_minutes": MAX_MINUTES} | costs for one in fleet],
            "retailers": region.retailers,
        }
        networks.append(parse_network(document))
    return networks, assumed


def _depot_id(given: Document, region: Region, roads: Document | None) -> str:
    """The one place among the roads that is no store, or else its name."""
    others = set(roads["ids"] if roads else ()) - {retailer["id"] for retailer in region.retailers}
    named = re.sub(r"\W+", "-", given.get("name", "").casefold()).strip("-")[:60] or "main"
    if len(others) == 1:
        return str(others.pop())
    return next(
        (place for place in sorted(others) if place.casefold() in (named, given.get("name", "").casefold())), named
    )
