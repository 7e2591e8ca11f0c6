"""The plan that `milkrun.plan` returns: the published one, with its rows, its formats and its map."""

from pathlib import Path
from typing import Any, Self

from pydantic import PrivateAttr

import schemas.plan
from schemas.errors import InputError
from schemas.network import Network
from schemas.writers.formats import write
from schemas.writers.visits import remarks_on
from service.console.views.names import Names
from service.console.views.route_map import draw_map


class Plan(schemas.plan.Plan):
    """One day's routes. A notebook shows them on a map."""

    _network: Network | None = PrivateAttr(default=None)

    @classmethod
    def of(cls, plan: schemas.plan.Plan, network: Network) -> Self:
        """The plan together with its network, which has the names and the places."""
        joined = cls.model_validate(dict(plan))
        joined._network = network
        return joined

    def rows(self) -> list[dict[str, Any]]:
        """A row for each product at each stop, for a data frame. `quantity` is in units, and times are the depot's."""
        zone = self._network.depot.zone if self._network else None  # Polars would turn a bare offset into UTC
        return [
            {
                "date": self.date,
                "vehicle": route.vehicle,
                "sequence": sequence,
                "retailer": stop.retailer,
                "arrival": stop.arrival.astimezone(zone or stop.arrival.tzinfo),
                "departure": stop.departure.astimezone(zone or stop.departure.tzinfo),
                "product": product,
                "quantity": quantity,
                "trip": route.trip,
            }
            for route in self.routes
            for sequence, stop in enumerate(route.stops, 1)
            for product, quantity in stop.items.items() or [(None, 0)]
        ]

    def export(self, format: str) -> bytes:
        """The plan in an output format, such as csv, geojson or x12-856."""
        if self._network is None:
            raise InputError("", "this plan has no network; use Plan.of(plan, network)")
        return write(self, self._network, format)

    def _repr_html_(self) -> str | None:
        if self._network is None:
            return None
        from jinja2 import Environment

        page = Environment(autoescape=True).from_string(Path(__file__).with_name("plan.html").read_text("utf-8"))
        tones = {missed.retailer: "bad" for missed in self.unserved}
        drawn = draw_map(self, self._network, tones)
        return page.render(plan=self, map=drawn, names=Names(self._network), remarks_on=remarks_on)
