"""Where a report's header stands, and what its titles are."""

from dataclasses import dataclass, replace

from schemas.hints import Hints
from schemas.readers.sheets.layout.facts import dates_in
from schemas.readers.sheets.layout.known import Known
from schemas.readers.sheets.words import vocabulary
from schemas.readers.sheets.words.titles import FIGURES, MEASURES, TIMES, Title, read_title
from schemas.tables.cells import cell_text
from schemas.tables.grids import MAX_TITLE_ROWS, Cell, CellGrid, Line
from schemas.tables.table import NoTableError, plain_title
from schemas.text import quoted

NO_HEADER = "no header row names the columns retailer, product, date and quantity; --column ROLE=HEADER names others"

_FAMILIES = {"time": "time", "store": "store", "product": "product", "gtin": "product", "from_date": "time"}
_FAMILIES |= dict.fromkeys(TIMES, "time") | dict.fromkeys(FIGURES, "figure")


@dataclass(frozen=True)
class Header:
    grid: CellGrid
    line: int  # its last
    cells: list[Cell]
    titles: list[Title]
    above: list[Line]

    def families(self) -> set[str]:
        return families(self.titles)

    def lacks(self, hints: Hints) -> set[str]:
        """The headers that the option `column` gives a role, and that are not here."""
        return {text for role, text in hints.columns() if role != "ignore" and not _stated_positions(self.titles, text)}

    def texts(self) -> str:
        return ", ".join(quoted(title.text) for title in self.titles[:12] if title.text)


def families(titles: list[Title]) -> set[str]:
    """Which of store, product, time and figure the titles name."""
    found = {_FAMILIES.get(title.role or "") for title in titles if title.role not in FIGURES or not title.period}
    found |= {"time"} if any(title.period for title in titles) else set()
    return {family for family in found if family}


def find_header(grids: list[CellGrid], hints: Hints, known: Known) -> Header:
    """Under the separator that reveals most columns. Raises NoTableError."""
    headers = [header for grid in grids if (header := _header_of(grid, hints, known))]
    if not headers:
        raise NoTableError(1, NO_HEADER, 0)
    return _with_types(
        max(headers, key=lambda one: (len(one.families()), sum(bool(title.role) for title in one.titles)))
    )


def _with_types(header: Header) -> Header:
    """Whatever its title, a column whose first cells name several measures says what each row is."""
    rows = [cells for line, cells in header.grid.head if line > header.line]
    titles = list(header.titles)
    for at, title in enumerate(titles[:50]):
        named = (
            [read_title(cell) for cell in {cells[at] for cells in rows if at < len(cells)}] if not title.role else []
        )
        if not title.stated and len({one.role for one in named if one.is_figure and one.role in MEASURES}) > 1:
            titles[at] = replace(title, role="type")
    return replace(header, titles=titles)


def _header_of(grid: CellGrid, hints: Hints, known: Known) -> Header | None:
    """The first row that names enough of a report, or else the one that names most."""
    best, best_score = None, 1.0
    for index, (_, cells) in enumerate(grid.head[: MAX_TITLE_ROWS + 1]):
        if len(cells) - cells.count("") < 2 or _is_label_and_value(cells):
            continue
        header = _with_stated(_joined(grid, index), hints)
        found = header.families()
        if len(found) >= 3 or found >= {"product", "figure"}:
            return header
        texts = [title.text for title in header.titles[:50] if title.text]
        codes = max(known.share(role, texts) for role in ("store", "product")) if found - {"time"} else 0
        stated = any(title.stated for title in header.titles)
        is_dated = bool(hints.date) or any(dates_in(above)[0] for _, above in header.above[:5])
        if (score := len(found) + (codes > 0 or (is_dated and found == {"product"})) / 2 + stated) > best_score:
            best, best_score = header, score
    return best


