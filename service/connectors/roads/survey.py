"""The roads between many places, asked for in tiles that the router accepts."""

import time
from collections.abc import Iterator, Sequence

import numpy as np

from service.connectors.roads.routers import NoRoad, Point, Router, RouterDown, Tile, TooBig
from solvers.model.arrays import Ints

FIRST_SIDE = 50  # within the default limits of both routers
PAUSES_S = (0.5, 2.0)


class Survey:
    """Km and minutes from row to column, NaN for no road. They count only where `missing` is false."""

    def __init__(self, points: Sequence[Point]) -> None:
        self.points = points
        self.km, self.minutes = np.full((2, len(points), len(points)), np.nan)
        self.off_road_km = np.zeros(len(points))
        self.missing = np.ones(self.km.shape, dtype=np.bool_)

    def enter(self, rows: Ints, columns: Ints, tile: Tile) -> None:
        cells, no_road = np.ix_(rows, columns), np.isnan(tile.km + tile.minutes)
        for matrix, figures in ((self.km, tile.km), (self.minutes, tile.minutes)):
            matrix[cells] = np.where(rows[:, None] == columns, 0, np.where(no_road, np.nan, figures))
        self.off_road_km[np.concatenate([rows, columns])] = tile.off_road_km
        self.missing[cells] = False

    def ask(self, router: Router) -> Iterator[tuple[Ints, Ints, Tile]]:
        """Fills in what is missing, and yields each tile as it comes. Raises RouterError."""
        # New places come together, so that their rows and columns take few tiles.
        order, side = np.argsort(-self.missing.sum(axis=1), kind="stable"), FIRST_SIDE
        blocks = _cut(order, order, side)
        while blocks:
            rows, columns = blocks.pop()
            wanted = self.missing[np.ix_(rows, columns)]
            rows, columns = rows[wanted.any(axis=1)], columns[wanted.any(axis=0)]
            if not (longest := max(len(rows), len(columns))):
                continue
            if longest > side:
                blocks += _cut(rows, columns, side)
                continue
            try:
                tile = self._table(router, rows, columns)
            except TooBig:
                if longest == 1:
                    raise
                side = (longest + 1) // 2
                blocks.append((rows, columns))
                continue
            except NoRoad:
                if longest > 1:
                    blocks += _cut(rows, columns, (longest + 1) // 2)
                    continue
                nothing = np.full((1, 1), np.nan)
                tile = Tile(nothing, nothing, self.off_road_km[[rows[0], columns[0]]])
            self.enter(rows, columns, tile)
            yield rows, columns, tile

    def _table(self, router: Router, rows: Ints, columns: Ints) -> Tile:
        sources, targets = [self.points[row] for row in rows], [self.points[column] for column in columns]
        for pause in PAUSES_S:
            try:
                return router.table(sources, targets)
            except RouterDown:
                time.sleep(pause)
        return router.table(sources, targets)


def _cut(rows: Ints, columns: Ints, side: int) -> list[tuple[Ints, Ints]]:
    return [
        (rows[top : top + side], columns[left : left + side])
        for top in range(0, len(rows), side)
        for left in range(0, len(columns), side)
    ]
