"""Checks on a new network, and the change that a `retailer` event makes to one."""

from contextlib import suppress
from typing import Any

from schemas.errors import InputError
from schemas.network import MAX_RETAILERS, MAX_SHELVES, Network, Retailer, parse_network
from service.core.depot.request import AUTO, choose_solver
from service.core.ledger.outcome import Rejected
from solvers import registry


def require_known_solver(network: Network) -> None:
    name = choose_solver(network)[0]
    if name not in registry.METHODS:
        raise Rejected(f"planning.solver: unknown solver {name!r}; choose from {', '.join([AUTO, *registry.METHODS])}")
    if network.planning.options:
        try:
            # A solver that cannot be loaded is not the network's fault; the fallback plans for it.
            with suppress(ImportError):
                registry.find(name, network.planning.options)
        except ValueError as error:
            raise Rejected(f"planning.options: {error}") from None


def with_retailer(network: Network, fields: dict[str, Any]) -> Network:
    """Only the one retailer is checked, since a sheet of thousands arrives as one event each."""
    retailers = list(network.retailers)
    place = next((place for place, old in enumerate(retailers) if old.id == fields["id"]), len(retailers))
    if place < len(retailers):
        old = retailers.pop(place)
        fields = old.model_dump(mode="json") | fields | {"shelf": old.shelf | fields.get("shelf", {})}
    try:
        retailer = parse_network(dict(network) | {"retailers": [fields]}).retailers[0]
    except InputError as error:
        raise Rejected(str(error)) from None
    _require_room(network, retailers, retailer)
    retailers.insert(place, retailer)
    return network.model_copy(update={"retailers": tuple(retailers)})


def _require_room(network: Network, others: list[Retailer], new: Retailer) -> None:
    if len(others) >= MAX_RETAILERS or (len(others) + 1) * len(network.products) > MAX_SHELVES:
        raise Rejected(f"retailer {new.id!r}: the network is at its size limit; split the depot")
    codes = {new.id, *new.aliases}
    for other in others:
        if other.id in codes or not codes.isdisjoint(other.aliases):
            shared = min(codes.intersection((other.id, *other.aliases)))
            raise Rejected(f"retailer {new.id!r}, aliases: {shared!r} also names retailer {other.id!r}")
