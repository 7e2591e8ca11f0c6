"""Road distances and times from a file: a list of pairs, square tables, or JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from schemas.hints import NO_HINTS, Hints
from schemas.tables.cells import Bad, Cells, cell_text, convert
from schemas.tables.files import read_grids
from schemas.tables.grids import Cell, CellGrid, Line
from schemas.tables.numbers import number_readings
from schemas.tables.table import Column, NoTableError, Table, find_tables
from schemas.text import MAX_FILE_BYTES, decode, quoted
from schemas.unreadable import UnreadableError

MAX_PLACES = 10_001

_PAIR_COLUMNS = (
    Column("from", "text", "from,from id,origin,origin id,source,start"),
    Column("to", "text", "to,to id,destination,destination id,target,end"),
    Column("km", "number", "km,distance km,kilometres,kilometers,distance m,metres,meters,miles,distance mi,"
           "distance miles,distance meters,distance metres,distance"),
    Column("minutes", "number", "minutes,min,time min,time minutes,duration min,duration minutes,travel minutes,"
           "seconds,duration s,time s,duration seconds,hours,travel time,duration,time", required=False),
)  # fmt: skip
_UNITS = {
    "km": {"km|kilomet(?:re|er)s?": 1.0, "m|met(?:re|er)s?": 0.001, "mi|miles?": 1.609344},
    "minutes": {"mins?|minutes?": 1.0, "s|secs?|seconds?": 1 / 60, "h|hours?": 60.0},
}

Roads = dict[tuple[str, str], float]
"""`_NO_ROAD` where the file says so, and `_BLANK` where it leaves the cell empty."""

_NO_ROAD, _BLANK = math.inf, -math.inf
_NO_ROAD_WORDS = frozenset({"null", "none"})


def read_matrix(path: Path, options: Hints = NO_HINTS) -> dict[str, Any]:
    """`ids`, `km` and `minutes` (None if the file has no times), as in a network's `travel`. Raises InputError."""
    try:
        with path.open("rb") as file:
            return parse_matrix(file.read(MAX_FILE_BYTES + 1), options)
    except UnreadableError as error:
        raise error.located(str(path)) from None


def parse_matrix(data: bytes, options: Hints = NO_HINTS) -> dict[str, Any]:
    if len(data) <= MAX_FILE_BYTES and re.match(rb"[\s\x00\xef\xbb\xbf\xfe\xff]*+\{", data):
        return _from_json(decode(data, options.encoding).text)
    grids = read_grids(data, options.encoding)
    try:
        roads = _from_pairs(find_tables(grids, _PAIR_COLUMNS)[0], options)
    except NoTableError as error:
        roads = _from_squares(grids, options)
        if not roads:
            cause = "found neither the columns from, to and km nor a square table with the same ids across and down"
            raise (error if error.columns_found > 1 else UnreadableError(1, cause)) from None
    if not roads.get("km"):
        raise UnreadableError(1, "the file has no distances")
    ids = list(dict.fromkeys(place for pair in roads["km"] for place in pair))
    if len(ids) > MAX_PLACES:
        raise UnreadableError(1, f"the matrix has more than {MAX_PLACES:,} places")
    minutes = _square(ids, roads["minutes"], "time") if roads.get("minutes") else None
    return {"ids": ids, "km": _square(ids, roads["km"], "distance"), "minutes": minutes}


def is_matrix(grids: list[CellGrid]) -> bool:
    """By its header alone: the columns from, to and km, or ids across that the next rows repeat."""
    with suppress(NoTableError):
        return bool(find_tables(grids, _PAIR_COLUMNS))
    for grid in grids:
        for at, (_, header) in enumerate(grid.head):
            titles = [cell_text(cell) for cell in header[1:]]
            if len(_rows_named(titles, grid.head[at + 1 :], 0)) >= max(2, min(len(titles), 5)):
                return True
    return False


def _square(ids: list[str], roads: Roads, what: str) -> list[list[float | None]]:
    """A road that is given one way only is the same both ways. One that is blank both ways does not exist."""

    def road(start: str, end: str) -> float | None:
        given = [roads[pair] for pair in ((start, end), (end, start)) if pair in roads]
        if not given and start != end:
            raise UnreadableError(1, f"there is no {what} between {quoted(start)} and {quoted(end)}")
        found = next((value for value in given if value != _BLANK), _NO_ROAD)
        return found if found != _NO_ROAD else 0.0 if start == end else None

    return [[road(start, end) for end in ids] for start in ids]


def _keep(roads: Roads, pair: tuple[str, str], value: float | None, cell: Cell, line: int) -> None:
    if value is None:
        roads.setdefault(pair, _NO_ROAD if str(cell).lower() in _NO_ROAD_WORDS else _BLANK)
        return
    if value < 0:
        raise UnreadableError(line, f"the road from {quoted(pair[0])} to {quoted(pair[1])} is negative")
    if roads.get(pair, _BLANK) not in (_BLANK, round(value, 6)):
        raise UnreadableError(line, f"the road from {quoted(pair[0])} to {quoted(pair[1])} is given twice, differently")
    roads[pair] = round(value, 6)


def _factor(measure: str, label: str) -> float | None:
    words = re.split(r"[^a-z']+", label.lower())
    return next(
        (factor for unit, factor in _UNITS[measure].items() for word in words if re.fullmatch(unit, word)), None
    )


