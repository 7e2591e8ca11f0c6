"""Find the sales, stock or retailers tables in a CSV file or a workbook."""

from __future__ import annotations

from schemas.read_options import ReadOptions
from schemas.readers.reading import Reading
from schemas.readers.sheets import report_sheet, retailer_sheet
from schemas.tables.grids import CellGrid, read_grids
from schemas.tables.table import NoTableError, find_tables
from schemas.text import quoted
from schemas.unreadable import UnreadableError

_KINDS = (
    (report_sheet.COLUMNS, report_sheet.lacks, report_sheet.read_reports),
    (retailer_sheet.COLUMNS, retailer_sheet.lacks, retailer_sheet.read_retailer_events),
    (report_sheet.COLUMNS, report_sheet.lacks_beside_dates, report_sheet.read_reports),
)


def read_sheets(data: bytes, name: str, options: ReadOptions, reading: Reading) -> None:
    grids = read_grids(data, options.encoding)
    is_text = bool(grids and grids[0].separator)
    failures: list[tuple[str, NoTableError]] = []
    sheets = [grids] if is_text else [[grid] for grid in grids]
    for sheet in sheets:
        try:
            read_sheet(sheet, name, options, reading)
        except NoTableError as error:
            failures.append((sheet[0].sheet, error))
    if len(failures) == len(sheets):
        raise _nothing_found([error for _, error in failures], is_text)
    for title, failure in failures:
        reading.warn(f"sheet {quoted(title)} is skipped: {failure.cause}")


def read_sheet(grids: list[CellGrid], name: str, options: ReadOptions, reading: Reading) -> None:
    errors = []
    for columns, lacks, read_table in _KINDS:
        try:
            table = find_tables(grids, columns, lacks)[0]
        except NoTableError as error:
            errors.append(error)
            continue
        if lacks is report_sheet.lacks_beside_dates and not report_sheet.date_titles(table, options):
            continue
        reading.format = "csv" if table.grid.separator else "xlsx"
        read_table(table, name, options, reading)
        for warning in table.warnings():
            reading.warn(warning)
        return
    raise max(errors, key=lambda error: error.columns_found)


def _nothing_found(errors: list[NoTableError], is_text: bool) -> UnreadableError:
    nearest = max(errors, key=lambda error: error.columns_found, default=None)
    if nearest is not None and nearest.columns_found:
        return nearest
    opening = "not JSON, X12 or EDIFACT, and no row" if is_text else "no row of any sheet"
    return UnreadableError(1, f"{opening} is a header such as: date, retailer, product, quantity")
