"""Tell a table's file format by its content."""

from schemas.tables.archives import OLD_EXCEL, ZIP, unpack
from schemas.tables.delimited import text_grids
from schemas.tables.grids import CellGrid
from schemas.tables.markup import is_markup, markup_grids
from schemas.tables.workbooks import workbook_grids
from schemas.text import MAX_FILE_BYTES, decode
from schemas.unreadable import UnreadableError

_OTHER_FORMATS = {
    b"%PDF": "a PDF; send the CSV or xlsx that it was printed from",
    b"PAR1": "in Parquet; send it as CSV, or read it into a data frame",
    b"7z\xbc\xaf": "a 7z archive; use zip or gzip",
    b"Rar!": "a RAR archive; use zip or gzip",
}


def read_grids(data: bytes, encoding: str | None = None) -> list[CellGrid]:
    """A grid for each sheet of a workbook, or for each separator that a CSV file may use."""
    if len(data) > MAX_FILE_BYTES:
        raise UnreadableError(1, f"the file is larger than the limit of {MAX_FILE_BYTES >> 20} MiB; split it")
    (_, data), *others = unpack(data, "")
    if others:
        raise UnreadableError(1, "the archive holds several files, where one table is expected")
    if data.startswith((ZIP, OLD_EXCEL)):
        return workbook_grids(data)
    for magic, what in _OTHER_FORMATS.items():
        if data.startswith(magic):
            raise UnreadableError(1, f"the file is {what}")
    decoded = decode(data, encoding)
    return markup_grids(decoded) if is_markup(decoded.text) else text_grids(decoded)
