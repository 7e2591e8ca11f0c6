"""What recent days say beyond the baseline. Each signal is a relative excess over it, such as 0.1 for 10% more."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from service.forecast.arrays import TINY, Flags, Indices, Values, ratio
from service.forecast.baseline import Baseline
from service.forecast.calendar import HOLIDAY, Calendar
from service.forecast.observations import Observations

YEAR = 364
_OWN_HALF_LIVES = (0.7, 4.0, 16.0, 100.0)
_SHARED_HALF_LIVES = (0.5, 4.0, 16.0)
_PHASE_HALF_LIVES = (2.5, 10.0)  # cycles
_OUTLIER = 3.0  # standard deviations
_TYPICAL_EXCESS = 0.1


@dataclass(frozen=True, eq=False)
class Excess:
    """Demand over the baseline, day by day, for series or groups of them: (past, columns)."""

    weighted: Values  # excess x precision
    precision: Values

    def columns(self, chosen: Indices) -> "Excess":
        return Excess(self.weighted[:, chosen], self.precision[:, chosen])

    def mean(self, kernel: Values) -> Values:
        """(rows of `kernel`, columns): the excess under each row's weights on the days, drawn to 0 if noisy."""
        return (kernel @ self.weighted) / (kernel @ self.precision + np.float32(_TYPICAL_EXCESS**-2))


class Signals:
    """The signals for any origin, which is the number of days known, and any lead, 0 being the first day unknown."""

    def __init__(self, observed: Observations, calendar: Calendar, baseline: Baseline) -> None:
        self._calendar, self._products = calendar, observed.shape[1]
        self._level = baseline.level
        self._own = own = _excess(observed, calendar, baseline)
        weighted, precision = (each.reshape(calendar.past, *observed.shape) for each in (own.weighted, own.precision))
        self._product = Excess(np.einsum("dnp->dp", weighted), np.einsum("dnp->dp", precision))
        self._store = Excess(np.einsum("dnp->dn", weighted), np.einsum("dnp->dn", precision))
        self._depot = Excess(
            *(each.sum(axis=1, keepdims=True) for each in (self._product.weighted, self._product.precision))
        )
        self._product_days = ratio(self._product.weighted, self._product.precision + _TYPICAL_EXCESS**-2)
        self._offer_start = _offer_start(self._product_days, calendar)
        self._last_year = _last_year(self._product_days, calendar)

    def offer_changes(self, origins: Indices, lead: int) -> Flags:
        """(origins,) whether a new week of offers begins after the last day known and by the day forecast."""
        return self._days_into_offer(origins) + lead + 1 >= self._calendar.cycle

    def by_lead(self, origins: Indices, series: Indices) -> Iterator[Values]:
        """For each lead, (signals, origins, series). The last signal is last year's."""
        calendar = self._calendar
        stores, products = np.divmod(series, self._products)
        own = self._own if len(series) == self._level.shape[1] else self._own.columns(series)
        age = origins[:, None] - 1 - np.arange(calendar.past)

        def kernel(half_life: float) -> Values:
            return ((age >= 0) * 0.5 ** np.minimum(np.abs(age) / half_life, 40)).astype(np.float32)

        standing = [own.mean(kernel(half_life)) for half_life in _OWN_HALF_LIVES]
        for half_life in _SHARED_HALF_LIVES:
            weights = kernel(half_life)
            standing += [
                self._product.mean(weights)[:, products],
                self._store.mean(weights)[:, stores],
                self._depot.mean(weights)[:, np.zeros_like(series)],
            ]
        this_offer = ((age >= 0) & (age <= self._days_into_offer(origins)[:, None])).astype(np.float32)
        offer = self._product.mean(this_offer)[:, products]
        offers = np.stack([offer, np.maximum(offer - _TYPICAL_EXCESS, 0), own.mean(this_offer)])
        phased = self._phase_means(own, stores, products, origins)
        for lead in range(calendar.ahead):
            lasts = ~self.offer_changes(origins, lead)[:, None]
            last_year = self._last_year[origins + lead][:, products]
            yield np.stack(
                [
                    *standing,
                    *(offers * lasts),
                    *(offers[1:2] * ~lasts),
                    *phased[:, origins - origins[0] + lead % calendar.cycle],
                    last_year,
                ],
                dtype=np.float32,
            )

    def _days_into_offer(self, origins: Indices) -> Indices:
        return (self._calendar.phase[origins] - 1 - self._offer_start) % self._calendar.cycle

    def _phase_means(self, own: Excess, stores: Indices, products: Indices, origins: Indices) -> Values:
        """(signals, days from the first origin, series): the excess on earlier days of the same phase."""
        calendar = self._calendar
        age = np.arange(origins[0], origins[-1] + calendar.cycle)[:, None] - np.arange(calendar.past)
        # The profile was fitted on these very days, which biases the signal until there are many cycles.
        alike = (age > 0) & (age % calendar.cycle == 0) & (calendar.past >= 15 * calendar.cycle)
        means = []
        for half_life in _PHASE_HALF_LIVES:
            kernel = (alike * 0.5 ** np.minimum(np.abs(age) / calendar.cycle / half_life, 40)).astype(np.float32)
            means += [own.mean(kernel), self._store.mean(kernel)[:, stores], self._product.mean(kernel)[:, products]]
        return np.stack(means)


def _excess(observed: Observations, calendar: Calendar, baseline: Baseline) -> Excess:
    past = calendar.past
    expected = baseline.level[:past] * baseline.index[:past]
    deviation = np.sqrt(baseline.noise.variance(expected, np.arange(past)[:, None], np.arange(expected.shape[1])))
    # Smooth series must not drown the others in a group's mean.
    deviation = np.maximum(deviation, 0.03 * expected)
    surprise = np.clip((observed.demand - expected) / deviation, -_OUTLIER, _OUTLIER)
    sharpness = expected / deviation * observed.daily
    return Excess(surprise * sharpness, sharpness**2)


def _offer_start(product_days: Values, calendar: Calendar) -> int:
    """The phase on which whole products step up or down most: where chains begin their week of offers."""
    if calendar.past < 4 * calendar.cycle:
        return 0
    sums = np.lib.stride_tricks.sliding_window_view(product_days, 3, axis=0).sum(axis=2)
    steps = ((sums[3:] - sums[:-3]) ** 2).sum(axis=1)
    phase = calendar.phase[3 : 3 + len(steps)]
    return int(np.argmax(ratio(np.bincount(phase, steps), np.bincount(phase))))


def _last_year(product_days: Values, calendar: Calendar) -> Values:
    """(past + ahead, P) each product's excess 52 weeks earlier, on days when most products stood out together.

    One product alone was more likely on offer, which does not come back with the season.
    """
    signal = np.zeros((len(calendar.ordinal), product_days.shape[1]), dtype=np.float32)
    if len(signal) <= YEAR:
        return signal
    together = np.abs(np.median(product_days, axis=1)) * (calendar.kind[: calendar.past] != HOLIDAY)
    stood_out = np.clip(together / (1.5 * np.median(together) + TINY) - 1, 0, 1)
    then = (stood_out[:, None] * product_days)[: len(signal) - YEAR]
    signal[YEAR : YEAR + len(then)] = then
    return signal * (calendar.kind != HOLIDAY)[:, None]
