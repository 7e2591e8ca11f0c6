"""Columns that say what each row is: a sale, a return, a receipt, a count, or void."""

from collections.abc import Sequence

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.roles.series import Series
from schemas.readers.sheets.words import vocabulary
from schemas.readers.sheets.words.titles import MEASURES, read_title
from schemas.tables.cells import cell_text
from schemas.tables.grids import Cell
from schemas.tables.table import plain_title
from schemas.text import quoted

Quantities = list[float | None]

_ACTUALS = ("sold", "stock", "delivered")
_TRUE = frozenset({"true", "yes", "y", "1", "x", "t", "ja", "oui", "si", "wahr", "void", "voided"})
_FALSE = frozenset({"", "false", "no", "n", "0", "f", "nein", "non", "falsch", "-", "null"})
_LEDGER_WORDS = frozenset({"movement", "mvt", "bwa", "entry"})
_FEWEST_NEGATIVES = 3
_MOST_TYPES = 500


def choose_type(sheet: Sheet) -> dict[Cell, str]:
    """What each cell of the column of types does. Empty if there is none: `Type` may as well hold kinds of bread."""
    for at in sheet.having("type"):
        cells, title = sheet.body.distinct(at), sheet.titles[at]
        if len(cells) > _MOST_TYPES:
            continue
        names_measures = bool(title.words & vocabulary.METRICS)
        actions = {cell: _action(cell_text(cell), names_measures) for cell in cells}
        has_plans = any(read_title(cell).words & vocabulary.NOT_ACTUAL for cell in cells)
        if has_plans or any(action in (*_ACTUALS, "returns", "void", "forecast") for action in actions.values()):
            if "sold" not in actions.values() and (sheet.having("shopper", "till") or "returns" in actions.values()):
                # To a till, a receipt is a sale.
                actions |= {cell: "sold" for cell in cells if plain_title(cell) == "receipt"}
            sheet.assign("type", at)
            if names_measures:
                _keep_one_spelling(actions)
            return actions
        are_codes = title.words & vocabulary.TYPE_WORDS - {"type", "kind"} and all(
            len(str(cell)) <= 3 for cell in cells
        )
        if len(set(cells) - {""}) > 1 and (title.stated or are_codes or title.words & _LEDGER_WORDS - {"entry"}):
            sheet.assign("type", at)
            return dict.fromkeys(cells, "unknown")
    return {}


def _action(text: str, names_measures: bool) -> str:
    """A measure, `void`, `other` for what we do not track, or `unknown`."""
    title = read_title({"in": "goods in", "out": "goods out"}.get(text.lower(), text))
    moves = {vocabulary.MOVEMENTS[word] for word in title.words & vocabulary.MOVEMENTS.keys()}
    for overriding in ("void", "other"):
        if overriding in moves:
            return overriding
    # `Retail sale` and `Value` may be kinds of sale; `Sales value` is not.
    is_a_figure = names_measures or (title.role in MEASURES and "retail" not in title.words)
    if title.barred and (is_a_figure or title.barred == "unsellable" or title.words & vocabulary.NOT_ACTUAL):
        return "other"
    if title.role == "returns" and title.words & vocabulary.UNSOLD:
        return "other"
    measures = {vocabulary.MEASURES[word] for word in title.words & vocabulary.MEASURES.keys()} - {"ordered"}
    if title.words & {"purchase"} and "returns" in measures:
        return "other"
    for found in (measures & {"returns"}, measures & {"forecast"}, moves - {"stock"}, measures, moves):
        if len(found) == 1:
            return min(found)
    return "quantity" if title.role == "quantity" and title.is_figure and not title.period else "unknown"


def says_measures(actions: dict[Cell, str]) -> bool:
    """Else the column only marks returns or voids among the rows."""
    return set(actions.values()) == {"unknown"} or any(action in _ACTUALS for action in actions.values())


def _keep_one_spelling(actions: dict[Cell, str]) -> None:
    """In a pivot, `Sales` beside `Sales units` is money, and `Available` beside `On hand` is the same stock again."""
    for measure in _ACTUALS:
        titles = {cell: read_title(cell) for cell, action in actions.items() if action == measure}
        ranked = sorted(
            titles,
            key=lambda cell: (
                not titles[cell].words & vocabulary.QUANTITIES - {"count"} and measure == "sold",
                titles[cell].unsure,
                titles[cell].unit is not None,
                not titles[cell].words & (vocabulary.CLOSING | {"net"}),
                titles[cell].rank,
            ),
        )
        actions |= {cell: "other" for cell in ranked[1:] if plain_title(cell) != plain_title(ranked[0])}
    has_sales = any(action == "sold" for action in actions.values())
    actions |= {cell: "other" if has_sales else "sold" for cell, action in actions.items() if action == "quantity"}
    actions |= {cell: "other" for cell, action in actions.items() if action == "unknown" and cell != ""}
    if any("net" in read_title(cell).words for cell, action in actions.items() if action == "sold"):
        actions |= {cell: "other" for cell, action in actions.items() if action == "returns"}


