"""A report's days as charts. Places across are in percent, and places down in pixels."""

import datetime as dt
import math
from collections.abc import Sequence
from dataclasses import dataclass

from service.core.queries.report.shapes import Row

TOP, BOTTOM = 8, 128
_MOST_LABELS = 5


@dataclass(frozen=True)
class DayChart:
    rows: Sequence[Row]  # by date
    least: float
    most: float

    @property
    def step(self) -> float:
        return 100 / len(self.rows)

    @property
    def levels(self) -> list[float]:
        return [self.least, (self.least + self.most) / 2, self.most]

    @property
    def labels(self) -> list[tuple[float, dt.date]]:
        every = math.ceil(len(self.rows) / _MOST_LABELS)
        return [(self.x(place), self.date(place)) for place in range(every // 2, len(self.rows), every)]

    def date(self, place: int) -> dt.date:
        return dt.date.fromisoformat(self.rows[place].id or "")

    def x(self, place: int) -> float:
        return round((place + 0.5) * self.step, 2)

    def y(self, value: float) -> float:
        return round(BOTTOM - (BOTTOM - TOP) * (max(value, self.least) - self.least) / (self.most - self.least), 1)

    def line(self, figure: str) -> str:
        """An SVG path, broken where the figure is not known. A day alone shows as a dot."""
        values = [getattr(row, figure) for row in self.rows]
        return "".join(
            f"{'M' if not place or values[place - 1] is None else 'L'}{self.x(place)} {self.y(value)}h0"
            for place, value in enumerate(values)
            if value is not None
        )


def units_chart(rows: Sequence[Row]) -> DayChart:
    most = max(2, *(max(row.sold + row.lost_sales, row.delivered) for row in rows))
    step = max(2, 2 * 10 ** math.floor(math.log10(most / 2)))
    return DayChart(rows, 0, step * math.ceil(most / step))


def shares_chart(rows: Sequence[Row]) -> DayChart:
    shares = [share for row in rows for share in (row.availability, row.fill_rate) if share is not None]
    return DayChart(rows, math.floor(10 * min([0.9, *shares])) / 10, 1)
