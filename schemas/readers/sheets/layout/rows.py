"""Rows that are not plain data: repeated headers, totals, notes, section titles, and labels left blank to repeat."""

from collections import Counter
from dataclasses import dataclass, field

from schemas.readers.sheets.layout import facts
from schemas.readers.sheets.layout.header import families
from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.words.mentions import Mention
from schemas.readers.sheets.words.titles import FIGURES, TIMES, read_title
from schemas.tables.cells import cell_text
from schemas.tables.grids import Cell
from schemas.tables.remarks import TOTAL, is_remark, names_a_total, skipped_warning
from schemas.unreadable import UnreadableError

MAX_SECTIONS_READ = 20_000

OTHER_TABLE = "a table with other columns starts here; give it a file or a sheet of its own"


@dataclass
class Sections:
    """What rows between the data say of those after them, by line."""

    store: dict[int, str] = field(default_factory=dict)
    product: dict[int, str] = field(default_factory=dict)
    date: dict[int, Mention] = field(default_factory=dict)


def drop_repeated_headers(sheet: Sheet) -> None:
    body, header = sheet.body, sheet.header
    at = next((at for at in sheet.having("product", "store", "date", "gtin") if at < len(header.cells)), None)
    if at is None:
        return
    title = cell_text(header.cells[at]).casefold()
    repeats = body.whole_rows(body.rows_with(at, {cell for cell in body.distinct(at) if str(cell).casefold() == title}))
    same = {row for row, cells in repeats.items() if _titles(cells) == _titles(header.cells)}
    for row in sorted(repeats.keys() - same):
        require_no_header(body.lines[row], repeats[row])
    body.drop(same)


def require_no_header(line: int, cells: list[Cell]) -> None:
    """The rows of another table would be read under the wrong columns."""
    titles = list(map(read_title, cells[:100]))
    if len(families([title for title in titles if not title.period])) >= 3 - any(title.period for title in titles[2:]):
        raise UnreadableError(line, OTHER_TABLE)


def _titles(cells: list[Cell]) -> list[str]:
    return [cell_text(cell).casefold() for cell in cells if cell != ""]


def tidy_rows(sheet: Sheet, may_lack_labels: bool) -> Sections:
    """Leaves only rows of data in the body, each with its labels unless a blank one has a meaning."""
    body = sheet.body
    labels = sorted(at for role, at in sheet.roles.items() if role in ("store", "product", "gtin", *TIMES))
    figures = [at for at in body.columns if sheet.titles[at].role in FIGURES and at not in labels]
    odd = {row for at in labels for row in body.rows_with(at, {cell for cell in body.distinct(at) if _is_odd(cell)})}
    odd.update(_without_figures(sheet, figures))
    whole = body.whole_rows(odd)
    sections, skipped, carriers = Sections(), _labelled_totals(sheet, labels, figures), set()
    for row, cells in whole.items():
        filled = [at for at, cell in enumerate(cells) if cell != ""]
        is_total = any(names_a_total(cells[at]) for at in filled) and _lacks_labels(sheet, labels, row)
        if len(filled) == 1 and not is_total and _carries_label(sheet, labels, row, filled[0]):
            carriers.add(row)
        elif is_total or _opens_section(sheet, sections, row, cells) or _is_note(sheet, labels, row, cells):
            skipped.add(row)
    _require_whole_ending(sheet, skipped, [*labels, *figures])
    if skipped:
        sheet.warnings.append(skipped_warning(sorted(body.lines[row] for row in skipped)))
    carrier_lines = {body.lines[row] for row in carriers}
    body.drop(skipped)
    if not may_lack_labels:
        _repeat_labels(sheet, labels, carrier_lines)
    body.drop({row for row, line in enumerate(body.lines) if line in carrier_lines} if carriers else ())
    return sections


def _is_odd(cell: Cell) -> bool:
    if not isinstance(cell, str) or cell[-1:].isdigit():
        return False
    return not cell[-1:].isalnum() or names_a_total(cell) or bool(TOTAL.fullmatch(cell))


def _without_figures(sheet: Sheet, figures: list[int]) -> list[int]:
    columns = figures or [at for at in sheet.body.columns if at not in sheet.roles.values()]
    rows = sheet.body.rows_with(columns[0], {""}) if columns and "" in sheet.body.distinct(columns[0]) else []
    for at in columns[1:]:
        rows = [row for row in rows if sheet.body.columns[at][row] == ""]
    return rows


def _is_note(sheet: Sheet, labels: list[int], row: int, cells: list[Cell]) -> bool:
    """A row with a product and more is data, unless a total's name may stand there, in the first column."""
    at = sheet.roles.get("product")
    product = "" if at is None else cell_text(sheet.body.columns[at][row])
    is_filled = len(cells) - cells.count("") > 1 and any(map(str.isalnum, product))
    if is_filled and (at != labels[0] or sheet.known.exact("product", product)):
        return False
    return is_remark(cells, labels, max(len(labels) + 1, 3))


