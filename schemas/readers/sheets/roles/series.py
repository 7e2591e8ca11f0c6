"""A column of figures, before and after its rows are read."""

import datetime as dt
from dataclasses import dataclass

from schemas.readers.sheets.words.mentions import Mention

MEANINGS = {"sold": "sales", "stock": "stock", "delivered": "deliveries", "ordered": "orders", "forecast": "forecast"}


@dataclass(frozen=True)
class Series:
    """A column of figures. What its title says of them holds for every row."""

    at: int
    measure: str  # a role of `titles.FIGURES`; `quantity` until it is known
    unit: str | None = None
    period: Mention | None = None
    store: str | None = None
    product: str | None = None


@dataclass
class Figures:
    """A series row by row. A quantity of None is no figure."""

    series: Series
    stores: list[str | None]
    products: list[str | None]
    units: list[str | None]
    firsts: list[dt.date | None]  # None for a single day
    lasts: list[dt.date | None]  # a day or an instant
    quantities: list[float | None]
