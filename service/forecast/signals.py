"""What is known, when a forecast is made, beyond the baseline: the learner's inputs."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, ratio
from service.forecast.baseline import Baseline
from service.forecast.calendar import EVE, HOLIDAY, MORROW, Calendar
from service.forecast.observations import Observations
from service.forecast.offers import Offers

LEADS = 14  # days ahead that are learnt; further days count as the last of them, with the signals fading
_LEVEL_HALF_LIVES = (0.7, 3, 12, 50, 300)
_EXCESS_HALF_LIVES = (0.7, 3, 12)
_OFFER_HALF_LIVES = (3, 12, 300)
_PHASE_HALF_LIVES = (2.5, 10.0)  # cycles
_OUTLIER = 3.0  # standard deviations
_TYPICAL_EXCESS = 0.1


class Cases(NamedTuple):
    """Forecasts of one series for one day."""

    origin: Indices  # the number of days known
    series: Indices
    lead: Indices  # 0 is the first day unknown

    @property
    def day(self) -> Indices:
        return self.origin + self.lead


@dataclass(frozen=True, eq=False)
class Excess:
    """Demand over the baseline, such as 0.1 for 10% more, for series or groups of them: (past, columns)."""

    weighted: Values  # excess x precision
    precision: Values

    def mean(self, kernel: Values) -> Values:
        """(rows of `kernel`, columns): the excess under each row's weights on the days, drawn to 0 if noisy."""
        return (kernel @ self.weighted) / (kernel @ self.precision + np.float32(_TYPICAL_EXCESS**-2))


class Signals:
    def __init__(self, observed: Observations, calendar: Calendar, baseline: Baseline) -> None:
        self.observed, self.calendar, self.baseline = observed, calendar, baseline
        past = calendar.past
        expected = baseline.level[:past] * baseline.index[:past]
        deviation = baseline.noise.deviation(expected, np.arange(past)[:, None], np.arange(expected.shape[1]))
        self.surprise = np.clip((observed.demand - expected) / deviation, -_OUTLIER, _OUTLIER) * observed.daily
        self.sharpness = expected / deviation * observed.daily
        sums = [each.reshape(past, *observed.shape) for each in (self.surprise * self.sharpness, self.sharpness**2)]
        self.product = Excess(*(np.einsum("dnp->dp", each) for each in sums))
        self.store = Excess(*(np.einsum("dnp->dn", each) for each in sums))
        self.depot = Excess(*(np.einsum("dnp->d", each)[:, None] for each in sums))
        self.week_start = _week_start(
            ratio(self.product.weighted, self.product.precision + _TYPICAL_EXCESS**-2), calendar
        )

    def of(self, cases: Cases, centre: Values, deviation: Values) -> Values:
        """(cases, signals). `centre` and `deviation` are the baseline's."""
        view = _View(self, cases)
        fading = (0.5 ** (np.maximum(cases.lead - LEADS + 1, 0) / LEADS)).astype(np.float32)
        columns = [each * fading for each in (*view.recent(), *view.this_week(), *view.same_phase())]
        columns += view.steadiness()
        columns += [np.log(centre + 0.3), np.log(deviation / (centre + 0.02))]
        columns += [np.log(self.baseline.index[cases.day, cases.series] + 0.05)]
        columns += [np.log1p(np.minimum(cases.lead, LEADS - 1))]
        columns += [self.calendar.kind[cases.day] == kind for kind in (HOLIDAY, EVE, MORROW)]
        if self.observed.offers is not None:
            return np.array([*columns, *view.offers(self.observed.offers)], dtype=np.float32).T
        return np.array(columns, dtype=np.float32).T


