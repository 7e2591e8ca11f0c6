"""The saved layout that fits a file, and the event that saves one."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from fnmatch import fnmatchcase
from typing import Any

from schemas.hints import RELATIVE_DATES, Hints
from schemas.layouts import Layout
from schemas.read_options import ReadOptions
from schemas.readers.reading import fingerprint
from schemas.readers.sheets.words.titles import read_title
from schemas.tables.cells import cell_text
from schemas.tables.grids import Cell, CellGrid
from schemas.tables.table import plain_title
from schemas.unreadable import UnreadableError

BY_HEADER = "layout"

_MOST_TITLES = 500


def with_saved_for_name(options: ReadOptions, name: str) -> ReadOptions:
    """The options, filled from the layouts that go by a file's name alone."""
    for layout in _layouts(options, name):
        if not layout.header:
            options = options.filled_from(layout.options)
    return options


def with_saved_for_header(
    options: ReadOptions, name: str, grids: Callable[[str | None], list[CellGrid]]
) -> ReadOptions:
    """The same, from those that have a header. `grids` gives the table's cells under an encoding."""
    rows: dict[str | None, set[tuple[str, ...]]] = {}
    for layout in (layout for layout in _layouts(options, name) if layout.header):
        if (encoding := options.encoding or layout.options.encoding) not in rows:
            try:
                rows[encoding] = {_plain(header_of(cells)) for grid in grids(encoding) for _, cells in grid.head}
            except UnreadableError:
                rows[encoding] = set()
        if _plain(layout.header) in rows[encoding]:
            options = options.filled_from(layout.options)
    return options


def layout_event(options: ReadOptions, header: list[Cell]) -> dict[str, Any]:
    """A date that is given for one file is not saved."""
    date = options.date if options.date in RELATIVE_DATES else None
    kept = replace(Hints(**options.given()), save=None, depot=None, date=date)
    layout = {"header": header_of(header)} if options.save == BY_HEADER else {"files": options.save}
    depot = options.codes[0].network.depot.id if options.codes else None
    name = f"layout-{fingerprint(layout, kept.given(), options.sending)}"
    return {"type": "layout", "id": name, "depot": depot, "layout": layout | {"options": kept.given()}}


def header_of(cells: list[Cell]) -> tuple[str, ...]:
    """The titles that are the same in tomorrow's file."""
    filled = [cell for cell in cells if cell != ""]
    return tuple(cell_text(cell)[:200] for cell in filled[:_MOST_TITLES] if not read_title(cell).period)


def _plain(titles: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(sorted(plain_title(title) + "$" * ("$" in title) for title in titles))


def _layouts(options: ReadOptions, name: str) -> Iterator[Layout]:
    """The first depot's first, and each depot's newest first."""
    # On Kafka the place of the record follows the name.
    file_name = name.rpartition(" (")[0] if name.endswith(")") and "@" in name else name
    file_name = file_name.replace("\\", "/").rpartition("/")[2].casefold()
    for codes in options.codes:
        for layout in reversed(codes.network.layouts):
            if layout.files is None or fnmatchcase(file_name, layout.files.casefold()):
                yield layout
