"""All figures of one kind for one day or period, packed and immutable, so that ledgers can share them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from service.core.ledger.packing import ALL, Column, pack, unpack

SECOND_BITS = 17


class DayFigures(NamedTuple):
    """One figure for each shelf and second of day, in that order."""

    length: int = 0
    shelf_steps: bytes = b""
    second_column: bytes = b""
    quantity_column: bytes = b""

    @classmethod
    def summing(cls, lines: ArrayLike) -> "DayFigures":
        """From rows of shelf, second of day and quantity, in any order. Those for one shelf and second add up."""
        rows = np.asarray(lines, dtype=np.int64).reshape(-1, 3)
        if not len(rows):
            return cls()
        rows = rows[np.lexsort((rows[:, 1], rows[:, 0]))]
        starts = np.flatnonzero(np.diff(rows[:, :2], axis=0, prepend=-1).any(axis=1))
        steps, quantities = np.diff(rows[starts, 0], prepend=0), np.add.reduceat(rows[:, 2], starts)
        return cls(len(starts), pack(steps), pack(rows[starts, 1]), pack(quantities))

    def shelves(self) -> Column:
        return unpack(self.shelf_steps, self.length).cumsum()

    def seconds_of_day(self, chosen: Column | slice = ALL) -> Column:
        return unpack(self.second_column, self.length, chosen)

    def quantities(self, chosen: Column | slice = ALL) -> Column:
        return unpack(self.quantity_column, self.length, chosen)

    def figures(self) -> Column:
        return np.column_stack([self.shelves(), self.seconds_of_day(), self.quantities()])
