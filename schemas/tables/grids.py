"""A CSV file or a workbook as rows of cells, before anything is known of its columns."""

from __future__ import annotations

import csv
import datetime as dt
import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from schemas.text import MAX_FILE_BYTES, Decoded, decode
from schemas.unreadable import UnreadableError

MAX_WORKBOOK_BYTES = 256 * 1024 * 1024  # unpacked
MAX_WORKBOOK_CELLS = 20_000_000
MAX_COLUMNS = 16_384

Cell = str | float | dt.datetime | dt.time
Line = tuple[int, list[Cell]]

_SEPARATORS = ",;\t|"
PADDING = " \t\r\n\xa0\u202f\u3000\u200b\u200e\u200f\ufeff"
_OTHER_FORMATS = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook; save it as plain xlsx or CSV",
    b"\x1f\x8b": "gzip-compressed; unpack it first",
    b"%PDF": "a PDF; send the CSV or xlsx that it was printed from",
}


@dataclass(frozen=True)
class CellGrid:
    """One sheet of a workbook, or CSV text cut at one of the separators that it may use."""

    rows: Callable[[], Iterator[Line]]  # from the top each time, without blank rows
    sheet: str = ""
    separator: str = ""
    guessed_encoding: bool = False
    ends_mid_line: bool = False


def read_grids(data: bytes, encoding: str | None = None) -> list[CellGrid]:
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(1, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split it")
    if data.startswith(b"PK\x03\x04"):
        return _workbook_grids(data)
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise UnreadableError(1, f"the file is {what}")
    return _text_grids(decode(data, encoding))


def _text_grids(decoded: Decoded) -> list[CellGrid]:
    text = decoded.text.rstrip("\x00\x1a")
    if "\x00" in text:
        raise UnreadableError(text.count("\n", 0, text.index("\x00")) + 1, "the file holds binary data, not text")
    stated = re.match(r'"?sep=(.)"?[,;]*(?=[\r\n])', text, re.IGNORECASE)
    head = text[:200_000]
    separators = stated[1] if stated else [sign for sign in _SEPARATORS if sign in head] or " "
    content = text[stated.end() if stated else 0 :].encode("utf-8", "replace")
    ends_mid_line = not text.endswith(("\n", "\r"))
    return [
        CellGrid(partial(_text_rows, content, sign), "", sign, decoded.guessed, ends_mid_line) for sign in separators
    ]


def _text_rows(content: bytes, separator: str) -> Iterator[Line]:
    ended = False

    def lines() -> Iterator[str]:
        nonlocal ended
        yield from io.TextIOWrapper(io.BytesIO(content), "utf-8", newline="")
        ended = True

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if ended:  # the reader asked for more in the middle of a row
                raise UnreadableError(line, "a quotation mark is never closed; the file may be truncated")
            if len(cells) > MAX_COLUMNS:
                raise UnreadableError(line, f"the row has more than {MAX_COLUMNS:,} columns")
            row: list[Cell] = [cell.strip(PADDING) for cell in cells]
            if any(row):
                yield line, row
            line = reader.line_num + 1
    except csv.Error as error:
        raise UnreadableError(line, f"not readable as CSV: {error}") from None


def _workbook_grids(data: bytes) -> list[CellGrid]:
    import openpyxl

    try:
        _check_archive(data)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = _visible_sheets(book)
    except UnreadableError:
        raise
    except Exception as error:  # damage shows as whatever the zip, XML or style layer happens to raise
        raise UnreadableError(1, f"not a readable xlsx workbook; it may be truncated ({str(error)[:80]})") from None
    return [CellGrid(rows.__iter__, title) for title, rows in sheets]


def _check_archive(data: bytes) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "[Content_Types].xml" not in archive.namelist():
            raise UnreadableError(1, "the file is a zip archive but not an xlsx workbook; unpack it, or save as xlsx")
        # zipfile never yields more than an entry declares.
        if sum(entry.file_size for entry in archive.infolist()) > MAX_WORKBOOK_BYTES:
            raise UnreadableError(1, f"the workbook unpacks to more than {MAX_WORKBOOK_BYTES >> 20} MiB; use CSV")


def _visible_sheets(book: Any) -> list[tuple[str, list[Line]]]:
    sheets, cells_seen = [], 0
    for sheet in book.worksheets:
        if sheet.sheet_state != "visible":
            continue
        sheet.reset_dimensions()  # many programs write them wrongly
        rows: list[Line] = []
        for line, cells in enumerate(sheet.iter_rows(), 1):
            cells_seen += len(cells) + 1
            if cells_seen > MAX_WORKBOOK_CELLS:
                raise UnreadableError(line, f"the workbook has more than {MAX_WORKBOOK_CELLS:,} cells; use CSV")
            row = [_workbook_cell(cell) for cell in cells]
            if any(cell != "" for cell in row):
                rows.append((line, row))
        sheets.append((sheet.title, rows))
    return sheets


def _workbook_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, dt.datetime | dt.time):
        return value
    if isinstance(value, dt.timedelta):
        return (dt.datetime.min + min(abs(value), dt.timedelta(seconds=86_399))).time()
    if isinstance(value, bool) or not isinstance(value, int | float):
        return str(value).strip(PADDING)
    shown_as = cell.number_format or ""
    if len(shown_as) > 1 and not shown_as.strip("0") and isinstance(value, int):
        return str(value).zfill(len(shown_as))  # the user sees 007
    return value
