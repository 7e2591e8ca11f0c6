"""What has been reported, filed by business day. Stock is worked out from it on demand, so order cannot matter."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from schemas.network import Network
from service.core.ledger.day_figures import WIDTH, DayFigures
from service.core.ledger.packing import Column

# Kinds of figure. Snapshots store these numbers.
SALES = 0
TILL = 1
COUNT = 2
DELIVERY = 3
SUPPLY = 4
FORECAST = 5  # "seconds" 0, 1, 2: quantity, deviation, factor
ASSUMED = 6  # shelf sizes, standing in for a count where there has been none
PLANNED = 7  # the second of day is the planned arrival
CARRIED = 8  # stock at the end of the newest forgotten day; the second of day numbers the field
PROMOTION = 9  # the quantity is the price
ORDER = 10  # the second of day numbers the reference
STOCK_KINDS = (SALES, TILL, COUNT, DELIVERY, ASSUMED, PLANNED, CARRIED)  # those that say something about stock

THOUSANDTHS = 1000  # quantities are whole numbers of these, so that sums are exact in any order
CLOSING = 86_400  # the second of day of a closing count
NOON = 43_200
PRODUCT_BITS = 22  # a shelf's number is its retailer's number followed by its product's
EVERY_RETAILER = 0
_MOST_UNFILED = 400_000
_pack_line = struct.Struct(f"{WIDTH}q").pack

Key = tuple[int, int, int]  # kind, ordinal of the last day, days before it that the period also covers


@dataclass
class Ledger:
    # A number is given once and kept, so that a retailer that leaves and returns finds its history.
    retailer_numbers: dict[str, int] = field(default_factory=dict)
    product_numbers: dict[str, int] = field(default_factory=dict)
    _figures_by_day: dict[Key, DayFigures] = field(default_factory=dict)
    references: dict[int, tuple[str, ...]] = field(default_factory=dict)  # of orders, by day
    _unfiled: dict[Key, bytearray] = field(default_factory=dict)
    _unfiled_lines: int = 0

    def enrol(self, network: Network) -> None:
        """Number the retailers and products that are new. The tables are replaced, as copies share them."""
        self.retailer_numbers = _numbered(self.retailer_numbers, (retailer.id for retailer in network.retailers))
        self.product_numbers = _numbered(self.product_numbers, (product.id for product in network.products))

    def shelf_number(self, retailer: str | None, product: str) -> int:
        number = EVERY_RETAILER if retailer is None else self.retailer_numbers[retailer]
        return number << PRODUCT_BITS | self.product_numbers[product]

    def write(self, key: Key, line: tuple[int, ...]) -> None:
        """Add the fields of one Statement."""
        lines = self._unfiled.get(key)
        if lines is None:
            lines = self._unfiled[key] = bytearray()
        lines += _pack_line(*line)
        self._unfiled_lines += 1
        if self._unfiled_lines > _MOST_UNFILED:
            self._file()

    def replace(self, key: Key, figures: Column | list[tuple[int, int, int]]) -> None:
        """Set all figures of a key from rows of shelf, second of day and quantity."""
        self.figures_by_day.pop(key, None)
        if len(figures):
            self._figures_by_day[key] = DayFigures().added(np.asarray(figures, dtype=np.int64))

    @property
    def figures_by_day(self) -> dict[Key, DayFigures]:
        self._file()
        return self._figures_by_day

    def _file(self) -> None:
        while self._unfiled:
            key, numbers = self._unfiled.popitem()
            lines = np.frombuffer(numbers, dtype=np.int64).reshape(-1, WIDTH)
            day_figures = self._figures_by_day.get(key, DayFigures())
            self._figures_by_day[key] = day_figures.added(lines) if key[0] == TILL else day_figures.restated(lines)
        self._unfiled_lines = 0

    def copy(self) -> "Ledger":
        """Cheap whatever the size, since the figures are immutable and shared."""
        return Ledger(self.retailer_numbers, self.product_numbers, dict(self.figures_by_day), dict(self.references))

    def forget_before(self, day: int) -> None:
        self._figures_by_day = {key: day_figures for key, day_figures in self.figures_by_day.items() if key[1] >= day}

    def lines_by_day(self) -> dict[int, int]:
        """How many figures of sales and stock there are for each day."""
        lines: dict[int, int] = {}
        for (kind, day, _), day_figures in self.figures_by_day.items():
            if kind in (SALES, TILL, COUNT, DELIVERY):
                lines[day] = lines.get(day, 0) + day_figures.length
        return lines

    def blur_till_times(self, days: Iterable[int]) -> None:
        """Keep of these days' till lines only whether they came before or after the shelf's last timed count."""
        for day in days:
            till = self.figures_by_day.get((TILL, day, 0))
            if till is None:
                continue
            lines = till.figures()
            counts = self._figures_by_day.get((COUNT, day, 0), DayFigures()).figures()
            counted_at = dict(counts[counts[:, 1] < CLOSING, :2].tolist())
            shelves, places = np.unique(lines[:, 0], return_inverse=True)
            boundary = np.array([counted_at.get(shelf, NOON) for shelf in shelves.tolist()])[places]
            lines[:, 1] = np.where(lines[:, 1] > boundary, CLOSING, 0)
            self.replace((TILL, day, 0), lines)


def _numbered(numbers: dict[str, int], names: Iterable[str]) -> dict[str, int]:
    new = [name for name in names if name not in numbers]
    return numbers | {name: number for number, name in enumerate(new, len(numbers) + 1)} if new else numbers
