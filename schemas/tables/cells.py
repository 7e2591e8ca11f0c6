"""Turn the distinct cells of a table's columns into values.

A spelling such as 1.234 or 01/02/2026 is settled by the other cells of the table or by an option, never by a guess.
"""

from __future__ import annotations

import datetime as dt
import re
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal

from schemas.hints import Hints
from schemas.tables.dates import date_readings, read_clock
from schemas.tables.grids import UNCALCULATED, Cell, CellGrid
from schemas.tables.numbers import degree_readings, number_readings
from schemas.text import looks_western, quoted
from schemas.understanding import Answer, DoubtError

# A count is a number that is seldom fractional, so 1.234 is never taken for granted. Degrees have no thousands.
Kind = Literal["text", "number", "count", "degrees", "date", "moment", "clock"]

_NUMBERS = ("number", "count", "degrees")
_DATES = ("date", "moment")
_NO_VALUE = frozenset(
    {"-", "\u2013", "\u2014", "n/a", "na", "null", "none", "nan", "--", "\\n", "not stocked", "not tracked"}
)
_ALL = frozenset(("point", "comma", "dmy", "mdy", "ymd"))
_ISO_INSTANT = re.compile(r"20\d\d-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,6})?)?(?:Z|[-+]\d\d:\d\d)?", re.ASCII)
_DOTTED_DATE = re.compile(r"\b\d\d\.\d\d\.20\d\d\b")
_ORDER_NAMES = {"dmy": "day first", "mdy": "month first", "ymd": "year first"}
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


def convert(
    columns: list[Cells], grid: CellGrid, options: Hints, evidence: Iterable[Cell] = ()
) -> list[dict[Cell, Any]]:
    """For each column, the value of each cell: None if it is blank, `Bad` if it cannot be read.

    `evidence` are further dates of the same file.
    """
    instants = [_iso_instants(column) if options.date_order is None else None for column in columns]
    readings = [_Readings({}, _ALL) if known else _readings(one) for one, known in zip(columns, instants, strict=True)]
    shared = {
        True: _ALL,
        False: _readings(Cells("", "date", dict.fromkeys(evidence, 0))).conventions,
    }  # among numbers, and among the others
    for column, own in zip(columns, readings, strict=True):
        shared[column.kind in _NUMBERS] &= own.conventions
    return [
        known or _Column(column, own, shared[column.kind in _NUMBERS], grid, options).values()
        for column, own, known in zip(columns, readings, instants, strict=True)
    ]


def _iso_instants(column: Cells) -> dict[Cell, Any] | None:
    """A short cut for a column of timestamps, nearly all of which are distinct."""
    if column.kind != "moment" or not all(map(_ISO_INSTANT.fullmatch, map(str, column.first_lines))):
        return None
    try:
        return {cell: dt.datetime.fromisoformat(str(cell)) for cell in column.first_lines}
    except ValueError:
        return None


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
    return _Readings(by_cell, _ALL.intersection(*(found for found in by_cell.values() if found)))


class _Column:
    def __init__(self, cells: Cells, own: _Readings, shared: frozenset[str], grid: CellGrid, options: Hints) -> None:
        self._cells, self._own, self._shared, self._grid = cells, own, shared, grid
        self._stated: str | None = options.decimal if cells.kind in _NUMBERS else options.date_order

    def values(self) -> dict[Cell, Any]:
        return {cell: self._value(cell) for cell in self._cells.first_lines}

    def _value(self, cell: Cell) -> Any:
        kind = self._cells.kind
        if cell == "" or (kind != "text" and str(cell).lower() in _NO_VALUE):
            return None
        if cell == UNCALCULATED:
            return Bad("is a formula whose result was not saved; open the workbook in a spreadsheet and save it")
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
            raise self._doubt(cell, cause, [Answer(meaning="its code page, such as cp1250", option="encoding")])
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
        for conventions in (self._own.conventions, self._shared, self._custom(cell)):
            if len(settled := {readings[name] for name in conventions if name in readings}) == 1:
                return settled.pop()
        if self._cells.kind in _NUMBERS:
            cause = f"{quoted(cell)} is ambiguous: it can be {' or '.join(f'{one:.10g}' for one in sorted(meanings))}"
            marks = [Answer(meaning=f"{one:.10g}", option="decimal", value=mark) for mark, one in readings.items()]
            raise self._doubt(cell, cause, marks)
        cause = f"{quoted(cell)} is ambiguous: it can be {' or '.join(f'{one:%Y-%m-%d}' for one in sorted(meanings))}"
        orders = [Answer(meaning=_ORDER_NAMES[order], option="date_order", value=order) for order in readings]
        raise self._doubt(cell, cause, orders)

    def _custom(self, cell: Cell) -> frozenset[str]:
        """Dotted dates put the day first, and go with no thousands comma. Separating commas go with decimal points."""
        if self._cells.kind in _DATES and re.match(r"\d+\. ?\d+\.", str(cell)):
            return self._own.conventions & {"dmy"}
        if self._cells.kind == "number" and self._grid.separator == "," and "," not in str(cell):
            return self._own.conventions & {"point"}
        if self._cells.kind in _NUMBERS and "," in str(cell) and self._has_dotted_dates:
            return self._own.conventions & {"comma"}
        return frozenset()

    @cached_property
    def _has_dotted_dates(self) -> bool:
        cells = (str(cell)[:200] for _, cells in self._grid.head for cell in cells[:50])
        return self._grid.separator != "," and any(map(_DOTTED_DATE.search, cells))

    def _doubt(self, cell: Cell, cause: str, answers: list[Answer]) -> DoubtError:
        return DoubtError(self._cells.first_lines[cell], f"{self._cells.title}: {cause}", answers)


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
