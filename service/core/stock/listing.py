"""When products are on sale: from their launch to their delisting, both days included. Days are ordinals."""

import datetime as dt
from collections.abc import Sequence

import numpy as np

from schemas.network import Product
from solvers.model.arrays import Flags, Ints

NEVER = dt.date.max.toordinal()


def is_dated(products: Sequence[Product]) -> bool:
    return any(product.from_date or product.until_date for product in products)


def listing_days(products: Sequence[Product]) -> tuple[Ints, Ints]:
    """(P,) each: the first day on sale, or 0, and the last, or NEVER."""
    first = [product.from_date.toordinal() if product.from_date else 0 for product in products]
    last = [product.until_date.toordinal() if product.until_date else NEVER for product in products]
    return np.array(first, dtype=np.int64), np.array(last, dtype=np.int64)


def listed(products: Sequence[Product], days: int | Ints) -> Flags:
    """(P,) for one day, (P, T) for several."""
    first, last = listing_days(products)
    return np.asarray(np.less_equal.outer(first, days) & np.greater_equal.outer(last, days))
