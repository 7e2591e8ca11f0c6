"""Checks the network files, and tries a day of each."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from schemas.errors import InputError
from schemas.events import NetworkEvent, parse_event
from schemas.network import Network
from service.core.depot.depot import DepotProcessor
from service.core.planning.cautions import about_goods
from service.core.planning.route_cautions import about_network
from service.pipeline import fallback_plan
from service.runtime.findings import Finding
from service.runtime.network_files import read_networks
from service.settings import Settings

MOST_STORES_TRIED = 1_000
MOST_NAMED = 5


def check_networks(settings: Settings, depots: list[str]) -> Iterator[Finding]:
    """Adds the ids that it finds to `depots`."""
    readable = []
    for path in settings.network:
        try:
            read_networks([path])
            readable.append(path)
        except (InputError, OSError) as error:
            yield Finding("problem", "network", str(error), "correct the file")
    try:
        networks = read_networks(readable)
    except InputError as error:
        yield Finding("problem", "network", str(error))
        return
    for _, network in networks:
        depots.append(network.depot.id)
        yield from _check_depot(network)


def _check_depot(network: Network) -> Iterator[Finding]:
    depot, trucks = network.depot, sum(kind.count for kind in network.fleet)
    subject = f"depot {depot.id}"
    closing = f"closes at {depot.cutoff:%H:%M} {depot.timezone}" if depot.cutoff else "plans only when a day is closed"
    sizes = f"retailers: {len(network.retailers):,}, products: {len(network.products):,}, trucks: {trucks:,}"
    yield Finding("ok", subject, f"{sizes}; it {closing}")
    if depot.cutoff and "timezone" not in depot.model_fields_set:
        yield Finding("warning", subject, f"its cutoff is in {depot.timezone}", "set depot.timezone")
    if empty := [retailer.id for retailer in network.retailers if not any(retailer.shelf.values())]:
        yield Finding("warning", subject, f"no shelf holds anything at {_some(empty)}", "fill in `shelf`")
    for warning in (*about_goods(network), *about_network(network)):
        yield Finding("warning", subject, warning.message)
    if not trucks:
        yield Finding("warning", subject, "it has no truck", "give the fleet a `count`")
    elif len(network.retailers) > MOST_STORES_TRIED:
        yield Finding("ok", subject, f"with over {MOST_STORES_TRIED:,} retailers, no day was tried")
    elif unreachable := _unreachable(network):
        advice = "check their lat and lon, their windows, and the fleet's max_minutes and shifts"
        yield Finding("warning", subject, f"no truck can reach {_some(unreachable)} in time", advice)


def _unreachable(network: Network) -> list[str]:
    """By the plan for the next Tuesday, with every store sold out of one product."""
    monday = date.today() + timedelta(days=-date.today().weekday() % 7)
    events: list[dict[str, Any]] = []
    for retailer in network.retailers:
        if product := max(retailer.shelf, key=retailer.shelf.__getitem__, default=None):
            shelf = {"retailer": retailer.id, "product": product, "date": monday.isoformat()}
            events += [shelf | {"type": "sales_report", "quantity": retailer.shelf[product] / 2}]
            events += [shelf | {"type": "stock_count", "quantity": 0}]
    depot = DepotProcessor(network.depot.id)
    depot.apply(NetworkEvent(id="network", network=network))
    for number, event in enumerate([*events, {"type": "close_day", "date": monday.isoformat()}]):
        depot.apply(parse_event(event | {"id": str(number)}))
    request = depot.next_request()
    unserved = fallback_plan(request, "was not asked").unserved if request else []
    return [one.retailer for one in unserved if one.reason == "unreachable"]


def _some(names: list[str]) -> str:
    more = f" and {len(names) - MOST_NAMED:,} more" if len(names) > MOST_NAMED else ""
    return ", ".join(map(repr, names[:MOST_NAMED])) + more
