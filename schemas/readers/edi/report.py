"""What reading any kind of message has in common: items come in, and figures come out."""

from __future__ import annotations

import math
import re
from collections import Counter
from collections.abc import Callable, Iterator
from enum import Enum, auto
from typing import ClassVar

from schemas.edi.envelope import Interchange
from schemas.edi.scanner import Scanner, Segment
from schemas.edi.shipments import is_shipment_number
from schemas.fields import MAX_QUANTITY
from schemas.partners import Partner
from schemas.readers.edi.dating import Dating, RefusedError
from schemas.readers.edi.figures import Figure, Figures, Key, Table
from schemas.readers.edi.items import Amount, Item, Site, number, place_amounts
from schemas.readers.edi.periods import BadValueError, Dates, Period
from schemas.readers.edi.vocabulary import DELIVERY, MONEY, STOCK, UNITS, Role, Vocabulary
from schemas.readers.reading import MAX_REJECTED_LINES, Rejection
from schemas.text import quoted

_GLUED_TAG = re.compile(r"(?<=..)(?:CTT|LIN|QTY|DTM|REF|SDQ|UIT|CTP|RCD|ZA)$")
_MOST_AMOUNTS = 200_000  # of one item
_MOST_REMEMBERED = 1000  # periods, and codes that gave nothing


class Purpose(Enum):
    ORIGINAL = auto()
    ADDITION = auto()
    CORRECTION = auto()
    DUPLICATE = auto()
    CANCELLATION = auto()


