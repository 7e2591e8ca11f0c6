"""A truck's day as the rows of its driver's sheet, dealt out to printed pages.

Browsers cannot number one truck's pages within a longer print, so the pages are made here, from heights that err on
the tall side. The sizes are CSS pixels, and follow the print rules in sheet.css.
"""

import datetime as dt
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal

from schemas.plan import Break, Plan, Route
from schemas.writers.visits import Line, Visit, itineraries, measures_of
from service.console.views.names import Names

PAGE_HEIGHT = 870  # Letter, the shorter of the usual papers, less its margins and the table's head
LINE, ROW_PADDING = 17, 12
FULL_WIDTH, STORE_WIDTH, GOODS_WIDTH = 680, 200, 185
MOST_GOODS_HEIGHT = 700
_WIDE, _NARROW = "MWmw@%", " .,:;'ijlftrI()-"


@dataclass(frozen=True)
class Row:
    """A trip's start, a part of its load, a break, or a stop. A stop with many goods takes several rows."""

    kind: Literal["trip", "load", "break", "stop"]
    route: Route
    height: float
    visit: Visit | None = None
    lines: Sequence[Line] = ()
    pause: Break | None = None
    reload_from: dt.datetime | None = None
    is_first: bool = True
    is_last: bool = True


@dataclass
class Sheet:
    vehicle: str
    routes: list[Route] = field(default_factory=list)
    pages: list[list[Row]] = field(default_factory=list)


def sheets_of(plan: Plan, names: Names) -> list[Sheet]:
    sheets: dict[str, Sheet] = {}
    rows: dict[str, list[Row]] = {}
    for route, visits in itineraries(plan, names.network):
        sheet = sheets.setdefault(route.vehicle, Sheet(route.vehicle))
        back = sheet.routes[-1].return_at if sheet.routes else None
        rows.setdefault(route.vehicle, []).extend(_trip_rows(route, visits, back))
        sheet.routes.append(route)
    for vehicle, sheet in sheets.items():
        head = 24 * _lines(f"{vehicle} · Wednesday 30 September 2000", FULL_WIDTH / 1.6)
        sheet.pages = _pages(rows[vehicle], PAGE_HEIGHT - head - LINE * (1 + _lines(names.depot, FULL_WIDTH / 2)))
    return list(sheets.values())


def _trip_rows(route: Route, visits: list[Visit], back: dt.datetime | None) -> Iterator[Row]:
    pauses = sorted(route.breaks, key=lambda pause: pause.start)

    def breaks_before(moment: dt.datetime) -> Iterator[Row]:
        while pauses and pauses[0].start < moment:
            yield Row("break", route, LINE + ROW_PADDING, pause=pauses.pop(0))

    yield from breaks_before(route.departure)
    yield Row("trip", route, LINE * (2 + _lines(measures_of(route), FULL_WIDTH)) + ROW_PADDING, reload_from=back)
    units = Counter[tuple[str, str]]()
    for line in (line for visit in visits for line in visit.lines):
        units[line.product, line.name] += line.units
    parts = _parts([Line(product, name, total, None) for (product, name), total in units.items()])
    height: float
    for place, (lines, _) in enumerate(parts):
        text = ", ".join(f"{line.units:,} {line.name}" for line in lines) + "The last stop's goods go in first. Load:"
        height = LINE * _lines(text, FULL_WIDTH) + ROW_PADDING
        yield Row("load", route, height, lines=lines, is_first=place == 0, is_last=place == len(parts) - 1)
    for visit in visits:
        yield from breaks_before(visit.stop.arrival)
        store = _lines(f"{visit.name} {visit.stop.retailer}", STORE_WIDTH) + _lines(visit.address or "0", STORE_WIDTH)
        parts = _parts(visit.lines)
        for place, (lines, height) in enumerate(parts):
            height = max(height, LINE * (store + 1)) + ROW_PADDING
            yield Row("stop", route, height, visit, lines, is_first=place == 0, is_last=place == len(parts) - 1)
    yield from breaks_before(route.return_at + dt.timedelta(days=1))


def _parts(lines: Sequence[Line]) -> list[tuple[list[Line], float]]:
    """Runs of goods that fit on a page, each with its height as a list."""
    parts: list[tuple[list[Line], float]] = [([], 0)]
    for line in lines:
        height = LINE * _lines(f"{line.name} {line.cases} cases" if line.cases else line.name, GOODS_WIDTH)
        if parts[-1][0] and parts[-1][1] + height > MOST_GOODS_HEIGHT:
            parts.append(([], 0))
        parts[-1] = [*parts[-1][0], line], parts[-1][1] + height
    return parts


def _pages(rows: list[Row], room: float) -> list[list[Row]]:
    pages: list[list[Row]] = [[]]
    left = room
    for place, row in enumerate(rows):
        # A trip's heading stays with its load, and with its first stop if a page has room for all three.
        kept = [one.height for one in rows[place : place + 3]] if row.kind == "trip" else [row.height]
        if pages[-1] and sum(kept if sum(kept) <= room else kept[:2]) > left:
            pages.append([])
            left = room
        pages[-1].append(row)
        left -= row.height
    return pages


def _lines(text: str, width: float) -> int:
    """How many the text takes, wrapped at spaces."""
    if 13 * len(text) <= width:
        return int(bool(text))
    lines, used = 1, 0.0
    for word in text.split():
        length = sum(
            13 if c in _WIDE or c > "\u024f" else 4.6 if c in _NARROW else 9 if c.isupper() else 7.6 for c in word
        )
        if used and used + length > width:
            lines, used = lines + 1, 0
        lines += math.ceil(length / width) - 1
        used += (length % width or width) + 3.5
    return lines
