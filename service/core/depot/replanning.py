"""Checks a dispatcher's overrides against the network, before any solve."""

from collections.abc import Collection, Iterable

from schemas.events import GivenRoute, Overrides
from schemas.network import Network
from service.core.ledger.outcome import Rejected


def vehicle_types(network: Network) -> dict[str, int]:
    """The place in the fleet of each vehicle's type."""
    return {vehicle: kind for kind, trucks in enumerate(network.fleet) for vehicle in trucks.vehicles()}


def require_sensible(network: Network, overrides: Overrides, routes: Iterable[GivenRoute]) -> None:
    vehicles = vehicle_types(network)
    retailers = {retailer.id for retailer in network.retailers}
    _require_known("trucks_out", "vehicle", overrides.trucks_out, vehicles)
    _require_known("lock", "vehicle", overrides.lock, vehicles)
    _require_known("force", "retailer", overrides.force, retailers)
    _require_known("skip", "retailer", overrides.skip, retailers)
    _require_known("quantities", "retailer", overrides.quantities, retailers)
    if both := set(overrides.trucks_out) & set(overrides.lock):
        raise Rejected(f"overrides: vehicle {min(both)!r} is both out and locked")
    supplied = {retailer for retailer, items in overrides.quantities.items() if any(items.values())}
    if both := set(overrides.skip) & {*overrides.force, *supplied}:
        raise Rejected(f"overrides: retailer {min(both)!r} is both skipped and to be visited")
    _require_whole_cases(network, overrides)
    for route in routes:
        _require_known("routes", "vehicle", [route.vehicle], vehicles)
        _require_known("routes", "retailer", [stop.retailer for stop in route.stops], retailers)
        products = [product for stop in route.stops for product in stop.items]
        _require_known("routes", "product", products, {product.id for product in network.products})


def _require_known(field: str, kind: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise Rejected(f"{field}: unknown {kind} {name!r}")


def _require_whole_cases(network: Network, overrides: Overrides) -> None:
    packs = {product.id: product.case_pack for product in network.products}
    for retailer in network.retailers:
        for product, units in overrides.quantities.get(retailer.id, {}).items():
            place = f"quantities: {units} of {product!r} for {retailer.id!r}"
            if product not in retailer.shelf:
                raise Rejected(f"{place}: the retailer does not carry it")
            if units % packs[product]:
                raise Rejected(f"{place} is not whole cases of {packs[product]}")
            if units > retailer.shelf[product]:
                raise Rejected(f"{place} is more than its shelf of {retailer.shelf[product]}")
