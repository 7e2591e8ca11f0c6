"""What the forecaster is told: a depot's recent sales as arrays, and what is known of the days ahead."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

HISTORY_DAYS = 399
"""Days of sales worth keeping: last year's same week, and the five weeks that led up to it."""


class PeriodTotal(NamedTuple):
    """Units sold over several days, both ends included."""

    retailer: int
    product: int
    first_day: date
    last_day: date
    quantity: float
    sold_out: bool = False  # the shelf ran empty, so demand was at least that


class Promotion(NamedTuple):
    """A product on offer, both ends included."""

    retailer: int | None  # None: every retailer
    product: int
    first_day: date
    last_day: date
    price_share: float | None = None  # the offer's price over the usual one


class Like(NamedTuple):
    """A retailer or product whose demand, times `factor`, stands in for that of a new one."""

    new: int
    model: int
    factor: float = 1.0


class Override(NamedTuple):
    """A user's input for one day: their own forecast (`quantity`), or a promotion's `factor` on ours."""

    retailer: int
    product: int
    day: date
    quantity: float | None = None
    deviation: float | None = None  # of `quantity`; None keeps our relative spread, 0 means certain
    factor: float = 1.0


@dataclass(frozen=True, eq=False)
class History:
    """N retailers, P products, D days, the last of which is `last_day`. D may be 0."""

    last_day: date
    sales: NDArray[np.floating]  # (N, P, D) net of returns; NaN where nothing was reported
    sold_out: NDArray[np.bool_] | None = None  # (N, P, D) the shelf closed empty, so demand was at least the sales
    totals: Sequence[PeriodTotal] = ()
    overrides: Sequence[Override] = ()  # past days too, so that a promotion is not learnt as a new level
    holidays: frozenset[date] = frozenset()
    closed_weekdays: NDArray[np.bool_] | None = None  # (N, 7), Monday first
    closed_dates: Sequence[tuple[int, date]] = ()  # (retailer, day), past and future
    shelf: NDArray[np.floating] | None = None  # (N, P); 0 for a product not carried; sizes a new store
    coordinates: NDArray[np.floating] | None = None  # (N, 2) on a plane; finds a new store's neighbours
    cycle_days: int | None = None  # None finds the cycle in the sales
    promotions: Sequence[Promotion] = ()  # past and future
    like_retailers: Sequence[Like] = ()
    like_products: Sequence[Like] = ()

    @property
    def first_day(self) -> date:
        return self.last_day - timedelta(days=self.sales.shape[2] - 1)
