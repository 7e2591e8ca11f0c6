"""The store, product and date that a title, a tab's name or a row between the data gives for the rows that follow."""

import datetime as dt
import re
from collections.abc import Sequence
from itertools import pairwise

from schemas.readers.sheets.layout.known import Known
from schemas.readers.sheets.words.mentions import Mention, mentions
from schemas.readers.sheets.words.titles import read_title
from schemas.tables.cells import cell_text
from schemas.tables.grids import Cell

_PRINTED = re.compile(r"print|generat|creat|export|extract|\brun\b|updated|issued|download|druck|erstellt", re.I)
_LABELLED = re.compile(
    r"((?:[^\W\d_]+[ .]){0,2}?[^\W\d_]+)\.? *([:=#]+| (?=\w*\d)) *\[?([^\s,;|\]](?:[^,;|\]\s]| (?! ))*)"
)
_NEXT_LABEL = re.compile(r" +(?:- +)?(?:[^\W\d_]+ *[:=]|(?:as of|as at|on|for|date|week)\b).*", re.IGNORECASE)


def row_text(cells: Sequence[Cell]) -> str:
    """Cells are two blanks apart."""
    texts = (f"{cell:%Y-%m-%d}" if isinstance(cell, dt.datetime) else cell_text(cell) for cell in cells[:50])
    return "  ".join(text[:300] for text in texts if text)[:500]


def named_in(cells: Sequence[Cell], role: str, known: Known) -> str | None:
    """The code in `Store: 001`, in `Sales for store 001`, in the cells `Store` and `001`, or a known one alone."""
    texts = [cell_text(cell)[:300] for cell in cells[:50] if cell != ""]
    pairs = [f"{label}: {value}" for label, value in pairwise(texts) if _names(label, role)]
    for text in (*texts, *pairs):
        for start in [0, *(gap.end() for gap in re.finditer(r"[\s,;|]+", text))][:40]:
            found = _LABELLED.match(text, start)
            if found and _names(found[1], role):
                value = found[3].split()[0] if found[2] == " " else _NEXT_LABEL.sub("", found[3])
                if not re.match(r"(?i)(?:all|various|multiple)\b", value) and not _is_time(value):
                    return value.strip(": ") or None
    return next((text for text in texts if known.within(role, text)), None) if len(texts) == 1 else None


def dates_in(cells: Sequence[Cell]) -> tuple[list[Mention], list[Mention]]:
    """The times that a row says the figures are of, and those at which it says that it was printed."""
    found = [one for one in mentions(row_text(cells)) if one.kind != "weekday"]
    printed = [one for one in found if _PRINTED.search(one.before[-30:])]
    return [one for one in found if one not in printed], printed


def _names(label: str, role: str) -> bool:
    title = read_title(label.rstrip(":= "))
    return title.role == role and not title.words & {"retailer", "chain", "banner", "account", "description"}


def _is_time(value: str) -> bool:
    return any(one.kind == "date" and one.text == value for one in mentions(value))