def by_type(sheet: Sheet, actions: dict[Cell, str], one: Series, figures: Quantities) -> dict[str, Quantities]:
    """The figures of a column by measure. Returns come off sales."""
    column = sheet.body.columns[sheet.roles["type"]]
    usual = "unknown" if says_measures(actions) else one.measure
    does = list(
        map({cell: usual if act in ("unknown", "quantity") else act for cell, act in actions.items()}.get, column)
    )
    sales = [figure for action, figure in zip(does, figures, strict=True) if action == "sold" and figure]
    inflows = any(action == "delivered" and (figure or 0) > 0 for action, figure in zip(does, figures, strict=True))
    # A stock ledger signs each row by what it does to the stock.
    is_ledger = inflows or len(sales) >= _FEWEST_NEGATIVES or sheet.titles[sheet.roles["type"]].words & _LEDGER_WORDS
    sign = -1 if sales and max(sales) < 0 and is_ledger else 1
    found: dict[str, Quantities] = {}
    for row, (action, figure) in enumerate(zip(does, figures, strict=True)):
        if figure is None or action in ("other", "unknown", None):
            continue
        if action == "returns":
            action, figure = "sold", -abs(figure)
        elif action == "void":
            # A void is either the line that was struck out, or a second line that cancels it.
            action, figure = "sold", min(sign * figure, 0) or 0.0
        elif action == "sold" and figure:
            figure *= sign
        if action not in found:
            found[action] = [None] * len(figures)
        found[action][row] = figure
    return found


def unknown_types(sheet: Sheet, actions: dict[Cell, str]) -> dict[int, str]:
    """By row, why it is rejected. Warns of the types that are passed over."""
    at = sheet.roles["type"]
    if others := [quoted(cell) for cell, action in actions.items() if action == "other"]:
        sheet.warnings.append(
            f"rows of the type {', '.join(others[:10])} are not sales, stock or deliveries, and were skipped"
        )
    unknown = {cell for cell, action in actions.items() if action in ("unknown", "quantity")}
    rows = sheet.body.rows_with(at, unknown) if says_measures(actions) else []
    how = sheet.column_answer("ignore", [at], "").flag()
    name = sheet.titles[at].text[:40]
    return {
        row: f"{name}: {quoted(sheet.body.columns[at][row])} is not a type of event; {how} reads all rows alike"
        for row in rows
    }


def void_rows(sheet: Sheet) -> set[int]:
    """Those flagged as void, or whose status says that they were cancelled."""
    rows: set[int] = set()
    for at in sheet.having("void", "status"):
        if sheet.titles[at].role == "void":
            cells = flagged(sheet, at)
        else:
            words = {cell: vocabulary.words_of(str(cell)) for cell in sheet.body.distinct(at)[:500]}
            cells = {cell for cell in words if any(vocabulary.MOVEMENTS.get(word) == "void" for word in words[cell])}
        if cells:
            sheet.use(at, "void")
            rows.update(sheet.body.rows_with(at, cells))
    if rows:
        sheet.warnings.append(f"{len(rows):,} void or cancelled rows do not count")
    return rows


def refund_rows(sheet: Sheet) -> list[int]:
    flags = [at for at in sheet.having("returns") if sheet.titles[at].barred == "flag"]
    columns = (sheet.having("refund") + flags)[:1]
    for at in columns:
        sheet.use(at, "returns")
    return [row for at in columns for row in sheet.body.rows_with(at, flagged(sheet, at))]


def flagged(sheet: Sheet, at: int) -> set[Cell]:
    """A column of other things than yes and no, such as the amount that was cancelled, flags nothing."""
    texts = {cell: cell_text(cell).lower() for cell in sheet.body.distinct(at)}
    if "at" in sheet.titles[at].words or sheet.titles[at].stated:
        return {cell for cell, text in texts.items() if text not in _FALSE}
    return {cell for cell, text in texts.items() if text in _TRUE} if set(texts.values()) <= _TRUE | _FALSE else set()


def returns_come_off(sheet: Sheet, returns: Series, sold: Series, figures: Sequence[Quantities]) -> bool:
    """Shoppers' returns do; unsold goods that go back do not. `figures` are those delivered, returned and sold."""
    title, sales = sheet.titles[returns.at], sheet.titles[sold.at]
    if title.stated:
        return True
    if "net" in sales.words or (sales.stated and not title.released):
        return False
    rows = [(a or 0, abs(b), c or 0) for a, b, c in zip(*figures, strict=False) if b]
    if title.words & vocabulary.UNSOLD or (rows and sum(a - b == c for a, b, c in rows) >= 0.8 * len(rows)):
        sheet.warnings.append(f"{quoted(title.text)} is taken as unsold goods, not shoppers' returns; send a count too")
        return False
    return True
