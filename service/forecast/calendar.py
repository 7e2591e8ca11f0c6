"""Where each day stands: its phase in the sales cycle and its place around a holiday."""

from dataclasses import dataclass
from datetime import date, timedelta

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, evenly, ratio

ORDINARY, HOLIDAY, EVE, MORROW = range(4)
WEEK = 7
YEAR = 364
SUNDAY = 6
_HOLIDAY_REACH = 6  # days either side that move with a holiday
_CYCLES = (*range(2, 16), 21, 28)
_CLEAR_EVIDENCE = 12.0


@dataclass(frozen=True, eq=False)
class Calendar:
    """One entry for each day of the history and then of the forecast."""

    ordinal: Indices
    kind: Indices
    year_ago: Indices  # the row of the same day a year before, which may lie outside the calendar
    past: int  # days of history
    cycle: int = WEEK

    @classmethod
    def of(cls, last_day: date, past: int, ahead: int, holidays: frozenset[date]) -> "Calendar":
        ordinal = last_day.toordinal() + np.arange(1 - past, ahead + 1)
        listed = [day.toordinal() for day in holidays]
        near = [np.isin(ordinal + shift, listed) for shift in (0, 1, -1)]
        return cls(ordinal, np.select(near, [HOLIDAY, EVE, MORROW], ORDINARY), _year_ago(ordinal, holidays), past)

    @property
    def ahead(self) -> int:
        return len(self.ordinal) - self.past

    @property
    def weekday(self) -> Indices:
        return (self.ordinal - 1) % WEEK

    @property
    def phase(self) -> Indices:
        """The weekday, Monday 0, when the cycle is a week."""
        return (self.ordinal - 1) % self.cycle

    @property
    def weight(self) -> Values:
        """How much a day says about the level."""
        return np.where(np.isin(self.kind, (HOLIDAY, EVE)), 0.25, 1).astype(np.float32)

    @property
    def month_day(self) -> Indices:
        """From 0. A month's last three days are 28 to 30 whatever its length, since paydays keep to its end."""
        days = (self.ordinal - date(1970, 1, 1).toordinal()).astype("datetime64[D]")
        month = days.astype("datetime64[M]")
        left = ((month + 1).astype("datetime64[D]") - days).astype(int)
        return np.where(left <= 3, 31 - left, (days - month.astype("datetime64[D]")).astype(int))

    def row(self, day: date) -> int:
        """May lie outside the calendar."""
        return day.toordinal() - int(self.ordinal[0])

    def phase_members(self) -> Values:
        """(cycle, past): 1 where an ordinary day of the history has that phase. Multiplying by it sums by phase."""
        members = (self.phase == np.arange(self.cycle)[:, None]) & (self.kind == ORDINARY)
        return members[:, : self.past].astype(np.float32)


def _year_ago(ordinal: Indices, holidays: frozenset[date]) -> Indices:
    """52 weeks back, or around a holiday as far back as that holiday was last year; -1 for no such day."""
    lag, nearest = np.full(len(ordinal), YEAR), np.full(len(ordinal), _HOLIDAY_REACH + 1)
    for holiday in sorted(holidays):
        apart = np.abs(ordinal - holiday.toordinal())
        if (closer := apart < nearest).any() and (before := _same_holiday(holiday, holidays)):
            lag[closer], nearest[closer] = (holiday - before).days, apart[closer]
    # Last year's Easter week says nothing about a plain week that has its dates this year.
    listed = np.array([holiday.toordinal() for holiday in holidays])
    moved = (nearest > _HOLIDAY_REACH) & (np.abs((ordinal - lag)[:, None] - listed) < _HOLIDAY_REACH).any(axis=1)
    return np.where(moved, -1, np.arange(len(ordinal)) - lag)


def _same_holiday(day: date, holidays: frozenset[date]) -> date | None:
    """Last year's holiday with the same date, distance from Easter, or weekday and week."""
    if day.year < 3:
        return None
    by_date = None if (day.month, day.day) == (2, 29) else day.replace(year=day.year - 1)
    by_easter = _easter(day.year - 1) + (day - _easter(day.year))
    by_weekday = day - timedelta(YEAR), day - timedelta(YEAR + WEEK)
    return next((each for each in (by_date, by_easter, *by_weekday) if each in holidays), None)


def _easter(year: int) -> date:
    """Western Easter Sunday, by Gauss's rule in Lichtenberg's form."""
    century, golden = year // 100, year % 19
    moon = (19 * golden + 15 + (3 * century + 3) // 4 - (8 * century + 13) // 25) % 30
    full_moon = date(year, 3, 21) + timedelta(moon - (moon + golden // 11) // 29)
    return full_moon + timedelta(WEEK - full_moon.isoweekday() % WEEK)


def find_cycle(sales: Values, seen: Flags) -> int:
    """The cycle that explains the sales best for its number of parameters; a week unless another clearly wins."""
    sales, seen = sales[-168:], seen[-168:]
    series = evenly(np.flatnonzero((seen.sum(axis=0) >= 10) & (sales.sum(axis=0) > 0)), 200)
    if not len(series):
        return WEEK
    counted = seen[:, series].astype(np.float64)
    root = np.sqrt(sales[:, series]) * counted
    # The depot's mean joins as one more series: it shows a cycle that is too faint in each slow mover.
    centred = (root - root.sum(axis=0) / counted.sum(axis=0)) * counted
    centred = np.column_stack([centred, ratio(centred.sum(axis=1), counted.sum(axis=1))])
    counted = np.column_stack([counted, counted.any(axis=1)])
    gains = {cycle: _gain(centred, counted, cycle) for cycle in _CYCLES if 3 * cycle <= counted[:, -1].sum()}
    evidence = {cycle: max(gain[:-1].sum(), gain[-1] / 2) for cycle, gain in gains.items()}
    if not evidence:
        return WEEK
    best = max(evidence, key=lambda cycle: evidence[cycle])
    return best if evidence[best] > max(evidence.get(WEEK, 0.0), 0.0) + _CLEAR_EVIDENCE else WEEK


def _gain(centred: Values, counted: Values, cycle: int) -> Values:
    """By series, how much a mean for each phase lowers the corrected Akaike criterion."""
    members = (np.arange(len(centred)) % cycle == np.arange(cycle)[:, None]).astype(np.float64)
    days, total = counted.sum(axis=0), (centred**2).sum(axis=0) + TINY
    explained = ratio((members @ centred) ** 2, members @ counted).sum(axis=0)
    penalty = 2 * (cycle - 1) * days / np.maximum(days - cycle - 1, 1)
    return -days * np.log(np.maximum(1 - explained / total, 1e-3)) - penalty
