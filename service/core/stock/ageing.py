"""The age of perishable stock. The oldest units sell first, so what is left is what came last."""

from collections import deque

import numpy as np

from service.core.stock.grid import ShelfGrid
from solvers.model.arrays import Floats


class Ageing:
    """Follows the perishable cells only, by a running total of what each has received."""

    def __init__(self, grid: ShelfGrid, opening: Floats, day: int) -> None:
        lives = np.tile([product.shelf_life_days or 0 for product in grid.network.products], grid.shape[0])
        self.cells = np.flatnonzero(lives)
        self._lives = lives[self.cells]
        self._groups = [(int(life), np.flatnonzero(self._lives == life)) for life in np.unique(self._lives)]
        self._size = grid.size
        self._received = deque([(day - 1, np.zeros(self.cells.size)), (day, opening[self.cells])])

    def receive(self, day: int, delivered: Floats) -> None:
        self._received.append((day, self._received[-1][1] + delivered[self.cells]))
        while self._received[1][0] <= day - self._groups[-1][0]:
            self._received.popleft()

    def vouch_for(self, day: int, stock: Floats) -> None:
        """Counted units that no recent delivery explains are taken to have come that day."""
        self._received[-1][1][:] += np.maximum(stock[self.cells] - self.fresh_after(day), 0)

    def fresh_after(self, day: int) -> Floats:
        """Units received so far that may still be sold on the day after `day`."""
        fresh: Floats = self._received[-1][1].copy()
        for life, places in self._groups:
            too_old = next((total for when, total in reversed(self._received) if when <= day + 1 - life), None)
            if too_old is not None:
                fresh[places] -= too_old[places]
        return fresh

    def expiring(self, stock: Floats, first_day: int, days: int) -> Floats:
        """(cells of the grid, days): the part of `stock` whose last day is each of the days from `first_day`."""
        expiring = np.zeros((self._size, days))
        left = stock[self.cells]
        for ahead in range(days if self.cells.size else 0):
            fresh = np.clip(self.fresh_after(first_day + ahead), 0, left)
            expiring[self.cells, ahead] = left - fresh
            left = fresh
        return expiring
