"""Everything that one plan is made from."""

import datetime as dt
from dataclasses import dataclass, field
from functools import cached_property
from hashlib import blake2b

import numpy as np

from schemas.events import GivenRoute, Overrides
from schemas.network import Network
from schemas.plan import Plan
from service.core.ledger.ledger import DELIVERY, Ledger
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
    routes: tuple[GivenRoute, ...] | None = None
    previous: Plan | None = None  # the revision before, or else the last day's plan
    warehouse_stock: dict[str, int] = field(default_factory=dict)  # with a vendor: expected on the morning of `date`

    @property
    def plan_id(self) -> str:
        return f"{self.network.depot.id}/{self.date}"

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
        grid = self.stocktaking.grid
        confirmed = np.zeros(grid.size)
        if self.revision > 1:
            arrived = grid.read((DELIVERY, self.date.toordinal(), 0))
            confirmed[arrived.cells] = np.maximum(arrived.units, 0)
        return confirmed.reshape(grid.shape)

    @cached_property
    def digest(self) -> str:
        """Equal for requests with the same network, figures and overrides."""
        digest = blake2b(digest_size=12)
        digest.update(self.network.model_dump_json(exclude_defaults=True).encode())
        digest.update(repr((self.date, self.revision, self.overrides, self.routes)).encode())
        for key, day_figures in sorted(self.ledger.figures_by_day.items()):
            digest.update(repr((key, day_figures.length)).encode())
            digest.update(day_figures.shelf_steps + day_figures.second_column + day_figures.quantity_column)
        return digest.hexdigest()
