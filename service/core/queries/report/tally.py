"""Adds a period's days up, by shelf and by day, in sums from which every figure of a report follows."""

import datetime as dt
from collections import defaultdict
from collections.abc import Mapping

import numpy as np

from service.core.depot.plan_records import COST, KM, PlanRecord
from service.core.ledger.ledger import PRODUCT_BITS, THOUSANDTHS
from service.core.queries.past import BOOKED, COUNTED, UNKNOWN, Past, Trade
from service.core.stock.drops import Drops
from service.core.stock.terms import ShelfTerms
from solvers.model.arrays import Flags, Floats

Amounts = dict[str, np.ndarray]  # by name, a number for each cell; a name that is left out is nil

_EMPTY = 1e-3


class Tally:
    """`by_cell` and `by_day` hold the sums by name, of the `chosen` cells only."""

    def __init__(self, past: Past, last: int, records: Mapping[int, PlanRecord], chosen: Flags) -> None:
        grid, products = past.grid, past.grid.network.products
        self._past, self._grid, self._carried = past, grid, grid.shelf > 0
        self._margin, self._cost, self._volume, self._per_case = np.tile(
            np.array([[max(p.price - p.cost, 0), p.cost, p.volume, 1 / p.case_pack] for p in products]).T, grid.shape[0]
        )
        self._rows = np.full(max(grid.ledger.retailer_numbers.values()) + 1, -1)
        self._rows[grid.shelf_numbers[:: grid.shape[1]] >> PRODUCT_BITS] = np.arange(grid.shape[0])
        self._terms = ShelfTerms(grid.network, grid.retailers)
        self.days = range(past.first, last + 1)
        self.by_cell: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(grid.size))
        self.by_day: defaultdict[str, Floats] = defaultdict(lambda: np.zeros(len(self.days)))
        is_whole = chosen.all()
        for place, trade in enumerate(past.trades(last)):
            drops = Drops(grid, trade.day)
            amounts = self._shelves(trade, drops) | self._deliveries(drops, records.get(trade.day))
            for name, values in amounts.items():
                values = values if is_whole else values * chosen
                total = np.count_nonzero(values) if values.dtype == np.bool_ else values.sum(dtype=np.float64)
                if total or values.any():
                    self.by_day[name][place] = total
                    self.by_cell[name] += values

    def _shelves(self, trade: Trade, drops: Drops) -> Amounts:
        past, row = self._past, self._past.sales.row_of[trade.day]
        stock, known = past.evenings[trade.day]
        is_open, has_sales = self._grid.on_sale(trade.day) & self._carried, trade.sold == trade.sold
        sold = trade.sold if has_sales.all() else np.where(has_sales, trade.sold, np.float32(0))
        # The books may hold goods that a later count or a long run without a sale shows were not there.
        phantom = past.sold_out[row] & (sold == 0) & (drops.units == 0) & (known != COUNTED) & (stock > _EMPTY)
        followed = self._carried & (known != UNKNOWN)
        judged, covering = followed & is_open, followed & (has_sales | ~is_open)
        amounts = {
            "sold": sold,
            "lost": trade.lost,
            "watched": sold * (followed | past.sold_out[row]),
            "lost_margin": trade.lost * self._margin,
            "open_days": is_open,
            "unreported_days": is_open & ~has_sales,
            "spread_days": past.from_totals[row],
            "shelf_days": judged,
            "empty_days": judged & ((stock <= _EMPTY) | phantom),
            "projected_days": judged & ((known < BOOKED) | phantom),
            "stock": stock * (covering & ~phantom),
            "sold_from_stock": sold * covering,
        }
        if self._terms.has_minimum:
            daily = np.zeros(self._grid.size) if trade.daily is None else trade.daily
            floor = self._terms.floor(dt.date.fromordinal(trade.day), daily.reshape(self._grid.shape)).ravel()
            bound = judged & (floor > 0)
            amounts |= {"bound_days": bound, "breaches": bound & (stock * ~phantom < floor - _EMPTY)}
        if trade.day in past.wasted:
            waste = np.zeros(self._grid.size)
            waste[past.ageing.cells] = past.wasted[trade.day]
            amounts |= {"waste": waste, "waste_cost": waste * self._cost}
        if trade.forecast is not None:
            scored, demand = has_sales & (trade.forecast == trade.forecast) & self._carried, sold + trade.lost
            error = np.where(scored, trade.forecast - demand, np.float32(0))
            amounts |= {"scored": demand * scored, "error": error, "absolute_error": np.abs(error)}
        return amounts

    def _deliveries(self, drops: Drops, record: PlanRecord | None) -> Amounts:
        cases = drops.units * self._per_case
        amounts = {"delivered": drops.units, "planned": drops.planned, "cases": cases}
        if drops.confirmed.any():
            received = drops.units * drops.confirmed
            amounts |= {
                "received": received,
                "planned_confirmed": drops.planned * drops.confirmed,
                "received_as_planned": received * (drops.planned > 0),
            }
        if record is not None:
            km, cost = self._transport(record, drops.planned)
            amounts |= {"km": km, "cost": cost, "routed_cases": cases, "routed_days": self._carried}
        return amounts

    def _transport(self, record: PlanRecord, planned: Floats) -> tuple[Floats, Floats]:
        """Each retailer's km and cost, shared among its products by the volume planned."""
        shape, (shelves, kinds, figures) = self._grid.shape, record.transport.figures().T
        rows, totals = self._rows[shelves >> PRODUCT_BITS], np.zeros((2, shape[0] + 1))  # the last is for others
        totals[kinds, rows] = figures / THOUSANDTHS
        weights = (planned * self._volume).reshape(shape)
        loads = weights @ np.ones(shape[1])
        if (unloaded := (loads == 0) & totals[:, :-1].any(axis=0)).any():
            weights[unloaded] = planned.reshape(shape)[unloaded] + 1e-9
            loads[unloaded] = weights[unloaded].sum(axis=1)
        rates = totals[:, :-1] / np.where(loads > 0, loads, 1)
        return (weights * rates[KM, :, None]).ravel(), (weights * rates[COST, :, None]).ravel()
