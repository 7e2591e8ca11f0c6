"""The columns of a stores sheet that hold an agreement's minimum and maximum."""

import re
from collections.abc import Collection

from schemas.tables.cells import cell_text
from schemas.tables.table import Column, Table, plain_title


def _in_days(*words: str) -> str:
    return ",".join(f"{word} {days}" for word in words for days in ("days", "days of cover", "days cover", "cover"))


COLUMNS = (
    Column("minimum", "number", "minimum,min,min stock,minimum stock,min qty,min units,min cases,min level"),
    Column("minimum_days", "number", _in_days("minimum", "min")),
    Column("maximum_days", "number", _in_days("maximum", "max")),
)
_OF_A_PRODUCT = re.compile(r"(min|max)(?:imum)?[\s_:.-]+\(?(.+?)\)?|(.+?)[\s_:.-]+\(?(min|max)(?:imum)?\)?", re.I)
_UNIT_IN_TITLE = re.compile(r"\s*[(\[](?:in )?(cases|cartons|units|pcs|days)[)\]]$", re.IGNORECASE)


def term_columns(table: Table, products: Collection[str]) -> dict[int, Column]:
    """Those headed like `Min milk` or `Max milk (days)`, named by field and product, and a `Max` beside a shelf."""
    by_title, titles, found = {product.casefold(): product for product in products}, table.other_titles(), {}
    if "minimum" in table.positions and "product" not in table.positions:
        titles[table.positions["minimum"]] = table.title("minimum")  # it may be `Min (milk)`
    for position, cell in titles.items():
        title = cell_text(cell)[:250]
        days = "_days" if (unit := _UNIT_IN_TITLE.search(title)) and unit[1].lower() == "days" else ""
        title = _UNIT_IN_TITLE.sub("", title)
        if plain_title(title) in ("max", "maximum", "maxstock") and not days:
            found[position] = Column("maximum", "number")
        elif (match := _OF_A_PRODUCT.fullmatch(title)) and (product := (match[2] or match[3]).casefold()) in by_title:
            found[position] = Column(f"{(match[1] or match[4]).lower()}imum{days} {by_title[product]}", "number")
    return found
