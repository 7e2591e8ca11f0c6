"""What portals send under the name xls: an HTML table, or Excel 2003's XML."""

import html
import re
from dataclasses import dataclass, field

from schemas.tables.grids import MAX_COLUMNS, PADDING, Cell, CellGrid, Line
from schemas.text import Decoded
from schemas.unreadable import UnreadableError

MAX_SPANNED_CELLS = 1_000_000

# html.parser takes quadratic time on some broken pages; this cannot.
_TOKEN = re.compile(r"<(/?)(?:\w++:)?(\w++)([^<>]*+)>|<!--|<[!?][^<>]*+>|([^<]++|<)")
_ATTRIBUTE = re.compile(
    r"\b(colspan|rowspan|MergeAcross|MergeDown|Index|Name)=(\"[^\"]*+\"|'[^']*+'|\w++)", re.IGNORECASE
)
_UNSHOWN = frozenset({"style", "script", "head", "xml", "styles", "comment", "documentproperties", "worksheetoptions"})
_BLOCKS = frozenset({"tr", "row", "table", "p", "div", "br", "caption", "h1", "h2", "h3", "h4", "body"})


def is_markup(text: str) -> bool:
    return text[:200].lstrip().startswith("<") and bool(re.search(r"(?i)<(?:\w+:)?table\b", text[:1_000_000]))


def markup_grids(decoded: Decoded) -> list[CellGrid]:
    """One for each worksheet. A page is one sheet, in which text outside the tables makes rows of one cell."""
    text, sheets = decoded.text, [_Sheet("")]
    position, hidden_until, open_tables = 0, "", 0
    while found := _TOKEN.match(text, position):
        position, sheet = found.end(), sheets[-1]
        closing, tag = found[1], (found[2] or "").lower()
        if found[0] == "<!--":
            position = text.find("-->", position) % (len(text) + 1) + 3
        elif hidden_until:
            hidden_until = "" if (closing and tag == hidden_until) or tag == "body" else hidden_until
        elif tag in _UNSHOWN:
            hidden_until = "" if closing or found[3].endswith("/") else tag
        elif tag == "worksheet" and not closing:
            sheets.append(_Sheet(html.unescape(_attributes(found[3]).get("name", ""))))
        elif tag in ("td", "th", "cell"):
            sheet.end_cell()
            if not closing:
                sheet.start_cell(_attributes(found[3]) if found[3] else {})
        elif tag in _BLOCKS:
            open_tables += 0 if tag != "table" or found[3].endswith("/") else -1 if closing else 1
            sheet.end_block(is_row=tag in ("tr", "row", "table"))
        elif found[4]:
            sheet.words.append(found[4])
    if open_tables > 0:
        raise UnreadableError(sheets[-1].line, "the table is never closed; the file may be truncated")
    return [CellGrid.of(one.rows, sheet=one.name, guessed_encoding=decoded.guessed) for one in sheets if one.rows]


def _attributes(text: str) -> dict[str, str]:
    return {name.lower(): value.strip("\"'") for name, value in _ATTRIBUTE.findall(text)}


def _number(text: str) -> int:
    return min(int(text[:9]), MAX_COLUMNS) if text.isascii() and text.isdigit() else 0


@dataclass
class _Sheet:
    name: str
    rows: list[Line] = field(default_factory=list)
    words: list[str] = field(default_factory=list)
    line: int = 1
    _cells: list[Cell] = field(default_factory=list)
    _spans: tuple[int, int] | None = None  # of the open cell: further columns and rows
    _from_above: dict[int, tuple[Cell, int]] = field(default_factory=dict)  # by column: a cell and its last line
    _spanned: int = 0

    def start_cell(self, attributes: dict[str, str]) -> None:
        self._pad(_number(attributes.get("index", "")) - 1 - len(self._cells))
        while self._from_above.get(len(self._cells), ("", 0))[1] >= self.line:
            self._pad(1)
        across = max(_number(attributes.get("colspan", "")) - 1, _number(attributes.get("mergeacross", "")))
        down = max(_number(attributes.get("rowspan", "")) - 1, _number(attributes.get("mergedown", "")))
        self._spans, self.words = (across, down), []

    def end_cell(self) -> None:
        if self._spans is not None:
            (across, down), text = self._spans, self._text()
            if down:
                # A number may be a figure, which counts once.
                is_label = not re.fullmatch(r"-?[1-9][0-9]*(?:[.,][0-9]+)?", text)
                for column in range(len(self._cells), len(self._cells) + across + 1):
                    self._from_above[column] = (text if is_label else "", self.line + down)
                    is_label = False
            self._cells.append(text)
            self._pad(across)
            self._spans = None

    def end_block(self, is_row: bool) -> None:
        if not is_row and (self._spans is not None or self._cells):
            return self.words.append(" ")
        self.end_cell()
        cells = self._cells or [self._text()]
        if any(cells):
            self.rows.append((self.line, cells))
        self.line += bool(self._cells or any(cells))
        self._cells, self.words = [], []
        return None

    def _pad(self, cells: int) -> None:
        self._spanned += max(cells, 0)
        if self._spanned > MAX_SPANNED_CELLS or len(self._cells) + cells > MAX_COLUMNS:
            raise UnreadableError(self.line, f"the table has over {MAX_COLUMNS:,} columns or too many merged cells")
        for column in range(len(self._cells), len(self._cells) + cells):
            cell, last_line = self._from_above.get(column, ("", 0))
            self._cells.append(cell if last_line >= self.line else "")

    def _text(self) -> str:
        text = re.sub(r"&#[0-9]{10,}", "", "".join(self.words))
        return " ".join(html.unescape(text).split()).strip(PADDING)