class _View:
    """Fading sums over the days before each origin, worked out once for every origin and series among the cases."""

    def __init__(self, signals: Signals, cases: Cases) -> None:
        self._signals, self._cases, self._calendar = signals, cases, signals.calendar
        observed, baseline, past = signals.observed, signals.baseline, signals.calendar.past
        self._origins, self._row = np.unique(cases.origin, return_inverse=True)
        self._series, self._column = np.unique(cases.series, return_inverse=True)
        self._store, self._product = np.divmod(cases.series, observed.shape[1])
        self._age = self._origins[:, None] - 1 - np.arange(past)
        self._kernels: dict[float, Values] = {}
        self._level = baseline.level[cases.origin, cases.series]
        self._surprise, sharpness = self._own(signals.surprise), self._own(signals.sharpness)
        self._excess = Excess(self._surprise * sharpness, sharpness**2)
        weight = self._own(observed.seen) * signals.calendar.weight[:past, None]
        self._units, self._exposure = self._own(observed.demand) * weight, self._own(baseline.index[:past]) * weight

    def recent(self) -> Iterator[Values]:
        """The series' level under other memories, and the excess of the series, its product, store and depot."""
        signals, fresh = self._signals, np.float32(0.6) ** self._cases.lead.astype(np.float32)
        levels = [self._other_level(half_life, self._units, self._exposure) for half_life in _LEVEL_HALF_LIVES]
        yield from (*levels, levels[0] * fresh, levels[1] * fresh)
        for half_life in _EXCESS_HALF_LIVES:
            kernel = self._kernel(half_life)
            means = (
                self._pick(self._excess.mean(kernel)),
                signals.product.mean(kernel)[self._row, self._product],
                signals.store.mean(kernel)[self._row, self._store],
                signals.depot.mean(kernel)[self._row, 0],
            )
            yield from means
            if half_life < 1:
                yield from (mean * fresh for mean in means)

    def this_week(self) -> Iterator[Values | Flags]:
        """Chains run offers by the week, announced to us or not: the excess so far, and whether the week goes on."""
        calendar = self._calendar
        days_in = (calendar.phase[self._origins] - 1 - self._signals.week_start) % calendar.cycle
        kernel = ((self._age >= 0) & (self._age <= days_in[:, None])).astype(np.float32)
        lasts = days_in[self._row] + self._cases.lead + 1 < calendar.cycle
        product = self._signals.product.mean(kernel)[self._row, self._product]
        offer = np.maximum(product - _TYPICAL_EXCESS, 0)
        yield from (
            product * lasts,
            offer * lasts,
            offer * ~lasts,
            self._pick(self._excess.mean(kernel)) * lasts,
            lasts,
        )

    def same_phase(self) -> Iterator[Values]:
        """The excess on earlier days of the same weekday."""
        calendar, signals = self._calendar, self._signals
        days, row = np.unique(self._cases.origin + self._cases.lead % calendar.cycle, return_inverse=True)
        age, ages = np.maximum(days[:, None] - np.arange(calendar.past), 0), np.arange(days.max() + 1)
        # The profile was fitted on these very days, which biases the signal until there are many cycles.
        alike = (ages > 0) & (ages % calendar.cycle == 0) & (calendar.past >= 15 * calendar.cycle)
        for half_life in _PHASE_HALF_LIVES:
            kernel = (alike * 0.5 ** np.minimum(ages / calendar.cycle / half_life, 40)).astype(np.float32)[age]
            yield self._excess.mean(kernel)[row, self._column]
            yield signals.store.mean(kernel)[row, self._store]
            yield signals.product.mean(kernel)[row, self._product]

    def steadiness(self) -> Iterator[Values]:
        """The size of recent errors, and the share of recent days without a sale."""
        daily = self._own(self._signals.observed.daily).astype(np.float32)
        size = np.abs(self._surprise)
        for half_life in (3, 50):
            yield np.log((self._sum(half_life, size) + 1.5) / (self._sum(half_life, daily) + 2))
        for half_life in (3, 50):
            yield self._sum(half_life, daily * (self._units == 0)) / (self._sum(half_life, daily) + 0.5)

    def offers(self, offers: Offers) -> Iterator[Values | Flags]:
        """The level on days like the one forecast, on offer or off it, and the day's place among the offers."""
        day, series, past = self._cases.day, self._cases.series, self._calendar.past
        on, was_on = offers.on[day, series], self._own(offers.on[:past]).astype(np.float32)
        since = np.minimum(offers.since[day, series], 28).astype(np.float32)
        until = np.minimum(offers.until[day, series], 14).astype(np.float32)
        running = on & (since > self._cases.lead + 1)
        with_offer = self._units * was_on, self._exposure * was_on
        without = self._units - with_offer[0], self._exposure - with_offer[1]
        for half_life in _OFFER_HALF_LIVES:
            levels = self._other_level(half_life, *with_offer), self._other_level(half_life, *without)
            yield from (np.where(on, *levels), np.where(~on, *levels))
            yield self._sum(half_life, was_on) / (self._kernel(half_life).sum(axis=1)[self._row] + 1e-3)
            if half_life == _OFFER_HALF_LIVES[0]:
                yield running * levels[0]
        yield from (on, running, on * np.log(since), on * np.log(until), on * np.log(since + until - 1))
        yield from (~on / since, ~on / until)
        yield np.mean([offers.on[np.maximum(day + apart, 0), series] for apart in range(-5, 6)], axis=0)
        by_store, by_product = offers.shares
        yield by_store.mean(axis=1)[day]
        yield (by_store - by_store[:past].mean(axis=0))[day, self._store]
        yield (by_product - by_product[:past].mean(axis=0))[day, self._product]

    def _own(self, values: np.ndarray) -> np.ndarray:
        return values.take(self._series, axis=1)

    def _pick(self, table: Values) -> Values:
        return table.take(self._row * table.shape[1] + self._column)

    def _kernel(self, half_life: float) -> Values:
        if half_life not in self._kernels:
            by_age = np.append(0.5 ** np.minimum(np.arange(self._calendar.past) / half_life, 40), 0)
            self._kernels[half_life] = by_age.astype(np.float32)[np.maximum(self._age, -1)]
        return self._kernels[half_life]

    def _sum(self, half_life: float, values: Values) -> Values:
        return self._pick(self._kernel(half_life) @ values)

    def _other_level(self, half_life: float, units: Values, exposure: Values) -> Values:
        """The logarithm of a fading mean over the baseline's level, drawn to 0 where it rests on little."""
        prior = 1 + 0.3 * self._level
        return np.log((self._sum(half_life, units) + prior) / (self._sum(half_life, exposure) * self._level + prior))


def _week_start(product_days: Values, calendar: Calendar) -> int:
    """The phase on which whole products step up or down most: where chains begin their week of offers."""
    if calendar.past < max(4 * calendar.cycle, 14):
        return 0
    sums = np.lib.stride_tricks.sliding_window_view(product_days, 3, axis=0).sum(axis=2)
    steps = ((sums[3:] - sums[:-3]) ** 2).sum(axis=1)
    phase = calendar.phase[3 : 3 + len(steps)]
    return int(np.argmax(ratio(np.bincount(phase, steps), np.bincount(phase))))
