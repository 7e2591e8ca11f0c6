"""What has been reported, filed by business day. Stock is worked out from it on demand, so order cannot matter."""

import struct
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from schemas.network import Network
from service.core.ledger.day_figures import WIDTH, Sheet
from service.core.ledger.packing import Column

# Kinds of sheet. Snapshots store these numbers.
SALES = 0
TILL = 1
COUNT = 2
DELIVERY = 3
SUPPLY = 4
FORECAST = 5  # moments 0, 1, 2: quantity, deviation, factor
ASSUMED = 6  # shelf sizes, standing in for a count where there has been none
PLANNED = 7  # the moment is the planned arrival
CARRIED = 8  # stock at the end of the newest forgotten day; the moment numbers the field

THOUSANDTHS = 1000  # quantities are whole numbers of these, so that sums are exact in any order
CLOSING = 86_400  # the moment of a closing count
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
    _sheets: dict[Key, Sheet] = field(default_factory=dict)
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
        """Set a whole sheet from rows of shelf, moment and quantity."""
        self.sheets.pop(key, None)
        if len(figures):
            self._sheets[key] = Sheet().added(np.asarray(figures, dtype=np.int64))

    @property
    def sheets(self) -> dict[Key, Sheet]:
        self._file()
        return self._sheets

    def _file(self) -> None:
        while self._unfiled:
            key, numbers = self._unfiled.popitem()
            lines = np.frombuffer(numbers, dtype=np.int64).reshape(-1, WIDTH)
            sheet = self._sheets.get(key, Sheet())
            self._sheets[key] = sheet.added(lines) if key[0] == TILL else sheet.restated(lines)
        self._unfiled_lines = 0

    def copy(self) -> "Ledger":
        """Takes a moment whatever the size, since sheets are shared."""
        return Ledger(self.retailer_numbers, self.product_numbers, dict(self.sheets))

    def forget_before(self, day: int) -> None:
        self._sheets = {key: sheet for key, sheet in self.sheets.items() if key[1] >= day}

    def lines_by_day(self) -> dict[int, int]:
        """How many figures of sales and stock there are for each day."""
        lines: dict[int, int] = {}
        for (kind, day, _), sheet in self.sheets.items():
            if kind in (SALES, TILL, COUNT, DELIVERY):
                lines[day] = lines.get(day, 0) + sheet.length
        return lines

    def blur_till_times(self, days: Iterable[int]) -> None:
        """Keep of these days' till lines only whether they came before or after the shelf's last timed count."""
        for day in days:
            till = self.sheets.get((TILL, day, 0))
            if till is None:
                continue
            lines = till.figures()
            counts = self._sheets.get((COUNT, day, 0), Sheet()).figures()
            counted_at = dict(counts[counts[:, 1] < CLOSING, :2].tolist())
            shelves, places = np.unique(lines[:, 0], return_inverse=True)
            boundary = np.array([counted_at.get(shelf, NOON) for shelf in shelves.tolist()])[places]
            lines[:, 1] = np.where(lines[:, 1] > boundary, CLOSING, 0)
            self.replace((TILL, day, 0), lines)


def _numbered(numbers: dict[str, int], names: Iterable[str]) -> dict[str, int]:
    new = [name for name in names if name not in numbers]
    return numbers | {name: number for number, name in enumerate(new, len(numbers) + 1)} if new else numbers
