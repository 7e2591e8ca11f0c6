"""Read a table that a caller hands over: a file, a data frame, a list of dicts or a list of events."""

import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from schemas.errors import InputError
from schemas.events import BaseEvent
from schemas.read_options import MAX_FILE_BYTES, ReadOptions
from schemas.readers.formats import collector_paused, read
from schemas.readers.reading import Reading
from schemas.readers.sheets.book import Book
from schemas.readers.sheets.forecast_sheet import read_forecast
from schemas.readers.summary import sum_up
from schemas.tables.files import read_grids
from schemas.tables.frames import frame_grid
from schemas.tables.table import NoTableError
from schemas.unreadable import UnreadableError

Warn = Callable[[str], None]


@dataclass(frozen=True)
class Source:
    """What one table held. A file counts its lines, and anything else its rows, from 1."""

    name: str
    reading: Reading
    is_file: bool = True

    def place(self, line: int) -> str:
        return f"{self.name}, {'line' if self.is_file else 'row'} {line}" if line else self.name

    def require_clean(self, warn: Warn) -> None:
        """Raises InputError at the first rejected row, and passes on the reader's warnings."""
        if rejected := self.reading.rejected:
            more = f" (and {len(rejected) - 1:,} more rejected)" if rejected[1:] else ""
            raise InputError(self.place(rejected[0].line), rejected[0].reason + more)
        for warning in self.reading.warnings:
            warn(f"{self.name}: {warning}")


def read_sources(table: Any, name: str, options: ReadOptions, is_forecast: bool = False) -> list[Source]:
    """One source, or one for each in a list of paths. `name` stands in messages for a table that is no file."""
    if isinstance(table, Iterator):
        table = list(table)
    if isinstance(table, str | os.PathLike):
        table = [table]
    if isinstance(table, list | tuple):
        if all(isinstance(item, str | os.PathLike) for item in table):
            return [_read(Path(path), str(path), options, is_forecast) for path in table]
        if all(isinstance(item, BaseEvent) for item in table):
            return [Source(name, Reading(events=list(table), lines=list(range(1, len(table) + 1))), is_file=False)]
    return [_read(table, name, options, is_forecast)]


def _read(table: Any, name: str, options: ReadOptions, is_forecast: bool) -> Source:
    data = None
    if isinstance(table, Path):
        with table.expanduser().open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
        if not is_forecast:
            return Source(name, read(data, table.name, options))
    reading = Reading()
    try:
        with collector_paused():
            grids = [frame_grid(table)] if data is None else read_grids(data, options.encoding)
            if is_forecast:
                read_forecast(grids, options, reading)
            else:
                book = Book(options, reading)
                book.add_table(lambda _: grids, name)
                book.finish()
                sum_up(reading, options.codes)
    except UnreadableError as error:
        about_columns = data is None and isinstance(error, NoTableError)
        reading.refuse(0 if about_columns else error.line, error.cause)
    return Source(name, reading, is_file=data is not None)
