"""Rows that name their type of event, as `supply` or `close_day`, with a column for each of its fields."""

import datetime as dt
from collections import Counter
from typing import Any

from schemas.readers.sheets.layout.sheet import Sheet
from schemas.readers.sheets.words import released
from schemas.tables.cells import Bad, Cells, Kind, convert
from schemas.tables.table import plain_title

_FIGURE_TYPES = {
    "salesreport": "sales_report",
    "sales": "sales_report",
    "delivery": "delivery",
    "deliveries": "delivery",
}
_FIGURE_TYPES |= dict.fromkeys(("stockcount", "stock", "inventory"), "stock_count")
_OTHER_TYPES = {plain_title(name): name for name in ("supply", "close_day", "replan", "drop_held")}
_WITH_AN_ID = ("forecast", "promotion", "order", "withdraw")  # without one, these words may describe a sale
_FIELDS: dict[str, tuple[str, Kind]] = {
    **{role: (role, "text") for role in ("product", "gtin", "depot", "unit", "part", "id")},
    **{role: (role, "date") for role in ("date", "from_date", "week_ending", "week_starting")},
    **{role: (role, "number") for role in ("factor", "deviation")},
    **{role: (role, "count") for role in ("quantity", "returns")},
    "store": ("retailer", "text"),
    "timestamp": ("at", "moment"),
}
_LATER_FIELDS: dict[str, tuple[str, Kind]] = {
    "price": ("price", "number"),
    "reference": ("reference", "text"),
    "target": ("target", "text"),
}

Fields = dict[str, Any]


def lists_events(sheet: Sheet) -> bool:
    """Whether some rows are events that need no store or product."""
    at = _type_column(sheet)
    words = set() if at is None else set(map(plain_title, sheet.body.distinct(at)[:100]))
    return bool(words & _OTHER_TYPES.keys() or (words & set(_WITH_AN_ID) and sheet.having("id")))


def take_event_rows(sheet: Sheet) -> list[tuple[int, Fields | Bad]]:
    """Removes them from the body. Each comes with its line. Sales, counts and deliveries without an id stay."""
    if (at := _type_column(sheet)) is None:
        return []
    body = sheet.body
    words = {cell: plain_title(cell) for cell in body.distinct(at)}
    ids = body.columns[sheet.having("id")[0]] if sheet.having("id") else [""] * len(body)
    are_events = set(words.values()) <= {*_FIGURE_TYPES, *_OTHER_TYPES, *_WITH_AN_ID, "sale"}
    with_an_id = _FIGURE_TYPES | {name: name for name in _WITH_AN_ID if are_events and not sheet.having("sold")}
    always = _OTHER_TYPES | ({"forecast": "forecast"} if sheet.having("factor", "deviation", "from_date") else {})
    types = [
        always.get(words[cell]) or (with_an_id.get(words[cell]) if name != "" else None)
        for cell, name in zip(body.columns[at], ids, strict=True)
    ]
    rows = {row: name for row, name in enumerate(types) if name}
    if not rows:
        return []
    sheet.use(at, "type")
    found = [(body.lines[row], fields) for row, fields in _fields(sheet, rows).items()]
    body.drop(rows)
    return found


def ids_of_typed_sales(sheet: Sheet) -> dict[int, str]:
    """By row, for till lines whose type is `sale`: the row's own id, or else one made of all its fields."""
    at = _type_column(sheet)
    if at is None or "timestamp" not in sheet.roles:
        return {}
    rows = sheet.body.rows_with(at, {cell for cell in sheet.body.distinct(at) if plain_title(cell) == "sale"})
    found = _fields(sheet, dict.fromkeys(rows, "sale"))
    return {row: fields["id"] for row, fields in found.items() if not isinstance(fields, Bad)}


def _type_column(sheet: Sheet) -> int | None:
    return next((at for at in sheet.having("type") if sheet.titles[at].released), None)


def _fields(sheet: Sheet, types: dict[int, str]) -> dict[int, Fields | Bad]:
    body = sheet.body
    wanted = _FIELDS | (_LATER_FIELDS if set(types.values()) & {"promotion", "order", "withdraw"} else {})
    found = {
        role: [at for at in sheet.having(role) if sheet.titles[at].released or role in _LATER_FIELDS] for role in wanted
    }
    found |= {role: [sheet.roles[role]] for role in ("store", "product", "timestamp") if role in sheet.roles}
    found["quantity"] = found["quantity"] or [
        at for at in sheet.having("quantity", "sold", "stock", "delivered") if sheet.titles[at].is_figure
    ]
    positions = {role: columns[0] for role, columns in found.items() if columns and types}
    columns = [
        Cells(sheet.titles[at].text[:40], wanted[role][1], body.first_lines(at)) for role, at in positions.items()
    ]
    values = convert(columns, body.grid, sheet.options)
    if set(types.values()) != {"sale"}:
        for role, at in positions.items():
            sheet.use(at, role)
    rows: dict[int, Fields | Bad] = {}
    seen: Counter[str] = Counter()
    for row, name in types.items():
        fields: Fields = {"type": name}
        for (role, at), meanings in zip(positions.items(), values, strict=True):
            if isinstance(value := meanings[body.columns[at][row]], Bad):
                rows[row] = Bad(f"{sheet.titles[at].text[:40]}: {value.cause}")
            elif value is not None and (role not in _LATER_FIELDS or name in _WITH_AN_ID):
                fields[wanted[role][0]] = value
        content = fields.get("id") or released.row_content(fields)
        seen[content] += 1
        # Lines of one receipt may share its id.
        is_own = "id" in fields and (seen[content] == 1 or not isinstance(fields.get("at"), dt.datetime))
        rows.setdefault(row, fields | {"id": content if is_own else f"{content}-{seen[content]}"})
    return rows
