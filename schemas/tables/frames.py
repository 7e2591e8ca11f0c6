"""A pandas or Polars frame, or a list of dicts, as rows of cells. Neither library is imported."""

import datetime as dt
import numbers
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from schemas.tables.dates import date_readings
from schemas.tables.grids import PADDING, Cell, CellGrid, Line
from schemas.unreadable import UnreadableError

Rows = list[Sequence[Any]]

_EXACT_FLOATS = 2**53


def frame_grid(table: Any) -> CellGrid:
    """The header is line 0 and the first row line 1. A column of dicts becomes columns headed `name.key`."""
    titles, rows = _spread_dicts(*_titles_and_rows(table))
    lines: list[Line] = [(0, [_cell(title) for title in titles])]
    lines += [(line, [_cell(value) for value in row]) for line, row in enumerate(rows, 1)]
    filled = [(line, cells) for line, cells in lines if any(cell != "" for cell in cells)]
    return CellGrid.of(filled)


def _titles_and_rows(table: Any) -> tuple[list[Any], Rows]:
    if hasattr(type(table), "collect"):  # a lazy Polars frame
        table = table.collect()
    if hasattr(type(table), "iter_rows"):
        return list(table.columns), list(table.iter_rows())
    if hasattr(type(table), "reset_index"):
        return _from_pandas(table if table.ndim == 2 else table.to_frame(table.name or "quantity"))
    if isinstance(table, Mapping | bytes) or not isinstance(table, Iterable):
        raise TypeError(f"a table is a path, a pandas or Polars frame, or a list of dicts, not {type(table).__name__}")
    records = list(table)
    for line, record in enumerate(records, 1):
        if not isinstance(record, Mapping):
            raise UnreadableError(line, f"should be a dict of column and value, not {type(record).__name__}")
    titles = list(dict.fromkeys(title for record in records for title in record))
    return titles, [[record.get(title) for title in titles] for record in records]


def _from_pandas(frame: Any) -> tuple[list[Any], Rows]:
    """A named level of the index is a column. So is an unnamed one of dates, where no column has any."""
    if frame.columns.nlevels > 1:
        raise UnreadableError(0, "the columns have several levels; give each column one name")
    titles = list(frame.columns)
    columns = [frame.iloc[:, position].tolist() for position in range(len(titles))]
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    for level in sorted(levels, key=lambda level: level.name is None):
        title = level.name
        if title is None and level.dtype.kind == "M" and not any(map(_holds_dates, columns)):
            title = "date"
        if title is not None and title not in titles:
            titles.append(title)
            columns.append(level.tolist())
    return titles, list(zip(*columns, strict=True))


def _holds_dates(column: list[Any]) -> bool:
    first = next((cell for cell in map(_cell, column) if cell != ""), "")
    return isinstance(first, dt.datetime) or (
        isinstance(first, str) and not first.isdigit() and bool(date_readings(first))
    )


def _spread_dicts(titles: list[Any], rows: Rows) -> tuple[list[Any], Rows]:
    nested = dict.fromkeys(
        (position, key) for row in rows for position, value in enumerate(row) if type(value) is dict for key in value
    )
    if not nested:
        return titles, rows
    spread: Rows = [
        [*row, *(row[position].get(key) if type(row[position]) is dict else None for position, key in nested)]
        for row in rows
    ]
    return [*titles, *(f"{titles[position]}.{key}" for position, key in nested)], spread


def _cell(value: Any) -> Cell:
    if isinstance(value, str):
        return str.strip(value, PADDING)
    if isinstance(value, np.datetime64):
        value = value.astype("datetime64[us]")
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or type(value).__name__ in ("NAType", "NaTType"):
        return ""
    if isinstance(value, bool):
        return str(value)
    if isinstance(value, int | dt.time):
        return value
    if isinstance(value, numbers.Real | Decimal):
        number = float(value)
        # A blank turns a column of whole numbers into floats: 101.0 is the id 101.
        return (
            "" if number != number else int(number) if number.is_integer() and abs(number) < _EXACT_FLOATS else number
        )
    if isinstance(value, dt.datetime):
        offset = value.utcoffset()
        return dt.datetime.combine(value.date(), value.time(), None if offset is None else dt.timezone(offset))
    if isinstance(value, dt.date):
        return dt.datetime.combine(value, dt.time())
    return value.decode("utf-8", "replace") if isinstance(value, bytes) else str(value)
