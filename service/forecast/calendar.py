"""Where each day stands: its phase in the sales cycle and its place around a holiday."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, evenly, ratio

ORDINARY, HOLIDAY, EVE, MORROW = range(4)
WEEK = 7
SUNDAY = 6
_CYCLES = (*range(2, 16), 21, 28)
_CLEAR_EVIDENCE = 12.0


@dataclass(frozen=True, eq=False)
class Calendar:
    """One entry for each day of the history and then of the forecast."""

    ordinal: Indices
    kind: Indices
    past: int  # days of history
    cycle: int = WEEK

    @classmethod
    def of(cls, last_day: date, past: int, ahead: int, holidays: frozenset[date]) -> "Calendar":
        ordinal = last_day.toordinal() + np.arange(1 - past, ahead + 1)
        listed = [day.toordinal() for day in holidays]
        near = [np.isin(ordinal + shift, listed) for shift in (0, 1, -1)]
        return cls(ordinal, np.select(near, [HOLIDAY, EVE, MORROW], ORDINARY), past)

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