class Report:
    """Subclasses say what each segment means, in `handlers`."""

    vocabulary: ClassVar[Vocabulary]
    required: ClassVar[tuple[str, ...]]  # the opening segment, then the segments of which one holds quantities
    totalled_codes: ClassVar[frozenset[str]] = frozenset()  # may come as a total followed by its parts
    is_receipt: ClassVar[bool] = False

    def __init__(self, scanner: Scanner, partner: Partner, envelope: Interchange) -> None:
        self.figures = Figures()
        self.number = ""  # the document's own, if the message type has one
        self.part: str | None = None
        self.purpose = Purpose.ORIGINAL
        self.lists_all = True  # unlike a change to some lines of an order
        self.shipments: set[str] = set()  # our numbers that a receipt quotes
        self.items = 0
        self.declared_items: str | None = None
        self.used: set[str] = set()
        self.unused: Counter[str] = Counter()
        self.rejected: list[Rejection] = []
        self.warnings: set[str] = set()
        self.dating = Dating(partner, envelope.prepared_at, self.is_receipt, self.warnings)
        self.dates = self.dating.header
        self.item: Item | None = None
        self.site: Site = ()
        self.site_dates: Dates = {}
        self._scanner, self._partner, self._sender = scanner, partner, envelope.sender
        self._own_codes = partner.quantity_codes
        self._site_rank = 99
        self._periods: dict[object, Period | None] = {}
        self._withheld: set[tuple[str, str, str]] = set()
        self._lone_deductions: dict[Key, float] = {}  # damaged stock on a line of its own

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
        self.figures.close()
        if self._withheld or self._lone_deductions:
            self.figures.edit(self._settled)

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
        if len(self.item.amounts) >= _MOST_AMOUNTS:
            raise RefusedError(f"one of its items has more than {_MOST_AMOUNTS:,} quantities")
        code = self._own_codes.get(code, code)
        amount = Amount(code, text, unit, site or self.site, self._scanner.offset, self._scanner.number)
        self.item.amounts.append(amount)
        return amount

    def quote(self, reference: str) -> None:
        if is_shipment_number(reference) and len(self.shipments) < 2:
            self.shipments.add(reference)

    def close_item(self) -> None:
        item, self.item = self.item, None
        if item is None:
            return
        self._arrange(item)
        line = 0
        for (event_type, site, period), amounts in self._by_figure(item).items():
            role, amount = amounts[0]
            # Most lines are this plain, and counting them here doubles the speed.
            if len(amounts) == 1 and not (role.deduction or item.pack) and site and item.codes:
                unit, factor = UNITS.get(amount.unit, (None, 0))
                if factor and amount.text.isdecimal() and len(amount.text) < 16:
                    line = line or self._scanner.line_at(item.offset)
                    gross, quantity = role.gross and not amount.sound, float(amount.text) * factor
                    figure = Figure(quantity, line, site[1:20], item.codes[1:20], None, gross, amount.certainty)
                    self.figures.add((event_type, None, site[0], item.codes[0], unit, *period), figure)
                    self.used.add(amount.code)
                    continue
            self._count(event_type, period, item, amounts)
        if not item.amounts:
            self.warnings.add("some items have no quantity, and are skipped")

    def _arrange(self, item: Item) -> None:
        if item.sites or (self.totalled_codes and len(item.amounts) > 1):
            place_amounts(item, self.totalled_codes)

    def _by_figure(self, item: Item) -> dict[tuple[str, Site, Period], list[tuple[Role, Amount]]]:
        roles = self.vocabulary.roles
        figures: dict[tuple[str, Site, Period], list[tuple[Role, Amount]]] = {}
        for amount in item.amounts:
            role = roles.get(amount.code)
            if role is None or amount.unit == MONEY:
                self._skip(amount.code[:30] if role is None else f"{amount.code} in dollars")
                continue
            try:
                period = self._period(role.event_type, item, amount)
            except BadValueError as error:
                self._reject(role.event_type, item, amount, str(error))
                continue
            if period is None:
                self._skip(f"{amount.code} over several days")
            else:
                figures.setdefault((role.event_type, amount.site, period), []).append((role, amount))
        return figures

    def _count(self, event_type: str, period: Period, item: Item, amounts: list[tuple[Role, Amount]]) -> None:
        counted = _preferred(amounts)
        if len(counted) < len(amounts):
            chosen = {id(amount) for _, amount in counted}
            for amount in (amount for role, amount in amounts if role.deduction and id(amount) not in chosen):
                self._skip(amount.code)
        totals: dict[str | None, float] = {}
        best, first = min(counted, key=lambda pair: pair[0].rank)
        for role, amount in counted:
            try:
                unit, factor = UNITS.get(amount.unit) or self._other_unit(amount.unit)
                quantity = amount.number() * factor
                totals[unit] = totals.get(unit, 0.0) + (-abs(quantity) if role.deduction else quantity)
            except BadValueError as error:
                return self._reject(event_type, item, amount, str(error))
            self.used.add(amount.code)
        site, codes = first.site or self._sender_as_site(), item.codes
        if not site or not codes:
            return self._reject(event_type, item, first, "no item code is given" if site else "no site is named")
        try:
            pack = _pack_of(item)
        except BadValueError as error:
            if "case" in totals:
                return self._reject(event_type, item, first, str(error))
            pack = None
        line, is_net = self._scanner.line_at(item.offset), any(role.deduction for role, _ in counted)
        for unit, total in totals.items():
            key = (event_type, None, site[0], codes[0], unit, *period)
            if best.deduction and event_type == STOCK:  # damage alone does not say what is there
                self._lone_deductions[key] = self._lone_deductions.get(key, 0.0) + total
                continue
            if is_net and event_type in (STOCK, DELIVERY) and (best.deduction or len(totals) == 1):
                total = max(total, 0.0)  # a delivery of which only refusals are told is one of nothing
            gross = best.gross and not first.sound
            own_pack = pack if unit in (None, "case") else None
            self.figures.add(key, Figure(total, line, site[1:], codes[1:20], own_pack, gross, first.certainty))
        return None

    def _settled(self, table: Table) -> Table:
        for key in self._lone_deductions.keys() & table.keys():
            if table[key].gross:
                table[key].quantity = max(table[key].quantity + self._lone_deductions[key], 0.0)
        # Where one line of a figure was rejected, the sum of the others would be wrong.
        return {key: figure for key, figure in table.items() if (key[0], key[2], key[3]) not in self._withheld}

    def _period(self, event_type: str, item: Item, amount: Amount) -> Period | None:
        question: object = event_type
        if amount.dates or item.dates:
            question = (event_type, *(item.dates or {}).items(), None, *(amount.dates or {}).items())
        try:
            return self._periods[question]
        except KeyError:
            if len(self._periods) > _MOST_REMEMBERED:
                self._periods.clear()
            levels = [dates for dates in (amount.dates, item.dates, self.site_dates) if dates]
            period = self._periods[question] = self.dating.period(event_type, levels)
            return period

    def _skip(self, code: str) -> None:
        self.unused[code if code in self.unused or len(self.unused) < _MOST_REMEMBERED else "others"] += 1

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
        self._withheld.add((event_type, site, product))
        reason = f"segment {amount.segment_number}, site {quoted(site)}, item {quoted(product)}: {cause}"
        excerpt = self._scanner.excerpt(amount.offset)
        self.rejected.append(Rejection(self._scanner.line_at(amount.offset), reason, excerpt))
        if len(self.rejected) > MAX_REJECTED_LINES:
            raise RefusedError(f"it has more than {MAX_REJECTED_LINES:,} bad lines, first {self.rejected[0].reason}")


def _preferred(amounts: list[tuple[Role, Amount]]) -> list[tuple[Role, Amount]]:
    """The best of several codes for one figure, with the deductions that it still lacks."""
    certainty = max((amount.certainty for role, amount in amounts if not role.deduction), default=0)
    amounts = [(role, amount) for role, amount in amounts if role.deduction or amount.certainty == certainty]
    ranks: dict[int, int] = {}  # the best of the figure itself, at 0, and of each cause for a deduction
    for role, _ in amounts:
        ranks[role.deduction] = min(role.rank, ranks.get(role.deduction, role.rank))
    if any(role.rank == ranks.get(0) and (amount.sound or not role.gross) for role, amount in amounts):
        ranks = {0: ranks[0]}
    return [(role, amount) for role, amount in amounts if role.rank == ranks.get(role.deduction)]


def _pack_of(item: Item) -> float | None:
    """Units in a case. Senders write 0 for one that they do not know."""
    pack = math.prod(number(factor, "pack size") for factor in item.pack.split()) if item.pack else 0
    if not 0 <= pack <= MAX_QUANTITY:
        raise BadValueError(f"{quoted(item.pack)} is not a pack size")
    return pack or None
