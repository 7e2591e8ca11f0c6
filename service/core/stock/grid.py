"""Reads the ledger's figures into flat arrays over a network's retailers and products."""

import datetime as dt
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from schemas.fields import WEEKDAYS, minutes_of
from schemas.network import Network, Retailer
from service.core.ledger.day_figures import DayFigures
from service.core.ledger.ledger import PRODUCT_BITS, THOUSANDTHS, Key, Ledger
from service.core.ledger.packing import Column
from service.core.stock.listing import is_dated, listing_days
from solvers.model.arrays import Flags, Floats

_MOST_LAYOUTS = 8
_DAY_SECONDS = 86_400
_USUAL_HOURS = (8 * 3600, 20 * 3600)


class Figures(NamedTuple):
    cells: Column  # retailer's row times the number of products, plus the product's column
    seconds_of_day: Column
    units: Floats


NO_FIGURES = Figures(np.empty(0, np.int64), np.empty(0, np.int64), np.empty(0))


def shelf_sizes(network: Network, retailers: Sequence[Retailer]) -> Floats:
    """(N, P), and 0 for a product that is not carried."""
    products = [product.id for product in network.products]
    sizes = [[retailer.shelf.get(product, 0) for product in products] for retailer in retailers]
    return np.array(sizes, dtype=np.float64).reshape(len(retailers), len(products))


def weekday_flags(names: Sequence[Sequence[str]]) -> Flags:
    """(len(names), 7), Monday first."""
    return np.array([[day in days for day in WEEKDAYS] for days in names], dtype=np.bool_).reshape(-1, 7)


def weekday(day: int) -> int:
    return (day - 1) % 7


