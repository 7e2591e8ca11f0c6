"""The program that `workbooks` runs: a workbook on standard input, its sheets pickled on standard output.

It imports nothing of milkrun, so that it starts in a moment.
"""

import datetime as dt
import io
import pickle
import re
import resource
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice
from typing import Any
from xml.etree import ElementTree

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

Place = tuple[int, int]  # row and column, from 0

_MOST_MERGED_CELLS = 2_000_000
_BUILT_IN_FORMATS = dict.fromkeys(("5", "6", "7", "8", "42", "44"), "$") | {"9": "%", "10": "%"}
_CURRENCY = re.compile(r"(?<!\[)\$|\[\$[^-\]]|[€£¥₹]|EUR|USD|GBP|CHF")
_CELL = rb"<(?:\w+:)?c (?=[^<>]*?\br=\"([A-Z]{1,3})(\d+)\")"
_VALUE = rb"(?:<(?:\w+:)?v>([^<]*))?"
_FORMULA = re.compile(_CELL + rb"([^<>]*)>\s*<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>)\s*" + _VALUE)
_ERROR = re.compile(
    _CELL + rb"[^<>]*\bt=\"e\"[^<>]*>\s*(?:<(?:\w+:)?f\b(?:[^<>]*/>|[^<>]*>[^<]*<[^<>]*>))?\s*" + _VALUE
)


class _Plain(dict[Any, Any]):
    """calamine's values as our cells."""

    def __missing__(self, value: Any) -> Any:
        cell = value
        if isinstance(value, float) and value.is_integer() and abs(value) < 1e18:
            cell = int(value)
        elif isinstance(value, dt.timedelta):
            cell = (dt.datetime.min + min(abs(value), dt.timedelta(seconds=86_399))).time()
        elif type(value) is dt.date:
            # A clock that shows 24:00 holds the number 1.
            cell = dt.time(23, 59, 59) if value <= dt.date(1900, 1, 1) else dt.datetime.combine(value, dt.time())
        self[value] = cell
        return cell


