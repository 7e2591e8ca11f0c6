"""What reading the six kinds of message has in common: items come in, and a tally of figures comes out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import ClassVar

from schemas.edi.scanner import Scanner, Segment
from schemas.partners import Partner
from schemas.readers.edi.items import Amount, Item, Site, place_amounts
from schemas.readers.edi.periods import BadValueError, Dates, Period, issue_date, settled, stated_period
from schemas.readers.edi.vocabulary import MONEY, UNITS, Role, Vocabulary
from schemas.readers.reading import MAX_REJECTED_LINES, Rejection
from schemas.readers.tally import DELIVERY, SALES, STOCK, Figure, Tally
from schemas.text import quoted

_GLUED_TAG = re.compile(r"(?<=..)(?:CTT|LIN|QTY|DTM|REF|SDQ|UIT|CTP|RCD|ZA)$")


class Purpose(Enum):
    ORIGINAL = auto()
    ADDITION = auto()
    CORRECTION = auto()
    DUPLICATE = auto()
    CANCELLATION = auto()


class RefusedError(ValueError):
    """The message as a whole gives nothing."""


class Report:
    """Subclasses say what each segment means, in `handlers`."""

    vocabulary: ClassVar[Vocabulary]
    required: ClassVar[tuple[str, ...]]  # the opening segment, then the segments of which one holds quantities
    totalled_codes: ClassVar[frozenset[str]] = frozenset()  # may come as a total followed by its parts
    is_receipt: ClassVar[bool] = False

    def __init__(self, scanner: Scanner, partner: Partner, sender: str) -> None:
        self.tally = Tally()
        self.number = ""  # the document's own, if the message type has one
        self.part: str | None = None
        self.purpose = Purpose.ORIGINAL
        self.dates: Dates = {}
        self.items = 0
        self.declared_items: str | None = None
        self.unused: Counter[str] = Counter()
        self.rejected: list[Rejection] = []
        self.warnings: set[str] = set()
        self.item: Item | None = None
        self.site: Site = ()
        self.site_dates: Dates = {}
        self._scanner, self._partner, self._sender = scanner, partner, sender
        self._site_rank = 99
        self._periods: dict[object, Period | None] = {}

    def handlers(self) -> dict[str, Callable[[Segment], None]]:
        raise NotImplementedError

    def read(self, segments: Iterator[Segment]) -> None:
        handlers, seen = self.handlers(), set()
        for segment in segments:
            if (handler := handlers.get(segment[0])) is not None:
                seen.add(segment[0])
                handler(segment)
        self.close_item()
        opening, *quantities = self.required
        missing = [opening] if opening not in seen else []
        if seen.isdisjoint(quantities) and (self.items or missing):
            missing.append(quantities[0])
        if missing:
            raise RefusedError(f"it has no {' or '.join(missing)} segment")
        self.tally.drop_withheld()

    def offer_site(self, code: str, rank: int) -> None:
        """Of the parties that a header names, the one most like a site is the site."""
        if code and rank <= self._site_rank:
            self.site, self._site_rank = (code,), rank

    def enter_site(self, code: str) -> None:
        self.site, self.site_dates, self._periods = (code,) if code else (), {}, {}

    def open_item(self, codes: tuple[str, ...]) -> None:
        self.close_item()
        self.items += 1
        self.item = Item(codes, self._scanner.offset, [])

    def add_amount(self, code: str, text: str, unit: str, site: Site = ()) -> Amount:
        if self.item is None:
            raise RefusedError(f"segment {self._scanner.number} has a quantity but no item comes before it")
        amount = Amount(code, text, unit, site or self.site, self._scanner.offset, self._scanner.number)
        self.item.amounts.append(amount)
        return amount

    def close_item(self) -> None:
        item, self.item = self.item, None
        if item is None:
            return
        if item.sites or (self.totalled_codes and len(item.amounts) > 1):
            place_amounts(item, self.totalled_codes)
        roles, line = self.vocabulary.roles, 0
        figures: dict[tuple[str, Site, Period], list[tuple[Role, Amount]]] = {}
        for amount in item.amounts:
            role = roles.get(amount.code)
            if role is None or amount.unit == MONEY:
                self.unused[amount.code[:20] if role is None else f"{amount.code} in dollars"] += 1
                continue
            try:
                period = self._period(role.event_type, item, amount)
            except BadValueError as error:
                self._reject(role.event_type, item, amount, str(error))
                continue
            if period is None:
                self.unused[f"{amount.code} over several days"] += 1
            else:
                figures.setdefault((role.event_type, amount.site, period), []).append((role, amount))
        for (event_type, site, period), amounts in figures.items():
            role, amount = amounts[0]
            # Most lines are this plain, and counting them here doubles the speed.
            if len(amounts) == 1 and not role.deduction and site and item.codes and amount.text.isdecimal():
                unit, factor = UNITS.get(amount.unit, (None, 0))
                if factor and len(amount.text) < 16:
                    line = line or self._scanner.line_at(item.offset)
                    figure = Figure(float(amount.text) * factor, line, site[1:20], item.codes[1:20])
                    self.tally.add((event_type, None, site[0], item.codes[0], unit, *period), figure)
                    continue
            self._count(event_type, period, item, amounts)
        if not item.amounts:
            self.warnings.add("some items have no quantity, and their stock is left as it was")

    def _count(self, event_type: str, period: Period, item: Item, amounts: list[tuple[Role, Amount]]) -> None:
        if len(amounts) > 1 or amounts[0][0].deduction:
            amounts = _preferred(amounts)
        totals: dict[str | None, float] = {}
        for role, amount in amounts:
            try:
                unit, factor = UNITS.get(amount.unit) or self._other_unit(amount.unit)
                quantity = amount.number() * factor
                totals[unit] = totals.get(unit, 0.0) + (-abs(quantity) if role.deduction else quantity)
            except BadValueError as error:
                return self._reject(event_type, item, amount, str(error))
        if not amounts:
            return None
        first = amounts[0][1]
        site, codes = first.site or self._sender_as_site(), item.codes
        if not site or not codes:
            return self._reject(event_type, item, first, "no item code is given" if site else "no site is named")
        line = self._scanner.line_at(item.offset)
        for unit, total in totals.items():
            figure = Figure(total, line, site[1:], codes[1:20])
            self.tally.add((event_type, None, site[0], codes[0], unit, period[0], period[1]), figure)
        return None

    def _period(self, event_type: str, item: Item, amount: Amount) -> Period | None:
        """The innermost date wins. None for receipts summed over days, which cannot be put on one."""
        question: object = event_type
        if amount.dates or item.dates:
            question = (event_type, *(item.dates or {}).items(), None, *(amount.dates or {}).items())
        try:
            return self._periods[question]
        except KeyError:
            period = self._periods[question] = self._innermost(event_type, (amount.dates, item.dates, self.site_dates))
            return period

    def _innermost(self, event_type: str, levels: tuple[Dates | None, ...]) -> Period | None:
        period = next(filter(None, (stated_period(event_type, dates) for dates in levels if dates)), None)
        if period is None and event_type == DELIVERY and not self.is_receipt:
            return _one_day(self._innermost(SALES, levels))
        try:
            period = period or stated_period(event_type, self.dates, in_header=True) or issue_date(self.dates)
        except BadValueError as error:
            raise RefusedError(f"in its header, {error}") from None
        if period is None:
            raise RefusedError("it has no date")
        return self._settled(event_type, period)

    def _settled(self, event_type: str, period: Period) -> Period:
        has_settings = self._partner.sales_days > 1 or self._partner.date_lag_days > 0
        applies = has_settings and event_type != DELIVERY and self.header_range() is None
        return settled(event_type, period, self._partner if applies else None)

    def header_range(self) -> Period | None:
        period = stated_period(SALES, self.dates, in_header=True)
        return period if period and period[0] else None

    def _other_unit(self, unit: str) -> tuple[str | None, int]:
        if glued := _GLUED_TAG.search(unit):
            self.warnings.add(f"a segment terminator is missing in {quoted(unit)}")
            unit = unit[: glued.start()]
        if len(unit) > 3:
            raise BadValueError(f"{quoted(unit)} is not a unit")
        return UNITS.get(unit.upper(), (unit, 1))

    def _sender_as_site(self) -> Site:
        if self._sender:
            self.warnings.add(f"no site is named, so the sender {quoted(self._sender)} is taken as the site")
        return (self._sender,) if self._sender else ()

    def _reject(self, event_type: str, item: Item, amount: Amount, cause: str) -> None:
        site, product = amount.site[0] if amount.site else self._sender, item.codes[0] if item.codes else ""
        self.tally.withhold(event_type, site, product)
        reason = f"segment {amount.segment_number}, site {quoted(site)}, item {quoted(product)}: {cause}"
        excerpt = self._scanner.excerpt(amount.offset)
        self.rejected.append(Rejection(self._scanner.line_at(amount.offset), reason, excerpt))
        if len(self.rejected) > MAX_REJECTED_LINES:
            raise RefusedError(f"it has more than {MAX_REJECTED_LINES:,} bad lines, first {self.rejected[0].reason}")


def _preferred(amounts: list[tuple[Role, Amount]]) -> list[tuple[Role, Amount]]:
    """The best of several codes for one figure, with the deductions that it still lacks."""
    best = min((role for role, _ in amounts), key=lambda role: role.rank)
    if best.deduction and best.event_type in (STOCK, DELIVERY):
        return []  # damage alone does not say what is there
    ranks = {best.rank}
    if best.gross:
        ranks.add(min((role.rank for role, _ in amounts if role.deduction), default=best.rank))
    return [(role, amount) for role, amount in amounts if role.rank in ranks]


def _one_day(period: Period | None) -> Period | None:
    return period if period and period[0] is None else None
