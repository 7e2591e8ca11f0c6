"""How far a day's demand strays from what was expected: variance = factors x expected ** power."""

from dataclasses import dataclass, replace

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, evenly, fading, ratio, shrink
from service.forecast.calendar import EVE, HOLIDAY, MORROW, ORDINARY, Calendar
from service.forecast.observations import Observations
from service.forecast.totals import Totals

USUAL_CORRELATION = 0.12  # between the errors of two days, where only totals are known
_POWERS = (1.5, 1.0, 2.0, 0.5)
_USUAL_SPECIAL_FACTOR = {HOLIDAY: 3.0, EVE: 2.0, MORROW: 1.3}
_LEAST_EXPECTED = 0.05
_MOST_CELLS, _LEAST_DAYS = 2_000_000, 84  # series x days; a large depot is judged on its latest days
_SLOW_MOVER = 2  # units a day, under which a rare large sale is the rule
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

    def deviation(self, expected: Values, days: Indices, series: Indices) -> Values:
        """No less than 2%: a series without noise must not drown the others."""
        return np.maximum(np.sqrt(self.variance(expected, days, series)), 0.02 * expected)

    def of_totals(self, totals: Totals, expected: Values) -> Values:
        """The variance of each total, given the demand `expected` in each of its cells."""
        variance = self.variance(expected, *totals.cells)
        return (1 - USUAL_CORRELATION) * totals.sums(variance) + USUAL_CORRELATION * totals.sums(np.sqrt(variance)) ** 2

    def assuming(self, level: Values, unknown: Flags) -> "Noise":
        """With the usual noise at `level` for the series that have none of their own to show."""
        return replace(self, by_series=np.where(unknown, _usual_factor(level, self.power), self.by_series))


def fit_noise(observed: Observations, calendar: Calendar, level: Values, index: Values) -> Noise:
    """Fit on the errors of level x index. A day's level must not have seen that day."""
    span = min(max(_MOST_CELLS // level.shape[1], _LEAST_DAYS), calendar.past)
    rows = slice(calendar.past - span, calendar.past)
    demand, expected, kinds = observed.demand[rows], level[rows] * index[rows], calendar.kind[rows]
    earlier = _days_seen_before(observed, rows)
    counted = observed.daily[rows] & (earlier >= 3)
    squares = (demand - expected) ** 2
    days, series = observed.sold_out
    inside = days >= rows.start
    squares[days[inside] - rows.start, series[inside]] += observed.hidden_variance[inside]
    # An early forecast rests on few days; take that part of its error out.
    squares *= counted * (earlier / (earlier + 1))
    power = _best_power(squares, expected, counted)
    usual = ratio(demand.sum(axis=0), observed.seen[rows].sum(axis=0)).astype(np.float32)
    squares /= _raised(np.maximum(expected, 0.2 * usual), power)

    ordinary = (kinds == ORDINARY).astype(np.float32)
    rough = ratio(ordinary @ squares, ordinary @ counted)
    np.minimum(squares, np.where(usual < _SLOW_MOVER, np.inf, _WORST_DAY * rough), out=squares)
    recency = ordinary * fading(span, 90)
    evidence = recency @ counted
    by_series = _pool_series(ratio(recency @ squares, evidence), evidence, usual, power)

    squares /= by_series
    members = calendar.phase_members()[:, rows]
    by_phase = _pool_phases(members @ squares, members @ counted, observed.shape)
    by_day = np.ones(len(calendar.kind), dtype=np.float32)
    for kind, prior in _USUAL_SPECIAL_FACTOR.items():
        alike = np.flatnonzero((kinds == kind) & counted.any(axis=1))
        each_day = squares[alike].sum(axis=1) / counted[alike].sum(axis=1)
        by_day[calendar.kind == kind] = max((each_day.sum() + 2 * prior) / (len(alike) + 2), 1)
    noise = Noise(power, by_series, by_phase, by_day, calendar.phase)
    return _judged_by_totals(noise, observed, level, index, usual) if observed.by_totals.any() else noise


def _judged_by_totals(noise: Noise, observed: Observations, level: Values, index: Values, usual: Values) -> Noise:
    """With the noise of series that report totals taken from the errors of those."""
    totals, count = observed.totals, len(usual)
    plain = replace(noise, by_series=np.ones_like(usual), by_phase=np.where(observed.by_totals, 1, noise.by_phase))
    expected = np.maximum(level[totals.first, totals.series], 0.2 * usual[totals.series])[totals.owner]
    expected = expected * index[totals.cells]
    squares = ((totals.units - totals.sums(expected)) ** 2 + totals.hidden_variance) / plain.of_totals(totals, expected)
    weight = fading(len(level), 120)[totals.first] * (np.cumsum(observed.seen, axis=0)[totals.first, totals.series] > 7)
    evidence = np.where(observed.by_totals, np.bincount(totals.series, weight, count), 0.0)
    rough = ratio(np.bincount(totals.series, weight * squares, count), evidence)
    own = ratio(np.bincount(totals.series, weight * np.minimum(squares, 6 * rough[totals.series]), count), evidence)
    by_series = np.where(observed.by_totals, _pool_series(own, evidence, usual, noise.power), noise.by_series)
    return replace(plain, by_series=by_series)


def _days_seen_before(observed: Observations, rows: slice) -> Values:
    seen = observed.seen[rows]
    count = np.zeros(seen.shape, dtype=np.float32)
    count[:1] = observed.seen[: rows.start].sum(axis=0)
    # Row by row, which is several times faster than cumsum down the columns.
    for day in range(1, len(count)):
        np.add(count[day - 1], seen[day - 1], out=count[day])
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
