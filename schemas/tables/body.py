"""The rows under a header, held by column. Work on a column is done once for each distinct cell."""

import math
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from itertools import compress
from operator import itemgetter

from schemas.tables.cells import cell_text
from schemas.tables.grids import PADDING, Cell, CellGrid, stripped
from schemas.tables.numbers import number_readings
from schemas.unreadable import UnreadableError

MAX_MISSING_CELLS = 2_000_000  # in rows that stop short, beyond the cells that are there


class _Shared(dict[Cell, Cell]):
    """Each cell without its padding, as one object for all its occurrences."""

    def __missing__(self, cell: Cell) -> Cell:
        bare = self[cell] = cell.strip(PADDING) if isinstance(cell, str) else cell
        return bare


class Body:
    """Loads the columns at `positions` from the rows after line `after`, stopping soon after `most` rows."""

    def __init__(
        self, grid: CellGrid, after: int, width: int, positions: Iterable[int], most: float = math.inf
    ) -> None:
        self.grid = grid
        self.lines: list[int] = []
        self.columns: dict[int, list[Cell]] = {at: [] for at in positions}
        self.too_long: dict[int, int] = {}  # by line: how many cells
        self.last_length = width
        self._distinct: dict[int, list[Cell]] = {}
        self._load(after, width, most)

    def __len__(self) -> int:
        return len(self.lines)

    def distinct(self, at: int) -> list[Cell]:
        """In order of appearance, the blank included."""
        if at not in self._distinct:
            self._distinct[at] = list(dict.fromkeys(self.columns[at]))
        return self._distinct[at]

    def texts(self, at: int, most: int = 500) -> list[str]:
        """The first few distinct cells that are not blank."""
        return [cell_text(cell) for cell in self.distinct(at)[: most + 1] if cell != ""]

    def rough_numbers(self, at: int) -> list[float | None]:
        """Good enough to compare columns: a cell with two readings gets either."""
        values = {
            cell: cell if isinstance(cell, int | float) else next(iter(number_readings(str(cell)).values()), None)
            for cell in self.distinct(at)
        }
        return list(map(values.__getitem__, self.columns[at]))

    def first_lines(self, at: int) -> Mapping[Cell, int]:
        return _FirstLines(self, at)

    def rows_with(self, at: int, cells: Collection[Cell]) -> list[int]:
        return list(compress(range(len(self)), map(cells.__contains__, self.columns[at]))) if cells else []

    def whole_rows(self, rows: Iterable[int]) -> dict[int, list[Cell]]:
        """All cells of these rows, read again."""
        wanted = {self.lines[row]: row for row in rows}
        found: dict[int, list[Cell]] = {}
        for lines, chunk in self.grid.chunks() if wanted else ():
            if not wanted.keys().isdisjoint(lines):
                found |= {
                    wanted[line]: stripped(cells) for line, cells in zip(lines, chunk, strict=True) if line in wanted
                }
            if len(found) == len(wanted):
                break
        return found

    def replace(self, at: int, cells: list[Cell]) -> None:
        self.columns[at] = cells
        self._distinct.pop(at, None)

    def drop(self, rows: Collection[int]) -> None:
        if rows:
            kept = [row not in rows for row in range(len(self))]
            self.lines = list(compress(self.lines, kept))
            for at, cells in self.columns.items():
                self.replace(at, list(compress(cells, kept)))

    def _load(self, after: int, width: int, most: float) -> None:
        shared = _Shared()
        needed, spare = max(self.columns, default=0) + 1, MAX_MISSING_CELLS
        for lines, rows in self.grid.chunks():
            if len(self) >= most:
                self.last_length = width
                break
            if lines[0] <= after:
                skipped = sum(line <= after for line in lines)
                lines, rows = lines[skipped:], rows[skipped:]
            if not rows:
                continue
            lengths = list(map(len, rows))
            self.last_length = lengths[-1]
            if self.grid.separator and max(lengths) > width:
                self._note_long_rows(lines, rows, width)
            if min(lengths) < needed:
                if (spare := spare + 2 * sum(lengths) - needed * len(rows)) < 0:
                    raise UnreadableError(lines[0], "too many rows have far fewer cells than the header")
                rows = [[*cells, *[""] * (needed - len(cells))] for cells in rows]
            self.lines += lines
            for at, column in self.columns.items():
                column += map(shared.__getitem__, map(itemgetter(at), rows))

    def _note_long_rows(self, lines: Sequence[int], rows: Sequence[Sequence[Cell]], width: int) -> None:
        for line, cells in zip(lines, rows, strict=True):
            if any(stripped(cells[width:])):
                self.too_long[line] = len(cells)


class _FirstLines(Mapping[Cell, int]):
    """The line on which each distinct cell first stands, looked for only when a message needs it."""

    def __init__(self, body: Body, at: int) -> None:
        self._body, self._at = body, at

    def __getitem__(self, cell: Cell) -> int:
        return self._body.lines[self._body.columns[self._at].index(cell)]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self._body.distinct(self._at))

    def __len__(self) -> int:
        return len(self._body.distinct(self._at))
