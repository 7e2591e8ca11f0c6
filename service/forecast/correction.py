"""Learn from the depot's own past forecasts how the signals move the mean and each quantile of demand."""

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np

from service.forecast.arrays import Flags, Indices, Values, evenly
from service.forecast.baseline import Baseline
from service.forecast.calendar import Calendar
from service.forecast.learner import Learner, train
from service.forecast.marginals import SCORES, Marginals, normal_scores, scaled
from service.forecast.observations import Observations
from service.forecast.signals import LEADS, Cases, Signals

_WARM_UP = 14  # days a series needs before its forecasts are trained on, or corrected
_LEVELS = np.array([NormalDist().cdf(score) for score in SCORES.tolist()], dtype=np.float32)
_LEAST_CASES = 20
_TRAINING_SERIES, _TRAINING_RUNS = 400, 4000
_SIZE_WEIGHT = 0.7  # power of a case's standard deviation
_MEAN_WEIGHT = 0.5  # of the mean's loss, beside each quantile's
_CASES_AT_ONCE = 100_000


@dataclass(frozen=True, eq=False)
class PastErrors:
    """Past forecasts, each of one series from one origin, for LEADS days."""

    scores: Values  # (runs, LEADS) normal scores of the demand that came; NaN where unknown
    centre: Values  # (runs, LEADS) the baseline's mean
    on_offer: Flags  # (runs, LEADS)


class Correction:
    def __init__(self, observed: Observations, calendar: Calendar, baseline: Baseline) -> None:
        self._learner: Learner | None = None
        # Nothing in the past is like a shift or a yearly peak, so the learner could only guess at those.
        self._corrected = (observed.seen.sum(axis=0) >= _WARM_UP) & (baseline.level_doubt == 0)
        self.errors = PastErrors(np.zeros((0, LEADS)), np.zeros((0, LEADS)), np.zeros((0, LEADS), dtype=bool))
        origins, series = _past_origins(observed, baseline)
        days = origins[:, None] + np.arange(LEADS)
        counted = (days < calendar.past) & observed.daily[np.minimum(days, calendar.past - 1), series[:, None]]
        run, lead = np.nonzero(counted)
        if len(run) < _LEAST_CASES:
            return
        self._signals = Signals(observed, calendar, baseline)
        cases = Cases(origins[run], series[run], lead)
        cells = cases.day, cases.series
        centre = baseline.level[cases.origin, cases.series] * baseline.index[cells]
        deviation = baseline.noise.deviation(centre, *cells)
        inputs, demand = self._signals.of(cases, centre, deviation), _with_hidden_spread(observed)[cells]
        # Whole units are smeared over their rounding interval, or quantiles would jump (Machado and Santos Silva).
        smear = (np.random.default_rng(0).random(len(run), dtype=np.float32) - 0.5) * observed.whole[cases.series]
        target = scaled(demand + smear, centre, deviation)
        days_seen = len(np.unique(cases.day * len(self._corrected) + cases.series))
        self._learner = _fit(inputs, demand, target, centre, deviation, lead, days_seen)
        scores, centres = np.full((2, *counted.shape), np.nan, dtype=np.float32)
        scores[counted], centres[counted] = normal_scores(target, _quantiles(self._learner(inputs))), centre
        on_offer = np.zeros_like(counted)
        if observed.offers is not None:
            on_offer[counted] = observed.offers.on[cells]
        self.errors = PastErrors(scores, centres, on_offer)

    def marginals(self, centre: Values, deviation: Values, origins: Indices, leads: Indices) -> Marginals:
        """Correct the baseline's (days, M) mean and deviation on the days from each series' origin on."""
        mean, quantiles = centre.copy(), np.tile(SCORES, (*centre.shape, 1))
        if self._learner is not None:
            series, days = np.nonzero(((leads >= 0) & (centre > 0) & self._corrected).T)
            for start in range(0, len(days), _CASES_AT_ONCE):
                cells = days[start : start + _CASES_AT_ONCE], series[start : start + _CASES_AT_ONCE]
                cases = Cases(origins[cells[1]], cells[1], leads[cells])
                outputs = self._learner(self._signals.of(cases, centre[cells], deviation[cells]))
                mean[cells], quantiles[cells] = _mean(outputs, centre[cells], deviation[cells]), _quantiles(outputs)
        return Marginals(mean, centre, deviation, quantiles)


def _with_hidden_spread(observed: Observations) -> Values:
    """The demand, with a random amount of the same mean hidden on each sold-out day, so that the tail stays long."""
    demand = observed.demand.copy()
    hidden = np.maximum(demand[observed.sold_out] - observed.at_least, 0)
    demand[observed.sold_out] += hidden * (np.random.default_rng(0).gamma(1.5, 1 / 1.5, len(hidden)) - 1)
    return demand


def _past_origins(observed: Observations, baseline: Baseline) -> tuple[Indices, Indices]:
    """A sample of the (origin, series) from which a forecast could have been made and checked."""
    series = evenly(
        np.flatnonzero((observed.daily.sum(axis=0) > _WARM_UP) & (baseline.level[-1] > 0)), _TRAINING_SERIES
    )
    warm = np.cumsum(observed.daily[:, series], axis=0)[:-1] >= _WARM_UP
    rows, columns = np.nonzero(warm & (baseline.level[1:-1, series] > 0))
    chosen = evenly(np.arange(len(rows)), _TRAINING_RUNS)
    return rows[chosen] + 1, series[columns[chosen]]


def _fit(
    inputs: Values, demand: Values, target: Values, centre: Values, deviation: Values, lead: Indices, days_seen: int
) -> Learner:
    """Pinball loss for the quantiles and Poisson's for the mean. Errors of many units weigh more."""
    weight = deviation ** np.float32(_SIZE_WEIGHT)
    weight = np.minimum(weight / weight.mean(), 10)

    def slope(cases: Indices, outputs: Values) -> Values:
        slopes = np.empty_like(outputs)
        slopes[:, 1:] = (target[cases, None] < outputs[:, 1:] + SCORES) - _LEVELS
        mean = _mean(outputs, centre[cases], deviation[cases])
        size = deviation[cases] * (mean / centre[cases]) ** 0.5
        slopes[:, 0] = _MEAN_WEIGHT * np.clip((mean - demand[cases]) / size, -10, 10)
        return slopes * weight[cases, None]

    # The first week decides the plan, and counts twice.
    cases = np.concatenate([np.arange(len(lead)), np.flatnonzero(lead < 7)])
    return train(inputs, 1 + len(SCORES), slope, cases, days_seen)


def _mean(outputs: Values, centre: Values, deviation: Values) -> Values:
    return centre * np.exp(np.clip(outputs[:, 0] * np.minimum(deviation / centre, 0.6), -2, 2))


def _quantiles(outputs: Values) -> Values:
    return np.sort(outputs[:, 1:] + SCORES, axis=1)
