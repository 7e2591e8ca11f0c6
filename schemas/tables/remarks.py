"""Rows that are no data: totals, notes and ruled lines."""

import re
from collections.abc import Collection, Sequence

from schemas.tables.grids import Cell

_WORD = (
    r"(?:(?:grand|sub|overall|zwischen)[ -]?)?"
    r"(?:totals?|sum|summe|gesamt\w*|ergebnis|totaal|totale|totaux|sous-total|result)"
)
TOTAL = re.compile(rf"{_WORD}:?|all(?: \w+s)?|\*+", re.IGNORECASE)
_TOTAL_OF = re.compile(rf"{_WORD}\b.*|.* {_WORD}:?|\*+", re.IGNORECASE)


def is_remark(cells: Sequence[Cell], labels: Collection[int], columns: int) -> bool:
    """It says so or is prose, and leaves cells blank that a row of data would fill.

    `labels` are the positions that say what a row is about, and `columns` counts all that are read.
    """
    filled = [str(cell)[:200] for cell in cells if cell != ""]
    text = "".join(filled)[:200]
    if not any(map(str.isalnum, text)):
        return True  # a ruled line
    if len(filled) == 1 and columns > 2 and re.match(r"#|.*[^\W\d]{2}.* \S", text):
        return True
    words = [str(cells[at])[:200] for at in labels if at < len(cells) and cells[at] != ""]
    if not words and not any(map(str.isdigit, text)):
        return True  # units under the header
    if len(words) <= 1 and _TOTAL_OF.fullmatch(filled[0]):
        return True
    return len(words) < len(labels) and any(word.lower() in ("total", "subtotal") for word in words)


def names_a_total(cell: Cell) -> bool:
    """As `Total`, `001 Total` or `Total for March`. So may a product's name."""
    return isinstance(cell, str) and _TOTAL_OF.fullmatch(cell[:200]) is not None


def skipped_warning(lines: Sequence[int]) -> str:
    return f"skipped totals or notes on line {', '.join(map(str, lines[:10]))}{' and more' if lines[10:] else ''}"
