"""One product at one retailer over time: sales with the forecast band above, stock with deliveries below."""

import datetime as dt
import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from service.core.queries.shapes import Shelf

SHOWN_DAYS = 28
WIDTH = 100  # so that an x is also a percentage
SALES_ROWS, STOCK_ROWS = (22, 112), (146, 216)


@dataclass(frozen=True)
class Scale:
    top: float
    bottom: float
    most: float

    def y(self, units: float) -> float:
        return round(self.bottom - max(units, 0) / self.most * (self.bottom - self.top), 1)


@dataclass(frozen=True)
class ShelfChart:
    shelf: Shelf
    days: list[dt.date]
    sales: Scale
    stock: Scale

    @property
    def step(self) -> float:
        return WIDTH / max(len(self.days), SHOWN_DAYS / 2)

    def x(self, day: dt.date) -> float:
        return round(WIDTH - ((self.days[-1] - day).days + 0.5) * self.step, 2)

    def line(self, scale: Scale, days: Sequence[dt.date], values: Sequence[float | None]) -> str:
        """A path that breaks where a value is missing."""
        commands, drawing = [], False
        for day, value in zip(days, values, strict=True):
            if value is not None:
                commands.append(f"{'L' if drawing else 'M'}{self.x(day)} {scale.y(value)}h0")
            drawing = value is not None
        return "".join(commands)

    @property
    def band(self) -> str:
        """In steps, a day wide each, like the bars that it continues."""
        band, half = self.shelf.forecast, self.step / 2

        def edge(values: Sequence[float]) -> list[str]:
            pairs = zip(band.dates, values, strict=True)
            return [f"{self.x(day) + dx:.2f},{self.sales.y(value)}" for day, value in pairs for dx in (-half, half)]

        return " ".join(edge(band.high) + edge(band.low)[::-1])


def chart_shelf(shelf: Shelf) -> ShelfChart | None:
    ahead = shelf.forecast.dates
    recent = shelf.history.model_copy(update={name: values[-SHOWN_DAYS:] for name, values in shelf.history})
    known = [*recent.dates, *ahead]
    if not known:
        return None
    days = [min(known) + dt.timedelta(days=n) for n in range((max(known) - min(known)).days + 1)]
    planned = {day: units for day, units in (shelf.planned | shelf.received).items() if days[0] <= day <= days[-1]}
    sales = Scale(*SALES_ROWS, _round_up([*recent.sales, *shelf.forecast.high, *shelf.forecast.mean]))
    stock = Scale(*STOCK_ROWS, max(units or 1 for units in (shelf.shelf, 1, *recent.stock, *recent.delivered)))
    return ShelfChart(shelf.model_copy(update={"history": recent, "planned": planned}), days, sales, stock)


def _round_up(values: Iterable[float | None]) -> float:
    most = max([2, *(value for value in values if value is not None)])
    step = max(2, 2 * 10 ** math.floor(math.log10(most / 2)))
    return step * math.ceil(most / step)
