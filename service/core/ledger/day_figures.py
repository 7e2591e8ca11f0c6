"""All figures of one kind for one day or period, packed and immutable, so that copies of a ledger can share them."""

from typing import NamedTuple

import numpy as np

from service.core.ledger.packing import ALL, Column, pack, unpack
from service.core.ledger.statements import Statement, newest_of_each_part, total

WIDTH = len(Statement._fields)
_FIGURE_WIDTH = 3  # shelf, second of day, quantity


class DayFigures(NamedTuple):
    """One figure for each shelf and second of day, in that order."""

    length: int = 0
    shelf_steps: bytes = b""
    second_column: bytes = b""
    quantity_column: bytes = b""
    # The statements behind the figures, kept only if some say more than a figure does.
    statement_count: int = 0
    statement_columns: tuple[bytes, ...] = ()

    def shelves(self) -> Column:
        return unpack(self.shelf_steps, self.length).cumsum()

    def seconds_of_day(self, chosen: Column | slice = ALL) -> Column:
        return unpack(self.second_column, self.length, chosen)

    def quantities(self, chosen: Column | slice = ALL) -> Column:
        return unpack(self.quantity_column, self.length, chosen)

    def restated(self, lines: Column) -> "DayFigures":
        """With more statements, (lines, WIDTH) in order of arrival, each replacing what it supersedes."""
        rows, starts = _grouped(np.concatenate([self._statements(), lines]))
        ends = np.append(starts[1:], len(rows))
        figures = rows[ends - 1, :_FIGURE_WIDTH]
        qualified = rows[:, _FIGURE_WIDTH:].any(axis=1)
        if not qualified.any():
            return _packed(figures)
        contested = (ends - starts > 1) & np.logical_or.reduceat(qualified, starts)
        survivors: list[Statement] = []
        for group in np.flatnonzero(contested):
            kept = newest_of_each_part(map(Statement._make, rows[starts[group] : ends[group]].tolist()))
            figures[group, 2] = total(kept)
            survivors += kept
        statements = np.concatenate([rows[ends[~contested] - 1], np.array(survivors, np.int64).reshape(-1, WIDTH)])
        return _packed(figures)._replace(
            statement_count=len(statements), statement_columns=tuple(map(pack, statements.T))
        )

    def added(self, lines: Column) -> "DayFigures":
        """With more lines that add to what is there."""
        rows, starts = _grouped(np.concatenate([self.figures(), lines[:, :_FIGURE_WIDTH]]))
        figures = rows[starts]
        figures[:, 2] = np.add.reduceat(rows[:, 2], starts)
        return _packed(figures)

    def figures(self) -> Column:
        return np.column_stack([self.shelves(), self.seconds_of_day(), self.quantities()])

    def _statements(self) -> Column:
        if self.statement_count:
            return np.column_stack([unpack(column, self.statement_count) for column in self.statement_columns])
        return np.pad(self.figures(), ((0, 0), (0, WIDTH - _FIGURE_WIDTH)))


def _grouped(rows: Column) -> tuple[Column, Column]:
    """Rows by shelf and second of day, in order of arrival within each, and where each such group starts."""
    keys = rows[:, 0] << 17 | rows[:, 1]
    order = np.argsort(keys, kind="stable")
    return rows[order], np.flatnonzero(np.diff(keys[order], prepend=-1))


def _packed(figures: Column) -> DayFigures:
    return DayFigures(len(figures), pack(np.diff(figures[:, 0], prepend=0)), pack(figures[:, 1]), pack(figures[:, 2]))
