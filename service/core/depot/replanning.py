"""Checks a dispatcher's overrides against the network, before any solve."""

from collections.abc import Collection, Iterable

from schemas.events import GivenRoute, Overrides
from schemas.network import Network
from service.core.ledger.outcome import Rejected


def kind_of(network: Network, vehicle: str) -> int | None:
    """The place of the vehicle's type in the fleet; None for a name that no truck has."""
    prefix, _, number = vehicle.rpartition("-")
    if not (number.isascii() and number.isdigit()) or number.startswith("0") or len(number) > 9:
        return None
    return next(
        (k for k, trucks in enumerate(network.fleet) if trucks.id == prefix and int(number) <= trucks.count), None
    )


def require_sensible(network: Network, overrides: Overrides, routes: Collection[GivenRoute]) -> None:
    named = (*overrides.trucks_out, *overrides.lock, *(route.vehicle for route in routes))
    vehicles = {vehicle for vehicle in named if kind_of(network, vehicle) is not None}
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