def _lacks_labels(sheet: Sheet, labels: list[int], row: int) -> bool:
    """A product may be called `Colgate Total`, but then its row is whole, or continues an outline."""
    cells = {at: sheet.body.columns[at][row] for at in labels if at != sheet.roles.get("gtin") or len(labels) < 3}
    product = cells.get(sheet.roles.get("product", -1), "")
    if product != "" and not TOTAL.fullmatch(str(product)):
        return any(names_a_total(cell) for at, cell in cells.items() if sheet.titles[at].role in TIMES)
    return "" in cells.values() or any(names_a_total(cells[at]) for at in cells if sheet.titles[at].role in TIMES)


def _labelled_totals(sheet: Sheet, labels: list[int], figures: list[int]) -> set[int]:
    """Whole rows whose product is `Total`, or whose store is, with the sum of the other stores."""
    body, totals = sheet.body, set()
    for role in ("product", "store"):
        if (at := sheet.roles.get(role)) is None:
            continue
        words = {cell for cell in body.distinct(at) if _is_odd(cell) and not sheet.known.exact(role, str(cell))}
        plain = {cell for cell in words if TOTAL.fullmatch(str(cell))}
        others = {str(cell) for column in labels for cell in body.distinct(column)} if words - plain - {""} else set()
        named = {cell for cell in words if names_a_total(cell) and str(cell).rpartition(" ")[0] in others - {""}}
        totals.update(body.rows_with(at, named | plain if role == "product" else named))
        if role == "store" and plain and figures:
            keys = list(zip(*(body.columns[other] for other in labels if other != at), strict=True)) or [()] * len(body)
            numbers, suspects = body.rough_numbers(figures[0]), set(body.rows_with(at, plain))
            sums: dict[object, float] = {}
            for row, (key, number) in enumerate(zip(keys, numbers, strict=True)):
                if row not in suspects and number is not None:
                    sums[key] = sums.get(key, 0) + number
            totals.update(row for row in suspects if abs(sums.get(keys[row], 1e99) - (numbers[row] or 0)) < 1e-6)
    return totals


def _carries_label(sheet: Sheet, labels: list[int], row: int, at: int) -> bool:
    """A row with nothing but a store or a date, over rows that leave it blank."""
    column = sheet.body.columns.get(at, [])
    following = [sheet.body.columns[other][row + 1 : row + 2] for other in labels if other > at]
    return at in labels and column[row + 1 : row + 2] == [""] and any(cell != [""] for cell in following)


def _opens_section(sheet: Sheet, sections: Sections, row: int, cells: list[Cell]) -> bool:
    lacks = {"store", "product", "time"} - sheet.header.families() - sheet.roles.keys()
    filled = [cell for cell in cells if cell != ""]
    if not lacks or len(filled) > (4 if str(filled[0]).endswith(":") else 1):
        return False
    line, found = sheet.body.lines[row], False
    if len(sections.store) + len(sections.product) + len(sections.date) > MAX_SECTIONS_READ:
        raise UnreadableError(line, f"the table has more than {MAX_SECTIONS_READ:,} sections")
    if "product" in sheet.roles and sheet.known.exact("product", cell_text(filled[0])):
        return False
    for role, named in (("store", sections.store), ("product", sections.product)):
        if role in lacks and (code := facts.named_in(filled, role, sheet.known)):
            named[line], found = code, True
    if "time" in lacks and len(dates := facts.dates_in(filled)[0]) == 1 and dates[0].kind in ("date", "week"):
        sections.date[line], found = dates[0], True
    return found


def _require_whole_ending(sheet: Sheet, skipped: set[int], columns: list[int]) -> None:
    body = sheet.body
    is_short = body.last_length <= max(columns, default=0) and len(body) - 1 not in skipped
    if is_short and len(body) and body.grid.ends_mid_line:
        raise UnreadableError(body.lines[-1], "the last row stops short, so the file seems truncated")


def _repeat_labels(sheet: Sheet, labels: list[int], carriers: set[int]) -> None:
    """A pivot table shows a label only where it changes. A stray blank in a full column is left to be refused."""
    body = sheet.body
    keys = sorted({*labels, *sheet.having("type", "bin", "lot", "time")[:3]} - {sheet.roles.get("gtin")})
    fillable = [at for at in keys[:-1] if at in labels and "" in body.distinct(at)]
    written = {at: body.columns[at] for at in keys}
    for at in fillable:
        if at == sheet.roles.get("product") and "gtin" in sheet.roles:
            continue
        outer = [body.columns[other] for other in keys if other < at]
        inner = [written[other] for other in keys if other > at]
        cells, counts = list(written[at]), Counter[str]()
        for row in range(1, len(cells)):
            if any(column[row] != column[row - 1] for column in outer):
                continue
            if cells[row] != "":
                counts["repeated"] += cells[row] == cells[row - 1]
            elif body.lines[row] in carriers or (
                inner[-1][row] != "" and any(column[row] != column[row - 1] for column in inner)
            ):
                cells[row] = cells[row - 1]
                counts["filled"] += 1
                counts["beside a label"] += any(written[other][row] != "" for other in keys if other < at)
        needed = max(10 * counts["repeated"], len(cells) // 10, 2 if counts["beside a label"] else 1)
        if counts["filled"] >= needed:
            body.replace(at, cells)
            role = next(role for role, column in sheet.roles.items() if column == at)
            sheet.use(at, role, "a blank repeats the cell above")
