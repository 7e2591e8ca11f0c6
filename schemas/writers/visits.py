"""A plan's stops joined with the network's names and places: the one record behind every fleet format."""

import datetime as dt
from dataclasses import dataclass

from schemas.fields import WEEKDAYS
from schemas.fleet import Window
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

    @property
    def window(self) -> Window | None:
        """The retailer's only window, or else the one in which the truck arrives."""
        windows = (self.retailer and self.retailer.all_windows) or ()
        if len(windows) == 1:
            return windows[0]
        return next((window for window in windows if _is_open(window, self.stop.arrival)), None)


def _is_open(window: Window, at: dt.datetime) -> bool:
    def opens_on(days_back: int) -> bool:
        return window.days is None or WEEKDAYS[at.weekday() - days_back] in window.days

    if window.opens <= window.closes:
        return window.opens <= at.time() <= window.closes and opens_on(0)
    return (window.opens <= at.time() and opens_on(0)) or (at.time() <= window.closes and opens_on(1))


def breaks_of(route: Route) -> str:
    """Such as `30 min at 09:30`; empty without any."""
    return ", ".join(f"{pause.minutes:.0f} min at {pause.start:%H:%M}" for pause in route.breaks)


def measures_of(route: Route) -> str:
    """The load in each further measure, such as `620 of 900 kg`; empty without any."""
    return ", ".join(
        f"{load:.10g} of {route.limits[name]:.10g} {name}" if name in route.limits else f"{load:.10g} {name}"
        for name, load in route.loads.items()
    )


def remarks_on(route: Route) -> list[str]:
    """A phrase each for its further measures and its breaks, if it has any."""
    return [f"{lead} {text}" for lead, text in (("Load", measures_of(route)), ("Break", breaks_of(route))) if text]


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
