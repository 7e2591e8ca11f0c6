"""How a depot has kept its shelves under its own plans: the stock that they hold, and what leaves them."""

from typing import NamedTuple

import numpy as np

from service.core.ledger.ledger import PLANNED
from service.core.queries.past import PROJECTED, Past
from service.core.stock.grid import ShelfGrid, weekday
from solvers.model.arrays import Floats

LEARNT_DAYS = 56
SETTLING_DAYS = 3  # in which the first plans bring the stock to their own level
PRIOR_DAYS = 2  # that a first guess counts for
_MEMORY_DAYS = 14  # of the stock's level
_FIRST_STEP = 0.3  # a guess at a day's change of stock, in days of demand, for each root of a day of cover


class Habits(NamedTuple):
    """Each is (days, P) in units, for the days through the closed one on which plans were driven."""

    stock: Floats  # at closing
    outflow: Floats  # sold, thrown away or missing
    demand: Floats  # sold or lost


def habits_of(grid: ShelfGrid, closed: int) -> Habits:
    planned = [day for kind, day, _ in grid.figures_by_day if kind == PLANNED and closed - LEARNT_DAYS < day <= closed]
    if not planned:
        return Habits(*np.zeros((3, 0, grid.shape[1])))
    past, days = Past(grid, min(planned), closed, closed), []
    for day, sold, lost, *_ in past.trades(closed):
        sold = np.where(sold == sold, sold, past.typical[weekday(day)] * grid.on_sale(day))
        (stock, _), outflow = past.evenings[day], sold
        if (before := past.evenings.get(day - 1)) is not None:
            outflow = np.where(before.known >= PROJECTED, before.stock + past.delivered(day) - stock, sold)
        days.append(
            [(units * (grid.shelf > 0)).reshape(grid.shape).sum(axis=0) for units in (stock, outflow, sold + lost)]
        )
    return Habits(*np.array(days, dtype=np.float64).transpose(1, 0, 2))


class StockRhythm:
    """Each product's closing stock as a level, a pattern by weekday, and swings about both that fade."""

    def __init__(self, stock: Floats, daily: Floats) -> None:
        """`stock` is (P, days) in units, and ends with the plan's day. `daily` is the (P,) demand."""
        stock = stock[:, min(SETTLING_DAYS, stock.shape[1] - 1) :]
        ages = np.arange(stock.shape[1])[::-1]
        alike = (ages[:, None] + np.arange(7)) % 7 == 0
        self._weekly = (stock - stock.mean(axis=1, keepdims=True)) @ alike / (alike.sum(axis=0) + PRIOR_DAYS)
        plain = stock - self._weekly @ alike.T
        self._level = np.average(plain, axis=1, weights=np.exp(-ages / _MEMORY_DAYS))
        self._off = plain[:, -1] - self._level
        cover = np.clip(self._level / np.maximum(daily, 1e-9), 1, 14)
        self._fading = np.exp(-2 / cover)  # the share of a swing that is left a day later
        guess, days = PRIOR_DAYS * (_FIRST_STEP * daily) ** 2 * cover, len(ages) - 1 + PRIOR_DAYS
        self._step = (np.square(np.diff(plain)).sum(axis=1) + guess) / days
        self._swing = (2 * len(ages) * plain.var(axis=1) + guess / (1 - self._fading)) / days

    def ahead(self, days: int) -> Floats:
        """(P, days), from the plan's day on."""
        leads = np.arange(days)
        swing = self._off[:, None] * self._fading[:, None] ** leads
        return np.asarray(self._level[:, None] + self._weekly[:, leads % 7] + swing)

    def change_variance(self, days: int) -> Floats:
        """(P,): of the unforeseen change over so many days."""
        return np.asarray(self._step + np.maximum(self._swing - self._step, 0) * (1 - self._fading ** (days - 1)))
