"""A network's retailers and products by id. Old plans may mention some that it no longer has."""

from collections.abc import Mapping

from schemas.errors import InputError
from schemas.network import Network, Product, Retailer
from service.console.views.search import words


class Names:
    def __init__(self, network: Network) -> None:
        self.network = network
        self.depot = network.depot.name or network.depot.id
        self.retailers = {retailer.id: retailer for retailer in network.retailers}
        self.products = {product.id: product for product in network.products}
        self.vehicles = [vehicle for kind in network.fleet for vehicle in kind.vehicles()]
        self._places = {vehicle: place for place, vehicle in enumerate(self.vehicles)}

    def retailer(self, id: str) -> str:
        known = self.retailers.get(id)
        return (known and known.name) or id

    def product(self, id: str) -> str:
        known = self.products.get(id)
        return (known and known.name) or id

    def most_trips(self, vehicle: str) -> int:
        return next((kind.max_trips for kind in self.network.fleet if vehicle.rpartition("-")[0] == kind.id), 1)

    def colour(self, vehicle: str) -> str:
        """One of ten style classes. A truck keeps its colour from day to day."""
        return f"c{self._places.get(vehicle, 9) % 10}"

    def find_retailer(self, typed: str) -> str:
        return _find("store", typed, self.retailers)

    def find_product(self, typed: str) -> str:
        return _find("product", typed, self.products)


def _find(kind: str, typed: str, items: Mapping[str, Retailer | Product]) -> str:
    """The id that a person means by an id or a whole name."""
    wanted = typed.strip()
    if wanted in items:
        return wanted
    matches = [id for id, item in items.items() if wanted.casefold() in (id.casefold(), (item.name or id).casefold())]
    if not matches and (plain := sorted(words(wanted))):
        matches = [id for id, item in items.items() if sorted(words(item.name or id)) == plain]
    if len(matches) != 1:
        raise InputError("", f"{'more than one' if matches else 'no'} {kind} is called {wanted[:60]!r}; give its id")
    return matches[0]
