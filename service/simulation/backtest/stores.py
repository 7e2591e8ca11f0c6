"""The true shelves, which the planner sees only through reports. They share no day step with it, and so check it."""

import datetime as dt
from collections import deque
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from schemas.fields import minutes_of
from schemas.network import Network
from schemas.plan import Plan
from solvers.model.arrays import Floats

EVENING = dt.time(20)  # without `hours`, goods that come from then on serve the next day
_DAY_MINUTES = 1440


class Drop(NamedTuple):
    row: int  # the retailer's
    arrival: dt.datetime  # on the depot's clock
    units: Floats  # (P,)


class Trade(NamedTuple):
    """One day's units, each (N, P)."""

    sold: Floats
    wasted: Floats
    accepted: Floats
    refused: Floats
    found: Floats  # on the shelves before the day's first drop; NaN where nobody called
    first_arrivals: dict[int, dt.datetime]  # by row


def shelf_sizes(network: Network) -> Floats:
    sizes = [[retailer.shelf.get(product.id, 0) for product in network.products] for retailer in network.retailers]
    return np.array(sizes, dtype=np.float64).reshape(len(network.retailers), len(network.products))


def plan_drops(plan: Plan, network: Network) -> list[Drop]:
    """What the vendor brings itself is taken to come at the depot's departure."""
    rows = {retailer.id: row for row, retailer in enumerate(network.retailers)}
    morning = dt.datetime.combine(plan.date, network.depot.departure, network.depot.zone)
    visits = [(stop.retailer, stop.arrival, stop.items) for route in plan.routes for stop in route.stops]
    visits += [(sent.retailer, morning, sent.items) for sent in plan.vendor_shipments if sent.retailer is not None]
    return [
        Drop(rows[retailer], arrival, np.array([items.get(product.id, 0.0) for product in network.products]))
        for retailer, arrival, items in visits
    ]


def share_before(arrival: dt.datetime, date: dt.date, hours: tuple[dt.time, dt.time] | None) -> float:
    """The share of the demand of `date` that comes before the truck. Shoppers come evenly during `hours`."""
    minute = (arrival.date() - date).days * _DAY_MINUTES + minutes_of(arrival.time())
    if hours is None:
        return float(minute >= minutes_of(EVENING))
    opens, closes = map(minutes_of, hours)
    return min(max((minute - opens) / ((closes - opens) % _DAY_MINUTES or _DAY_MINUTES), 0), 1)


class Stores:
    """The oldest units sell first. Opening stock, and goods that come after closing, age from the next morning.

    For each unit sold, `shrinkage` more vanish.
    """

    def __init__(self, network: Network, opening_stock: Floats, shrinkage: float = 0.0) -> None:
        self.stock = opening_stock.copy()
        self.closing_stock = opening_stock.copy()  # without the goods that came after closing
        self._shelf, self._shrinkage = shelf_sizes(network), shrinkage
        self._hours = [retailer.hours for retailer in network.retailers]
        self._case_pack = np.array([product.case_pack for product in network.products])
        self._vanishing = np.zeros_like(self.stock)  # parts of a unit
        self._new = opening_stock.copy()  # units whose first day of sale is the coming one
        self._latest_deliveries: dict[int, deque[Floats]] = {
            number: deque(maxlen=product.shelf_life_days)
            for number, product in enumerate(network.products)
            if product.shelf_life_days is not None
        }

    def trade(self, date: dt.date, drops: Sequence[Drop], demand: Floats) -> Trade:
        """Play one day: unload each drop at its time, sell, and throw away what has had its last day."""
        sold, wasted, accepted, refused, asked = np.zeros((5, *self.stock.shape))
        day = Trade(sold, wasted, accepted, refused, np.full_like(sold, np.nan), {})
        in_order = sorted(drops, key=lambda drop: drop.arrival)
        timed = [(share_before(drop.arrival, date, self._hours[drop.row]), drop) for drop in in_order]
        for share, drop in timed:
            if share < 1:
                so_far = np.minimum(np.rint(share * demand[drop.row]), demand[drop.row])
                self._sell(drop.row, so_far - asked[drop.row], sold)
                asked[drop.row] = so_far
                self._unload(drop, day)
        self._sell(slice(None), demand - asked, sold)
        gone, self._vanishing = np.divmod(self._vanishing + sold * self._shrinkage, 1)
        self.stock = np.maximum(self.stock - gone, 0)
        self._throw_away(wasted)
        self.closing_stock = self.stock.copy()
        for share, drop in timed:
            if share >= 1:
                self._unload(drop, day)
        return day

    def _sell(self, rows: int | slice, wanted: Floats, sold: Floats) -> None:
        units = np.minimum(self.stock[rows], wanted)
        self.stock[rows] -= units
        sold[rows] += units

    def _unload(self, drop: Drop, day: Trade) -> None:
        """The store takes the whole cases that fit."""
        row = drop.row
        if row not in day.first_arrivals:
            day.first_arrivals[row], day.found[row] = drop.arrival, self.stock[row]
        room = np.maximum(self._shelf[row] - self.stock[row], 0) + 1e-3
        taken = np.where(drop.units <= room, drop.units, room // self._case_pack * self._case_pack)
        for units in (self.stock, self._new, day.accepted):
            units[row] += taken
        day.refused[row] += drop.units - taken

    def _throw_away(self, wasted: Floats) -> None:
        for product, latest in self._latest_deliveries.items():
            latest.append(self._new[:, product])
            if len(latest) == latest.maxlen:
                still_fresh = np.sum(latest, axis=0) - latest[0]
                wasted[:, product] = np.maximum(self.stock[:, product] - still_fresh, 0)
        self.stock -= wasted
        self._new = np.zeros_like(self.stock)
