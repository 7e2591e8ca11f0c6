"""Turn the distinct cells of a table's columns into values.

A spelling such as 1.234 or 01/02/2026 is settled by the other cells of the table or by an option, never by a guess.
"""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from schemas.hints import Hints
from schemas.tables.dates import date_readings, read_clock
from schemas.tables.grids import Cell, CellGrid
from schemas.tables.numbers import degree_readings, number_readings
from schemas.text import looks_western, quoted
from schemas.unreadable import UnreadableError

# A count is a number that is seldom fractional, so 1.234 is never taken for granted. Degrees have no thousands.
Kind = Literal["text", "number", "count", "degrees", "date", "moment", "clock"]

_NUMBERS = ("number", "count", "degrees")
_DATES = ("date", "moment")
_NO_VALUE = frozenset({"-", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan"})
_WHOLE_FLOAT = re.compile(r"[1-9][0-9]*\.0")
_GROUPED_GTIN = re.compile(r"[1-9][0-9]?([,. ])[0-9]{3}(?:\1[0-9]{3}){3}")
_LOOKALIKES = {0xA0: " ", 0x202F: " "} | {0xFF10 + digit: str(digit) for digit in range(10)}
_SPREADSHEET_ERROR = re.compile(r"#(?:N/A|REF!|VALUE!|DIV/0!|NAME\?|NUM!|NULL!|#+)")


@dataclass(frozen=True, slots=True)
class Bad:
    cause: str


@dataclass(frozen=True)
class Cells:
    """One column's distinct cells, each with the line on which it first stands."""

    title: str
    kind: Kind
    first_lines: Mapping[Cell, int]


def convert(columns: list[Cells], grid: CellGrid, options: Hints) -> list[dict[Cell, Any]]:
    """For each column, the value of each cell: None if it is blank, `Bad` if it cannot be read."""
    readings = [_readings(column) for column in columns]
    values = []
    for column, own in zip(columns, readings, strict=True):
        family = _NUMBERS if column.kind in _NUMBERS else _DATES
        kin = [other for other, neighbour in zip(readings, columns, strict=True) if neighbour.kind in family]
        values.append(_Column(column, own, kin, grid, options).values())
    return values


@dataclass(frozen=True)
class _Readings:
    by_cell: dict[Cell, Mapping[str, Any]]
    conventions: frozenset[str]  # those that read every cell which any of them reads


def _readings(column: Cells) -> _Readings:
    by_cell: dict[Cell, Mapping[str, Any]] = {}
    for cell in column.first_lines:
        if column.kind in _NUMBERS and isinstance(cell, str):
            by_cell[cell] = (degree_readings if column.kind == "degrees" else number_readings)(_unguarded(cell))
        elif column.kind in _DATES and isinstance(cell, str | int | float):
            by_cell[cell] = date_readings(_unguarded(cell) if isinstance(cell, str) else cell)
    conventions = frozenset(("point", "comma", "dmy", "mdy", "ymd"))
    return _Readings(by_cell, conventions.intersection(*(found for found in by_cell.values() if found)))


class _Column:
    def __init__(self, cells: Cells, own: _Readings, kin: list[_Readings], grid: CellGrid, options: Hints) -> None:
        self._cells, self._own, self._kin, self._grid = cells, own, kin, grid
        self._stated: str | None = options.decimal if cells.kind in _NUMBERS else options.date_order

    def values(self) -> dict[Cell, Any]:
        return {cell: self._value(cell) for cell in self._cells.first_lines}

    def _value(self, cell: Cell) -> Any:
        kind = self._cells.kind
        if cell == "" or (kind != "text" and str(cell).lower() in _NO_VALUE):
            return None
        if kind == "text":
            return self._text(cell)
        if kind == "clock":
            return read_clock(cell) or Bad(f"{quoted(cell)} is not a time of day")
        value = self._chosen(cell) if self._own.by_cell.get(cell) else cell
        if kind in _NUMBERS:
            if isinstance(value, int | float) and abs(value) < 1e300:
                return float(value)
            return Bad(f"{quoted(cell)} is not a number")
        if not isinstance(value, dt.datetime):
            return value if isinstance(value, Bad) else Bad(f"{quoted(cell)} is not a date")
        return value.date() if kind == "date" else value

    def _text(self, cell: Cell) -> str | Bad:
        text = cell_text(cell)
        if isinstance(cell, dt.datetime | dt.time):
            return Bad(f"the spreadsheet turned this into a date or time ({text}); format the column as text")
        if exponent := re.fullmatch(r"(\d)[.,](\d+)E\+(\d\d)", text, re.IGNORECASE):
            if len(exponent[2]) != int(exponent[3]):
                return Bad(f"the spreadsheet rounded this code to {text}; format the column as text")
            return exponent[1] + exponent[2]
        if _SPREADSHEET_ERROR.fullmatch(text):
            return Bad(f"holds the spreadsheet error {text}")
        if self._grid.guessed_encoding and not looks_western(text):
            cause = f"the file is not UTF-8, and {quoted(text)} does not look like Windows-1252"
            raise self._ambiguous(cell, cause, "save it as UTF-8, or name its code page with the option encoding")
        if self._codes_were_floats and _WHOLE_FLOAT.fullmatch(text):
            return text.partition(".")[0]
        return re.sub(r"\D", "", text) if _GROUPED_GTIN.fullmatch(text) else text

    @cached_property
    def _codes_were_floats(self) -> bool:
        """Data frames write a column of whole numbers as 101.0 once it has a blank. Among 1.1 and 7, 1.0 is a code."""
        numeric = (str(cell) for cell in self._cells.first_lines if re.fullmatch(r"[0-9.]+", str(cell)))
        return all(_WHOLE_FLOAT.fullmatch(text) for text in numeric)

    def _chosen(self, cell: Cell) -> Any:
        readings = self._own.by_cell[cell]
        if self._stated is not None and self._stated in readings:
            return readings[self._stated]
        if self._stated is not None and self._cells.kind in _DATES:
            return Bad(f"{quoted(cell)} is not a date in the order {self._stated}")
        if len(meanings := set(readings.values())) == 1:
            return meanings.pop()
        for conventions in (self._own.conventions, self._shared_conventions, self._custom(cell)):
            if len(settled := {readings[name] for name in conventions if name in readings}) == 1:
                return settled.pop()
        if self._cells.kind in _NUMBERS:
            cause = f"{quoted(cell)} is ambiguous: it can be {' or '.join(f'{one:.10g}' for one in sorted(meanings))}"
            raise self._ambiguous(cell, cause, "drop thousands separators, or set the option decimal to point or comma")
        cause = f"{quoted(cell)} is ambiguous: it can be {' or '.join(f'{one:%Y-%m-%d}' for one in sorted(meanings))}"
        raise self._ambiguous(cell, cause, "write YYYY-MM-DD, or set the option date-order to dmy, mdy or ymd")

    @cached_property
    def _shared_conventions(self) -> frozenset[str]:
        return self._own.conventions.intersection(*(other.conventions for other in self._kin))

    def _custom(self, cell: Cell) -> frozenset[str]:
        """Dotted dates put the day first, and a file separated by commas has decimal points."""
        if self._cells.kind in _DATES and re.match(r"\d+\. ?\d+\.", str(cell)):
            return self._own.conventions & {"dmy"}
        if self._cells.kind == "number" and self._grid.separator == "," and "," not in str(cell):
            return self._own.conventions & {"point"}
        return frozenset()

    def _ambiguous(self, cell: Cell, cause: str, remedy: str) -> UnreadableError:
        return UnreadableError(self._cells.first_lines[cell], f"{self._cells.title}: {cause}; {remedy}")


def cell_text(cell: Cell) -> str:
    if isinstance(cell, float) and cell.is_integer() and abs(cell) < 1e15:
        return str(int(cell))
    text = _unguarded(str(cell))
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_LOOKALIKES)


def _unguarded(text: str) -> str:
    """Without what exports add so that a spreadsheet keeps leading zeros: ="007" and '007."""
    if text.startswith('="') and text.endswith('"'):
        return text[2:-1]
    return text[1:] if re.match(r"'[0-9=+@-][^']*$", text) else text
