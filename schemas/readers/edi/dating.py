"""Which day, period or instant a quantity is about."""

from __future__ import annotations

import datetime as dt
from collections.abc import Sequence
from contextlib import suppress

from schemas.partners import Partner
from schemas.readers.edi.periods import (
    ACTIVITY,
    END,
    ISSUED,
    RECEIVED,
    START,
    STOCK_DATE,
    VALIDITY,
    WANTED,
    BadValueError,
    Dates,
    Period,
    day_of,
    parse_period,
    unknown_zone,
)
from schemas.readers.edi.vocabulary import DELIVERY, ORDER, SALES, STOCK
from schemas.text import quoted

_DAY = dt.timedelta(1)
_MIDNIGHT, _DAWN, _NOON, _EVENING = dt.time(0), dt.time(6), dt.time(12), dt.time(20)


class RefusedError(ValueError):
    """The message as a whole gives nothing."""


class Dating:
    """The dates in a message's header, and what follows from them for its quantities."""

    def __init__(self, partner: Partner, sent_at: dt.datetime | None, is_receipt: bool, warnings: set[str]) -> None:
        self.header: Dates = {}
        self._partner, self._sent_at, self._is_receipt, self._warnings = partner, sent_at, is_receipt, warnings

    def period(self, event_type: str, levels: Sequence[Dates]) -> Period | None:
        """The innermost of the `levels` wins, the header comes last. None for receipts summed over several days."""
        stated = next(filter(None, (_stated(event_type, dates) for dates in levels)), None)
        if stated is None and event_type == DELIVERY and not self._is_receipt:
            sold = self.period(SALES, levels)
            return sold if sold and sold[0] is None else None
        try:
            stated = stated or _stated(event_type, self.header, in_header=True) or self._by_issue(event_type)
        except BadValueError as error:
            raise RefusedError(f"in its header, {error}") from None
        if event_type == ORDER:
            return None, day_of(stated[0] or stated[1])
        if event_type == STOCK:
            self._check_zones([*levels, self.header])
            return None, self._counted_at(stated[1])
        first, last = _whole_days(stated)
        if first is None and event_type == SALES and self._settings_apply():
            last -= self._partner.date_lag_days * _DAY
            first = last - (self._partner.sales_days - 1) * _DAY
        return (None if first == last else first), last

    def header_range(self) -> Period | None:
        period = _stated(SALES, self.header, in_header=True)
        return _whole_days(period) if period and period[0] else None

    def issued_at(self) -> dt.datetime | None:
        with suppress(KeyError, BadValueError):
            stated = parse_period(*self.header[ISSUED])[1]
            return stated if isinstance(stated, dt.datetime) else None
        return None

    def _by_issue(self, event_type: str) -> Period:
        issued = _first_of(self.header, ISSUED)
        if issued is None:
            raise RefusedError("it has no date")
        if event_type == ORDER:
            self._warnings.add("no delivery date is given, so the day after the order is taken")
            return None, day_of(issued[1]) + _DAY
        is_instant = event_type == STOCK and not (self._partner.date_lag_days and self._settings_apply())
        return None, issued[1] if is_instant else day_of(issued[1])

    def _counted_at(self, stated: dt.date) -> dt.date:
        """An instant, or a day for its closing stock."""
        lag = self._partner.date_lag_days if self._settings_apply() else 0
        if isinstance(stated, dt.datetime):
            clock = stated.time().replace(second=0)
            if clock != dt.time(23, 59) and not (lag and clock == _MIDNIGHT):
                return stated
        day, issued = day_of(stated) - lag * _DAY, self.issued_at()
        # A report written in the morning cannot know that day's closing stock.
        if issued is not None and issued.date() == day and _MIDNIGHT < issued.time() < _EVENING:
            return day if isinstance(stated, dt.datetime) else issued
        # The envelope's clock may be in any zone, so it only casts doubt.
        if (sent := self._sent_at) is not None and sent.date() == day and _MIDNIGHT < sent.time() < _NOON:
            self._warnings.add(
                f"its stock is taken as at closing on {day}, though it was sent at {sent:%H:%M} that day; "
                "if it means the night before, set date_lag_days for the partner"
            )
        return day

    def _settings_apply(self) -> bool:
        """A partner's settings say what a lone date means."""
        return (self._partner.sales_days > 1 or self._partner.date_lag_days > 0) and self.header_range() is None

    def _check_zones(self, levels: Sequence[Dates]) -> None:
        for zone in filter(None, (unknown_zone(*written) for dates in levels for written in dates.values())):
            if len(self._warnings) < 20:
                self._warnings.add(f"the time zone {quoted(zone)} is unknown, so the depot's is taken")


def _stated(event_type: str, dates: Dates, in_header: bool = False) -> Period | None:
    """What one level of a message (header, site, line or quantity) gives for this type of figure."""
    if event_type == DELIVERY:
        return _first_of(dates, RECEIVED, "35")
    if event_type == ORDER:
        return _first_of(dates, *WANTED)
    if event_type == STOCK:
        return _first_of(dates, STOCK_DATE, ACTIVITY, END, "206")
    activity = _first_of(dates, ACTIVITY)
    if activity is not None and activity[0] is not None:
        return activity
    for start, end in ((START, END), ("194", "206")):
        if start in dates and end in dates:
            return parse_period(*dates[start])[1], parse_period(*dates[end])[1]
    return activity or _first_of(dates, END, "206", *((VALIDITY, STOCK_DATE) if in_header else ()))


def _whole_days(period: Period) -> Period:
    """The business days of a period. From one midnight, or one cutoff, to the next is a single day."""
    start, end = period
    first, last = start and day_of(start), day_of(end)
    if first is not None and first < last and isinstance(end, dt.datetime):
        opening = start.time() if isinstance(start, dt.datetime) else _MIDNIGHT
        if end.time() < _DAWN or end.time() <= opening:
            first, last = (first, last - _DAY) if end.time() < _NOON else (first + _DAY, last)
    return first, last


def _first_of(dates: Dates, *kinds: str) -> Period | None:
    return next((parse_period(*dates[kind]) for kind in kinds if kind in dates), None)
