"""A plan's stops joined with the network's names and places: the one record behind every fleet format."""

from dataclasses import dataclass

from schemas.network import Network, Retailer
from schemas.plan import Plan, Route, Stop


@dataclass(frozen=True)
class Line:
    product: str
    name: str
    units: int
    cases: int | None  # None unless the units are whole cases


@dataclass(frozen=True)
class Visit:
    """`retailer` is None if it has left the network since the plan was made."""

    sequence: int
    stop: Stop
    retailer: Retailer | None
    lines: list[Line]

    @property
    def name(self) -> str:
        return (self.retailer and self.retailer.name) or self.stop.retailer

    @property
    def address(self) -> str:
        return (self.retailer and self.retailer.address) or ""

    @property
    def goods(self) -> str:
        return ", ".join(f"{line.units} x {line.name}" for line in self.lines)


def itineraries(plan: Plan, network: Network) -> list[tuple[Route, list[Visit]]]:
    retailers = {retailer.id: retailer for retailer in network.retailers}
    products = {product.id: product for product in network.products}

    def line(product_id: str, units: int) -> Line:
        product = products.get(product_id)
        cases = units // product.case_pack if product and units % product.case_pack == 0 else None
        return Line(product_id, (product and product.name) or product_id, units, cases)

    def visit(sequence: int, stop: Stop) -> Visit:
        lines = [line(product, units) for product, units in stop.items.items() if units]
        return Visit(sequence, stop, retailers.get(stop.retailer), lines)

    return [(route, [visit(*numbered) for numbered in enumerate(route.stops, 1)]) for route in plan.routes]
