"""All tables of a CSV file, a workbook or an archive: what kind each is, and their events together."""

from array import array
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import cast

from schemas.events import Event
from schemas.packed_events import PackedEvents
from schemas.read_options import ReadOptions
from schemas.readers.reading import MAX_REJECTED_LINES, Reading
from schemas.readers.sheets import saved
from schemas.readers.sheets.events.contents import Contents
from schemas.readers.sheets.events.copies import add_singles
from schemas.readers.sheets.events.overlaps import settle_overlaps
from schemas.readers.sheets.layout import facts
from schemas.readers.sheets.layout.header import NO_HEADER, Header, find_header
from schemas.readers.sheets.layout.known import Known
from schemas.readers.sheets.layout.sheet import Sheet, topics_of
from schemas.readers.sheets.network import retailer_sheet
from schemas.readers.sheets.report_sheet import read_report, speaks_of_promotions
from schemas.readers.sheets.words.titles import TIMES
from schemas.tables.files import read_grids
from schemas.tables.grids import Cell, CellGrid
from schemas.tables.table import NoTableError, Table, find_tables
from schemas.text import quoted
from schemas.understanding import DoubtError
from schemas.unreadable import UnreadableError

MOST_UNPACKED_EVENTS = 500_000

_LONG_TABLE_ROWS, _START_ROWS = 120_000, MAX_REJECTED_LINES + 1000

Grids = Callable[[str | None], list[CellGrid]]
"""Given an encoding, the grids of one table: one for each separator that it may use."""


@dataclass(frozen=True)
class _Skipped:
    name: str
    error: UnreadableError


class Book:
    """Add each file, then `finish`."""

    def __init__(self, options: ReadOptions, reading: Reading) -> None:
        self._options, self._reading = options, reading
        self._known = Known(options.codes)
        self._tables: list[tuple[str, Contents]] = []
        self._skipped: list[_Skipped] = []
        self._headers: list[list[Cell]] = []
        self._tabs: list[str] = []
        self._is_text = self._has_report = False
        self._lacking: dict[str, UnreadableError] = {}
        self._options_in_force = options

    def add_file(self, data: bytes, name: str, label: str = "") -> None:
        """`label` tells it from the other files of an archive."""
        grids = cache(lambda encoding: read_grids(data, encoding))
        options = saved.with_saved_for_name(self._options, name)
        first = grids(options.encoding or options.defaults.encoding)
        self._is_text = bool(first and first[0].separator)
        if self._is_text:
            return self.add_table(lambda encoding: grids(encoding or options.defaults.encoding), name, label)
        for grid in first:
            self.add_table(lambda _, grid=grid: [grid], name, " ".join(filter(None, (label, grid.sheet))))  # type: ignore[misc]
        return None

    def add_table(self, grids: Grids, name: str, label: str = "") -> None:
        options = saved.with_saved_for_name(self._options, name)
        options = saved.with_saved_for_header(options, name, grids)
        self._tabs.append(label)
        chosen = {tab.casefold() for text in options.sheet for tab in (text, *text.split(" + "))}
        if chosen and label and label.casefold() not in chosen:
            return
        self._options_in_force = options
        try:
            self._read_table(grids(options.encoding), name, label, options.filled_from(options.defaults))
        except NoTableError as error:
            self._skipped.append(_Skipped(label, error))
        except DoubtError as error:
            self._require_stated_columns()
            if not label:
                raise
            raise DoubtError(error.line, f"in {quoted(label)}, {error.question.text}", error.question.answers) from None

    def skip(self, label: str, error: UnreadableError) -> None:
        self._skipped.append(_Skipped(label, error))

    def finish(self, required: bool = True) -> None:
        """Adds the events to the reading. If a table is `required`, raises where there is none."""
        reading = self._reading
        self._require_stated_columns()
        if not self._headers and required:
            raise self._nothing_found()
        for skipped in self._skipped:
            reading.warn(f"sheet {quoted(skipped.name)} is skipped: {skipped.error.cause}")
        if not self._headers:
            return
        options = self._options_in_force
        reports = [(label, contents.reports) for label, contents in self._tables]
        settle_overlaps(reports, bool(options.sheet), reading.warn)
        if self._options.save:
            for header in self._headers if self._options.save == saved.BY_HEADER else self._headers[:1]:
                reading.add(1, saved.layout_event(options, header))
        size = sum(len(report.keys) for _, tab in reports for report in tab)
        if options.packed and size > MOST_UNPACKED_EVENTS and isinstance(reading.events, list):
            reading.events = cast(list[Event], PackedEvents(reading.events))
            reading.lines = cast(list[int], array("I", reading.lines))
        for _, contents in self._tables:
            for rejection in contents.rejected:
                reading.reject(rejection)
            add_singles(contents.singles, reading)
            for report in contents.reports:
                report.emit(reading)

    def _read_table(self, grids: list[CellGrid], name: str, label: str, options: ReadOptions) -> None:
        reading = self._reading
        try:
            header = find_header(grids, options, self._known)
        except NoTableError as error:
            header, failure = None, error
        if stores := _stores_table(grids, header, name, options):
            retailer_sheet.read_retailer_events(stores, options, reading)
            self._headers.append(stores.header)
            warnings = stores.warnings()
        elif header is None:
            raise failure
        else:
            self._note_lacking(header, options)
            sheet = Sheet(header, name, options, self._known)
            if len(sheet.body) > _LONG_TABLE_ROWS:
                _require_sound_start(Sheet(header, name, options, self._known, _START_ROWS))
            self._tables.append((label, read_report(sheet)))
            reading.tables.append(sheet.understood(label))
            self._headers.append(header.cells)
            warnings = sheet.warnings
        reading.format = "csv" if grids[0].separator else "xlsx"
        for warning in warnings:
            reading.warn(warning)

    def _note_lacking(self, header: Header, options: ReadOptions) -> None:
        """A stated column need be in only one of several tables."""
        lacking = header.lacks(options)
        self._lacking = {text: error for text, error in self._lacking.items() if text in lacking}
        for text in sorted(lacking) if not self._has_report else ():
            cause = f"no column is headed {quoted(text)}; the header has {header.texts()}"
            self._lacking[text] = UnreadableError(header.line, cause)
        self._has_report = True

    def _require_stated_columns(self) -> None:
        if self._lacking:
            raise next(iter(self._lacking.values()))

    def _nothing_found(self) -> UnreadableError:
        if self._tabs and not self._skipped:
            return UnreadableError(1, f"no sheet has that name; there are {', '.join(map(quoted, self._tabs[:20]))}")
        errors = [one.error for one in self._skipped if isinstance(one.error, NoTableError) and one.error.columns_found]
        if errors:
            return max(errors, key=lambda error: error.columns_found)
        return NoTableError(1, "not JSON, X12 or EDIFACT, and " * self._is_text + NO_HEADER, 0)


