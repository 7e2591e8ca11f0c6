"""One item's line in a message, and which site each of its quantities belongs to."""

from __future__ import annotations

import datetime as dt
import math
import re
from dataclasses import dataclass

from schemas.readers.edi.periods import BadValueError, Dates
from schemas.text import quoted

Site = tuple[str, ...]
"""The codes of one site, the main one first."""

_NUMBER = re.compile(r"[-+]?(?:[0-9]{1,18}(?:[.,][0-9]{0,18})?|[.,][0-9]{1,18})")


@dataclass(slots=True)
class Amount:
    """A quantity as written. It is parsed only if its code is one that counts."""

    code: str
    text: str
    unit: str
    site: Site
    offset: int
    segment_number: int
    dates: Dates | None = None
    in_container: bool = False
    located: bool = False  # at a named place within its site, such as the back room
    sound: bool = False  # said to be free of damaged goods
    certainty: int = 0  # a counted stock replaces the book's
    expires: dt.date | None = None

    def number(self) -> float:
        return number(self.text)


@dataclass(slots=True)
class Item:
    codes: tuple[str, ...]
    offset: int
    amounts: list[Amount]
    dates: Dates | None = None
    sites: dict[int, Site] | None = None  # sites named inside the line, by how many amounts came before
    places: set[int] | None = None  # likewise, where the line names a place within a site
    pack: str = ""  # units in a case, as written; a blank separates factors

    def name_site(self, code: str) -> None:
        self.sites = self.sites or {}
        self.sites[len(self.amounts)] = (*self.sites.get(len(self.amounts), ()), code)[:10]

    def name_place(self) -> None:
        self.places = self.places or set()
        self.places.add(len(self.amounts))

    def date(self, kind: str, text: str, form: str) -> None:
        """A date belongs to the quantity before it, or else to the whole line."""
        owner = self.amounts[-1] if self.amounts else self
        owner.dates = {**(owner.dates or {}), kind: (text, form)}


def number(text: str, what: str = "quantity") -> float:
    if not _NUMBER.fullmatch(text):
        raise BadValueError(f"the {what} {quoted(text)} is not a number")
    return float(text.replace(",", "."))


def place_amounts(item: Item, level_codes: frozenset[str]) -> None:
    """Give each amount the site that the line names for it, and drop stock totals whose parts follow."""
    if item.places:
        leading = len(item.amounts) not in item.places
        for index, amount in enumerate(item.amounts):
            amount.located = (index if leading else index + 1) in item.places
    if item.sites:
        _assign_sites(item, item.sites, level_codes)
    if len(item.amounts) > 1 and level_codes:
        shelves: dict[tuple[str, Site, int], list[Amount]] = {}
        for amount in item.amounts:
            code = amount.code if amount.code in level_codes else ""
            shelves.setdefault((code, amount.site, amount.certainty), []).append(amount)
        item.amounts = [
            amount for (code, *_), same in shelves.items() for amount in (_without_parts(same) if code else same)
        ]


def _assign_sites(item: Item, sites: dict[int, Site], level_codes: frozenset[str]) -> None:
    """Sites lead their quantities if the line opens with one and ends with a quantity; else they trail them."""
    amounts = item.amounts
    ends_with_amount = len(amounts) not in sites
    # A first quantity that has no site of its own may be the total over the sites.
    has_total = (
        0 not in sites
        and (1 not in sites or ends_with_amount)
        and amounts[0].code in level_codes
        and _is_total(amounts[0], [amount for amount in amounts[1:] if amount.code == amounts[0].code])
    )
    leading = ends_with_amount and (0 in sites or (has_total and 1 in sites))
    site: Site | None = None
    for index in range(len(amounts)) if leading else reversed(range(len(amounts))):
        site = sites.get(index if leading else index + 1, site)
        amounts[index].site = site or sites.get(0) or amounts[index].site
    if has_total:
        del amounts[0]


def _without_parts(amounts: list[Amount]) -> list[Amount]:
    loose = [amount for amount in amounts if not amount.in_container] or amounts
    first, *parts = loose
    # Two equal figures are two places with the same stock, unless only the second says where it is.
    is_split = len(parts) > 1 or any(part.located for part in parts)
    return [first] if is_split and _is_total(first, parts) and not first.in_container else loose


def _is_total(first: Amount, parts: list[Amount]) -> bool:
    alike = (first.unit, first.dates, first.certainty)
    if first.located or {(part.unit, part.dates or first.dates, part.certainty) == alike for part in parts} != {True}:
        return False
    try:
        return math.isclose(first.number(), sum(part.number() for part in parts))
    except BadValueError:
        return False
