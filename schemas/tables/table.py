"""Tables in CSV or xlsx, found by the names in their header wherever it stands. `read_table` is the short way in."""

from __future__ import annotations

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

from schemas.hints import NO_HINTS, Hints
from schemas.tables.cells import Bad, Cells, Kind, cell_text, convert
from schemas.tables.files import read_grids
from schemas.tables.grids import Cell, CellGrid, Line
from schemas.tables.remarks import is_remark, skipped_warning
from schemas.text import quoted
from schemas.understanding import MOST_LISTED, ColumnUse, TableUse
from schemas.unreadable import UnreadableError


@dataclass(frozen=True)
class Column:
    """A header matches whatever its case, accents, punctuation and bracketed remarks. Earlier spellings win."""

    name: str
    kind: Kind = "text"
    spellings: str = ""  # separated by commas; `name` itself comes last unless it is listed
    required: bool = True


@dataclass(frozen=True, slots=True)
class Row:
    """`values` lacks blank cells and those that `problem` is about."""

    line: int
    values: dict[str, Any]
    problem: str = ""
    cells: Sequence[Cell] = ()


Lacks = Callable[[Mapping[str, int]], list[str]]
"""Given the columns found in a row, the ones it still needs to be a header."""


def read_table(data: bytes, name: str, columns: Sequence[Column], options: Hints = NO_HINTS) -> list[Row]:
    """All rows of the first table that has the required columns. Raises InputError at the first bad cell."""
    try:
        table = find_tables(read_grids(data, options.encoding), columns)[0]
        rows = list(table.rows(table.columns(), options))
        for row in rows:
            blank = [column.name for column in columns if column.required and column.name not in row.values]
            if row.problem or blank:
                raise UnreadableError(row.line, row.problem or f"{blank[0]}: is blank")
    except UnreadableError as error:
        raise error.located(name) from None
    return rows


class NoTableError(UnreadableError):
    def __init__(self, line: int, cause: str, columns_found: int) -> None:
        super().__init__(line, cause)
        self.columns_found = columns_found