def _from_pairs(table: Table, options: Hints) -> dict[str, Roads]:
    factors = {name: _factor(name, table.title(name)) or 1.0 for name in _UNITS if name in table.positions}
    roads: dict[str, Roads] = {name: {} for name in factors}
    for row in table.rows(table.columns(), options):
        if row.problem or not row.values.keys() >= {"from", "to"}:
            raise UnreadableError(row.line, row.problem or "from or to is blank")
        for name, factor in factors.items():
            value, cell = row.values.get(name), row.cells[table.positions[name]]
            if value is not None or "km" not in row.values:  # a distance without its time is an oversight
                _keep(roads[name], (row.values["from"], row.values["to"]), value and value * factor, cell, row.line)
    return {name: found for name, found in roads.items() if any(map(math.isfinite, found.values()))}


def _from_squares(grids: list[CellGrid], options: Hints) -> dict[str, Roads]:
    """The corner cell, a title or the sheet's name says what a square holds. Unlabelled, the first is km."""
    roads: dict[str, Roads] = {}
    for grid in grids:
        for labels, ids, rows in _squares(grid):
            measure, factor = _measure(labels, "minutes" if "km" in roads else "km")
            if measure in roads:
                raise UnreadableError(rows[0][0], f"this is a second table of {measure}")
            roads[measure] = _square_roads(ids, rows, factor, grid, options)
        if roads and grid.separator:
            break
    return roads


def _squares(grid: CellGrid) -> Iterator[tuple[list[str], list[str], list[Line]]]:
    try:
        lines = [(line, _trimmed(cells)) for line, cells in grid.rows()]
    except UnreadableError:
        return  # the wrong separator
    at, title = 0, ""
    while at + 1 < len(lines):
        line, header = lines[at]
        margin = next(index for index, cell in enumerate(lines[at + 1][1]) if cell != "")
        titles = [cell_text(cell) for cell in header[margin + 1 :]]
        rows = _rows_named(titles, (lines[below] for below in range(at + 1, len(lines))), margin)
        if len(rows) < 2:
            at, title = at + 1, " ".join(map(str, header[:10]))
            continue
        yield [str(header[margin]), title, grid.sheet], _column_ids(titles, rows, line), rows
        at, title = at + 1 + len(rows), ""


def _rows_named(titles: list[str], below: Iterable[Line], margin: int) -> list[Line]:
    """The rows that follow for as long as each is labelled like one of the columns."""
    unseen, rows = {title.casefold() for title in titles if title}, []
    for line, cells in below:
        label = cell_text(cells[margin]).casefold() if len(cells) > margin else ""
        if label not in unseen:
            break
        unseen.remove(label)
        rows.append((line, cells[margin:]))
    return rows


def _column_ids(titles: list[str], rows: list[Line], line: int) -> list[str]:
    """Spelled as the rows are; empty for a column of remarks."""
    labels = {cell_text(cells[0]).casefold(): cell_text(cells[0]) for _, cells in rows}
    ids = [labels.pop(title.casefold(), "") for title in titles]
    for index, (title, place) in enumerate(zip(titles, ids, strict=True), 1):
        if not place and any(number_readings(str(cells[index])) for _, cells in rows if index < len(cells)):
            raise UnreadableError(line, f"the table has a column but no row of its own for {quoted(title)}")
    return ids


def _trimmed(cells: list[Cell]) -> list[Cell]:
    return cells[: max(index for index, cell in enumerate(cells) if cell != "") + 1]


def _measure(labels: list[str], unlabelled: str) -> tuple[str, float]:
    for label in labels:
        for measure in _UNITS:
            if factor := _factor(measure, label):
                return measure, factor
        if re.search("time|duration", label, re.IGNORECASE):
            return "minutes", 1.0
    return unlabelled, 1.0


def _square_roads(ids: list[str], rows: list[Line], factor: float, grid: CellGrid, options: Hints) -> Roads:
    first_lines = {cell: line for line, cells in reversed(rows) for cell in cells[1:]}
    numbers = convert([Cells("matrix", "number", first_lines)], grid, options)[0]
    roads: Roads = {}
    for line, (start, *cells) in rows:
        if len(cells) > len(ids):
            raise UnreadableError(line, f"the row has {len(cells)} numbers, but the header has {len(ids)} places")
        for end, cell in zip(ids, cells, strict=False):
            if isinstance(value := numbers[cell] if end else None, Bad):
                raise UnreadableError(line, f"to {quoted(end)}: {value.cause}")
            if end:
                _keep(roads, (cell_text(start), end), value and value * factor, cell, line)
    return roads


def _from_json(text: str) -> dict[str, Any]:
    """Our own fields, or an OSRM table in metres and seconds to which `ids` has been added."""
    try:
        document = orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise UnreadableError(error.lineno, f"not valid JSON: {error.msg}") from None
    ids = document.get("ids")
    if not isinstance(ids, list) or not all(type(place) in (str, int) for place in ids):
        raise UnreadableError(1, "ids should list the depot and the retailers in the matrices' order")
    matrices: dict[str, Any] = {"ids": [str(place) for place in ids], "km": None, "minutes": None}
    for name, osrm_name, osrm_unit in (("km", "distances", 1000), ("minutes", "durations", 60)):
        key, unit = (name, 1) if name in document else (osrm_name, osrm_unit)
        if (rows := document.get(key)) is not None:
            _check_square(key, rows, len(ids))
            matrices[name] = [[value and round(value / unit, 6) for value in row] for row in rows]
    if matrices["km"] is None:
        raise UnreadableError(1, "the file has neither km nor distances")
    return matrices


def _check_square(key: str, rows: Any, size: int) -> None:
    if not isinstance(rows, list) or len(rows) != size:
        raise UnreadableError(1, f"{key} should have {size} rows, one for each of ids")
    for index, row in enumerate(rows):
        if (
            not isinstance(row, list)
            or len(row) != size
            or any(one is not None and (type(one) not in (int, float) or one < 0) for one in row)
        ):
            raise UnreadableError(1, f"{key}[{index}] should be {size} numbers, none of them negative; null is no road")
