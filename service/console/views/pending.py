"""Input that has not got through: what is rejected, and what is held."""

import csv
import datetime as dt
import io
from collections import Counter
from dataclasses import dataclass
from typing import Any

from schemas.events import ShelfEvent
from schemas.understanding import Question
from service.console.briefing import MOST_HELD_GROUPS
from service.console.site import Site
from service.console.views.listing import page_of
from service.core.queries.held import held_groups
from service.runtime.protocol import Rejection

REJECTIONS_A_PAGE = 25
HELD_GROUPS_SHOWN = 50
MOST_WAITING_COUNTED = 10_000
# Where the reader cuts an excerpt short. Such a row is not whole, so it cannot be sent back.
_LONGEST_EXCERPT, _MOST_CELLS = 500, 50
WORKBOOK_SEPARATOR = " | "


@dataclass(frozen=True)
class BadRow:
    """A rejected row of a sheet. Without a `separator` its cells cannot be told apart, and it is edited as a line."""

    header: str
    text: str
    separator: str

    @property
    def cells(self) -> list[tuple[str, str]]:
        return list(zip(self.header.split(self.separator), self.text.split(self.separator), strict=True))

    def mended(self, cells: list[str]) -> bytes:
        """The row for its place in a text file. A workbook's row goes alone, under its header."""
        out, is_alone = io.StringIO(), self.separator == WORKBOOK_SEPARATOR
        writer = csv.writer(out, delimiter="\t" if is_alone else self.separator)
        writer.writerows([[title for title, _ in self.cells], cells] if is_alone else [cells])
        return out.getvalue().encode()


@dataclass(frozen=True)
class Held:
    kind: str
    code: str | None  # None if no match would settle it
    partner: str | None
    reason: str
    lines: int
    last_date: dt.date | None = None
    has_depot: bool = True


def bad_row(refused: Rejection) -> BadRow | None:
    lines = refused.input.split("\n")
    if (
        not refused.file
        or refused.question
        or len(lines) != 2
        or not lines[1]
        or len(refused.input) >= _LONGEST_EXCERPT
    ):
        return None
    header, text = lines
    separator = WORKBOOK_SEPARATOR if WORKBOOK_SEPARATOR in header else max(",;\t|", key=header.count)
    if not 0 < header.count(separator) < _MOST_CELLS - 1:
        return None
    is_even = header.count(separator) == text.count(separator)
    return BadRow(header, text, separator * is_even) if is_even or separator != WORKBOOK_SEPARATOR else None


def pending(site: Site, depot: str | None, number: int = 1) -> dict[str, Any]:
    """What `unsettled.html` shows."""
    listing, held = page_of(site.rejections(depot), number, REJECTIONS_A_PAGE), held_lines(site, depot)
    return {
        "listing": listing,
        "bad_rows": {refused.id: bad_row(refused) for refused in listing.items},
        "questions": {one.id: Question.model_validate(one.question) for one in listing.items if one.question},
        "held": page_of(held, 1, HELD_GROUPS_SHOWN),
        "has_uncounted": sum(one.lines for one in held if not one.has_depot) >= MOST_WAITING_COUNTED,
        "zone": site.runtime.network(depot).depot.zone if depot else dt.UTC,
    }


def held_lines(site: Site, depot: str | None) -> list[Held]:
    """The depot's own groups, then those of lines that wait for a depot."""
    groups = []
    if depot:
        with site.runtime.reading(depot) as found:
            groups = held_groups(found.state, MOST_HELD_GROUPS)
    waiting = Counter(
        (one.event.retailer, one.event.partner, one.reason)
        if isinstance(one.event, ShelfEvent) and one.event.depot is None
        else (None, None, one.reason)
        for one in site.runtime.waiting(MOST_WAITING_COUNTED)
    )
    return [
        *(
            Held(
                one.kind, None if one.kind == "network" else one.code, one.partner, one.reason, one.lines, one.last_date
            )
            for one in groups
        ),
        *(
            Held("retailer", code, partner, reason, lines, has_depot=False)
            for (code, partner, reason), lines in waiting.most_common()
        ),
    ]
