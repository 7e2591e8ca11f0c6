"""Rows of cells, before anything is known of their columns."""

from __future__ import annotations

import datetime as dt
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from schemas.unreadable import UnreadableError

MAX_TITLE_ROWS = 50
MAX_COLUMNS = 16_384
PADDING = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"
UNCALCULATED = "#UNCALCULATED"  # stands for a formula whose result is not in the file

Cell = str | float | dt.datetime | dt.time
Line = tuple[int, list[Cell]]
Chunk = tuple[Sequence[int], Sequence[Sequence[Cell]]]
"""Line numbers, and as many rows. Cells may have padding; no row is blank."""

_ROWS_A_CHUNK = 2000


@dataclass(frozen=True)
class CellGrid:
    """One sheet of a workbook, a data frame, or CSV text cut at one of the separators that it may use."""

    chunks: Callable[[], Iterator[Chunk]]  # from the top each time
    sheet: str = ""
    separator: str = ""
    guessed_encoding: bool = False
    ends_mid_line: bool = False
    formats: Mapping[int, str] = field(default_factory=dict)  # columns shown as "money" or as "share"

    @classmethod
    def of(cls, lines: Sequence[Line], **traits: Any) -> CellGrid:
        numbers, rows = [line for line, _ in lines], [cells for _, cells in lines]

        def chunks() -> Iterator[Chunk]:
            for start in range(0, len(rows), _ROWS_A_CHUNK):
                yield numbers[start : start + _ROWS_A_CHUNK], rows[start : start + _ROWS_A_CHUNK]

        return cls(chunks, **traits)

    def rows(self) -> Iterator[Line]:
        for lines, rows in self.chunks():
            yield from zip(lines, map(stripped, rows), strict=True)

    @cached_property
    def head(self) -> list[Line]:
        """The rows among which the header must be, and one more."""
        head: list[Line] = []
        cells = 0
        # Under the wrong separator quotes do not pair. Under the right one the error comes again with the rows.
        with suppress(UnreadableError):
            for row in self.rows():
                head.append(row)
                cells += len(row[1]) - row[1].count("")
                if len(head) > MAX_TITLE_ROWS + 1 or cells > MAX_COLUMNS:
                    break
        return head


def stripped(cells: Sequence[Cell]) -> list[Cell]:
    return [cell.strip(PADDING) if isinstance(cell, str) else cell for cell in cells]
