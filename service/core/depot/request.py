"""Everything that one plan is made from."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from schemas.events import GivenRoute, Overrides, Replan
from schemas.network import Network
from schemas.plan import Plan
from service.core.depot.digests import digest_of, first_digest_of, is_first_version
from service.core.ledger.ledger import Ledger
from service.core.stock.grid import ShelfGrid
from service.core.stock.stocktaking import Stocktaking
from service.forecast import HISTORY_DAYS
from solvers.model.arrays import Floats

AUTO = "auto"


def choose_solver(network: Network) -> tuple[str, str]:
    """The solver that plans for this network, and why."""
    if network.planning.solver != AUTO:
        return network.planning.solver, "named in planning.solver"
    return "horizon", "auto: horizon has the lowest total cost in backtests, and takes every rule of this network"


@dataclass(frozen=True, eq=False)
class PlanRequest:
    """The depot as it stood when the plan was asked for, with all earlier plans assumed delivered."""

    network: Network
    ledger: Ledger = field(repr=False)
    date: dt.date
    revision: int
    trigger: str
    position: int
    overrides: Overrides | None = None
    replan: Replan | None = None  # the event that asked for it; `overrides` are all that are in force
    previous: Plan | None = None  # the revision before, or else the last day's plan
    warehouse_stock: dict[str, int] = field(default_factory=dict)  # with a vendor: expected on the morning of `date`
    # The stops of `revised` that have happened: units by retailer and product, as confirmed or else as planned.
    received: dict[str, dict[str, float]] = field(default_factory=dict)

    @property
    def plan_id(self) -> str:
        return f"{self.network.depot.id}/{self.date}"

    @property
    def routes(self) -> tuple[GivenRoute, ...] | None:
        return self.replan.routes if self.replan else None

    @property
    def solver(self) -> str:
        return choose_solver(self.network)[0]

    @property
    def time_limit_s(self) -> float:
        return self.network.planning.time_limit_s

    @property
    def iterations(self) -> int | None:
        return self.network.planning.iterations

    @property
    def revised(self) -> Plan | None:
        """The revision that this one replaces."""
        return self.previous if self.previous is not None and self.previous.date == self.date else None

    @cached_property
    def stocktaking(self) -> Stocktaking:
        """Stock and sales history at the end of the day before."""
        closed = self.date.toordinal() - 1
        oldest = min(self.ledger.lines_by_day(), default=closed)
        first = min(max(oldest, closed + 1 - HISTORY_DAYS), closed)
        return Stocktaking(ShelfGrid(self.network, self.ledger), first, closed, closed)

    @cached_property
    def confirmed_deliveries(self) -> Floats:
        """(N, P): units known to have arrived on the plan's own day. Only a revision can know of any."""
        products, nothing = [product.id for product in self.network.products], dict[str, float]()
        stops = [self.received.get(retailer.id, nothing) for retailer in self.network.retailers]
        units = np.zeros((len(stops), len(products)))
        for row, items in enumerate(stops):
            if items:
                units[row] = [items.get(product, 0) for product in products]
        return units

    @cached_property
    def digest(self) -> str:
        """Equal for requests with the same network, figures and instructions."""
        return digest_of(self.network, self.ledger, self.date, self.revision, self.overrides, self.replan)

    def was_answered_by(self, plan: Plan) -> bool:
        """Whether the plan was made from these inputs, whichever release made it."""
        if is_first_version(plan.inputs_digest):
            made_from = first_digest_of(
                self.network, self.ledger, self.date, self.revision, self.overrides, self.routes
            )
            return made_from == plan.inputs_digest
        return self.digest == plan.inputs_digest
