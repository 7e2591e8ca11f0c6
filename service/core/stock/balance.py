"""What is known of every shelf's stock at the end of a day."""

from dataclasses import dataclass, fields

import numpy as np

from service.core.ledger.ledger import CARRIED, THOUSANDTHS
from service.core.ledger.packing import Column
from service.core.stock.grid import ShelfGrid
from solvers.model.arrays import Floats


@dataclass
class Balance:
    """Each field has one number for each cell of a grid. Snapshots store the fields in this order."""

    book: Floats  # the newest count, plus deliveries, less reported sales; may be negative
    estimate: Floats  # never negative, with usual sales on unreported days and expired units thrown away
    ceiling: Floats  # the most that may be there, which is what a delivery has to fit on top of
    counted_on: Floats  # ordinal of the newest count; 0 for none
    started: Floats  # 1 once a count, or the assumption of a full shelf, has given a starting point
    unreported: Floats  # trading days without a sales figure since then
    exact: Floats  # 1 while every unit since a count is accounted for

    @classmethod
    def carried(cls, grid: ShelfGrid, day: int) -> "Balance":
        """The balance that was stored when the days through `day` were forgotten; all zeros if none was."""
        columns = np.zeros((len(fields(cls)), grid.size))
        stored = grid.read((CARRIED, day, 0))
        columns[stored.seconds_of_day, stored.cells] = stored.units
        return cls(*columns)

    def figures(self, grid: ShelfGrid) -> Column:
        """Rows for the ledger's CARRIED figures."""
        rows = [
            np.column_stack([grid.shelf_numbers, np.full(grid.size, number), np.rint(column * THOUSANDTHS)])
            for number, column in enumerate(getattr(self, field.name) for field in fields(self))
        ]
        return np.concatenate(rows).astype(np.int64)