class ShelfGrid:
    def __init__(self, network: Network, ledger: Ledger, retailers: Sequence[Retailer] | None = None) -> None:
        self.network, self.ledger = network, ledger
        self.figures_by_day = ledger.figures_by_day
        self.retailers = network.retailers if retailers is None else retailers
        self.shape = len(self.retailers), len(network.products)
        self.size = self.shape[0] * self.shape[1]
        self._retailer_numbers = np.array([ledger.retailer_numbers[item.id] for item in self.retailers], np.int64)
        self._product_numbers = np.array([ledger.product_numbers[item.id] for item in network.products], np.int64)
        self._rows = _inverse(self._retailer_numbers, len(ledger.retailer_numbers))
        self._columns = _inverse(self._product_numbers, len(ledger.product_numbers))
        self._layouts: dict[tuple[int, bytes], tuple[Column | slice, Column]] = {}

    def read(self, key: Key) -> Figures:
        """The figures that lie on the grid, by shelf and then by second of day."""
        day_figures = self.figures_by_day.get(key)
        if day_figures is None:
            return NO_FIGURES
        on_grid, cells = self._layout(day_figures)
        return Figures(cells, day_figures.seconds_of_day(on_grid), day_figures.quantities(on_grid) / THOUSANDTHS)

    def read_for_every_retailer(self, key: Key) -> Figures:
        """The figures that name no retailer. Their cells are columns."""
        lines = self.figures_by_day.get(key, DayFigures()).figures()
        lines = lines[lines[:, 0] >> PRODUCT_BITS == 0]
        columns = self._columns[lines[:, 0]]
        known = columns >= 0
        return Figures(columns[known], lines[known, 1], lines[known, 2] / THOUSANDTHS)

    def _layout(self, day_figures: DayFigures) -> tuple[Column | slice, Column]:
        """Most days list the same shelves, so the answer is remembered."""
        key = day_figures.length, day_figures.shelf_steps
        layout = self._layouts.pop(key, None)
        if layout is None:
            layout = self._place(day_figures.shelves())
            if len(self._layouts) >= _MOST_LAYOUTS:
                del self._layouts[next(iter(self._layouts))]
        self._layouts[key] = layout
        return layout

    def _place(self, shelves: Column) -> tuple[Column | slice, Column]:
        """Which of a day's figures lie on the grid, and in which cells."""
        start, end = np.searchsorted(shelves, self._span)
        shelves = shelves[start:end]
        rows, columns = self._rows.take(shelves >> PRODUCT_BITS), self._columns.take(shelves & (1 << PRODUCT_BITS) - 1)
        known, cells = (rows | columns) >= 0, rows * self.shape[1] + columns
        return (slice(start, end), cells) if known.all() else (start + np.flatnonzero(known), cells[known])

    @cached_property
    def _span(self) -> tuple[int, int]:
        numbers = self._retailer_numbers.tolist() or [0]
        return min(numbers) << PRODUCT_BITS, max(numbers) + 1 << PRODUCT_BITS

    @cached_property
    def shelf_numbers(self) -> Column:
        """The ledger's number for each cell."""
        return (self._retailer_numbers[:, None] << PRODUCT_BITS | self._product_numbers).ravel()

    @cached_property
    def shelf(self) -> Floats:
        return shelf_sizes(self.network, self.retailers).ravel()

    @cached_property
    def case_pack(self) -> Floats:
        return np.tile([float(product.case_pack) for product in self.network.products], self.shape[0])

    @cached_property
    def closed_weekdays(self) -> Flags:
        return weekday_flags([retailer.closed_days for retailer in self.retailers])

    @cached_property
    def closed_dates(self) -> list[tuple[int, dt.date]]:
        return [(row, day) for row, retailer in enumerate(self.retailers) for day in retailer.closed_dates]

    @cached_property
    def _closed_rows(self) -> dict[int, list[int]]:
        rows: dict[int, list[int]] = {}
        for row, day in self.closed_dates:
            rows.setdefault(day.toordinal(), []).append(row)
        return rows

    @cached_property
    def _open_by_weekday(self) -> list[Flags]:
        return [np.repeat(~closed, self.shape[1]) for closed in self.closed_weekdays.T]

    def is_open(self, day: int) -> Flags:
        """For each cell, whether its retailer trades that day."""
        if day not in self._closed_rows:
            return self._open_by_weekday[weekday(day)]
        closed = self.closed_weekdays[:, weekday(day)].copy()
        closed[self._closed_rows[day]] = True
        return np.repeat(~closed, self.shape[1])

    @cached_property
    def listing(self) -> tuple[Column, Column] | None:
        """For each cell, its product's first and last day on sale; None if no product has either."""
        if not is_dated(self.network.products):
            return None
        first, last = listing_days(self.network.products)
        return np.tile(first, self.shape[0]), np.tile(last, self.shape[0])

    def is_listed(self, day: int) -> Flags:
        """For each cell, whether the day lies between its product's launch and its delisting."""
        if self.listing is None:
            return np.ones(self.size, dtype=np.bool_)
        return np.asarray((self.listing[0] <= day) & (day <= self.listing[1]))

    def on_sale(self, day: int) -> Flags:
        """For each cell, whether its retailer trades that day and its product is listed."""
        return self.is_open(day) if self.listing is None else self.is_open(day) & self.is_listed(day)

    @cached_property
    def usual_arrival(self) -> Floats:
        """For each cell, the second of the day at which a delivery that no plan timed is taken to arrive."""
        departure = self.network.depot.departure
        opens = [max(departure, retailer.window[0]) if retailer.window else departure for retailer in self.retailers]
        return np.repeat([60 * minutes_of(clock) for clock in opens], self.shape[1])

    @cached_property
    def _hours(self) -> Floats:
        """(N, 2): the seconds of day between which a retailer sells; NaN if it gave no `hours`."""
        given = [[60 * minutes_of(clock) for clock in r.hours] if r.hours else [np.nan] * 2 for r in self.retailers]
        hours = np.array(given, dtype=np.float64).reshape(-1, 2)
        hours[hours[:, 0] == hours[:, 1]] = 0, _DAY_SECONDS
        hours[hours[:, 0] > hours[:, 1], 1] += _DAY_SECONDS
        return hours

    def has_hours(self, cells: Column) -> Flags:
        return np.asarray(np.isfinite(self._hours[cells // self.shape[1], 0]))

    def share_sold_by(self, cells: Column, seconds: Floats | Column) -> Floats:
        """The share of a day's sales made by that second. They run evenly through `hours`, or from 08:00 to 20:00."""
        opens, closes = np.where(self.has_hours(cells)[:, None], self._hours[cells // self.shape[1]], _USUAL_HOURS).T
        share: Floats = np.clip((seconds - opens) / (closes - opens), 0, 1)
        return share

    def share_sold_before_arrival(self, cells: Column, seconds: Floats | Column) -> Floats:
        """Without `hours`, a delivery before 20:00 serves all of its day."""
        share, timed = (seconds >= _USUAL_HOURS[1]).astype(np.float64), self.has_hours(cells)
        share[timed] = self.share_sold_by(cells[timed], seconds[timed])
        return share


def _inverse(numbers: Column, highest: int) -> Column:
    places = np.full(highest + 1, -1, dtype=np.int64)
    places[numbers] = np.arange(len(numbers))
    return places