class Table:
    def __init__(self, grid: CellGrid, head: list[Line], columns: Sequence[Column], positions: dict[str, int]) -> None:
        self.grid = grid
        self.line, self.header = head[-1]
        self.heading = " ".join(str(cell) for _, cells in head[:-1] for cell in cells)  # the title rows
        self.positions = positions
        self._skipped_lines: list[int] = []
        self._guessed_text = ""
        self._has_rows = False
        self._columns = {column.name: column for column in columns}
        self._spellings = _spellings(tuple(columns))

    def title(self, name: str) -> str:
        return cell_text(self.header[self.positions[name]])

    def columns(self) -> dict[int, Column]:
        """The columns that were found, by position."""
        return {position: self._columns[name] for name, position in self.positions.items()}

    def other_titles(self) -> dict[int, Cell]:
        taken = set(self.positions.values())
        return {position: cell for position, cell in enumerate(self.header) if position not in taken and cell != ""}

    def understood(self, columns: Mapping[int, Column]) -> TableUse:
        uses = [ColumnUse(header=cell_text(self.header[at]), role=columns[at].name) for at in sorted(columns)]
        unused = [cell_text(cell) for at, cell in enumerate(self.header) if at not in columns and cell != ""]
        return TableUse(name=self.grid.sheet, columns=tuple(uses[:MOST_LISTED]), unused=tuple(unused[:MOST_LISTED]))

    def excerpt(self, row: Row) -> str:
        """The row under its header, to show beside a complaint about it."""
        return excerpt(self.grid, self.header, row.cells)

    def warnings(self) -> list[str]:
        """What was guessed or passed over, once `rows` has run."""
        warnings = []
        if self._guessed_text:
            warnings.append(encoding_warning(self._guessed_text))
        if not self._has_rows:
            warnings.append(f"no rows follow the header on line {self.line}" if self.line else "has no rows")
        if self._skipped_lines:
            warnings.append(skipped_warning(self._skipped_lines))
        return warnings

    def rows(self, columns: Mapping[int, Column], options: Hints) -> Iterator[Row]:
        """Two passes: the first sees every distinct cell, which settles how dates and numbers are spelled."""
        self._require_distinct(columns)
        seen: dict[int, dict[Cell, int]] = {position: {} for position in columns}
        for line, cells in self._body():
            for position, first_lines in seen.items():
                first_lines.setdefault(cells[position], line)
        titles = [cell_text(self.header[position])[:40] for position in columns]
        distinct = list(map(Cells, titles, (column.kind for column in columns.values()), seen.values()))
        self._has_rows = any(seen.values())
        if self.grid.guessed_encoding:
            texts = (str(cell) for cells in distinct if cells.kind == "text" for cell in cells.first_lines)
            self._guessed_text = next((text for text in texts if not text.isascii()), "")
        names = [column.name for column in columns.values()]
        readers = list(zip(columns, names, titles, convert(distinct, self.grid, options), strict=True))
        for line, cells in self._body():
            row = self._row(line, cells, readers)
            if not (row.problem and self._repeats_header(line, cells)):
                yield row

    def _repeats_header(self, line: int, cells: list[Cell]) -> bool:
        """Raises at the header of another table, whose rows would be read under the wrong columns."""
        positions = _match(cells, self._spellings)
        if positions != self.positions and len(positions) >= max(len(self.positions) // 2, 3):
            raise UnreadableError(line, "a table with other columns starts here; give it a file or a sheet of its own")
        return positions == self.positions

    def _row(self, line: int, cells: list[Cell], readers: list[tuple[int, str, str, dict[Cell, Any]]]) -> Row:
        values, problem = {}, ""
        for position, name, title, meanings in readers:
            value = meanings[cells[position]]
            if type(value) is Bad:
                problem = problem or f"{title}: {value.cause}"
            elif value is not None:
                values[name] = value
        width = len(self.header)
        if self.grid.separator and len(cells) > width and any(cells[width:]):
            problem = f"has {len(cells)} cells but the header has {width}; quote cells that hold the separator"
        return Row(line, values, problem, cells)

    def _body(self) -> Iterator[Line]:
        self._skipped_lines = []
        header, width = self.header, len(self.header)
        labels = [at for at, column in self.columns().items() if column.kind in ("text", "date", "moment")]
        needed, cut_short = max(self.positions.values()) + 1, 0
        for line, cells in self.grid.rows():
            if line <= self.line or cells == header:
                continue
            cut_short = 0
            if len(cells) < width or "" in cells:
                if is_remark(cells, labels, len(self.positions)):
                    self._skipped_lines.append(line)
                    continue
                cut_short = line if len(cells) < needed else 0
                cells = cells + [""] * (width - len(cells))
            yield line, cells
        if cut_short and self.grid.ends_mid_line:
            raise UnreadableError(cut_short, "the last row stops short, so the file seems truncated")

    def _require_distinct(self, columns: Mapping[int, Column]) -> None:
        titles = [cell_text(cell).casefold() for cell in self.header]
        counts = Counter(titles)
        for position in columns:
            if counts[titles[position]] > 1:
                raise UnreadableError(self.line, f"two columns are headed {quoted(self.header[position])}")


def find_tables(grids: list[CellGrid], columns: Sequence[Column], lacks: Lacks | None = None) -> list[Table]:
    """Each sheet's table; for CSV, the table under the separator that reveals most columns. Raises if there is none."""
    spellings = _spellings(tuple(columns))
    lacks = lacks or (lambda found: [one.name for one in columns if one.required and one.name not in found])
    tables = []
    nearest: tuple[dict[str, int], Line] = ({}, (1, []))
    for grid in grids:
        head = grid.head
        for index, (line, cells) in enumerate(head):
            positions = _match(cells, spellings)
            if positions and not lacks(positions):
                tables.append(Table(grid, head[: index + 1], columns, positions))
                break
            if len(positions) > len(nearest[0]):
                nearest = positions, (line, cells)
    if not tables:
        raise _no_table(*nearest, lacks(nearest[0]))
    return [max(tables, key=lambda table: len(table.positions))] if tables[0].grid.separator else tables


def excerpt(grid: CellGrid, *rows: Sequence[Cell]) -> str:
    return "\n".join((grid.separator or " | ").join(map(cell_text, cells[:50]))[:500] for cells in rows)


def encoding_warning(example: str) -> str:
    guess = f"the file is not UTF-8 and was read as Windows-1252, as in {quoted(example)}"
    return f"{guess}; if that is wrong, name its code page with the option encoding"


def plain_title(title: Cell) -> str:
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", cell_text(title)[:200]).casefold()))


@cache
def _spellings(columns: tuple[Column, ...]) -> dict[str, tuple[str, int]]:
    spellings: dict[str, tuple[str, int]] = {}
    for column in columns:
        for rank, spelling in enumerate(filter(None, [*column.spellings.split(","), column.name])):
            spellings.setdefault(plain_title(spelling), (column.name, rank))
    return spellings


def _match(cells: list[Cell], spellings: Mapping[str, tuple[str, int]]) -> dict[str, int]:
    best: dict[str, tuple[int, int]] = {}
    for position, cell in enumerate(cells):
        if isinstance(cell, str) and cell:
            found = spellings.get(plain_title(cell)) or spellings.get(plain_title(re.split(r"[(\[]", cell)[0]))
            if found is not None:
                name, rank = found
                best[name] = min(best.get(name, (rank, position)), (rank, position))
    return {name: position for name, (_, position) in best.items()}


def _no_table(positions: Mapping[str, int], row: Line, lacking: list[str]) -> NoTableError:
    line, cells = row
    if not positions:
        return NoTableError(line, f"no header row names the columns {', '.join(lacking)}", 0)
    titles = ", ".join(quoted(cell) for cell in cells[:12] if cell != "")
    return NoTableError(
        line, f"the header has no column for {' or for '.join(lacking)}; it has {titles}", len(positions)
    )