def _is_label_and_value(cells: list[Cell]) -> bool:
    """As `Store:, 001, Date:, 2026-03-01`."""
    filled = [str(cell) for cell in cells if cell != ""]
    return filled[0].endswith(":") and not filled[1].endswith(":")


def _joined(grid: CellGrid, index: int) -> Header:
    """A header may take two rows, the upper one naming groups of columns."""
    head = grid.head
    line, cells = head[index]
    for top in (index, index - 1):
        if 0 <= top < len(head) - 1 and _is_one_header(head[top][1], head[top + 1][1], top == index):
            titles = _paired(head[top][1], head[top + 1][1])
            return Header(grid, head[top + 1][0], cells, titles, head[:top])
    return Header(grid, line, cells, list(map(read_title, cells)), head[:index])


def _is_one_header(upper: list[Cell], lower: list[Cell], labels_are_upper: bool) -> bool:
    labelled, other = (upper, lower) if labels_are_upper else (lower, upper)
    labels = [at for at, cell in enumerate(labelled[:50]) if read_title(cell).role in ("store", "product", "date")]
    if not labels or any(other[at] not in ("", labelled[at]) for at in labels if at < len(other)):
        return False
    own = [cell for at, cell in enumerate(other) if cell != "" and (at >= len(labelled) or cell != labelled[at])]
    titles = list(map(read_title, own[:50]))
    speak_of_figures = bool(titles) and all(
        one.role in FIGURES or one.barred or one.words <= vocabulary.FILLERS for one in titles
    )
    if labels_are_upper:
        return speak_of_figures and any(one.words or one.period for one in titles) and not _has_numbers(own)
    if any(cell not in ("", lower[at]) for at, cell in enumerate(upper[: labels[0] + 1])):
        return False  # a title
    below = [read_title(cell) for cell in lower[labels[-1] + 1 :][:50] if cell != ""]
    repeats = len({title.text for title in below}) < len(below)
    named_above = all(one.role in FIGURES and not one.period for one in titles)
    return bool(own) and (repeats or (speak_of_figures and named_above and all(_is_bare(one) for one in below)))


def _has_numbers(cells: list[Cell]) -> bool:
    return any(cell_text(cell).replace(".", "", 1).isdigit() and len(cell_text(cell)) < 6 for cell in cells)


def _is_bare(title: Title) -> bool:
    return title.role in (None, "quantity")


def _paired(upper: list[Cell], lower: list[Cell]) -> list[Title]:
    titles, group = [], ""
    for at in range(max(len(upper), len(lower))):
        top, bottom = (read_title(row[at] if at < len(row) else "") for row in (upper, lower))
        is_label = bottom.role not in (None, *FIGURES)
        group = top.text or ("" if is_label or not bottom.text else group)
        if is_label or group in ("", bottom.text):
            titles.append(bottom)
        elif not bottom.text or (top.role not in (None, *FIGURES) and not bottom.period):
            titles.append(top)
        else:
            titles.append(read_title(f"{group} ({bottom.text})"))
        group = "" if top.role not in (None, *FIGURES) else group
    return titles


def _with_stated(header: Header, hints: Hints) -> Header:
    """A stated role takes its column, and no other column keeps that role."""
    stated = {at: role for role, text in hints.columns() for at in _stated_positions(header.titles, text)}
    taken = set(stated.values())
    taken |= set(TIMES) if taken & set(TIMES) else set()
    titles = [
        title.stated_as(stated[at])
        if at in stated
        else replace(title, role=None)
        if title.role in taken and not title.period
        else title
        for at, title in enumerate(header.titles)
    ]
    return replace(header, titles=titles)


def _stated_positions(titles: list[Title], text: str) -> list[int]:
    """`Shelf + Back room` names two columns."""
    for plain in (str.casefold, plain_title):
        for names in ([text], text.split(" + ")):
            wanted = set(map(plain, names)) - {""}
            if wanted and wanted <= {plain(title.text) for title in titles}:
                return [at for at, title in enumerate(titles) if plain(title.text) in wanted]
    return []
