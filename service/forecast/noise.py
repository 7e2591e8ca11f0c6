"""How far a day's demand strays from what was expected: variance = factors x expected ** power."""

from dataclasses import dataclass, replace

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, evenly, fading, ratio, shrink
from service.forecast.calendar import EVE, HOLIDAY, MORROW, ORDINARY, Calendar
from service.forecast.observations import Observations

_POWERS = (1.5, 1.0, 2.0, 0.5)
_USUAL_SPECIAL_FACTOR = {HOLIDAY: 3.0, EVE: 2.0, MORROW: 1.3}
_LEAST_EXPECTED = 0.05
_WORST_DAY = 16  # times the series' variance; a day counts for no more


@dataclass(frozen=True, eq=False)
class Noise:
    power: float
    by_series: Values  # (M,)
    by_phase: Values  # (cycle, M)
    by_day: Values  # (past + ahead,)
    phase: Indices  # (past + ahead,)

    def variance(self, expected: Values, days: Indices, series: Indices) -> Values:
        """The three arguments broadcast together."""
        factor = self.by_series[series] * self.by_phase[self.phase[days], series] * self.by_day[days]
        return factor * _raised(expected, self.power)

    def assuming(self, level: Values, unknown: Flags) -> "Noise":
        """With the usual noise at `level` for the series that have none of their own to show."""
        return replace(self, by_series=np.where(unknown, _usual_factor(level, self.power), self.by_series))


def fit_noise(observed: Observations, calendar: Calendar, expected: Values, hidden_variance: Values) -> Noise:
    """Fit on the errors of `expected`, (past, M), which must not have seen its own day."""
    past = calendar.past
    earlier = _running_count(observed)
    counted = observed.daily & (earlier >= 3)
    squares = (observed.demand - expected) ** 2
    squares[observed.sold_out] += hidden_variance
    # An early forecast rests on few days; take that part of its error out.
    squares *= counted * (earlier / (earlier + 1))
    power = _best_power(squares, expected, counted)
    usual = ratio(observed.demand.sum(axis=0), observed.seen.sum(axis=0)).astype(np.float32)
    squares /= _raised(np.maximum(expected, 0.2 * usual), power)

    ordinary = (calendar.kind[:past] == ORDINARY).astype(np.float32)
    rough = ratio(ordinary @ squares, ordinary @ counted).astype(np.float32)
    np.minimum(squares, _WORST_DAY * rough + (usual < 2) * np.float32(1e3), out=squares)
    recency = ordinary * fading(past, 90)
    days = recency @ counted
    by_series = _pool_series(ratio(recency @ squares, days), days, usual, power)

    squares /= by_series
    members = calendar.phase_members()
    by_phase = _pool_phases(members @ squares, members @ counted, observed.shape)
    by_day = np.ones(len(calendar.kind), dtype=np.float32)
    for kind, prior in _USUAL_SPECIAL_FACTOR.items():
        rows = np.flatnonzero((calendar.kind[:past] == kind) & counted.any(axis=1))
        each_day = squares[rows].sum(axis=1) / counted[rows].sum(axis=1)
        by_day[calendar.kind == kind] = max((each_day.sum() + 2 * prior) / (len(rows) + 2), 1)
    return Noise(power, by_series, by_phase, by_day, calendar.phase)


def _running_count(observed: Observations) -> Values:
    count = np.zeros_like(observed.demand)
    for day in range(1, len(count)):
        np.add(count[day - 1], observed.seen[day - 1], out=count[day])
    return count


def _raised(expected: Values, power: float) -> Values:
    return np.maximum(expected, _LEAST_EXPECTED) ** np.float32(power)


def _best_power(squares: Values, expected: Values, counted: Flags) -> float:
    """The likeliest power, judged within series; the first of them unless another is clearly better."""
    series = evenly(np.flatnonzero((counted.sum(axis=0) >= 10) & (expected[-1:].sum(axis=0) > 1)), 200)
    errors, expected, counted = np.sqrt(squares[:, series]), expected[:, series], counted[:, series]
    days = counted.sum(axis=0)
    size = np.log(np.maximum(expected, 0.5)) * counted
    # Laplace likelihood: a few wild days must not choose it.
    misfit = [
        days @ np.log((errors * np.exp(-power / 2 * size)).sum(axis=0) + TINY) + power / 2 * size.sum()
        for power in _POWERS
    ]
    return _POWERS[int(np.argmin(misfit)) if min(misfit) < misfit[0] - 3 else 0]


def _usual_factor(level: Values, power: float) -> Values:
    """Poisson noise, and a quarter of the level on top."""
    size = np.maximum(level, _LEAST_EXPECTED)
    return (size + (0.25 * size) ** 2) / size**power


def _pool_series(own: Values, days: Values, usual: Values, power: float) -> Values:
    """Draw each series' factor to what series of its size show."""
    typical = _usual_factor(usual, power)
    known = (days >= 8) & (usual > 0)
    strength = 4.0
    if known.any():
        excess = np.log(own[known] / typical[known] + 1e-4)
        typical = typical * np.exp(np.median(excess))
        # The more alike the series are beyond chance, the more days the others count for.
        strength = float(np.clip(2 / max(excess.var() - np.mean(3 / days[known]), 0.05), 1, 4 + known.sum()))
    return ((own * days + typical * strength) / (days + strength) + TINY).astype(np.float32)


def _pool_phases(squares: Values, days: Values, shape: tuple[int, int]) -> Values:
    """(cycle, M) which phases are noisier than the series' others: for the product, the store, and the series."""
    squares = ratio(squares, ratio(squares.sum(axis=0), days.sum(axis=0))).reshape(-1, *shape)
    days = (days * (squares.reshape(days.shape).sum(axis=0) > 0)).reshape(-1, *shape)
    factor = np.ones_like(squares)
    for others in ((1,), (2,), ()):
        total, count = (squares / factor).sum(axis=others, keepdims=True), days.sum(axis=others, keepdims=True)
        factor = factor * np.maximum(1 + shrink(ratio(total, count, 1.0) - 1, count / 5), 0.3)
    return factor.reshape(len(factor), -1).astype(np.float32)
