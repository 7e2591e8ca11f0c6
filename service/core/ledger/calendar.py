"""A depot's business days: which are closed, which dates are believable, and when the cutoff falls."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from statistics import median_low

from schemas.events import CloseDay
from schemas.network import Depot
from service.core.ledger.outcome import Rejected
from service.forecast import HISTORY_DAYS

MAX_JUMP_DAYS = 27  # how far a close may lie past the reports; under a month, so that a slip in the month is caught
MAX_REPORT_GAP_DAYS = 31  # monthly reports still lead up to a close
FUTURE_DAYS = 400  # how far past the last closed day a report may be dated
FORGET_EVERY_DAYS = 28
STRAY_GAP_DAYS = 300  # a report this far past all others has a slip in its year
SIMULATED_GAP_DAYS = 7  # between reports for days that have not come, at a depot without a cutoff
_NEVER = dt.date.max.toordinal()


def local_instant(depot: Depot, day: dt.date, clock: dt.time) -> dt.datetime:
    """In UTC. A time that a clock change skips falls that much later; one that it repeats is taken the first time."""
    return dt.datetime.combine(day, clock, depot.zone).astimezone(dt.UTC)


def cutoff_instant(depot: Depot, day: dt.date) -> dt.datetime | None:
    """When the clock closes `day`. A cutoff before the departure time lies in the night after that day."""
    if depot.cutoff is None:
        return None
    return local_instant(depot, day + dt.timedelta(days=depot.cutoff < depot.departure), depot.cutoff)


def last_cutoff_day(depot: Depot, now: dt.datetime) -> dt.date | None:
    """The newest day whose cutoff has passed."""
    day = now.astimezone(depot.zone).date()
    while (instant := cutoff_instant(depot, day)) is not None and instant > now:
        day -= dt.timedelta(days=1)
    return None if instant is None else day


def day_and_second(at: dt.datetime, zone: dt.tzinfo) -> tuple[int, int]:
    """On the depot's clock. An hour that the clocks repeat is squeezed, both passes into one, to keep its order."""
    local = at.replace(tzinfo=zone) if at.tzinfo is None else at.astimezone(zone)
    second = 3600 * local.hour + 60 * local.minute + local.second
    if local.fold or local.hour < 4 or local.hour > 21:
        first, again = (local.replace(fold=fold).utcoffset() or dt.timedelta() for fold in (0, 1))
        if first > again:
            second = _squeezed(local, second, int((first - again).total_seconds()))
    return local.toordinal(), second


def _squeezed(local: dt.datetime, second: int, repeated: int) -> int:
    start = second - second % 900
    while start >= 900 and _is_repeated(local + dt.timedelta(seconds=start - 900 - second)):
        start -= 900
    return start + (second - start + local.fold * repeated) // 2


def _is_repeated(local: dt.datetime) -> bool:
    return local.replace(fold=0).utcoffset() != local.replace(fold=1).utcoffset()


def first_kept_day(closed: int) -> int:
    """Where history begins once `closed` is closed. It moves in steps, so that forgetting is rare."""
    return (closed + 1 - HISTORY_DAYS) // FORGET_EVERY_DAYS * FORGET_EVERY_DAYS


@dataclass
class Calendar:
    """Days are ordinals, and 0 is none."""

    closed: int = 0
    closed_days: set[int] = field(default_factory=set)
    # Reports are taken for these days. They stay open until a close has reports to vouch for its date.
    first_open: int = 0
    last_open: int = _NEVER
    today: int = 0  # when the service last took events; 0 outside a service

    @property
    def anchored(self) -> bool:
        return self.first_open > 0

    def require_open(self, day: int) -> None:
        if day < self.first_open:
            raise Rejected(f"{_date(day)} is before {_date(self.first_open)}, where the history that is kept begins")
        if day > self.last_open:
            raise Rejected(
                f"{_date(day)} is more than {FUTURE_DAYS} days after the last closed day, {_date(self.closed)}"
            )

    def may_follow(self, day: int) -> bool:
        """Days close in order, except after a close far ahead that no report vouched for."""
        return day > self.closed or (not self.anchored and self.closed - day > MAX_JUMP_DAYS)

    def require_believable(self, event: CloseDay, lines_by_day: Mapping[int, int], advice: str = "") -> None:
        day = event.date.toordinal()
        if not self.may_follow(day):
            raise Rejected(f"{event.date} is past: the depot has closed {_date(self.closed)}{advice}")
        if event.by_clock or event.resume or not lines_by_day:
            return
        reached = self.reach(lines_by_day, MAX_REPORT_GAP_DAYS)
        if not self.anchored and any(0 <= day - near <= MAX_JUMP_DAYS for near in _busy_days(lines_by_day)):
            return
        if day - reached > MAX_JUMP_DAYS:
            raise Rejected(
                f"{event.date} is {day - reached} days after {_date(reached)}, the last day the depot knows of; "
                'if the date is right, send it with "resume": true'
            )

    def reach(self, lines_by_day: Mapping[int, int], longest_gap: int) -> int:
        """The last day that reports lead up to without a longer gap. A stray date far ahead is not reached."""
        reached = self.closed if self.anchored or not lines_by_day else median_low(_busy_days(lines_by_day))
        for day in sorted(lines_by_day):
            if reached < day <= reached + longest_gap:
                reached = day
        return reached

    def present(self, lines_by_day: Mapping[int, int], is_live: bool) -> int:
        """The last day whose reports count. A date far past the others, or one that has not come, does not yet."""
        tomorrow = self.today + 1 if self.today else _NEVER
        past = {day: lines for day, lines in lines_by_day.items() if day <= tomorrow}
        runs_ahead = not is_live and (self.closed > tomorrow or not (past or self.closed))
        known = lines_by_day if runs_ahead else past
        reached = self.closed if self.anchored or not known else median_low(_busy_days(known))
        for day in sorted(lines_by_day):
            gap = STRAY_GAP_DAYS if day <= tomorrow or runs_ahead else 0 if is_live else SIMULATED_GAP_DAYS
            if reached < day <= reached + gap:
                reached = day
        return reached

    def doubt(self, day: int, lines_by_day: Mapping[int, int]) -> str | None:
        """Why closing this day looks like a slip, if it does."""
        newest = max((reported for reported in lines_by_day if reported <= day), default=0)
        if not lines_by_day:
            return "no sales or stock have been reported"
        if newest == day or day == self.closed + 1:
            return None
        known = f"the newest before it are for {_date(newest)}" if newest else "all are for later days"
        return f"there are no reports for {_date(day)}; {known}"

    def reopen(self, closed_days: set[int], closed: int, has_reports: bool) -> None:
        """Go back to when `closed` was the last closed day, or none was if it is 0."""
        self.closed, self.closed_days, self.first_open, self.last_open = 0, closed_days, 0, _NEVER
        if closed:
            self.close(closed, has_reports)

    def close(self, day: int, has_reports: bool) -> None:
        self.closed = day
        self.closed_days.add(day)
        if has_reports or self.anchored:
            self.first_open = first_kept_day(day)
            self.last_open = day + FUTURE_DAYS
            self.closed_days = {closed for closed in self.closed_days if closed >= self.first_open}


def _busy_days(lines_by_day: Mapping[int, int]) -> list[int]:
    """Days with at least half as many lines as the fullest, in order."""
    most = max(lines_by_day.values())
    return sorted(day for day, lines in lines_by_day.items() if 2 * lines >= most)


def _date(day: int) -> dt.date:
    return dt.date.fromordinal(day)