class _Package:
    """What an xlsx file says and calamine leaves out: number formats, errors, and formulas without a result."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        book = self._xml("xl/workbook.xml")
        targets = {one.get("Id"): one.get("Target", "") for one in self._xml("xl/_rels/workbook.xml.rels")}
        self._paths = {
            sheet.get("name"): "xl/" + targets[link].removeprefix("/").removeprefix("xl/")
            for sheet in book.iterfind(".//{*}sheet")
            for key, link in sheet.items()
            if key.endswith("}id")
        }
        self._stale = any(one.get("fullCalcOnLoad") in ("1", "true") for one in book.iterfind("{*}calcPr"))
        self._formats: list[str] = []
        with suppress(KeyError):
            styles = self._xml("xl/styles.xml")
            own = {one.get("numFmtId", ""): one.get("formatCode", "") for one in styles.iterfind("{*}numFmts/*")}
            codes = _BUILT_IN_FORMATS | own
            self._formats = [codes.get(one.get("numFmtId", ""), "") for one in styles.iterfind("{*}cellXfs/*")]

    def amend(self, name: str, rows: list[list[Any]], uncalculated: str) -> dict[int, str]:
        """Make the cells read as they are shown. Returns the columns that are shown as money or as a share."""
        xml = self._archive.read(self._paths[name])
        if b't="e"' in xml:
            for found in _ERROR.finditer(xml):
                _put(rows, _place(found), (found[3] or b"#N/A").decode())
        if b"</f>" in xml or b":f>" in xml:
            formulas = list(_FORMULA.finditer(xml))
            # Some writers store 0 for every formula, and leave the work to whoever opens the file.
            zeros_stand_in = self._stale and all(found[4] in (None, b"", b"0") for found in formulas)
            for found in formulas:
                if zeros_stand_in or not (found[4] or b't="str"' in found[3]):
                    _put(rows, _place(found), uncalculated)
        for (row, column), shown in self._styled(xml, r"^00+$"):
            if type(rows[row][column]) is int:
                rows[row][column] = str(rows[row][column]).zfill(len(shown))
        special = islice(self._styled(xml, f"%|{_CURRENCY.pattern}"), 5000)
        return {column: "share" if "%" in shown else "money" for (_, column), shown in special}

    def _styled(self, xml: bytes, pattern: str) -> Iterator[tuple[Place, str]]:
        """The cells with a number whose format fits the pattern."""
        if styles := [b"%d" % at for at, shown in enumerate(self._formats) if re.search(pattern, shown)]:
            numbers = rb"(?![^<>]*\bt=\"[^n])[^<>]*\bs=\"(%s)\"[^<>]*(?<!/)>\s*<(?:\w+:)?[vf]\b(?!/>|></)" % b"|".join(
                styles
            )
            for found in re.finditer(_CELL + numbers, xml):
                yield _place(found), self._formats[int(found[3])]

    def _xml(self, path: str) -> ElementTree.Element:
        return ElementTree.fromstring(self._archive.read(path))


def _place(found: re.Match[bytes]) -> Place:
    column = 0
    for letter in found[1]:
        column = 26 * column + letter - 64
    return int(found[2]) - 1, column - 1


def _put(rows: list[list[Any]], place: Place, cell: str) -> None:
    row, column = place
    rows.extend([] for _ in range(row + 1 - len(rows)))
    rows[row] += [""] * (column + 1 - len(rows[row]))
    rows[row][column] = cell


def _rows(sheet: CalamineSheet) -> list[list[Any]]:
    if sheet.start is None:
        return []
    plain, margin = _Plain(), [""] * sheet.start[1]
    return [
        margin + [cell if type(cell) is str else str(cell) if type(cell) is bool else plain[cell] for cell in cells]
        if cells.count("") < len(cells)
        else []
        for cells in sheet.iter_rows()
    ]


def _fill_merged(sheet: CalamineSheet, rows: list[list[Any]]) -> None:
    """A label that is merged downwards stands in each of its rows. A number may be a figure, which counts once."""
    budget = _MOST_MERGED_CELLS
    for (top, column), (bottom, _) in sheet.merged_cell_ranges or ():
        label = rows[top][column] if top < len(rows) and column < len(rows[top]) else ""
        if isinstance(label, str | dt.datetime) and (budget := budget - (bottom - top)) >= 0:
            for cells in rows[top + 1 : bottom + 1]:
                if column < len(cells):
                    cells[column] = label


def _sheets(data: bytes, uncalculated: str) -> Iterator[tuple[str, list[tuple[int, list[Any]]], dict[int, str]]]:
    book = CalamineWorkbook.from_filelike(io.BytesIO(data))
    archive = zipfile.ZipFile(io.BytesIO(data)) if data.startswith(b"PK") else None
    package = _Package(archive) if archive and "xl/workbook.xml" in archive.namelist() else None
    for about in book.sheets_metadata:
        if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
            sheet = book.get_sheet_by_name(about.name)
            rows = _rows(sheet)
            formats = package.amend(about.name, rows, uncalculated) if package else {}
            _fill_merged(sheet, rows)
            filled = [(line, cells) for line, cells in enumerate(rows, 1) if any(str(cell).strip() for cell in cells)]
            yield about.name, filled, formats


def main(memory: str, seconds: str, uncalculated: str) -> None:
    for limit, most in ((resource.RLIMIT_AS, memory), (resource.RLIMIT_CPU, seconds), (resource.RLIMIT_CORE, 0)):
        with suppress(ValueError, OSError):  # a lower limit is in force, or the system has none
            resource.setrlimit(limit, (int(most), int(most)))
    pickle.dump(list(_sheets(sys.stdin.buffer.read(), uncalculated)), sys.stdout.buffer)


if __name__ == "__main__":
    import gc

    gc.disable()
    main(*sys.argv[1:])
