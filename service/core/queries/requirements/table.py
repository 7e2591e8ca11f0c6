"""Expected shipments as rows by day or week, set against the supply that is known."""

import datetime as dt
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from schemas.network import Network, Product
from schemas.plan import Plan
from service.core.depot.request import PlanRequest
from service.core.depot.state import State
from service.core.ledger.ledger import Ledger
from service.core.planning.supply import supply_ahead
from service.core.queries.requirements.shapes import Requirement, Requirements, Shortage, Step
from service.core.queries.requirements.shipments import Shipments, expected_shipments
from solvers.model.arrays import Floats

_EIGHT_IN_TEN = 1.2816  # deviations


@dataclass(frozen=True, eq=False)
class Outlook:
    """The `days` days from the plan's on, by what is known now. It does not change, so the depot may go on."""

    network: Network
    ledger: Ledger
    plan: Plan
    days: int

    @classmethod
    def of(cls, network: Network, state: State, plan: Plan, days: int) -> "Outlook":
        return cls(network, state.present()[0], plan, days)

    @cached_property
    def _request(self) -> PlanRequest:
        plan = self.plan
        return PlanRequest(self.network, self.ledger, plan.date, plan.revision, "", plan.position, previous=plan)

    @cached_property
    def _shipments(self) -> Shipments:
        drops = self.plan.deliveries().values()
        today = np.array([sum(items.get(one.id, 0) for items in drops) for one in self.network.products], np.float64)
        return expected_shipments(self._request.stocktaking, today, self.days, self._cuts > 0)

    @cached_property
    def _cuts(self) -> Floats:
        """(P,): the units that the plan's own day lacked."""
        cuts = self.plan.cuts
        return np.array([sum(cut.cut for cut in cuts if cut.product == one.id) for one in self.network.products], float)

    @cached_property
    def _units(self) -> Floats:
        """(P, T), whole, and rounded so that the days add up."""
        return np.diff(np.rint(self._shipments.mean.cumsum(axis=1)), prepend=0)

    @cached_property
    def _supply(self) -> Floats:
        return supply_ahead(self._request, self.days)

    @cached_property
    def _short(self) -> Floats:
        """(P, T) units."""
        short, left = np.zeros(self._units.shape), np.zeros(len(self._units))
        for day in range(self.days):
            left = left * self.network.depot.supply_keeps + np.minimum(self._supply[:, day], 1e18) - self._units[:, day]
            short[:, day], left = np.maximum(-left, 0), np.maximum(left, 0)
        short[:, 0] = np.maximum(short[:, 0], self._cuts)
        return np.rint(short)

    def requirements(self, by: Step) -> Requirements:
        """Weeks run from Monday, so the first and the last may be short."""
        if not (self.network.retailers and self.network.products):
            return Requirements(depot=self.plan.depot, by=by, rows=[], totals=[], warnings=[])
        starts = [day for day in range(self.days) if by == "day" or not day or self._date(day).weekday() == 0]
        return Requirements(
            depot=self.plan.depot,
            by=by,
            rows=[row for span in zip(starts, [*starts[1:], self.days], strict=True) for row in self._rows(*span)],
            totals=self._rows(0, self.days),
            warnings=sorted(self._shortages(), key=lambda shortage: shortage.date),
        )

    def _rows(self, start: int, end: int) -> list[Requirement]:
        units, supply, short = (days[:, start:end].sum(axis=1) for days in (self._units, self._supply, self._short))
        spread = _EIGHT_IN_TEN * self._shipments.deviation(start, end)
        least = self._units[:, 0] * (start == 0)
        return [
            Requirement(
                date=self._date(start),
                days=end - start,
                product=product.id,
                name=product.name,
                quantity=int(units[column]),
                low=int(max(units[column] - spread[column], least[column])),
                high=int(np.ceil(units[column] + spread[column])),
                cases=round(units[column] / product.case_pack, 1),
                pallets=None if (size := pallets_of_a_unit(product)) is None else round(units[column] * size, 2),
                supply=round(supply[column], 3) if np.isfinite(supply[column]) else None,
                short=int(short[column]),
            )
            for column, product in enumerate(self.network.products)
        ]

    def _shortages(self) -> list[Shortage]:
        found = []
        for product, short in zip(self.network.products, self._short, strict=True):
            if short.any():
                date, units = self._date(int((short > 0).argmax())), int(short.sum())
                message = f"the known supply of {product.name or product.id} falls {units:,} units short, from {date}"
                found.append(Shortage(product=product.id, date=date, short=units, message=message))
        return found

    def _date(self, day: int) -> dt.date:
        return self.plan.date + dt.timedelta(days=day)


def pallets_of_a_unit(product: Product) -> float | None:
    for measure, size in product.size.items():
        if measure.lower() in ("pallet", "pallets"):
            return size
    return next((1 / units for name, units in product.units.items() if name.upper() in ("PL", "PF", "PALLET")), None)
