"""The terms that hold for each shelf."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from schemas.network import Network, Retailer
from service.core.stock.grid import shelf_sizes
from service.core.stock.listing import listing_days
from solvers.model.arrays import Floats


def counts_in_days(network: Network) -> bool:
    """Whether any of its terms are in days of demand."""
    in_terms = any(terms.minimum_days or terms.maximum_days for terms in network.terms)
    return in_terms or any(retailer.minimum_days or retailer.maximum_days for retailer in network.retailers)


class ShelfTerms:
    """Arrays are (N, P). `daily` is each shelf's mean demand on a calendar day.

    The narrowest source that states a limit decides it, in units and in days alike: the retailer, its chain and the
    category together, its chain, the category, the network.
    """

    def __init__(self, network: Network, retailers: Sequence[Retailer] | None = None) -> None:
        self._network, self._retailers = network, network.retailers if retailers is None else retailers
        self._columns = {product.id: column for column, product in enumerate(network.products)}
        self._case_pack = np.array([product.case_pack for product in network.products])
        self._first, self._last = listing_days(network.products)
        self._least, self._least_days = np.nan_to_num(self._stated("minimum", "minimum_days"))
        self._most, self._most_days = self._stated("maximum", "maximum_days")
        self.has_minimum = bool(self._least.any() or self._least_days.any())
        self.has_maximum = bool(np.isfinite(self._most).any() or np.isfinite(self._most_days).any())

    def floor(self, date: dt.date, daily: Floats) -> Floats:
        """The least closing stock, in units. Towards a delisting it gives way, so that the shelf can sell out."""
        day, units = date.toordinal(), np.maximum(self._least, self._least_days * daily)
        if self._last.min(initial=day + 366) < day + 366:
            sells_out = np.maximum(daily * (self._last - day) / 2 - self._case_pack, 0)
            units = np.where(self._last < day + 366, np.minimum(units, sells_out), units)
        floor: Floats = units * (self._first <= day) * self._carried
        return floor

    def maximum(self, date: dt.date, daily: Floats) -> Floats:
        """The most stock after a delivery, in units; may be inf. One in days lets a case in above the floor."""
        one_case = self.floor(date, daily) + self._case_pack + np.minimum(daily, self._case_pack)
        most: Floats = np.fmin(np.fmin(self._most, np.maximum(self._most_days * daily, one_case)), np.inf)
        return most

    @cached_property
    def service_level(self) -> Floats:
        (stated,) = self._stated("service_level")
        return np.asarray(np.nan_to_num(stated, nan=self._network.planning.service_level))

    @cached_property
    def _carried(self) -> Floats:
        return np.sign(shelf_sizes(self._network, self._retailers))

    def _stated(self, *names: str) -> Floats:
        """(names, N, P): these fields, all from the narrowest source that has any of them; NaN where it has none."""
        shape = len(names), len(self._retailers), len(self._columns)
        stated, own = np.full(shape, np.nan), np.full(shape, np.nan)
        chains = np.array([retailer.chain for retailer in self._retailers], dtype=object)
        categories = np.array([product.category for product in self._network.products], dtype=object)
        for terms in sorted(self._network.terms, key=lambda one: (one.chain is not None, one.category is not None)):
            figures = np.array([getattr(terms, name) for name in names], dtype=np.float64)
            if np.isfinite(figures).any():
                rows = np.flatnonzero((chains == terms.chain) | (terms.chain is None))
                columns = np.flatnonzero((categories == terms.category) | (terms.category is None))
                stated[:, rows[:, None], columns] = figures[:, None, None]
        for number, name in enumerate(names):
            for row, retailer in enumerate(self._retailers):
                if isinstance(figure := getattr(retailer, name), dict):
                    if figure:
                        own[number, row, [self._columns[product] for product in figure]] = list(figure.values())
                elif figure is not None:
                    own[number, row] = figure
        return np.where(np.isfinite(own).any(axis=0), own, stated)