def _require_sound_start(start: Sheet) -> None:
    """Bad rows are slow, so a long table that has too many is refused by its first rows."""
    try:
        rejected = read_report(start).rejected
    except UnreadableError:
        return  # the rest may settle it
    trial = Reading()
    for rejection in rejected:
        trial.reject(rejection)
    if not rejected and len(start.body) < _START_ROWS / 100 and "type" not in {one.role for one in start.titles}:
        raise start.refusal(f"nearly all of the first {_START_ROWS:,} rows are notes or totals")


def _is_surely_a_report(header: Header, name: str, options: ReadOptions) -> bool:
    """Else it may be a list of stores, which can have products and stock too."""
    found = header.families()
    words = " ".join((name, header.grid.sheet, *(facts.row_text(cells) for _, cells in header.above)))
    if options.column or options.kind == "promotions" or {"type", "id", "date"} <= {one.role for one in header.titles}:
        return True
    if "product" in found and "time" in found and speaks_of_promotions(header, " ".join(topics_of(words))):
        return True
    is_dated = "time" in found or options.date or any(any(facts.dates_in(cells)) for _, cells in header.above)
    return "product" in found and bool(is_dated) and any(title.is_figure for title in header.titles)


def _stores_table(grids: list[CellGrid], header: Header | None, name: str, options: ReadOptions) -> Table | None:
    """`header` is what the table would have as a report."""
    if header is not None and _is_surely_a_report(header, name, options):
        return None
    try:
        table = find_tables(grids, retailer_sheet.COLUMNS, retailer_sheet.lacks)[0]
    except NoTableError:
        return None
    may_be_report = header is not None and any(one.is_figure or one.role in TIMES for one in header.titles)
    return None if may_be_report and not retailer_sheet.is_surely_of_stores(table) else table
