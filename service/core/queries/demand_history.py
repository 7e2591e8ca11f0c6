"""A depot's past demand by day, as a backtest replays it: reported sales, with estimates where they fall short."""

import datetime as dt

import numpy as np
from pydantic import BaseModel, Field

from schemas.fields import Amount, Date
from schemas.network import Network
from service.core.depot.state import State
from service.core.ledger.announcements import Offer, offers
from service.core.queries.current_stock import CurrentStock
from service.forecast import HISTORY_DAYS
from solvers.model.arrays import Flags, Floats

_NEAR_WEEKS = 4  # on each side of a day, from which its usual sales are taken


class ShelfDemand(BaseModel):
    retailer: str
    product: str
    units: list[Amount | None] = Field(description="For each day from `first_day` on; null where nothing is known")


class Estimated(BaseModel):
    """Shares of all figures."""

    unreported: float = Field(default=0, description="The weekday's usual sales stand in")
    sold_out: float = Field(default=0, description="Raised to the weekday's usual sales, if under them")
    from_totals: float = Field(default=0, description="A share of a total over several days")


class DemandHistory(BaseModel):
    network: Network
    first_day: Date | None = None
    shelves: list[ShelfDemand] = []
    promotions: list[Offer] = []
    estimated: Estimated = Estimated()


def demand_history(network: Network, state: State) -> DemandHistory:
    """The days that are kept, through the last closed one or else the newest with sales."""
    stock = CurrentStock(network, state, days=HISTORY_DAYS)
    table, grid = stock.sales, stock.grid
    last = stock.closed or stock.last
    days = [day for row, day in enumerate(table.days) if 0 <= last - day < HISTORY_DAYS and _any(table.units[row])]
    if not days:
        return DemandHistory(network=network)
    rows = slice(table.row_of[days[0]], table.row_of[days[-1]] + 1)
    sales, sold_out = np.maximum(table.units[rows].astype(np.float64), 0), stock.sold_out[rows]
    known, is_open = np.isfinite(sales), np.array([grid.is_open(day) for day in table.days[rows]])
    usual = _usual(sales, known & is_open & ~sold_out) * is_open
    unreported = ~known & np.logical_or.accumulate(known) & np.isfinite(usual) & (grid.shelf > 0)
    raised = sold_out & (usual > sales)
    demand = np.where(unreported | raised, usual, sales).round(2)
    spread = sum(int(period.spread.sum()) for period in table.periods if days[0] <= period.last <= days[-1])
    figures = int(np.isfinite(demand).sum())
    return DemandHistory(
        network=network,
        first_day=dt.date.fromordinal(days[0]),
        shelves=[
            ShelfDemand.model_construct(
                retailer=network.retailers[cell // grid.shape[1]].id,
                product=network.products[cell % grid.shape[1]].id,
                units=np.where(np.isnan(demand[:, cell]), np.array(None), demand[:, cell]).tolist(),
            )
            for cell in np.flatnonzero(known.any(axis=0)).tolist()
        ],
        promotions=offers(network, state.ledger),
        estimated=Estimated(
            unreported=(unreported & is_open).sum() / figures,
            sold_out=raised.sum() / figures,
            from_totals=min(spread / figures, 1),
        ),
    )


def _any(units: Floats) -> bool:
    return bool(np.isfinite(units).any())


def _usual(sales: Floats, usable: Flags) -> Floats:
    """(days, cells): the mean of the same weekday in the weeks around, or else in all; NaN without any."""
    usual = np.full_like(sales, np.nan)
    for weekday in range(min(7, len(sales))):
        taken = usable[weekday::7]
        running = np.pad(np.cumsum([np.where(taken, sales[weekday::7], 0), taken], axis=1), ((0, 0), (1, 0), (0, 0)))
        weeks = np.arange(len(taken))
        near = running[:, np.minimum(weeks + _NEAR_WEEKS + 1, len(taken))] - running[:, (weeks - _NEAR_WEEKS).clip(0)]
        sums, numbers = np.where(near[1] > 0, near, running[:, -1:])
        np.divide(sums, numbers, out=usual[weekday::7], where=numbers > 0)
    return np.maximum(usual, 0)
