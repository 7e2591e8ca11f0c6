"""CSV that is safe to open in a spreadsheet."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

from pydantic import BaseModel

from schemas.writers.spelling import one_line

# Where the list separator is a semicolon, a spreadsheet starts a new cell after one.
FORMULA_START = re.compile(r"""(^|;)(?=[\s"]*[=+\-@\uff1d\uff0b\uff0d\uff20])""")

MEDIA_TYPE = "text/csv; charset=utf-8"


def inert(cell: object) -> object:
    """An apostrophe keeps text from being run as a formula."""
    return FORMULA_START.sub(r"\1'", one_line(cell)) if isinstance(cell, str) else cell


def write_sheet(header: Sequence[str], rows: Iterable[Iterable[object]]) -> bytes:
    sheet = io.StringIO()
    csv.writer(sheet).writerows([header, *(map(inert, row) for row in rows)])
    # Without the byte-order mark, Excel reads the file in a legacy code page.
    return sheet.getvalue().encode("utf-8-sig")


def write_models(kind: type[BaseModel], rows: Iterable[BaseModel]) -> bytes:
    """A column for each field. A list of words shares one cell."""
    cells = ([" ".join(value) if isinstance(value, list) else value for _, value in row] for row in rows)
    return write_sheet(list(kind.model_fields), cells)
